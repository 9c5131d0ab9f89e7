"""Inertial navigation in an Earth-fixed tangent frame, and how its errors grow.

With W the Earth's rate, C the attitude and g normal gravity along the ellipsoid's normal:

    p' = v        v' = C f + g(p) - 2 W x v        C' = C [w x] - [W x] C

The frame is rigid, so there is no transport rate and no trouble at the poles.
"""

from tandem_core import geodesy
from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.jit import jitable, kernel
from tandem_core.linalg import zero_matrix
from tandem_core.rotations import compose, from_rotvec, rotate, to_rotvec, unrotate
from tandem_core.vectors import (
    AXES,
    add,
    add_scaled,
    cross,
    multiply,
    put,
    scale,
    subtract,
    take,
)
from tandem_ins import states
from tandem_ins.increments import (
    DELTA_ANGLE,
    DELTA_POSITION,
    DELTA_VELOCITY,
    DURATION,
    MEAN_FORCE,
    MEAN_RATE,
)

SCHULER_SQUARED = geodesy.STANDARD_GRAVITY / geodesy.SEMI_MAJOR_AXIS


@jitable
def _gyro_correction(state: Vector, angle: Vec3, dt: float) -> Vec3:
    bias = add(take(state, states.GYRO_BIAS), take(state, states.GYRO_DRIFT))
    return add_scaled(multiply(take(state, states.GYRO_SCALE), angle), bias, -dt)


@jitable
def _accel_correction(state: Vector, push: Vec3, dt: float) -> Vec3:
    bias = add(take(state, states.ACCEL_BIAS), take(state, states.ACCEL_DRIFT))
    return add_scaled(multiply(take(state, states.ACCEL_SCALE), push), bias, -dt)


@jitable
def corrected_angle(state: Vector, angle: Vec3, dt: float) -> Vec3:
    return add(angle, _gyro_correction(state, angle, dt))


@jitable
def body_rate(state: Vector, increment: Vector) -> Vec3:
    """The recent angular rate, corrected, in body axes."""
    return corrected_angle(state, take(increment, MEAN_RATE), 1.0)


@jitable
def body_force(state: Vector, increment: Vector) -> Vec3:
    """The recent specific force, corrected, in body axes."""
    force = take(increment, MEAN_FORCE)
    return add(force, _accel_correction(state, force, 1.0))


@jitable
def acceleration(state: Vector, increment: Vector) -> Vec3:
    """The recent acceleration in navigation axes, good enough to bridge a latency."""
    force = rotate(states.attitude(state), body_force(state, increment))
    return force[0], force[1], force[2] - geodesy.STANDARD_GRAVITY


@kernel
def manoeuvring(state: Vector, increment: Vector) -> tuple[Vec3, Vec3]:
    """`body_rate` and `acceleration`, for callers that are not kernels."""
    return body_rate(state, increment), acceleration(state, increment)


@jitable
def advance(state: Vector, increment: Vector, frame: geodesy.TangentFrame) -> tuple[Vec3, Vec3]:
    """Move position, velocity and attitude through an increment, in place.

    Returns what the specific force added to velocity and to position, in navigation axes.
    """
    dt, angle = float(increment[DURATION]), take(increment, DELTA_ANGLE)
    push, shift = take(increment, DELTA_VELOCITY), take(increment, DELTA_POSITION)
    halfway = from_rotvec(scale(angle, 0.5))
    extra_angle = _gyro_correction(state, angle, dt)
    extra_turn = rotate(halfway, extra_angle)
    extra_push = rotate(halfway, _accel_correction(state, unrotate(halfway, push), dt))
    shift = add_scaled(add_scaled(shift, extra_push, dt / 2), cross(extra_turn, shift), 1 / 3)
    push = add_scaled(add(push, extra_push), cross(extra_turn, push), 1 / 2)

    earth_rate = geodesy.earth_rate_in(frame)
    half_earth_turn = from_rotvec(scale(earth_rate, -dt / 2))
    rot_nav_from_start = compose(half_earth_turn, states.attitude(state))
    push, shift = rotate(rot_nav_from_start, push), rotate(rot_nav_from_start, shift)

    position, velocity = take(state, states.POSITION), take(state, states.VELOCITY)
    gravity = geodesy.gravity_in(frame, add_scaled(position, velocity, dt / 2))
    pull = add_scaled(gravity, cross(earth_rate, velocity), -2.0)

    position = add(add_scaled(position, add_scaled(velocity, pull, dt / 2), dt), shift)
    turned = compose(rot_nav_from_start, from_rotvec(add(angle, extra_angle)))
    put(state, states.POSITION, position)
    put(state, states.VELOCITY, add(add_scaled(velocity, pull, dt), push))
    put(state, states.ATTITUDE, to_rotvec(compose(half_earth_turn, turned)))
    return push, shift


@jitable
def put_gyro_terms(row: Vector, sensitivity: Vec3, reading: Vec3, dt: float) -> None:
    """Fill in the gyro's states, for a quantity with this `sensitivity` to its corrected angle."""
    put(row, states.GYRO_BIAS, scale(sensitivity, -dt))
    put(row, states.GYRO_DRIFT, scale(sensitivity, -dt))
    put(row, states.GYRO_SCALE, multiply(sensitivity, reading))


@jitable
def put_accel_terms(row: Vector, sensitivity: Vec3, reading: Vec3, dt: float) -> None:
    """Like `put_gyro_terms`, for the accelerometer."""
    put(row, states.ACCEL_BIAS, scale(sensitivity, -dt))
    put(row, states.ACCEL_DRIFT, scale(sensitivity, -dt))
    put(row, states.ACCEL_SCALE, multiply(sensitivity, reading))


@jitable
def transition(
    state: Vector, increment: Vector, frame: geodesy.TangentFrame, push: Vec3, shift: Vec3
) -> Matrix:
    """The (KINEMATIC, n) leading rows of the error transition for the step just advanced."""
    dt, angle = float(increment[DURATION]), take(increment, DELTA_ANGLE)
    rot_nav_from_middle = compose(states.attitude(state), from_rotvec(scale(angle, -0.5)))
    sensed = unrotate(rot_nav_from_middle, push)
    earth_turn = scale(geodesy.earth_rate_in(frame), dt)
    rows = zero_matrix(states.KINEMATIC, len(state))
    for i in range(3):
        axis = AXES[i]
        body_axis = unrotate(rot_nav_from_middle, axis)

        row = rows[states.POSITION + i]
        put(row, states.POSITION, axis)
        put(row, states.VELOCITY, scale(axis, dt))
        put(row, states.ATTITUDE, cross(shift, axis))
        put_accel_terms(row, scale(body_axis, dt / 2), sensed, dt)
        put_gyro_terms(row, scale(cross(sensed, body_axis), dt / 6), angle, dt)

        row = rows[states.VELOCITY + i]
        row[states.POSITION + i] = SCHULER_SQUARED * dt * (2.0 if i == 2 else -1.0)
        put(row, states.VELOCITY, add_scaled(axis, cross(axis, earth_turn), -2.0))
        put(row, states.ATTITUDE, cross(push, axis))
        put_accel_terms(row, body_axis, sensed, dt)
        put_gyro_terms(row, scale(cross(sensed, body_axis), 1 / 2), angle, dt)

        row = rows[states.ATTITUDE + i]
        put(row, states.ATTITUDE, subtract(axis, cross(axis, earth_turn)))
        put_gyro_terms(row, body_axis, angle, dt)
    return rows
