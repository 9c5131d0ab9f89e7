"""Changes to a state and its covariance that take no time."""

import math

from tandem_core import kalman
from tandem_core.arrays import Matrix, Vector
from tandem_core.geodesy import STANDARD_GRAVITY
from tandem_core.jit import kernel
from tandem_core.linalg import add_row, product, zero_matrix, zero_vector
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
) -> tuple[float, float, float]:
    """Update in place if the squared distance is within `limit`. `sigma` becomes the innovation's.

    Returns that distance, log det S, and the yaw by which the state was turned.
    """
    for i in range(len(sigma)):
        sigma[i] *= sigma[i]
    projected, total = kalman.innovation_covariance(covariance, jacobian, sigma)
    whitener, log_determinant = kalman.whitener(total)
    rows, error, distance = product(whitener, projected), zero_vector(len(state)), 0.0
    for i in range(len(sigma)):
        sigma[i], white = math.sqrt(abs(total[i, i])), 0.0
        for j in range(i + 1):
            white += whitener[i, j] * innovation[j]
        add_row(error, rows[i], white)
        distance += white * white
    if distance <= limit:
        apply_error(state, error)
        kalman.subtract_square(covariance, rows)
    return float(distance), log_determinant, float(error[ATTITUDE + 2])


@kernel
def transform(covariance: Matrix, start: int, rows: Matrix) -> None:
    kalman.transform(covariance, start, rows)


@kernel
def tilt_in_body(state: Vector, turned: float) -> Matrix:
    """Rows for `transform` that turn, by that yaw, the part of the tilt's error that is a bias."""
    rows = zero_matrix(2, len(state))
    for i in range(2):
        rows[i, ATTITUDE + i] = 1.0
        axis = unrotate(attitude(state), AXES[i])
        put(rows[i], ACCEL_BIAS, scale(axis, -turned / STANDARD_GRAVITY))
    return rows
