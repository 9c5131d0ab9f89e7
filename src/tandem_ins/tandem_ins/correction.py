"""Changes to a state and its covariance that take no time."""

import math

import numpy as np

from tandem_core import kalman
from tandem_core.arrays import Matrix, Vector
from tandem_core.geodesy import STANDARD_GRAVITY
from tandem_core.jit import kernel
from tandem_core.linalg import add_row, product, transposed
from tandem_core.rotations import unrotate
from tandem_core.vectors import AXES, put, scale
from tandem_ins.states import ACCEL_BIAS, ATTITUDE, apply_error, attitude


@kernel
def correct(
    state: Vector,
    covariance: Matrix,
    innovation: Vector,
    jacobian: Matrix,
    sigma: Vector,
    limit: float,
) -> tuple[float, float, Vector, Matrix, Matrix]:
    """Update in place if the squared distance is within `limit`.

    Returns that distance, log det S, the innovations' sigmas, S⁻¹ and Kᵀ.
    """
    variance, spread = np.empty(len(sigma)), np.empty(len(sigma))
    for i in range(len(sigma)):
        variance[i] = sigma[i] * sigma[i]
    projected, total = kalman.innovation_covariance(covariance, jacobian, variance)
    information, log_determinant = kalman.invert(total)
    distance = kalman.squared_distance(innovation, information)
    gain_rows = product(information, projected)
    if distance <= limit:
        error = np.zeros(len(state))
        for i in range(len(sigma)):
            add_row(error, gain_rows[i], innovation[i])
        apply_error(state, error)
        kalman.joseph_update(covariance, jacobian, variance, projected, gain_rows)
    for i in range(len(sigma)):
        spread[i] = math.sqrt(abs(total[i, i]))
    return float(distance), log_determinant, spread, information, gain_rows


@kernel
def transform(covariance: Matrix, start: int, rows: Matrix, added: Vector) -> None:
    """The errors from `start` on become `rows`, (k, n), times all errors, and gain variances."""
    spread = product(rows, covariance)
    corner = product(rows, transposed(spread))
    for i in range(len(rows)):
        for j in range(len(covariance)):
            covariance[start + i, j] = covariance[j, start + i] = spread[i, j]
    for i in range(len(rows)):
        for j in range(len(rows)):
            covariance[start + i, start + j] = (corner[i, j] + corner[j, i]) / 2
        covariance[start + i, start + i] += added[i]


@kernel
def tilt_in_body(state: Vector, turned: float) -> Matrix:
    """Rows for `transform` that turn, by that yaw, the part of the tilt's error that is a bias."""
    rows = np.zeros((2, len(state)))
    for i in range(2):
        rows[i, ATTITUDE + i] = 1.0
        axis = unrotate(attitude(state), AXES[i])
        put(rows[i], ACCEL_BIAS, scale(axis, -turned / STANDARD_GRAVITY))
    return rows
