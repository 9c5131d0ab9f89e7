import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from tandem_core import kalman

seeds = st.integers(0, 2**32 - 1)


def covariance_of(random, size):
    root = random.normal(size=(size, size))
    return root @ root.T + 0.1 * np.eye(size)


@given(seeds, st.integers(1, 5))
def test_predict_is_the_dense_product(seed, dense_rows):
    random = np.random.default_rng(seed)
    covariance, leading = covariance_of(random, 8), random.normal(size=(dense_rows, 8))
    decay, noise = random.uniform(0, 1, 8), random.uniform(0, 1, 8)
    decay[:dense_rows] = 1
    transition = np.vstack([leading, np.diag(decay)[dense_rows:]])
    expected = transition @ covariance @ transition.T + np.diag(noise)
    kalman.predict(covariance, leading, decay, noise)
    assert_allclose(covariance, expected, atol=1e-10)


@given(seeds, st.integers(1, 3))
def test_the_update_adds_the_measurements_information(seed, rows):
    random = np.random.default_rng(seed)
    covariance, jacobian = covariance_of(random, 7), random.normal(size=(rows, 7))
    variance, innovation = random.uniform(0.1, 2, rows), random.normal(size=rows)
    expected = np.linalg.inv(np.linalg.inv(covariance) + jacobian.T / variance @ jacobian)

    projected, total = kalman.innovation_covariance(covariance, jacobian, variance)
    information, log_determinant = kalman.invert(total)
    kalman.joseph_update(covariance, jacobian, variance, projected, information @ projected)

    assert_allclose(covariance, expected, atol=1e-9)
    distance = kalman.squared_distance(innovation, information)
    log_density = -(distance + log_determinant + rows * math.log(2 * math.pi)) / 2
    assert log_density == pytest.approx(stats.multivariate_normal(cov=total).logpdf(innovation))


@given(seeds, st.integers(1, 6))
def test_the_whitened_update_is_the_same(seed, rows):
    random = np.random.default_rng(seed)
    covariance, jacobian = covariance_of(random, 7), random.normal(size=(rows, 7))
    variance = random.uniform(0.1, 2, rows)
    expected = np.linalg.inv(np.linalg.inv(covariance) + jacobian.T / variance @ jacobian)

    projected, total = kalman.innovation_covariance(covariance, jacobian, variance)
    whitener, log_determinant = kalman.whitener(total)
    kalman.subtract_square(covariance, whitener @ projected)

    assert_allclose(whitener, np.linalg.inv(np.linalg.cholesky(total)), atol=1e-9)
    assert log_determinant == pytest.approx(np.linalg.slogdet(total)[1])
    assert_allclose(covariance, expected, atol=1e-9)


@pytest.mark.parametrize("factorise", [kalman.invert, kalman.whitener])
def test_an_indefinite_matrix_has_no_inverse(factorise):
    assert math.isnan(factorise(np.array([[1.0, 2.0], [2.0, 1.0]]))[1])


@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize("sigmas", [2, 3, 5])
def test_the_gate_is_a_chi_square_quantile(sigmas, dimensions):
    exact = stats.chi2.isf(2 * stats.norm.sf(sigmas), dimensions)
    assert kalman.chi_square_gate(sigmas, dimensions) == pytest.approx(exact, rel=0.05)
