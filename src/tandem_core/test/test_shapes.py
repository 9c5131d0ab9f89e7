import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from tandem_core.shapes import uncertainty


@given(st.integers(0, 1000), st.booleans())
def test_an_ellipsoid_gives_back_its_covariance(seed, diagonal):
    root = np.random.default_rng(seed).normal(size=(3, 3))
    covariance = (root @ root.T + 0.01 * np.eye(3)) * (np.eye(3) if diagonal else 1)
    shape = uncertainty("u", (0, 0, 0, 1), (1, 2, 3), covariance)
    axes = Rotation.from_quat(shape.pose.rotation).as_matrix() * shape.size / 6
    assert_allclose(axes @ axes.T, covariance, atol=1e-9)
