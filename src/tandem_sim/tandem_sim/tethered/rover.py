"""A four-wheel rover with steered front wheels, moved by its tyres' slip. Sizes are the paper's."""

import math

from tandem_core import planar
from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.jit import jitable
from tandem_core.vectors import put, take

MASS, INERTIA, RADIUS, AXLE, TRACK = 46.0, 10.12, 0.2, 0.7, 0.8
WINCH_HEIGHT, MAX_STEERING = 0.6, math.radians(30)
ROLLING_RESISTANCE, FRONTAL_DRAG, SIDE_DRAG = 0.02, 0.6 * 0.4 * 0.64, 0.6 * 0.4 * 1.12
WHEEL_LOAD = MASS * 9.81 / 4
STIFFNESS, GRIP = 15 * WHEEL_LOAD, 0.8 * WHEEL_LOAD  # N per unit of slip, and N at most
CREEP_SPEED = 0.3  # below it slip is a speed and not a ratio, which would be singular
DRIVE_LAG, STEERING_LAG, LOOK_AHEAD = 0.1, 0.15, 2.0
WHEELS = ((AXLE, TRACK / 2), (AXLE, -TRACK / 2), (-AXLE, TRACK / 2), (-AXLE, -TRACK / 2))

# The state. What follows STEERING is worked out at each step, for the sensors.
POSE, TWIST, SPIN, STEERING = 0, 3, 6, 10
WHEEL_STEERING, ROLLING_SPEED, SLIP_ANGLE, ACCELERATION, PROGRESS = 11, 13, 17, 21, 24
WHEEL_TORQUE, SIZE = 25, 29
RADIUS_OF, TOE, JAMMED = range(3)


@jitable
def pursue(state: Vector, route: Matrix, spacing: float) -> float:
    """The steering that meets a closed route of evenly spaced points, LOOK_AHEAD further on."""
    pose, index = take(state, POSE), int(state[PROGRESS])
    here, ahead = route[index % len(route)], route[(index + 1) % len(route)]
    if (pose[0] - here[0]) * (ahead[0] - here[0]) + (pose[1] - here[1]) * (ahead[1] - here[1]) > 0:
        state[PROGRESS] += 1
    goal = route[(index + int(LOOK_AHEAD / spacing)) % len(route)]
    x, y, _ = planar.between(pose, (float(goal[0]), float(goal[1]), 0.0))
    steering = math.atan(4 * AXLE * y / ((x + AXLE) ** 2 + y * y))
    return max(-MAX_STEERING, min(steering, MAX_STEERING))


@jitable
def step(
    state: Vector, flaws: Matrix, speed: float, steering: float, pull: Vec3, wind: Vec3, dt: float
) -> None:
    """`flaws` is (4, 3), in the columns above. `pull` and `wind` are in outer axes."""
    pose, (vx, vy, rate) = take(state, POSE), take(state, TWIST)
    state[STEERING] += (steering - state[STEERING]) * dt / STEERING_LAG
    curvature = math.tan(state[STEERING]) / (2 * AXLE)
    force_x, force_y, _ = planar.then((0.0, 0.0, -pose[2]), pull)
    air_x, air_y, _ = planar.then((-vx, -vy, -pose[2]), wind)
    force_x += FRONTAL_DRAG * air_x * abs(air_x)
    force_y += SIDE_DRAG * air_y * abs(air_y)
    torque = 0.0
    for i in range(4):
        x, y = WHEELS[i]
        forward, sideways = 1 - curvature * y, curvature * (x + AXLE)  # Ackermann geometry
        angle = math.atan2(sideways, forward)
        wanted = (1 - flaws[i, JAMMED]) * speed * math.hypot(forward, sideways) / RADIUS
        state[SPIN + i] += (wanted - state[SPIN + i]) * dt / DRIVE_LAG
        if i < 2:
            state[WHEEL_STEERING + i] = angle

        toe = float(flaws[i, TOE])
        u, w, _ = planar.then((0.0, 0.0, -angle - toe), (vx - rate * y, vy + rate * x, 0.0))
        per_speed = STIFFNESS / max(abs(u), CREEP_SPEED)
        drive, side = per_speed * (flaws[i, RADIUS_OF] * state[SPIN + i] - u), -per_speed * w
        share = GRIP / max(math.hypot(drive, side), GRIP)
        state[WHEEL_TORQUE + i] = share * drive * RADIUS
        drive = share * drive - ROLLING_RESISTANCE * WHEEL_LOAD * math.tanh(u / 0.05)
        tyre_x, tyre_y, _ = planar.then((0.0, 0.0, angle + toe), (drive, share * side, 0.0))
        force_x, force_y = force_x + tyre_x, force_y + tyre_y
        torque += x * tyre_y - y * tyre_x
        state[ROLLING_SPEED + i], state[SLIP_ANGLE + i] = u, toe + w / max(abs(u), 0.01)

    put(state, ACCELERATION, (force_x / MASS, force_y / MASS, 0.0))
    twist = (
        vx + (force_x / MASS + rate * vy) * dt,
        vy + (force_y / MASS - rate * vx) * dt,
        rate + torque / INERTIA * dt,
    )
    put(state, TWIST, twist)
    put(state, POSE, planar.moved(pose, twist, dt))
