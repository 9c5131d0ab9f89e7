"""Sigma-point filter steps, in place.

The 2n points lie √n sigmas out and weigh the same. With no negative weight, the covariance stays
positive however nonlinear the model is.
"""

import math

import numpy as np

from tandem_core import kalman
from tandem_core.arrays import Matrix, Vector
from tandem_core.jit import jitable
from tandem_core.linalg import add_product, product, symmetrise, transposed


@jitable
def sigma_points(mean: Vector, covariance: Matrix) -> Matrix:
    """(2n, n), from a Cholesky factor that passes over states of no variance."""
    size = len(mean)
    rest, points = covariance.copy(), np.empty((2 * size, size))
    for k in range(size):
        pivot = rest[k, k]
        column = rest[k] * (1 / math.sqrt(pivot) if pivot > 1e-13 * covariance[k, k] else 0.0)
        add_product(rest, column.reshape(size, 1), column.reshape(1, size), -1.0)
        _put_pair(points[2 * k], points[2 * k + 1], mean, column * math.sqrt(size))
    return points


@jitable
def _put_pair(above: Vector, below: Vector, mean: Vector, offset: Vector) -> None:
    for i in range(len(mean)):
        above[i], below[i] = mean[i] + offset[i], mean[i] - offset[i]


@jitable
def _centre(points: Matrix) -> Vector:
    """Take the mean off `points` and return it."""
    ones = np.ones((len(points), 1))
    mean = product(ones.reshape(1, len(points)), points)
    mean /= len(points)
    add_product(points, ones, mean, -1.0)
    centre: Vector = mean[0]
    return centre


@jitable
def gather(mean: Vector, covariance: Matrix, points: Matrix) -> None:
    """Make `mean` and `covariance` those of `points`, which are spoilt."""
    mean += _centre(points) - mean
    covariance.fill(0.0)
    add_product(covariance, transposed(points), points, 1 / len(points))


@jitable
def update(
    mean: Vector, covariance: Matrix, points: Matrix, misses: Matrix, sigma: Vector, limit: float
) -> tuple[float, Vector]:
    """Fuse a measurement if its squared distance is within `limit`. Both matrices are spoilt.

    Args:
        misses: (2n, m), measured minus predicted at each of `points`.
        sigma: (m,), of independent noises.

    Returns:
        The squared distance and the innovation.
    """
    _centre(points)
    innovation, weight = _centre(misses), 1 / len(points)
    total, cross = np.zeros((len(sigma), len(sigma))), np.zeros((len(sigma), len(mean)))
    add_product(total, transposed(misses), misses, weight)
    add_product(cross, transposed(misses), points, -weight)
    for i in range(len(sigma)):
        total[i, i] += sigma[i] ** 2
    information, _ = kalman.invert(total)
    distance = kalman.squared_distance(innovation, information)
    if distance <= limit:
        gain_rows = product(information, cross)
        mean += product(innovation.reshape(1, len(sigma)), gain_rows)[0]
        add_product(covariance, transposed(cross), gain_rows, -1.0)
        symmetrise(covariance)
    return float(distance), innovation
