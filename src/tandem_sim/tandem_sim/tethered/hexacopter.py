"""A rigid hexacopter with lagging rotors, and its position controller. Sizes are the paper's."""

import math

from tandem_core import rotations
from tandem_core.arrays import Quat, Vec3, Vector
from tandem_core.jit import jitable
from tandem_core.vectors import (
    UP,
    ZERO,
    add,
    add_scaled,
    cross,
    dot,
    multiply,
    put,
    scale,
    subtract,
    take,
)

MASS, ARM, INERTIA = 5.0, 0.3, (0.02, 0.02, 0.03)
HOOK = (0.0, 0.0, -0.1)
BODY_DRAG = (0.6 * 0.08 * 0.4, 0.6 * 0.08 * 0.4, 0.6 * 0.12 * 0.15)
ROTOR_DRAG = 0.2 * MASS  # N per m/s across the discs
MAX_THRUST, TORQUE_PER_THRUST, ROTOR_LAG = 20.0, 0.02, 0.02
POSITION_GAIN, VELOCITY_GAIN, ATTITUDE_GAIN, RATE_GAIN = 2.0, 2.6, 100.0, 20.0
ROTORS = tuple((ARM * math.cos(i * math.pi / 3), ARM * math.sin(i * math.pi / 3)) for i in range(6))

# The state. FORCE, the specific force in body axes, is worked out at each step for the IMU.
POSITION, VELOCITY, ATTITUDE, RATE, THRUSTS, FORCE, SIZE = 0, 3, 6, 9, 12, 18, 21


@jitable
def attitude(state: Vector) -> Quat:
    return rotations.from_rotvec(take(state, ATTITUDE))


@jitable
def control(
    state: Vector, position: Vec3, velocity: Vec3, yaw: float, gravity: float
) -> tuple[float, Vec3]:
    """The thrust and torque that follow a moving point."""
    push = scale(subtract(position, take(state, POSITION)), POSITION_GAIN)
    push = add_scaled(push, subtract(velocity, take(state, VELOCITY)), VELOCITY_GAIN)
    push, rot = add_scaled(push, UP, gravity), attitude(state)
    wanted = rotations.compose(rotations.aligning(UP, push), rotations.from_rotvec((0.0, 0.0, yaw)))
    miss = rotations.compose(rotations.inverse(rot), wanted)
    turn = scale(rotations.to_rotvec(miss), ATTITUDE_GAIN)
    torque = multiply(INERTIA, add_scaled(turn, take(state, RATE), -RATE_GAIN))
    return MASS * dot(push, rotations.rotate(rot, UP)), torque


@jitable
def step(
    state: Vector, command: tuple[float, Vec3], pull: Vec3, wind: Vec3, gravity: float, dt: float
) -> None:
    """`pull`, the cable's force on the hook, and `wind` are in outer axes."""
    rot, rate, (thrust, wanted) = attitude(state), take(state, RATE), command
    force, torque = ZERO, cross(HOOK, rotations.unrotate(rot, pull))
    for i in range(6):
        (x, y), spin = ROTORS[i], 1.0 - 2 * (i % 2)
        share = (thrust + spin * wanted[2] / TORQUE_PER_THRUST) / 6
        share += (wanted[0] * y - wanted[1] * x) / (3 * ARM**2)
        share = max(0.0, min(share, MAX_THRUST))
        state[THRUSTS + i] += (share - state[THRUSTS + i]) * dt / ROTOR_LAG
        lift = float(state[THRUSTS + i])
        force = add_scaled(force, UP, lift)
        torque = add_scaled(torque, (y, -x, spin * TORQUE_PER_THRUST), lift)

    u, v, w = rotations.unrotate(rot, subtract(wind, take(state, VELOCITY)))
    force = add(force, multiply(BODY_DRAG, (u * abs(u), v * abs(v), w * abs(w))))
    force = add(add_scaled(force, (u, v, 0.0), ROTOR_DRAG), rotations.unrotate(rot, pull))
    put(state, FORCE, scale(force, 1 / MASS))

    acceleration = add_scaled(rotations.rotate(rot, take(state, FORCE)), UP, -gravity)
    put(state, VELOCITY, add_scaled(take(state, VELOCITY), acceleration, dt))
    put(state, POSITION, add_scaled(take(state, POSITION), take(state, VELOCITY), dt))
    p, q, r = subtract(torque, cross(rate, multiply(INERTIA, rate)))
    rate = add_scaled(rate, (p / INERTIA[0], q / INERTIA[1], r / INERTIA[2]), dt)
    put(state, RATE, rate)
    turned = rotations.compose(rot, rotations.from_rotvec(scale(rate, dt)))
    put(state, ATTITUDE, rotations.to_rotvec(turned))
