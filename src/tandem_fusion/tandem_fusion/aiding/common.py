"""What aiding modules share: their view of one instant, and the choice of a noise figure."""

import math
from typing import NamedTuple

from tandem_core.arrays import Vector
from tandem_core.geodesy import TangentFrame
from tandem_core.records import Fix, GnssVelocity
from tandem_fusion.config import FusionConfig, GnssConfig, GnssVelocityConfig
from tandem_fusion.mounting import Mounting

# Drivers write anything up to the largest double to say "unknown".
LARGEST_VARIANCE = 1e12
WIDE = 1e3
"""A sigma (m, or µT) that stands for knowing nothing."""


class Epoch(NamedTuple):
    """The instant of a measurement, with the IMU increment that led up to it."""

    t: float
    increment: Vector
    config: FusionConfig
    mounting: Mounting
    frame: TangentFrame
    samples: int = 1
    """How many samples the record is the mean of."""


def chosen_sigma(variance: float, configured: float, override: bool) -> float:
    """The message's own sigma if it has a meaningful one, else the configured one."""
    if override or not 0 < variance < LARGEST_VARIANCE:
        return configured
    return math.sqrt(variance)


def sigma_enu(record: Fix | GnssVelocity, config: GnssConfig | GnssVelocityConfig) -> list[float]:
    configured = config.horizontal_noise, config.horizontal_noise, config.vertical_noise
    return [
        chosen_sigma(variance * config.stated_scale**2, sigma, config.override_covariance)
        for variance, sigma in zip(record.variance, configured, strict=True)
    ]


def split_sigma(sigma: float, white_share: float, floor: float, mode: str) -> tuple[float, float]:
    """A GNSS sigma as its white and its time-correlated part."""
    if mode != "coloured":
        return max(sigma, floor), 0.0
    return max(sigma * white_share, floor), sigma * math.sqrt(1 - white_share**2)
