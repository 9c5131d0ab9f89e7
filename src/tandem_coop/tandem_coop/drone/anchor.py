"""Where the winch's carrier is at some instant, whichever kind it is."""

from typing import NamedTuple

import numpy as np

from tandem_coop.drone import base_track, rover_track, stand
from tandem_coop.drone.config import BASE, ROVER
from tandem_core import planar
from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.rotations import compose, from_rotvec, to_rpy
from tandem_core.vectors import ZERO, add_scaled, scale
from tandem_ins.filter import Filter

VAGUE_YAW = 0.25
"""Beyond this sigma an azimuth is too far from linear to be used."""


class Stance(NamedTuple):
    """In the stand's frame.

    Attributes:
        pose: (6,), x, y, z, roll, pitch and yaw.
        rows: (6, n), their Jacobian by the error state.
        aimed: whether its yaw on the Earth is known.
    """

    pose: Vector
    rows: Matrix
    velocity: Vec3
    aimed: bool = True


def stance_at(nav: Filter, t: float, kind: str) -> Stance | None:
    """None if it is not located, or has been silent."""
    if kind == BASE:
        return _of_base(nav, t)
    if kind != ROVER:
        return Stance(np.zeros(6), np.zeros((6, len(nav.state))), ZERO, stand.aimed(nav))
    motion = rover_track.current_motion(nav, t)
    return motion and of_rover(nav.state, motion.twist, motion.tilt, t - motion.t)


def of_rover(state: Vector, twist: Vec3, tilt: tuple[float, float], dt: float) -> Stance:
    """`dt` after its last message."""
    rows = np.zeros((6, len(state)))
    (x, y, yaw), rows[[0, 1, 5]] = rover_track.moved_on(state, twist, dt)
    vx, vy, _ = planar.then((0.0, 0.0, yaw), twist)
    return Stance(np.array([x, y, 0.0, *tilt, yaw]), rows, (vx, vy, 0.0))


def _of_base(nav: Filter, t: float) -> Stance | None:
    report: base_track.Report | None = nav.memory.get(base_track.REPORT)
    if report is None or (dt := t - report.t) > rover_track.STALE_AFTER:
        return None
    position = add_scaled(report.pose.translation, report.velocity, dt)
    angles = to_rpy(compose(report.pose.rotation, from_rotvec(scale(report.rate, dt))))
    rows = np.eye(6, len(nav.state), report.errors_at) * report.sigma[:, None]
    aimed = bool(report.sigma[5] < VAGUE_YAW)
    return Stance(np.array([*position, *angles]) + rows @ nav.state, rows, report.velocity, aimed)
