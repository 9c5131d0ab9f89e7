"""The paper's separate scheme: a free INS, restarted now and then from prefiltered sensors.

The paper leaves its prefilters open. Here GNSS position passes a scalar Kalman filter per axis,
driven by GNSS velocity, and the barometer a first-order low-pass. Where there is a barometer it
alone gives the height. Attitude and IMU biases are never corrected, and there is no gate.
"""

import math
from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Vector
from tandem_core.atmosphere import pressure_height
from tandem_core.geodesy import rot_frame_from_enu, to_geodetic, to_local
from tandem_core.records import Fix, GnssVelocity, Pressure
from tandem_core.rotations import rotate
from tandem_core.vectors import subtract, take
from tandem_fusion.aiding import barometer, gnss_velocity
from tandem_fusion.aiding.common import WIDE, Epoch, sigma_enu
from tandem_fusion.sensors import Fuse
from tandem_ins.filter import Filter
from tandem_ins.states import POSITION, VELOCITY, attitude

STALE_AFTER = 1.5


class Signal(NamedTuple):
    """A prefilter's output, or a raw velocity, in navigation axes."""

    t: float
    value: Vector
    variance: Vector


def _hold_velocity(nav: Filter, record: GnssVelocity, epoch: Epoch) -> None:
    place = to_geodetic(epoch.frame, take(nav.state, POSITION))
    east, north, up = record.velocity_enu
    if not gnss_velocity.has_climb(record):
        up = nav.state[VELOCITY + 2]
    velocity = rotate(rot_frame_from_enu(epoch.frame, place), (east, north, up))
    variance = np.square(sigma_enu(record, epoch.config.gnss_velocity))
    nav.memory["velocity"] = Signal(epoch.t, np.array(velocity), variance)


def _filter_fix(nav: Filter, fix: Fix, epoch: Epoch) -> None:
    if math.isnan(fix.alt):
        return
    config = epoch.config
    velocity = _fresh(nav, "velocity", epoch.t) or _inertial(nav, VELOCITY, epoch.t)
    before = _fresh(nav, "fix", epoch.t) or _inertial(nav, POSITION, epoch.t)
    dt = epoch.t - before.t
    mean_velocity = (velocity.value + nav.memory.get("velocity_at_fix", velocity.value)) / 2
    position = before.value + mean_velocity * dt
    wander = velocity.variance * max(2 * config.gnss_velocity.correlation_time, dt) * dt
    variance = before.variance + wander

    # Fixes within two correlation times of each other are worth one.
    repeats = (
        max(2 * config.gnss.correlation_time / max(dt, 0.1), 1.0) if "fix" in nav.memory else 1
    )
    noise = np.square(sigma_enu(fix, config.gnss)) * repeats
    arm = rotate(attitude(nav.state), epoch.mounting.arm(fix.frame, config.gnss.position))
    measured = subtract(to_local(epoch.frame, (fix.lat, fix.lon, fix.alt)), arm)
    gain = variance / (variance + noise)
    filtered = Signal(epoch.t, position + gain * (measured - position), (1 - gain) * variance)
    nav.memory["fix"], nav.memory["velocity_at_fix"] = filtered, velocity.value

    if _restart_due(nav, "gnss", epoch):
        _restart(nav, POSITION, filtered, 2 if _fresh(nav, "baro", epoch.t) else 3)
        _restart(nav, VELOCITY, velocity, 3)


def _filter_pressure(nav: Filter, record: Pressure, epoch: Epoch) -> None:
    """Low-passes the barometer's lead over the INS, so that a climb adds no lag."""
    config = epoch.config
    lead = pressure_height(record.pressure) - to_geodetic(epoch.frame, take(nav.state, POSITION))[2]
    lead -= nav.memory.setdefault("baro_offset", lead if config.baro.offset >= WIDE else 0.0)
    before = _fresh(nav, "baro", epoch.t) or Signal(epoch.t - 0.1, np.zeros(1), np.zeros(1))
    gain = -math.expm1((before.t - epoch.t) / config.separate.baro_time)
    noise = barometer.height_sigma(record, config.baro) ** 2 / epoch.samples
    variance = (1 - gain) ** 2 * before.variance + gain**2 * noise
    filtered = Signal(epoch.t, before.value + gain * (lead - before.value), variance)
    if _restart_due(nav, "baro", epoch):
        height = nav.state[POSITION + 2] + filtered.value
        _restart(nav, POSITION + 2, Signal(epoch.t, height, variance + config.baro.error**2), 1)
        filtered = filtered._replace(value=np.zeros(1))
    nav.memory["baro"] = filtered


def _fresh(nav: Filter, name: str, t: float) -> Signal | None:
    signal: Signal | None = nav.memory.get(name)
    return signal if signal and t - signal.t < STALE_AFTER else None


def _inertial(nav: Filter, start: int, t: float) -> Signal:
    block = slice(start, start + 3)
    return Signal(t, nav.state[block].copy(), nav.covariance.diagonal()[block].copy())


def _restart_due(nav: Filter, source: str, epoch: Epoch) -> bool:
    key = f"{source}_restart"
    due: bool = (
        epoch.t - nav.memory.get(key, -math.inf) >= 0.99 * epoch.config.separate.restart_period
    )
    if due:
        nav.memory[key] = epoch.t
    return due


def _restart(nav: Filter, start: int, signal: Signal, count: int) -> None:
    nav.state[start : start + count] = signal.value[:count]
    nav.forget(start, np.sqrt(signal.variance[:count]).tolist())


STEPS: dict[type, list[Fuse]] = {
    GnssVelocity: [_hold_velocity],
    Fix: [_filter_fix],
    Pressure: [_filter_pressure],
}
