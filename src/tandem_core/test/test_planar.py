import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm

from tandem_core import planar

poses = st.tuples(*[st.floats(-3, 3)] * 3)


def matrix(pose):
    x, y, yaw = pose
    return np.array([[np.cos(yaw), -np.sin(yaw), x], [np.sin(yaw), np.cos(yaw), y], [0, 0, 1]])


@given(poses, poses)
def test_poses_compose_as_their_matrices_do(a, b):
    assert_allclose(matrix(planar.then(a, b)), matrix(a) @ matrix(b), atol=1e-12)
    assert_allclose(matrix(planar.between(a, b)), np.linalg.solve(matrix(a), matrix(b)), atol=1e-12)
    assert_allclose(planar.transformed(a, np.array([b[:2]]))[0], planar.then(a, b)[:2], atol=1e-12)


@given(poses, poses)
def test_a_short_move_follows_the_exact_arc(pose, twist):
    vx, vy, rate = twist
    arc = expm(0.05 * np.array([[0, -rate, vx], [rate, 0, vy], [0, 0, 0]]))
    assert_allclose(matrix(planar.moved(pose, twist, 0.05)), matrix(pose) @ arc, atol=3e-4)
