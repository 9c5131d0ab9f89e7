"""Pose: where a localiser, SLAM or motion capture puts the robot, with errors that last.

With a `datum`, a pose in `map` is a place on Earth. Any other frame is fixed, and the filter finds
where it is. Without a `datum`, a localiser's `map` stays the map, as does any frame if there is no
GNSS.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from tandem_core.arrays import Vec3
from tandem_core.frames import Pose
from tandem_core.geodesy import on_earth, to_geodetic
from tandem_core.parameters import parameter, tunable
from tandem_core.records import BarePose, Odometry, Placement, PoseFix
from tandem_core.rotations import IDENTITY, normalise, rotate
from tandem_core.vectors import UP, take
from tandem_core.world import turned_frame
from tandem_fusion.aiding import placement
from tandem_fusion.aiding.common import (
    WIDE,
    Epoch,
    chosen_sigma,
    locked_out,
    mount_of,
    only,
    stated,
)
from tandem_fusion.aiding.gnss_position import Dispute
from tandem_fusion.aiding.placement import Reading
from tandem_fusion.aiding.twist import AXIS_NAMES
from tandem_fusion.config import (
    FusionConfig,
    SourceConfig,
    Words,
    axes_parameter,
    floor_parameter,
    prior,
)
from tandem_ins import shifts
from tandem_ins.anchors import MAP, Anchor
from tandem_ins.filter import Filter
from tandem_ins.kinds import Block, Channel, Kind, Role
from tandem_ins.states import ATTITUDE, POSITION, VELOCITY

FLOOR_SIGMA, WARP, UNKNOWN_YAW = 0.3, 2e-3, 1.0
"""How flat a floor is (m); how far a map is out of true (m/√m); a bare position's frame (rad)."""


@dataclass(frozen=True)
class PoseConfig(SourceConfig):
    axes: Words = axes_parameter(*AXIS_NAMES)
    planar: bool = parameter(False, "Its poses are in a plane, though they do not look it.")
    noise: float = tunable(0.1, "Sigma of a position, if not given.", "m", 1e-4, 1e3)
    angle_noise: float = tunable(0.03, "Sigma of an angle, if not given.", "rad", 1e-5, 3)
    noise_floor: float = floor_parameter(0.01, "m")
    angle_floor: float = floor_parameter(0.003, "rad")
    white_share: float = tunable(0.6, "White noise as a share of a pose's sigma.", "", 0.01, 1)
    correlation_time: float = tunable(15.0, "Of the rest of its error.", "s", 0.1, 1e6)
    lag: float = prior(0.03, "the error in its stamps", "s", 0.5)


def _as_placement(record: Any, settings: object) -> Placement:
    """A quaternion of zeros says that there is only a position."""
    variance = getattr(record, "variance", None) or (0.0,) * 6
    if isinstance(record, PoseFix | Odometry):
        variance = tuple(record.covariance.diagonal().tolist())
    rotation = record.rotation
    if not any(rotation):
        rotation, variance = IDENTITY, (*variance[:3], -1.0, -1.0, -1.0)
    x, y, z = map(float, record.position)
    return Placement(
        record.t, record.frame, getattr(record, "child", ""), (x, y, z), rotation, variance
    )


def problem(record: Placement) -> str:
    if not any(map(stated, record.variance)):
        return "its covariance marks every axis as unknown"
    return placement.problem(record)


def fuse(nav: Filter, record: Placement, epoch: Epoch) -> None:
    source, config, map_name = epoch.source, epoch.source.settings, epoch.config.frames.map
    pose, frame = Pose(record.position, normalise(record.rotation)), record.frame
    if in_map := epoch.mounting.in_map(frame):
        pose, frame = in_map.then(pose), map_name
    used = [
        name in config.axes and stated(v)
        for name, v in zip(AXIS_NAMES, record.variance, strict=True)
    ]
    pose = pose._replace(translation=take(np.where(used[:3], pose.translation, 0.0), 0))
    key = _anchor_key(nav, epoch, frame)
    at = source.claim(nav, MAP if key == MAP else "frame") if key else -1
    planar = config.planar or placement.looks_planar(pose, nav.memory.get(key))
    reading = _reading(nav, epoch, record, pose, frame, planar and used[5])
    if planar:
        used[3] = used[4] = False
    if key:
        _fuse_in_anchored(nav, epoch, reading, used, key, at)
    elif epoch.earth.map_in_nav:
        if planar:  # zero is no height on a hill, but is better than none
            used[2] = nav.unheld_for(epoch.t, Role.HEIGHT, Role.PRESSURE) > config.recovery_time
            reading = reading._replace(white=[*reading.white[:2], FLOOR_SIGMA, *reading.white[3:]])
        _test(nav, epoch, reading, used, epoch.earth.map_in_nav, not planar)


def _anchor_key(nav: Filter, epoch: Epoch, frame: str) -> str:
    """Under which the filter remembers this frame; empty if the datum places it."""
    owner, called_map = nav.memory.get(MAP), frame == epoch.config.frames.map
    if epoch.config.datum:
        return "" if called_map else f"{epoch.source.name}_frame"
    may_own = owner.name == frame if owner else not epoch.earth.used
    return MAP if called_map or may_own else f"{epoch.source.name}_frame"


