"""The position and velocity of a point on the body, one axis at a time, with Jacobian rows."""

from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.geodesy import TangentFrame, to_ecef, vertical_at
from tandem_core.jit import jitable
from tandem_core.linalg import zero_matrix, zero_vector
from tandem_core.rotations import rotate, unrotate
from tandem_core.vectors import add, cross, dot, put, take
from tandem_ins.increments import MEAN_RATE
from tandem_ins.states import ATTITUDE, POSITION, VELOCITY, attitude
from tandem_ins.strapdown import body_rate, put_gyro_terms


@jitable
def blank_rows(count: int, state: Vector) -> tuple[Vector, Matrix]:
    """An innovation and a Jacobian to fill in."""
    return zero_vector(count), zero_matrix(count, len(state))


@jitable
def height_of(state: Vector, arm: Vec3, frame: TangentFrame, row: Vector) -> tuple[float, Vec3]:
    """The ellipsoid height of the point at `arm` from the IMU, and the vertical there."""
    arm_nav = rotate(attitude(state), arm)
    up_ecef, height = vertical_at(to_ecef(frame, add(take(state, POSITION), arm_nav)))
    up = unrotate(frame[1], up_ecef)
    put(row, POSITION, up)
    put(row, ATTITUDE, cross(arm_nav, up))
    return height, up


@jitable
def body_velocity(state: Vector, increment: Vector, arm: Vec3) -> Vec3:
    """The velocity of the point at `arm` from the IMU, in body axes."""
    at_imu = unrotate(attitude(state), take(state, VELOCITY))
    return add(at_imu, cross(body_rate(state, increment), arm))


@jitable
def speed_along(state: Vector, increment: Vector, arm: Vec3, axis: Vec3, row: Vector) -> float:
    """`body_velocity` dotted with an `axis` fixed in the body."""
    axis_nav = rotate(attitude(state), axis)
    put(row, VELOCITY, axis_nav)
    put(row, ATTITUDE, cross(axis_nav, take(state, VELOCITY)))
    put_gyro_terms(row, cross(arm, axis), take(increment, MEAN_RATE), 1.0)
    return dot(axis, body_velocity(state, increment, arm))


@jitable
def position_along(state: Vector, arm: Vec3, axis_nav: Vec3, row: Vector) -> float:
    """The position of the point at `arm` from the IMU, dotted with a navigation axis."""
    arm_nav = rotate(attitude(state), arm)
    put(row, POSITION, axis_nav)
    put(row, ATTITUDE, cross(arm_nav, axis_nav))
    return dot(axis_nav, add(take(state, POSITION), arm_nav))


@jitable
def put_errors(
    row: Vector, state: Vector, axis: int, sigma: float, error_at: int, bias_at: int
) -> float:
    """A receiver's correlated error along one axis, plus its bias unless `bias_at` is negative."""
    row[error_at + axis], error = sigma, sigma * float(state[error_at + axis])
    if bias_at >= 0:
        row[bias_at + axis] = 1.0
        error += float(state[bias_at + axis])
    return error
