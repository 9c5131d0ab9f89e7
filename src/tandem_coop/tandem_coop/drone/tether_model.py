"""The cable's far end, as the winch's readings put it, must meet the drone's hook.

The cable is a chain of catenaries, each under its weight, its own acceleration, and the drag of the
air that crosses it. At rest in still air they are all one catenary.
"""

import math
from typing import NamedTuple

import numpy as np

from tandem_coop.catenary import drag, far_end
from tandem_coop.drone import anchor, states
from tandem_coop.drone.stand import put_stand_terms
from tandem_core.arrays import Matrix, Quat, Vec3, Vector
from tandem_core.geodesy import STANDARD_GRAVITY
from tandem_core.jit import jitable, kernel
from tandem_core.rotations import compose, from_rotvec, from_rpy, inverse, rotate, unrotate
from tandem_core.vectors import (
    UP,
    ZERO,
    add,
    add_scaled,
    cross,
    dot,
    norm,
    put,
    scale,
    subtract,
    take,
)
from tandem_ins.states import ATTITUDE, LATENCY, POSITION, VELOCITY, attitude
from tandem_ins.strapdown import acceleration

DRAG_PER_DIAMETER = 0.5 * 1.2 * 1.1  # half the air's density, times a cylinder's drag coefficient
PIECES = 5
STEP = 1e-5

# What a reading is linearised by: the winch's four values, then what the states add. The last
# three may be left off.
# The lean turns the cable in level axes; from upright if the zenith is NaN.
LENGTH, TENSION, ZENITH, AZIMUTH, ROLL, PITCH, YAW, MASS, WIND_X, WIND_Y = range(10)
SHEAR, LEAN_X, LEAN_Y, VALUE_COUNT = range(10, 14)
_CORRECTED = [LENGTH, MASS, ROLL, PITCH, WIND_X, WIND_Y]
"""By the states from CABLE_LENGTH on, in their order."""
Rig = tuple[Vec3, Vec3, float, float]
"""The winch on the anchor, the hook from the drone's IMU, the cable's mass and its diameter."""
Sweep = tuple[Vec3, Vec3, Vec3]
"""The velocities of the cable's foot and top, and the top's acceleration, in the stand's axes."""


class Meeting(NamedTuple):
    """Rows are along the cable's chord, above it and to its left.

    Attributes:
        miss: the cable's end minus the hook.
        jacobian: of the hook minus that end, by the drone's and the stand's states.
        slopes: (3, values), of the end.
        axes: those three as rows, in the stand's frame, which `end` is in too.
        tangent: up the cable at its end, in navigation axes.
        turns: (3, values), its slopes.
        curves: (3, 2), what the slopes leave out, over the wind's sigma along each axis.
    """

    miss: Vector
    jacobian: Matrix
    slopes: Matrix
    axes: Matrix
    end: Vec3
    tangent: Vec3
    turns: Matrix
    curves: Matrix

    def rows(self, stance: anchor.Stance, value_rows: Matrix) -> Matrix:
        """The whole Jacobian, given that of the values."""
        return self.jacobian - self.axes @ stance.rows[:3] - self.slopes @ value_rows


@jitable
def _wind(x: float, y: float) -> Vec3:
    """The state is the wind in a calm and its square in a gale, so drag is nearly linear in it."""
    return scale((x, y, 0.0), (1 + x * x + y * y) ** -0.25)


@jitable
def _leaving(values: Vector, rot_level_from_anchor: Quat) -> Vec3:
    zenith, azimuth, outward = values[ZENITH], values[AZIMUTH], math.sin(values[ZENITH])
    pointing = outward * math.cos(azimuth), outward * math.sin(azimuth), math.cos(zenith)
    level = UP if math.isnan(zenith) else rotate(rot_level_from_anchor, pointing)
    if len(values) <= LEAN_Y:
        return level
    return rotate(from_rotvec((-values[LEAN_Y], values[LEAN_X], 0.0)), level)


@jitable
def _followed(share: float, values: Vector, rig: Rig, sweep: Sweep) -> tuple[Vec3, Vec3]:
    """As `point_at`, and the tangent there."""
    turn = from_rpy(values[ROLL], values[PITCH], values[YAW])
    piece = share * values[LENGTH] / PIECES
    point, pull = rotate(turn, rig[0]), scale(_leaving(values, turn), values[TENSION])
    wind, (foot, top, accel) = _wind(values[WIND_X], values[WIND_Y]), sweep
    mass, shear = rig[2] * (1 + values[MASS]), values[SHEAR] if len(values) > SHEAR else 0.0
    for index in range(PIECES):
        middle = share * (index + 0.5) / PIECES
        moving = add_scaled(foot, subtract(top, foot), middle)
        air = subtract(scale(wind, 1 + shear * (middle - 1 / 3)), moving)
        load = weight = add_scaled(scale(accel, -middle * rig[2]), UP, -mass * STANDARD_GRAVITY)
        for _ in range(2):  # the drag depends on the direction that it bends the piece into
            along = add_scaled(pull, load, -piece / 2)
            load = add(weight, drag(air, scale(along, 1 / norm(along)), DRAG_PER_DIAMETER * rig[3]))
        point, pull = add(point, far_end(piece, pull, load)), add_scaled(pull, load, -piece)
    return point, scale(pull, 1 / norm(pull))


@jitable
def point_at(share: float, values: Vector, rig: Rig, sweep: Sweep) -> Vec3:
    """From the anchor's base to that share of the cable, in level axes with the stand's yaw."""
    return _followed(share, values, rig, sweep)[0]


