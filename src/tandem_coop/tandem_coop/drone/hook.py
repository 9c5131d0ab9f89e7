"""The cable's angles where it meets the drone. They are fused with the winch's next reading."""

import math
from typing import NamedTuple

import numpy as np

from tandem_coop.drone.states import STAND_RPY
from tandem_coop.drone.tether_model import Meeting
from tandem_core.arrays import Matrix, Quat, Vec3, Vector
from tandem_core.records import HOOK_JOINTS, Joints
from tandem_core.rotations import as_matrix, compose, from_rotvec, from_rpy, rotate
from tandem_core.vectors import UP, add, cross, dot, scale, take
from tandem_fusion.aiding.common import Epoch
from tandem_ins.filter import Filter
from tandem_ins.kinds import Block, Kind
from tandem_ins.states import ATTITUDE, attitude

SIGHT, OLDEST = "hook_sight", 0.25


class Sight(NamedTuple):
    """Attributes:
    tangent: up the cable, in the sensor's axes.
    rotation: `rot_nav_from_body` at the time.
    misalignment_at: the address of the sensor's turn on the body.
    """

    t: float
    tangent: Vec3
    rotation: Quat
    misalignment_at: int


def problem(record: Joints) -> str:
    zenith, azimuth = map(record.get, HOOK_JOINTS)
    sound = abs(zenith) < 3.3 and abs(azimuth) < 6.4
    return "" if sound else f"it needs the positions of {' and '.join(HOOK_JOINTS)}, in radians"


def note(nav: Filter, record: Joints, epoch: Epoch) -> None:
    zenith, azimuth = map(record.get, HOOK_JOINTS)
    outward = math.sin(zenith)
    tangent = -outward * math.cos(azimuth), -outward * math.sin(azimuth), math.cos(zenith)
    nav.memory[SIGHT] = Sight(epoch.t, tangent, attitude(nav.state), epoch.source.at["turn"])


def take_sight(nav: Filter, t: float) -> Sight | None:
    """Each is given once."""
    sight: Sight | None = nav.memory.pop(SIGHT, None)
    return sight if sight and t - sight.t < OLDEST else None


def linearise(
    state: Vector, sight: Sight, since: Vec3, met: Meeting, rows: Matrix, swing_at: int
) -> tuple[Vector, Matrix, Matrix]:
    """Across the cable's end (rad), which has turned by `since`; `rows` is the values' Jacobian.

    Returns:
        Measured minus predicted, (2,); the Jacobian; and the slopes by the values.
    """
    at = sight.misalignment_at
    rotation = compose(sight.rotation, from_rotvec(take(state, at)))
    seen = add(rotate(rotation, sight.tangent), since)
    first = cross(met.tangent, (0.0, 1.0, 0.0) if abs(met.tangent[1]) < 0.9 else UP)
    first = scale(first, 1 / math.hypot(*first))
    across = first, cross(met.tangent, first)
    slopes = across @ met.turns
    jacobian, turning = slopes @ rows, np.array([cross(axis, seen) for axis in across])
    jacobian[:, ATTITUDE : ATTITUDE + 3] += turning
    jacobian[:, at : at + 3] += turning @ as_matrix(sight.rotation)
    jacobian[:, STAND_RPY + 2] += [dot(axis, cross(UP, met.tangent)) for axis in across]
    swung = np.array(across) @ as_matrix(from_rpy(0.0, 0.0, state[STAND_RPY + 2]))[:, :2]
    jacobian[:, swing_at : swing_at + 2] += swung
    return np.dot(across, seen) - swung @ state[swing_at : swing_at + 2], jacobian, slopes


KIND = Kind(
    "hook",
    Joints,
    note,
    states=lambda settings, config: [Block("turn", 3, settings.misalignment)],
    problem=problem,
    thinned=True,
)
