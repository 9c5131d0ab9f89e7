"""The cable's far end, as the winch's readings put it, must meet the drone's hook.

The cable is a chain of catenaries, each under its weight, its own acceleration, and the drag of the
air that crosses it. At rest in still air they are all one catenary.
"""

import math

import numpy as np

from tandem_coop.catenary import drag, far_end
from tandem_coop.drone import states
from tandem_coop.drone.rover_track import step_of, stepped
from tandem_coop.drone.stand import put_stand_terms
from tandem_core import planar
from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.geodesy import STANDARD_GRAVITY
from tandem_core.jit import jitable, kernel
from tandem_core.rotations import compose, from_rpy, inverse, rotate, unrotate
from tandem_core.vectors import UP, add, add_scaled, cross, dot, norm, put, scale, subtract, take
from tandem_ins.states import ATTITUDE, LATENCY, POSITION, VELOCITY, attitude
from tandem_ins.strapdown import acceleration

DRAG_PER_DIAMETER = 0.5 * 1.2 * 1.1  # half the air's density, times a cylinder's drag coefficient
PIECES = 5
STEP = 1e-5

# What a reading is linearised by: the winch's four values, then what the states add.
LENGTH, TENSION, ZENITH, AZIMUTH, ROLL, PITCH, YAW, MASS, WIND_X, WIND_Y = range(10)
Rig = tuple[Vec3, Vec3, float, float]
"""The winch on the rover, the hook from the drone's IMU, the cable's mass and its diameter."""
Sweep = tuple[Vec3, Vec3, Vec3]
"""The velocities of the cable's foot and top, and the top's acceleration, in aircraft axes."""


@jitable
def _wind(x: float, y: float) -> Vec3:
    """The state is the wind in a calm and its square in a gale, so drag is nearly linear in it."""
    return scale((x, y, 0.0), (1 + x * x + y * y) ** -0.25)


@jitable
def point_at(share: float, values: Vector, rig: Rig, sweep: Sweep) -> Vec3:
    """From the rover's base to that share of the cable, in level axes with the aircraft's yaw."""
    zenith, azimuth, piece = values[ZENITH], values[AZIMUTH], share * values[LENGTH] / PIECES
    outward = math.sin(zenith)
    pointing = outward * math.cos(azimuth), outward * math.sin(azimuth), math.cos(zenith)
    rover = from_rpy(values[ROLL], values[PITCH], values[YAW])
    point, pull = rotate(rover, rig[0]), scale(rotate(rover, pointing), values[TENSION])
    wind, (foot, top, accel) = _wind(values[WIND_X], values[WIND_Y]), sweep
    mass = rig[2] * (1 + values[MASS])
    for index in range(PIECES):
        middle = share * (index + 0.5) / PIECES
        air = subtract(wind, add_scaled(foot, subtract(top, foot), middle))
        load = weight = scale(add_scaled(scale(accel, middle), UP, STANDARD_GRAVITY), -mass)
        for _ in range(2):  # the drag depends on the direction that it bends the piece into
            along = add_scaled(pull, load, -piece / 2)
            load = add(weight, drag(air, scale(along, 1 / norm(along)), DRAG_PER_DIAMETER * rig[3]))
        point, pull = add(point, far_end(piece, pull, load)), add_scaled(pull, load, -piece)
    return point


@jitable
def values_of(state: Vector, reading: Vector, tilt: tuple[float, float], yaw: float) -> Vector:
    values = np.empty(10)
    for i in range(4):
        values[i] = reading[i]
    values[LENGTH] += state[states.CABLE_LENGTH]
    put(
        values,
        ROLL,
        (tilt[0] + state[states.WINCH_TILT], tilt[1] + state[states.WINCH_TILT + 1], yaw),
    )
    put(
        values,
        MASS,
        (state[states.CABLE_MASS], state[states.WIND_LOAD], state[states.WIND_LOAD + 1]),
    )
    return values