def _reading(
    nav: Filter, epoch: Epoch, record: Placement, pose: Pose, frame: str, planar: bool
) -> Reading:
    source, config = epoch.source, epoch.source.settings
    linear, angular = (config.noise, config.noise_floor), (config.angle_noise, config.angle_floor)
    limits = [linear] * 3 + [angular] * 3
    sigma = np.array(
        [
            max(chosen_sigma(variance, noise, config.override_covariance), floor)
            for variance, (noise, floor) in zip(record.variance, limits, strict=True)
        ]
    )
    white, rest = config.white_share * sigma, math.sqrt(1 - config.white_share**2) * sigma
    mount, lag_at = mount_of(epoch, record.child), source.claim(nav, "lag")
    return Reading(
        pose, frame, mount, planar, white.tolist(), lag_at, -1, source.at["error"], rest.tolist()
    )


def _fuse_in_anchored(
    nav: Filter, epoch: Epoch, reading: Reading, used: list[bool], key: str, at: int
) -> None:
    source, t, anchor = epoch.source, epoch.t, nav.memory.get(key)
    channel, patience = source.channels[0], source.settings.recovery_time
    holder, held_at = nav.memory.get(key + "_holder", (channel, t))
    ours = holder == channel or t - held_at > patience  # a second localiser leaves the frame be
    moved = (
        ours
        and nav.failing_for(channel) >= patience
        and not locked_out(nav, epoch, channel, Role.PLACE)
    )
    if (
        anchor is None
        or moved
        or (ours and (anchor.name != reading.frame or anchor.planar > reading.planar))
    ):
        if moved:
            nav.announce_reset(t, f"the frame of {source.name} has moved, and is placed anew")
        nav.memory[key] = placement.anchored(nav, epoch, reading, at, turned=used[5])
        if not used[5]:
            _seek_yaw(nav, epoch, at)
        nav.credit(channel, t)
    else:
        warp = WARP * math.sqrt(math.dist(reading.pose.translation, anchor.point))
        for row, sigma in enumerate(
            (warp, warp, placement.LOOSE_STEP if reading.planar and ours else warp)
        ):
            placement.loosen(nav, anchor, row, sigma)
        used[2] = ours if reading.planar else used[2]
        if not _test(nav, epoch, reading, used, anchor, not reading.planar):
            return
        nav.memory[key] = placement.recentred(nav, anchor, reading)
    if ours:
        nav.memory[key + "_holder"] = channel, t


def _seek_yaw(nav: Filter, epoch: Epoch, at: int) -> None:
    """Positions alone show it only in motion: the frame's on Earth, or else the robot's in it."""
    if epoch.earth.used:
        nav.loosen({at + 5: UNKNOWN_YAW})
    else:
        nav.yaw_lost = True


def _test(
    nav: Filter, epoch: Epoch, reading: Reading, used: list[bool], frame: Anchor | Pose, solid: bool
) -> bool:
    """Returns whether it was fused. A `solid` pose holds height and tilt too."""
    config, (channel, height, tilt), t = epoch.source.settings, epoch.source.channels, epoch.t
    rows, sigma = only(used, placement.rows_for(nav, epoch, reading, frame), reading.white)
    distance, up = math.hypot(*rows[0][:3]), rotate(frame.rotation, UP)[2]
    if locked_out(nav, epoch, channel, Role.PLACE):
        nav.turn(turn := float(rows[0][5]) * math.copysign(1.0, up))
        nav.forget(POSITION, (max(WIDE, distance),) * (2 + used[2]))
        for state, spread in ((ATTITUDE + 2, 0.5 * used[5]), (VELOCITY, 1.0), (VELOCITY + 1, 1.0)):
            nav.loosen({state: spread})
        moves = f"{distance:.1f} m and {math.degrees(turn):.0f}°"
        nav.announce_reset(t, f"the pose moved {moves} to that of {epoch.source.name}")
        rows, sigma = only(used, placement.rows_for(nav, epoch, reading, frame), reading.white)
    before = shifts.level(nav)
    verdict = nav.fuse(channel, t, rows, sigma, config.gate, scored=True)
    shifts.follow(nav, epoch.source.say, verdict, before, shifts.level(nav))
    if verdict.reason:
        nav.memory[channel] = Dispute((), 0.0, distance)
        return False
    nav.memory.pop(channel, None)
    for each, row in ((height, 2), (tilt, 4)):
        if solid and used[row]:
            nav.credit(each, t)
    return True


def _blocks(settings: PoseConfig, config: object) -> Iterator[Block]:
    yield Block("error", 6, 1.0, settings.correlation_time)
    yield placement.lag_block(settings)
    yield Block("frame", 6, 0.0, on_demand=True)
    yield Block(MAP, 6, 0.0, shared=True, on_demand=True)


def _place(record: Placement, settings: object, config: FusionConfig) -> Vec3 | None:
    if not (config.datum and record.frame in ("", config.frames.map)):
        return None
    place = to_geodetic(
        turned_frame(take(np.array(config.datum), 0), config.datum_yaw), record.position
    )
    return place if on_earth(*place) else None


_MEND = "check its frame, its stamps and its covariance, or raise {name}.noise_floor"
_CHANNELS = (
    Channel("pose", "Pose", AXIS_NAMES, placement.UNITS, (Role.PLACE,), _MEND),
    Channel("pose_height", "", (), (), (Role.HEIGHT,)),
    Channel("pose_tilt", "", (), (), (Role.TILT,)),
)
KIND = Kind(
    "pose",
    Placement,
    fuse,
    _CHANNELS,
    PoseConfig,
    _blocks,
    problem,
    _as_placement,
    (BarePose, PoseFix, Odometry),
    thinned=True,
    place=_place,
    sporadic=True,
)
