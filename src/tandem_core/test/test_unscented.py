import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tandem_core import unscented

seeds = st.integers(0, 1000)


def gaussian(seed, size=4):
    random = np.random.default_rng(seed)
    root = random.normal(0, 0.3, (size, size))
    return random.normal(size=size), root @ root.T + 0.01 * np.eye(size)


def bent(x):
    return np.array([x[0] + np.cos(x[2]), x[1] + np.sin(x[2]), x[2] + 0.1 * x[3] ** 2, x[3]])


def seen(x):
    return np.array([np.hypot(x[0] - 9, x[1]), x[2] * x[3]])


@given(seeds)
def test_a_nonlinear_step_and_update_are_those_of_filterpy(seed):
    peer = pytest.importorskip("filterpy.kalman", reason="needs filterpy: use ./run test")
    (mean, covariance), sigma, measured = gaussian(seed), np.array([0.3, 0.1]), np.array([8, 0.2])
    rule = peer.MerweScaledSigmaPoints(4, alpha=1, beta=0, kappa=0)
    theirs = peer.UnscentedKalmanFilter(4, 2, 1, seen, lambda x, dt: bent(x), rule)
    theirs.x, theirs.P, theirs.Q = mean.copy(), covariance.copy(), np.zeros((4, 4))
    theirs.predict()
    theirs.sigmas_f = rule.sigma_points(theirs.x, theirs.P)
    theirs.update(measured, np.diag(sigma**2))

    points = np.array([bent(point) for point in unscented.sigma_points(mean, covariance)])
    unscented.gather(mean, covariance, points)
    points = unscented.sigma_points(mean, covariance)
    misses = np.array([measured - seen(point) for point in points])
    distance, _ = unscented.update(mean, covariance, points, misses, sigma, np.inf)
    assert_allclose(mean, theirs.x, atol=1e-9)
    assert_allclose(covariance, theirs.P, atol=1e-9)
    assert distance == pytest.approx(theirs.mahalanobis**2)


@given(seeds, st.integers(0, 3))
def test_sigma_points_keep_the_moments_when_a_state_is_exact(seed, exact):
    mean, covariance = gaussian(seed)
    covariance[exact] = covariance[:, exact] = 0.0
    points = unscented.sigma_points(mean, covariance)
    assert_allclose(points.mean(axis=0), mean, atol=1e-12)
    assert_allclose(np.cov(points.T, bias=True), covariance, atol=1e-12)


def test_a_measurement_beyond_the_limit_changes_nothing():
    mean, covariance = gaussian(0)
    points = unscented.sigma_points(mean, covariance)
    distance, _ = unscented.update(mean, covariance, points, 50 - points[:, :1], np.ones(1), 9.0)
    assert distance > 9
    assert_allclose(mean, gaussian(0)[0])
    assert_allclose(covariance, gaussian(0)[1])