@kernel
def sweep_of(state: Vector, increment: Vector, twist: Vec3, placed: bool) -> Sweep:
    vx, vy, _ = planar.then((0.0, 0.0, state[states.ROVER + 2]), twist)
    foot, rot = (vx, vy, 0.0), states.stand_rotation(state)
    if not placed:  # the drone's own motion cannot be turned into these axes yet
        return foot, foot, (0.0, 0.0, 0.0)
    return foot, unrotate(rot, take(state, VELOCITY)), unrotate(rot, acceleration(state, increment))


@kernel
def linearise(
    state: Vector,
    reading: Vector,
    noise: Vector,
    rig: Rig,
    twist: Vec3,
    tilt: tuple[float, float],
    dt: float,
    sweep: Sweep,
) -> tuple[Vector, Matrix, Vector, Matrix, Vec3]:
    """For a reading taken `dt` after the rover's last message, which gave `twist` and `tilt`.

    Returns:
        The cable's end minus the hook, along the cable, above it and to its left; the Jacobian;
        the sigmas that the reading's `noise` causes; those three axes as rows, and the cable's
        end, both in the aircraft's frame.
    """
    (x, y, yaw), rover_rows = stepped(state, step_of(twist, dt), dt)
    values, rot = values_of(state, reading, tilt, yaw), states.stand_rotation(state)
    heading = from_rpy(0.0, 0.0, state[states.STAND_RPY + 2])
    from_level, level = compose(inverse(rot), heading), point_at(1.0, values, rig, sweep)
    reach, slopes = rotate(from_level, level), np.empty((len(values), 3))
    for k in range(len(values)):
        values[k] += STEP
        change = subtract(point_at(1.0, values, rig, sweep), level)
        put(slopes[k], 0, rotate(from_level, scale(change, 1 / STEP)))
        values[k] -= STEP

    along = scale(reach, 1 / norm(reach))
    left = cross(along, take(slopes[ZENITH], 0))
    left = scale(left, 1 / norm(left))
    arm, velocity = rotate(attitude(state), rig[1]), take(state, VELOCITY)
    hook = add_scaled(add(take(state, POSITION), arm), velocity, state[LATENCY])
    end = add((x, y, 0.0), reach)
    miss, reach_nav = subtract(end, states.to_aircraft(state, hook)), rotate(rot, reach)

    innovation, jacobian = np.empty(3), np.zeros((3, len(state)))
    sigma, axes = np.zeros(3), np.empty((3, 3))
    for i, axis in enumerate((along, cross(along, left), left)):
        row, axis_nav = jacobian[i], rotate(rot, axis)
        innovation[i] = dot(axis, miss)
        put(axes[i], 0, axis)
        by_yaw = dot(axis, take(slopes[YAW], 0))
        for j in range(states.ROVER, states.CABLE_LENGTH):
            row[j] = (
                -axis[0] * rover_rows[0, j] - axis[1] * rover_rows[1, j] - by_yaw * rover_rows[2, j]
            )
        put(row, POSITION, axis_nav)
        put(row, VELOCITY, scale(axis_nav, state[LATENCY]))
        put(row, ATTITUDE, cross(arm, axis_nav))
        row[LATENCY] = dot(axis_nav, velocity)
        # The cable hangs by gravity: the apron's slope moves only its foot, but yaw turns it too.
        put_stand_terms(row, state, axis_nav, subtract(hook, reach_nav))
        row[states.STAND_RPY + 2] += dot(cross(UP, axis_nav), reach_nav)
        for index, k in (
            (states.CABLE_LENGTH, LENGTH),
            (states.WINCH_TILT, ROLL),
            (states.WINCH_TILT + 1, PITCH),
            (states.CABLE_MASS, MASS),
            (states.WIND_LOAD, WIND_X),
            (states.WIND_LOAD + 1, WIND_Y),
        ):
            row[index] = -dot(axis, take(slopes[k], 0))
        for k in range(4):
            sigma[i] = math.hypot(sigma[i], noise[k] * dot(axis, take(slopes[k], 0)))
    return innovation, jacobian, sigma, axes, end
