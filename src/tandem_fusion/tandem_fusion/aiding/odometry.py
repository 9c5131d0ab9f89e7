"""Odometry from a lidar, cameras or wheels: by its twist, or by the steps between its poses.

A step that the filter cannot believe is a loop closure or a restart of that node. Its frame is then
placed anew, and the robot stays where it was.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tandem_core.arrays import Quat
from tandem_core.frames import Pose
from tandem_core.parameters import parameter, tunable
from tandem_core.records import Odometry, Travel, Velocity
from tandem_core.rotations import IDENTITY, compose, inverse, normalise, to_rotvec
from tandem_core.vectors import norm, take
from tandem_fusion.aiding import placement, twist
from tandem_fusion.aiding.common import Epoch, mount_of, only
from tandem_fusion.aiding.placement import Reading
from tandem_fusion.config import FusionConfig, prior
from tandem_ins.anchors import Anchor
from tandem_ins.filter import Filter
from tandem_ins.kinds import Block, Channel, Kind, Role

JUMPED = "its frame jumped, as in a loop closure or a restart"
LOST = "its covariance says that it has lost track"
TURN_DRIFT, CREEP = 0.005, 1e-3
"""Its frame's random walk per √rad of turning, and per √s (m, and a tenth of that in rad)."""


@dataclass(frozen=True)
class OdometryConfig(twist.TwistConfig):
    use: str = parameter(
        "auto",
        "auto takes the twist if that has a covariance, and else the pose.",
        choices=("auto", "pose", "twist"),
        live=True,
    )
    planar: bool = parameter(False, "Its poses are in a plane, though they do not look it.")
    position_noise: float = tunable(0.01, "White noise of a pose.", "m", 1e-4, 10)
    angle_noise: float = tunable(0.003, "Likewise.", "rad", 1e-5, 1)
    drift: float = tunable(0.02, "Random walk of its position.", "m/√m", 0, 10)
    angle_drift: float = tunable(0.002, "Random walk of its orientation.", "rad/√m", 0, 1)
    lag: float = prior(0.03, "the error in its stamps", "s", 0.5)


def problem(record: Odometry) -> str:
    if record.covariance[0, 0] >= 9999 <= record.twist_covariance[0, 0]:
        return LOST
    return twist.problem(_twist(record)) and placement.problem(record)


def fuse(nav: Filter, record: Odometry, epoch: Epoch) -> None:
    use = epoch.source.settings.use
    if use == "twist" or (use == "auto" and 0 < record.twist_covariance[0, 0] < 1e3):
        nav.memory.pop(epoch.source.channels[2], None)
        trouble = twist.problem(velocity := _twist(record))
        if not trouble:
            twist.fuse(nav, velocity, epoch)
    elif not (trouble := placement.problem(record)):
        _fuse_step(nav, record, epoch)
    if trouble:
        epoch.source.say(f"a message was dropped because {trouble}")


def _twist(record: Odometry) -> Velocity:
    variance = tuple(record.twist_covariance.diagonal().tolist())
    return Velocity(record.t, record.child, tuple(record.twist), variance)


def _fuse_step(nav: Filter, record: Odometry, epoch: Epoch) -> None:
    source, config, t = epoch.source, epoch.source.settings, epoch.t
    at, scale_at, lag_at = (source.claim(nav, name) for name in ("frame", "scale", "lag"))
    _, climb, channel, tilt = source.channels
    anchor, before, rotation = nav.memory.get(channel, (None, t, IDENTITY))
    pose = Pose(take(np.array(record.position), 0), normalise(record.rotation))
    planar = config.planar or placement.looks_planar(pose, anchor)
    white = [config.position_noise] * 3 + [config.angle_noise] * 3
    reading = Reading(
        pose, record.frame, mount_of(epoch, record.child), planar, white, lag_at, scale_at
    )
    followed = anchor and (anchor.name, anchor.planar) == (record.frame, planar) and t > before
    if followed:
        _drift(nav, anchor, reading, config, t - before, rotation)
        used = placement.PLANAR_ROWS if planar else [True] * 6
        rows, sigma = only(used, placement.rows_for(nav, epoch, reading, anchor), white)
        twist.recover_speed(nav, epoch, channel, math.hypot(*rows[0][:3]) / (t - before))
        verdict = nav.fuse(channel, t, rows, sigma, config.gate, scored=True)
        followed = not verdict.reason
        nav.verdicts[-1] = verdict._replace(reason=JUMPED * (not followed))
        for each, name in ((climb, "z"), (tilt, "pitch")):
            if followed and not planar and name in config.axes:
                nav.credit(each, t)
    anchor = (
        placement.recentred(nav, anchor, reading)
        if followed
        else placement.anchored(nav, epoch, reading, at)
    )
    nav.memory[channel] = anchor, t, pose.rotation


def _drift(
    nav: Filter, anchor: Anchor, reading: Reading, config: OdometryConfig, dt: float, before: Quat
) -> None:
    """Along an axis that is not used, the frame may have moved by any amount."""
    distance = math.dist(reading.pose.translation, anchor.point)
    turn = norm(to_rotvec(compose(reading.pose.rotation, inverse(before))))
    along = math.sqrt(config.drift**2 * distance + CREEP**2 * dt)
    about = math.sqrt(config.angle_drift**2 * distance + TURN_DRIFT**2 * turn + CREEP**2 * dt / 100)
    for row, name in enumerate(twist.AXIS_NAMES):
        if placement.PLANAR_ROWS[row] or not reading.planar:
            loose = name not in config.axes or (reading.planar and name == "z")
            placement.loosen(
                nav, anchor, row, placement.LOOSE_STEP if loose else (along, about)[row // 3]
            )


def _blocks(settings: OdometryConfig, config: FusionConfig) -> Iterator[Block]:
    yield from twist.blocks(settings, config)
    yield Block("frame", 6, 0.0, on_demand=True)
    yield placement.lag_block(settings)


_MEND = "check its mounting and its stamps, or raise {name}.drift and {name}.position_noise"
_CHANNELS = (
    Channel(
        "odometry_twist",
        "Odometry's twist",
        twist.AXIS_NAMES,
        twist.UNITS,
        (Role.MOTION,),
        twist.MEND,
    ),
    Channel("odometry_climb", "", (), (), (Role.CLIMB,)),
    Channel("odometry", "Odometry", twist.AXIS_NAMES, placement.UNITS, (Role.MOTION,), _MEND),
    Channel("odometry_tilt", "", (), (), (Role.TILT,)),
)
KIND = Kind(
    "odometry",
    Travel,
    fuse,
    _CHANNELS,
    OdometryConfig,
    _blocks,
    problem,
    also=(Odometry,),
    thinned=True,
)
