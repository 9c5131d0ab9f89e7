"""The predictor's parts, against NumPy and SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import make_interp_spline
from scipy.linalg import hankel as hankel_matrix
from scipy.linalg import null_space
from scipy.spatial.transform import Rotation

from tandem_predict import hankel
from tandem_predict.config import LandingConfig
from tandem_predict.history import History
from tandem_predict.landing import next_window
from tandem_predict.predictor import Prediction
from tandem_predict.screen import Screen


def test_the_paper_s_predictor_is_its_null_space_formula():
    t = np.arange(21) * 0.05
    outputs = np.column_stack([np.sin(3 * t) + t, np.exp(-t) * np.cos(5 * t)])
    blocks = np.vstack([hankel_matrix(each[:5], each[4:20]) for each in outputs.T])
    kernel = null_space(blocks, rcond=1e-10)
    by_formula = -outputs[5:20].T @ kernel[:-1] @ np.linalg.pinv(kernel[-1:])
    assert_allclose(hankel.continued(outputs[:20])[0], by_formula[:, 0], atol=1e-7)
    assert_allclose(by_formula[:, 0], outputs[20], atol=1e-7)


@given(st.lists(st.floats(0.005, 0.5), min_size=5, max_size=300), st.integers(0, 99))
def test_the_history_reads_and_averages_as_a_linear_spline(steps, seed):
    t, history = np.cumsum(steps), History(span=3.0)
    values = np.random.default_rng(seed).normal(size=(len(t), 6))
    for sample in zip(t, values, strict=True):
        history.add(*sample)
    edges, spline = np.linspace(t[-1], max(t[0], t[-1] - 3), 5), make_interp_spline(t, values, k=1)
    assert_allclose(history.at(edges), spline(edges), atol=1e-9)
    expected = np.diff(spline.antiderivative()(edges), axis=0) / np.diff(edges)[:, None]
    assert_allclose(history.means(edges), expected, atol=1e-8)
    assert history.count <= 2 * (3.0 / 0.005 + 2)


def test_the_noise_is_measured_through_motion_and_uneven_stamps():
    random, screen = np.random.default_rng(0), Screen()
    for t in np.cumsum(random.uniform(0.02, 0.08, 2000)):
        screen.admit(t, random.normal(10 * t + np.sin(t), [0.02] * 3 + [0.003] * 3))
    assert_allclose(np.sqrt(screen.noise), [0.02] * 3 + [0.003] * 3, rtol=0.15)
    assert (screen.outliers, screen.jumps) == (0, 0)


@given(st.tuples(st.floats(-3, 3), st.floats(-1.5, 1.5), st.floats(-9, 9)))
def test_the_attitude_s_covariance_is_that_of_its_angles_turned_to_the_outer_axes(angles):
    variances, track = np.array([1, 4, 9, 1e-2, 4e-2, 9e-2]), np.array([[0.0, -1], [1, 0]])
    poses = np.array([[0, 0, 0, *angles]] * 2)
    _, _, covariance = Prediction(0, np.arange(2.0), poses, np.array([variances] * 2), track).at(1)
    turned = Rotation.from_euler("xyz", angles + 1e-6 * np.eye(3))
    jacobian = (turned * Rotation.from_euler("xyz", angles).inv()).as_rotvec().T / 1e-6
    assert_allclose(covariance[3:, 3:], jacobian @ np.diag(variances[3:]) @ jacobian.T, atol=1e-6)
    assert_allclose(covariance[:3, :3], np.diag([4, 1, 9]))


def test_a_window_opens_when_the_roll_has_died_down_and_closes_when_the_deck_rises():
    ahead, poses = np.arange(21) / 4, np.zeros((21, 6))
    poses[:, 3], poses[:, 2] = 0.2 * (ahead < 2), np.maximum(ahead - 4, 0)
    errors = np.random.default_rng(0).normal(size=(300, 1, 6)).repeat(20, axis=1)

    def window(sigma, count=300):
        variances = np.tile([1, 1, 1e-8, sigma**2, 1e-8, 1], (21, 1))
        prediction = Prediction(10.0, ahead, poses, variances, np.eye(2))
        return next_window(prediction, errors[:count], LandingConfig())

    assert window(0.045) == pytest.approx((12, 13.75, 0.954), abs=0.025)  # within two sigmas
    assert window(0.09) is None
    assert window(0.001, count=10) is None
