"""What aiding modules share: their view of one instant, and the choice of a noise figure."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tandem_core.arrays import Quat, Vec3, Vector
from tandem_core.frames import Pose
from tandem_core.geodesy import TangentFrame
from tandem_core.records import Fix, GnssVelocity
from tandem_fusion.config import FusionConfig, GnssConfig, GnssVelocityConfig
from tandem_fusion.incoming.mounting import Mounting
from tandem_ins.filter import Filter, Linearised
from tandem_ins.kinds import Role

# Drivers write anything up to the largest double to say "unknown".
LARGEST_VARIANCE = 1e12
UNUSED_SIGMA = 1e-6
IGNORED_FROM = 1e3
"""The variance by which a pose or a twist says that it does not measure an axis."""
WIDE = 1e3
"""A sigma (m, or µT) that stands for knowing nothing."""


UNPLACED = (
    "/tf_static does not join {frame:.80} to {base}, so it counts as the base itself: "
    "publish that transform, or set {name}.position and {name}.rpy"
)


class Earth(NamedTuple):
    """Whether a run is, or is to be, placed on the Earth, and where `datum` then puts the map."""

    used: bool = True
    map_in_nav: Pose | None = None


ON_EARTH = Earth()


class Epoch(NamedTuple):
    """The instant of a measurement, with the IMU increment that led up to it."""

    t: float
    increment: Vector
    config: FusionConfig
    mounting: Mounting
    frame: TangentFrame
    samples: int = 1
    """How many samples the record is the mean of."""
    source: Any = None
    """The `layout.Source` that the record is from."""
    earth: Earth = ON_EARTH


def chosen_sigma(variance: float, configured: float, override: bool) -> float:
    """The message's own sigma if it has a meaningful one, else the configured one."""
    if override or not 0 < variance < LARGEST_VARIANCE:
        return configured
    return math.sqrt(variance)


def sigma_enu(record: Fix | GnssVelocity, config: GnssConfig | GnssVelocityConfig) -> list[float]:
    (east, north, up), factor = record.variance, config.stated_scale**2
    level, override = factor / (1 + getattr(config, "radial", False)), config.override_covariance
    return [
        chosen_sigma(east * level, config.horizontal_noise, override),
        chosen_sigma(north * level, config.horizontal_noise, override),
        chosen_sigma(up * factor, config.vertical_noise, override),
    ]


def split_sigma(sigma: float, white_share: float, floor: float, mode: str) -> tuple[float, float]:
    """A GNSS sigma as its white and its time-correlated part."""
    if mode != "coloured":
        return max(sigma, floor), 0.0
    return max(sigma * white_share, floor), sigma * math.sqrt(1 - white_share**2)


def sigmas_of(record: Fix | GnssVelocity, epoch: Epoch) -> tuple[Sequence[float], Vec3, Vec3]:
    """The whole, the white and the correlated sigmas. Most receivers state the same for long."""
    source, variance = epoch.source, tuple(record.variance)
    if source.kept[0] != variance:
        settings, mode = source.settings, epoch.config.mode
        whole = sigma_enu(record, settings)
        parts = (split_sigma(e, settings.white_share, settings.noise_floor, mode) for e in whole)
        source.kept = variance, (whole, *zip(*parts, strict=True))
    sigmas: tuple[Sequence[float], Vec3, Vec3] = source.kept[1]
    return sigmas


def stated(variance: float) -> bool:
    """False for an axis that a message marks as not measured."""
    return not (variance < 0 or variance >= IGNORED_FROM)


def only(
    used: Sequence[bool], rows: Linearised, sigma: Sequence[float]
) -> tuple[Linearised, Sequence[float]]:
    """With the other rows made zero, so that every verdict of a channel has one shape."""
    if all(used):
        return rows, sigma
    kept = np.array(used)
    innovation, jacobian = np.where(kept, rows[0], 0.0), np.where(kept[:, None], rows[1], 0.0)
    return (innovation, jacobian), np.where(kept, sigma, UNUSED_SIGMA).tolist()


def with_error(rows: Linearised, state: Vector, at: int, sigma: Sequence[float]) -> Linearised:
    """Each row with an error of its own that lasts: `sigma` times a state from `at` on."""
    count = len(sigma)
    rows[1][:, at : at + count] = np.diag(sigma)
    return rows[0] - state[at : at + count] * sigma, rows[1]


def locked_out(nav: Filter, epoch: Epoch, channel: str, *rivals: Role) -> bool:
    """Whether it has been rejected for its `recovery_time`, while no rival vouched for us."""
    patience = epoch.source.settings.recovery_time
    if nav.failing_for(channel) < patience:
        return False
    return bool(nav.unheld_for(epoch.t, *rivals, besides=channel) > patience)


def mount_of(epoch: Epoch, frame: str) -> tuple[Vec3, Quat]:
    """The arm from the IMU and `rot_body_from_sensor`, by parameters or else by TF."""
    settings, mounting = epoch.source.settings, epoch.mounting
    if not (settings.position or settings.rpy or mounting.knows(frame)):
        epoch.source.say(
            UNPLACED.format(frame=frame, base=epoch.config.frames.base, name=epoch.source.name)
        )
    return mounting.place(frame or epoch.config.frames.base, settings.position, settings.rpy)