def values_of(state: Vector, reading: Vector, tilt: tuple[float, float], yaw: float) -> Vector:
    """With the states of `states` alone. `cable_states` adds the others."""
    values = np.zeros(VALUE_COUNT)
    values[:MASS] = *reading, *tilt, yaw
    values[_CORRECTED] += state[states.CABLE_LENGTH : states.SIZE]
    return values


def value_rows(stance: anchor.Stance) -> Matrix:
    """The Jacobian of `values_of`."""
    rows = np.zeros((VALUE_COUNT, stance.rows.shape[1]))
    rows[ROLL:MASS] = stance.rows[3:]
    rows[_CORRECTED, range(states.CABLE_LENGTH, states.SIZE)] = 1.0
    return rows


def sweep_of(state: Vector, increment: Vector, twist: Vec3, placed: bool) -> Sweep:
    """For a rover with that twist."""
    return sweep_from(state, increment, anchor.of_rover(state, twist, (0, 0), 0.0).velocity, placed)


@kernel
def sweep_from(state: Vector, increment: Vector, foot: Vec3, placed: bool) -> Sweep:
    rot = states.stand_rotation(state)
    if not placed:  # the drone's own motion cannot be turned into these axes yet
        return foot, foot, (0.0, 0.0, 0.0)
    return foot, unrotate(rot, take(state, VELOCITY)), unrotate(rot, acceleration(state, increment))


def meet(
    state: Vector,
    values: Vector,
    stance: anchor.Stance,
    rig: Rig,
    sweep: Sweep,
    wind_sigma: Vec3 = ZERO,
) -> Meeting:
    """Slopes by the wind are taken over its sigma, since drag is not linear while that is wide."""
    return Meeting(*_meet(state, values, take(stance.pose, 0), rig, sweep, wind_sigma))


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
    """`meet` for a reading taken `dt` after a rover's last message, which gave `twist` and `tilt`.

    Returns:
        The miss, its Jacobian, the sigmas that the reading's `noise` causes, the axes and the end.
    """
    stance = anchor.of_rover(state, twist, tilt, dt)
    met = meet(state, values_of(state, reading, tilt, stance.pose[5]), stance, rig, sweep)
    sigma = np.linalg.norm(met.slopes[:, :ROLL] * noise, axis=1)
    return met.miss, met.rows(stance, value_rows(stance)), sigma, met.axes, met.end


@kernel
def _meet(
    state: Vector, values: Vector, base: Vec3, rig: Rig, sweep: Sweep, wind_sigma: Vec3
) -> tuple[Vector, Matrix, Matrix, Matrix, Vec3, Vec3, Matrix, Matrix]:
    rot, heading = states.stand_rotation(state), from_rpy(0.0, 0.0, state[states.STAND_RPY + 2])
    from_level = compose(inverse(rot), heading)
    level, tangent = _followed(1.0, values, rig, sweep)
    moves, turns = np.empty((len(values), 3)), np.empty((3, len(values)))
    bends = np.empty((2, 3))
    for k in range(len(values)):
        value, step, (start, first) = values[k], STEP, (level, tangent)
        if k in (WIND_X, WIND_Y):
            step = 2 * max(wind_sigma[k - WIND_X], STEP)
            values[k] -= step / 2
            start, first = _followed(1.0, values, rig, sweep)
        values[k] += step
        moved, turned = _followed(1.0, values, rig, sweep)
        values[k] = value
        if k in (WIND_X, WIND_Y):
            bend = add_scaled(scale(add(moved, start), 0.5), level, -1.0)
            put(bends[k - WIND_X], 0, rotate(from_level, bend))
        put(moves[k], 0, rotate(from_level, scale(subtract(moved, start), 1 / step)))
        turn = rotate(heading, scale(subtract(turned, first), 1 / step))
        for i in range(3):
            turns[i, k] = turn[i]

    reach = rotate(from_level, level)
    along = scale(reach, 1 / norm(reach))
    left = cross(along, take(moves[LEAN_X if math.isnan(values[ZENITH]) else ZENITH], 0))
    left = scale(left, 1 / max(norm(left), 1e-300))
    arm, velocity = rotate(attitude(state), rig[1]), take(state, VELOCITY)
    hook = add_scaled(add(take(state, POSITION), arm), velocity, state[LATENCY])
    end = add(base, reach)
    apart, reach_nav = subtract(end, states.to_aircraft(state, hook)), rotate(rot, reach)

    miss, jacobian = np.empty(3), np.zeros((3, len(state)))
    slopes, axes, curves = np.empty((3, len(values))), np.empty((3, 3)), np.empty((3, 2))
    for i, axis in enumerate((along, cross(along, left), left)):
        row, axis_nav = jacobian[i], rotate(rot, axis)
        miss[i] = dot(axis, apart)
        put(axes[i], 0, axis)
        put(row, POSITION, axis_nav)
        put(row, VELOCITY, scale(axis_nav, state[LATENCY]))
        put(row, ATTITUDE, cross(arm, axis_nav))
        row[LATENCY] = dot(axis_nav, velocity)
        # The cable hangs by gravity: the apron's slope moves only its foot, but yaw turns it too.
        put_stand_terms(row, state, axis_nav, subtract(hook, reach_nav))
        row[states.STAND_RPY + 2] += dot(cross(UP, axis_nav), reach_nav)
        for k in range(len(values)):
            slopes[i, k] = dot(axis, take(moves[k], 0))
        for k in range(2):
            curves[i, k] = dot(axis, take(bends[k], 0))
    return miss, jacobian, slopes, axes, end, rotate(heading, tangent), turns, curves
