"""What poses and odometry share: a sensor's pose in a frame that is fixed, or known, or adrift.

The filter estimates where the frame is, as an `Anchor`. For odometry that frame wanders with the
distance travelled. So each pose's own noise is counted once, and the steps between poses are
correlated as they really are.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tandem_core.arrays import Matrix, Quat, Vec3, Vector
from tandem_core.frames import NO_POSE, Pose
from tandem_core.jit import kernel
from tandem_core.records import Odometry, Placement
from tandem_core.rotations import (
    IDENTITY,
    aligning,
    compose,
    from_rotvec,
    inverse,
    normalise,
    rotate,
    to_rotvec,
    to_rpy,
    wrap,
)
from tandem_core.vectors import (
    AXES,
    UP,
    ZERO,
    add,
    add_scaled,
    cross,
    dot,
    put,
    scale,
    subtract,
    take,
)
from tandem_fusion.aiding.common import WIDE, Epoch, only, with_error
from tandem_ins.anchors import MAP, Anchor
from tandem_ins.filter import Filter, Linearised
from tandem_ins.kinds import Block
from tandem_ins.kinematics import blank_rows
from tandem_ins.states import ATTITUDE, LATENCY, POSITION, VELOCITY, attitude
from tandem_ins.strapdown import body_rate

UNITS = ("m",) * 3 + ("rad",) * 3
WIDE_TURN, LOOSE_STEP, FARTHEST = 10.0, 10.0, 1e8
PLANAR_ROWS = True, True, True, False, False, True
"""A planar pose's height only holds its frame to the ground."""


class Reading(NamedTuple):
    """A pose, with its sensor's `mount`, its sigmas, and the addresses of `linearise`."""

    pose: Pose
    frame: str
    mount: tuple[Vec3, Quat]
    planar: bool
    white: Sequence[float]
    lag_at: int
    scale_at: int = -1
    error_at: int = -1
    correlated: Sequence[float] = ()


def problem(record: Placement | Odometry) -> str:
    unit = abs(math.hypot(*record.rotation) - 1) < 0.05
    return "" if unit and math.hypot(*record.position) < FARTHEST else NO_POSE


def looks_planar(pose: Pose, before: Anchor | None) -> bool:
    """As AMCL gives it: no roll or pitch at all, and a height that never changes."""
    level = math.hypot(*pose.rotation[:2]) < 1e-9
    return level and (before is None or pose.translation[2] == before.point[2])


@kernel
def linearise(
    state: Vector,
    increment: Vector,
    mount: tuple[Vec3, Quat],
    frame: tuple[Vec3, Quat],
    measured: tuple[Vec3, Quat],
    planar: bool,
    at: tuple[int, int, int],
) -> tuple[Vector, Matrix]:
    """Six rows, along and about the frame's axes.

    Args:
        frame: its origin and `rot_nav_from_frame`; or an anchor's point and rotation.
        at: the addresses of that anchor, the scale and the lag; -1 has none of the first two.
    """
    (arm, mounting), (frame_at, scale_at, lag_at) = mount, at
    point, pivot, rot_frame = ZERO, frame[0], frame[1]
    if frame_at >= 0:
        point, pivot = frame[0], take(state, frame_at)
        rot_frame = compose(from_rotvec(take(state, frame_at + 3)), rot_frame)
    gain = 1 + float(state[scale_at]) if scale_at >= 0 else 1.0
    lead, rot = float(state[LATENCY] - state[lag_at]), attitude(state)
    rate, arm_nav = rotate(rot, body_rate(state, increment)), rotate(rot, arm)
    velocity = add(take(state, VELOCITY), cross(rate, arm_nav))
    lever = subtract(add_scaled(add(take(state, POSITION), arm_nav), velocity, lead), pivot)
    facing = compose(
        compose(inverse(rot_frame), from_rotvec(scale(rate, lead))), compose(rot, mounting)
    )
    turn = to_rotvec(compose(measured[1], inverse(facing)))
    if planar:
        turn = 0.0, 0.0, wrap(to_rpy(measured[1])[2] - to_rpy(facing)[2])
    innovation, jacobian = blank_rows(6, state)
    for i in range(3):
        axis, row, turn_row = rotate(rot_frame, AXES[i]), jacobian[i], jacobian[3 + i]
        along = scale(axis, gain)
        innovation[i], innovation[3 + i] = measured[0][i] - point[i] - dot(along, lever), turn[i]
        put(row, POSITION, along)
        put(row, VELOCITY, scale(along, lead))
        put(row, ATTITUDE, cross(arm_nav, along))
        put(turn_row, ATTITUDE, axis)
        row[LATENCY], row[lag_at] = dot(along, velocity), -dot(along, velocity)
        turn_row[LATENCY], turn_row[lag_at] = dot(axis, rate), -dot(axis, rate)
        if scale_at >= 0:
            row[scale_at] = dot(axis, lever)
        if frame_at >= 0:
            put(row, frame_at, scale(along, -1.0))
            put(row, frame_at + 3, cross(along, lever))
            put(turn_row, frame_at + 3, scale(axis, -1.0))
    return innovation, jacobian


