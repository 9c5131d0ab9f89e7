"""A moving base inside the drone's filter, by the estimate of the base's own.

That estimate owes nothing to the drone, but its error lasts. So the error is a state, in units of
the stated sigmas, and the same estimate heard ten times a second counts about once.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tandem_coop.drone import stand
from tandem_coop.drone.rover_track import motion_problem
from tandem_coop.drone.states import blocks
from tandem_core.arrays import Vec3, Vector
from tandem_core.frames import Pose
from tandem_core.records import Odometry
from tandem_core.rotations import as_matrix, normalise, rotate
from tandem_core.vectors import add, scale, subtract
from tandem_fusion.aiding.common import Epoch, chosen_sigma
from tandem_fusion.outgoing.messages import EARTH_FRAME
from tandem_ins.filter import Filter
from tandem_ins.kinds import Block, Kind

REPORT = "base_report"
FARTHEST, MAX_SPEED = 1e7, 100.0
VELOCITY_ERROR_TIME, ATTITUDE_ERROR_TIME, USUAL_VELOCITY_SIGMA = 2.0, 60.0, 0.05


class Report(NamedTuple):
    """The base's last message, in the stand's frame.

    Attributes:
        rate: in its own axes.
        sigma: (6,), of x, y, z, roll, pitch and yaw.
        errors_at: the address of their six errors.
    """

    t: float
    frame: str
    pose: Pose
    velocity: Vec3
    rate: Vec3
    sigma: Vector
    errors_at: int


def on_earth(nav: Filter) -> bool:
    """Whether the stand needs no placing."""
    return REPORT in nav.memory and nav.memory[REPORT].frame == EARTH_FRAME


def problem(record: Odometry) -> str:
    return motion_problem(record, FARTHEST, MAX_SPEED)


def take(nav: Filter, record: Odometry, epoch: Epoch) -> None:
    before: Report | None = nav.memory.get(REPORT)
    now = nav.memory[REPORT] = _report(record, epoch)
    if before and before.frame != now.frame:
        stand.forget(nav)
    elif before:
        variance = float(record.twist_covariance[0, 0])
        _renew_errors(nav, before, now, chosen_sigma(variance, USUAL_VELOCITY_SIGMA, False))
    if on_earth(nav) and not (before and before.frame == now.frame and stand.placed(nav)):
        stand.place_as_nav(nav)


def _report(record: Odometry, epoch: Epoch) -> Report:
    settings, pose = epoch.source.settings, Pose(record.position, normalise(record.rotation))
    variance = record.covariance.diagonal()
    if record.frame == EARTH_FRAME:
        nav_from_earth = Pose(*epoch.frame).inverse()
        pose = nav_from_earth.then(pose)
        axes = np.kron(np.eye(2), as_matrix(nav_from_earth.rotation))
        with np.errstate(all="ignore"):
            variance = np.sum(axes @ record.covariance * axes, axis=1)
    usual = [settings.noise] * 3 + [settings.angle_noise] * 3
    sigma = np.array([chosen_sigma(v, s, False) for v, s in zip(variance, usual, strict=True)])
    sigma[3:5] = sigma[3:5].max()
    vx, vy, vz, p, q, r = record.twist
    motion = rotate(pose.rotation, (vx, vy, vz)), (p, q, r)
    return Report(epoch.t, record.frame, pose, *motion, sigma, epoch.source.at["error"])


def _renew_errors(nav: Filter, before: Report, now: Report, velocity_sigma: float) -> None:
    """The position's error changes by what its velocity misses, and by each correction it took.

    A base without GNSS takes none, so its drift stays smooth however large its sigma grows.
    """
    dt, at = now.t - before.t, now.errors_at
    expected = add(before.pose.translation, scale(add(before.velocity, now.velocity), dt / 2))
    change = np.square(subtract(now.pose.translation, expected))
    change += velocity_sigma**2 * VELOCITY_ERROR_TIME * dt
    share = np.minimum([*change / now.sigma[:3] ** 2, *[2 * dt / ATTITUDE_ERROR_TIME] * 3], 1.0)
    kept = np.sqrt(1 - share)
    nav.state[at : at + 6] *= kept
    nav.transform(at, np.eye(6, len(nav.state), at) * kept[:, None], share.tolist())


def _blocks(settings: object, config: Any) -> Iterator[Block]:
    yield from blocks(settings, config)
    yield Block("error", 6, 1.0)


KIND = Kind("anchor", Odometry, take, states=_blocks, problem=problem, thinned=True)
