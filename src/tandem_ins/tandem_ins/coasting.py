"""The prediction without an accelerometer: the body keeps its velocity in its own axes.

    p' = v        v' = (R w) x v + noise        R' = R [w x]

The turn rate w is a gyro's, less its bias. Where there is no gyro either, the reading is zero and
its drift is minus the turn rate itself. So every kind's model serves unchanged.
"""

from tandem_core import kalman
from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.jit import jitable, kernel
from tandem_core.linalg import zero_matrix
from tandem_core.rotations import compose, from_rotvec, rotate, to_rotvec, unrotate
from tandem_core.vectors import AXES, add, add_scaled, cross, put, scale, take
from tandem_ins import states
from tandem_ins.increments import DELTA_ANGLE, DURATION, RATE_VIBRATION
from tandem_ins.propagation import fade, wander
from tandem_ins.states import ATTITUDE, GYRO_DRIFT, POSITION, VELOCITY, attitude
from tandem_ins.strapdown import corrected_angle, put_gyro_terms


@jitable
def coast(state: Vector, increment: Vector) -> Vec3:
    """Move position, velocity and attitude in place; returns the turn, in navigation axes."""
    dt, rot, before = float(increment[DURATION]), attitude(state), take(state, VELOCITY)
    turn = rotate(rot, corrected_angle(state, take(increment, DELTA_ANGLE), dt))
    after = rotate(from_rotvec(turn), before)
    put(state, POSITION, add_scaled(take(state, POSITION), add(before, after), dt / 2))
    put(state, VELOCITY, after)
    put(state, ATTITUDE, to_rotvec(compose(from_rotvec(turn), rot)))
    return turn


@jitable
def transition(state: Vector, increment: Vector, turn: Vec3) -> Matrix:
    """The (KINEMATIC, n) leading rows of the error transition for the step just coasted."""
    dt, angle = float(increment[DURATION]), take(increment, DELTA_ANGLE)
    middle = compose(from_rotvec(scale(turn, -0.5)), attitude(state))
    velocity = take(state, VELOCITY)
    rows = zero_matrix(states.KINEMATIC, len(state))
    for i in range(3):
        swing, row = cross(velocity, AXES[i]), rows[VELOCITY + i]
        put(row, VELOCITY, unrotate(from_rotvec(turn), AXES[i]))
        put(row, ATTITUDE, cross(turn, swing))
        put_gyro_terms(row, unrotate(middle, swing), angle, dt)
        for j in range(len(state)):
            rows[POSITION + i, j] = row[j] * dt / 2
        rows[POSITION + i, POSITION + i] = rows[ATTITUDE + i, ATTITUDE + i] = 1.0
        rows[POSITION + i, VELOCITY + i] += dt / 2
        put_gyro_terms(rows[ATTITUDE + i], unrotate(middle, AXES[i]), angle, dt)
    return rows


@kernel
def propagate(
    state: Vector,
    covariance: Matrix,
    increment: Vector,
    decay_rate: Vector,
    density: Vector,
    gyro_noise: Vec3,
    walk: Vec3,
) -> tuple[Matrix, Vector]:
    dt = float(increment[DURATION])
    leading = transition(state, increment, coast(state, increment))
    decay, noise = wander(decay_rate, density, dt)
    fade(state, decay)
    kalman.predict(covariance, leading, decay, noise)
    rot = attitude(state)
    for i in range(3):
        variance = walk[i] ** 2 * dt
        covariance[VELOCITY + i, VELOCITY + i] += variance
        covariance[POSITION + i, VELOCITY + i] += variance * dt / 2
        covariance[VELOCITY + i, POSITION + i] += variance * dt / 2
        covariance[POSITION + i, POSITION + i] += variance * dt * dt / 3
        # A turn rate that changes within the step has turned the body by its end.
        axis, change = rotate(rot, AXES[i]), noise[GYRO_DRIFT + i]
        white = (gyro_noise[0] ** 2 + gyro_noise[1] ** 2 * increment[RATE_VIBRATION + i]) * dt
        for j in range(3):
            covariance[ATTITUDE + j, GYRO_DRIFT + i] -= axis[j] * change * dt / 2
            covariance[GYRO_DRIFT + i, ATTITUDE + j] -= axis[j] * change * dt / 2
            for k in range(3):
                added = axis[j] * axis[k] * (white + change * dt * dt / 3)
                covariance[ATTITUDE + j, ATTITUDE + k] += added
    return leading, decay