def rows_for(nav: Filter, epoch: Epoch, reading: Reading, frame: Anchor | Pose) -> Linearised:
    anchored = (frame.at, frame.point) if isinstance(frame, Anchor) else (-1, frame.translation)
    place, at = (anchored[1], frame.rotation), (anchored[0], reading.scale_at, reading.lag_at)
    model = reading.mount, place, reading.pose[:], reading.planar, at
    rows = linearise(nav.state, epoch.increment, *model)
    if reading.error_at < 0:
        return rows
    return with_error(rows, nav.state, reading.error_at, reading.correlated)


def anchored(nav: Filter, epoch: Epoch, reading: Reading, at: int, turned: bool = True) -> Anchor:
    """Put the frame where this pose says it is. That tells nothing of the robot.

    Args:
        turned: whether the pose's orientation is known. If not, the frame's axes are ours.
    """
    (arm, mounting), rot, (position, rotation) = reading.mount, attitude(nav.state), reading.pose
    axes = compose(compose(rot, mounting), inverse(rotation)) if turned else IDENTITY
    if reading.planar:
        up = rotate(axes, UP)
        axes = compose(aligning(up, scale(UP, math.copysign(1.0, up[2]))), axes)
    put(nav.state, at, add(take(nav.state, POSITION), rotate(rot, arm)))
    put(nav.state, at + 3, ZERO)
    tilt = 0.0 if reading.planar or not turned else WIDE_TURN
    nav.forget(at, (WIDE, WIDE, WIDE, tilt, tilt, WIDE_TURN * turned))
    anchor = Anchor(at, reading.frame, position, axes, reading.planar)
    used = [True] * 3 + [bool(tilt)] * 2 + [turned]
    nav.fuse(MAP, epoch.t, *only(used, rows_for(nav, epoch, reading, anchor), reading.white), WIDE)
    nav.verdicts.pop()
    return anchor


def loosen(nav: Filter, anchor: Anchor, row: int, sigma: float) -> None:
    """Let the frame move along, or from the fourth row about, one of its own axes."""
    first, axis = anchor.at + row // 3 * 3, rotate(anchor.rotation, AXES[row % 3])
    nav.loosen({first + i: sigma * part for i, part in enumerate(axis) if abs(part) > 1e-9})


def recentred(nav: Filter, anchor: Anchor, reading: Reading) -> Anchor:
    """The same frame, held at the point of this pose, with its turn taken into its rotation."""
    at, point, rotation = anchor.at, reading.pose.translation, anchor.pose(nav.state).rotation
    gain = 1 + float(nav.state[reading.scale_at]) if reading.scale_at >= 0 else 1.0
    step = scale(rotate(rotation, subtract(point, anchor.point)), 1 / gain)
    rows = np.zeros((3, len(nav.state)))
    for i, axis in enumerate(AXES):
        rows[i, at + i] = 1.0
        put(rows[i], at + 3, cross(step, axis))
    if reading.scale_at >= 0:
        rows[:, reading.scale_at] = scale(step, -1 / gain)
    nav.transform(at, rows)
    put(nav.state, at, add(take(nav.state, at), step))
    put(nav.state, at + 3, ZERO)
    return anchor._replace(point=point, rotation=normalise(rotation))


def lag_block(settings: Any) -> Block:
    return Block("lag", 1, settings.lag, on_demand=True)
