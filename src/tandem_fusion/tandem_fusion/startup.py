"""Starts the filter from nothing: at rest or moving, at any heading."""

import math
from collections.abc import Sequence

import numpy as np

from tandem_core import rotations
from tandem_core.arrays import Quat, Vec3
from tandem_core.geodesy import STANDARD_GRAVITY, Geodetic, tangent_frame
from tandem_core.records import Fix, GnssVelocity, WheelSpeed
from tandem_core.vectors import UP, ZERO, add, norm, put, scale, subtract, take
from tandem_fusion import increments
from tandem_fusion.aiding import gnss_velocity
from tandem_fusion.aiding.common import WIDE
from tandem_fusion.bank import HYPOTHESIS_SIGMA, KNOWN_BELOW, YAWS, YawBank
from tandem_fusion.config import FusionConfig
from tandem_fusion.filter import Filter
from tandem_fusion.mounting import Mounting
from tandem_fusion.process import ProcessModel
from tandem_fusion.states import ATTITUDE, POSITION, VELOCITY
from tandem_fusion.timeline import Event

LEVELLING_TIME = 0.5
WAIT_FOR_FIX = 3.0
UNKNOWN_SPEED_SIGMA = 30.0
# With no fix, only gravity and the Earth's rate need a place, and they hardly care which.
SOMEWHERE = (45.0, 0.0, 0.0)


class Start:
    """When and where the filter can start. `place` is None for dead reckoning without a fix."""

    def __init__(self, t: float, place: Geodetic | None, given: bool = False) -> None:
        self.t, self.place, self.given = t, place, given
        self.frame = tangent_frame(place or SOMEWHERE)


def find_start(
    config: FusionConfig, imu: increments.ImuBuffer, waiting: Sequence[Event], first: bool
) -> Start | None:
    """`waiting` holds recent measurements. The start parameters describe only the `first` start."""
    earliest, now = float(imu.samples[0, 0]), float(imu.samples[-1, 0])
    if first and config.start.position:
        ready = config.start.rpy or now - earliest >= LEVELLING_TIME
        lat, lon, alt = config.start.position
        return Start(now, (lat, lon, alt), given=True) if ready else None
    for event in reversed(waiting):
        fix = event.record
        if (
            type(fix) is Fix
            and math.isfinite(fix.alt)
            and earliest + LEVELLING_TIME <= event.t <= now
        ):
            return Start(event.t, (fix.lat, fix.lon, fix.alt))
    if now - earliest >= WAIT_FOR_FIX and any(
        type(event.record) is WheelSpeed for event in waiting
    ):
        return Start(now, None)
    return None


def make_bank(
    start: Start,
    config: FusionConfig,
    model: ProcessModel,
    imu: increments.ImuBuffer,
    mounting: Mounting,
    waiting: Sequence[Event],
    first: bool,
) -> YawBank:
    """The filters at `start.t`. Position is left open for the first fix to set, unless given."""
    velocity, speed_sigma, acceleration = _motion(start, waiting)
    position_sigma = WIDE if start.place else 0.0
    if start.given:
        east, north, up = config.start.velocity
        velocity, speed_sigma = (east, north, up), config.start.velocity_sigma
        position_sigma = config.start.position_sigma

    if first and config.start.rpy:
        attitudes = [rotations.from_rpy(*config.start.rpy)]
        attitude_sigma = (config.start.rpy_sigma,) * 3
    else:
        force, tilt_sigma = _sensed_force(start.t, imu, mounting, acceleration)
        attitudes = [_levelled(force, yaw, acceleration or ZERO) for yaw in YAWS]
        attitude_sigma = tilt_sigma, tilt_sigma, HYPOTHESIS_SIGMA
        if not start.place:  # yaw is then zero by definition
            attitudes, attitude_sigma = attitudes[:1], (tilt_sigma, tilt_sigma, 0.0)

    sigma = model.sigma.copy()
    sigma[POSITION : POSITION + 3] = position_sigma
    sigma[VELOCITY : VELOCITY + 3] = speed_sigma
    sigma[ATTITUDE : ATTITUDE + 3] = attitude_sigma
    filters = []
    for attitude in attitudes:
        state = model.mean.copy()
        put(state, POSITION, rotations.rotate(attitude, mounting.imu.translation))
        put(state, VELOCITY, velocity)
        put(state, ATTITUDE, rotations.to_rotvec(attitude))
        filters.append(Filter(state, np.diag(sigma**2)))
    filters[0].yaw_known = bool(start.place) and attitude_sigma[2] < KNOWN_BELOW
    return YawBank(filters)


def _motion(start: Start, waiting: Sequence[Event]) -> tuple[Vec3, float, Vec3 | None]:
    """Velocity, its sigma, and acceleration if that is known, from the latest GNSS velocities."""
    recent = sorted(
        (event.t, _known_part(event.record))
        for event in waiting
        if type(event.record) is GnssVelocity and -1.2 <= event.t - start.t <= 0.05
    )
    if not recent:
        return ZERO, UNKNOWN_SPEED_SIGMA, None
    (early, before), (late, velocity) = recent[0], recent[-1]
    acceleration = (
        scale(subtract(velocity, before), 1 / (late - early)) if late > early + 0.3 else None
    )
    return velocity, 3.0 + 5.0 * abs(start.t - late), acceleration


def _known_part(record: GnssVelocity) -> Vec3:
    east, north, up = record.velocity_enu
    return east, north, up if gnss_velocity.has_climb(record) else 0.0


def _sensed_force(
    t: float, imu: increments.ImuBuffer, mounting: Mounting, acceleration: Vec3 | None
) -> tuple[Vec3, float]:
    """The mean specific force in the body axes of time t, and the sigma of a tilt taken from it."""
    begin = max(t - 2 * LEVELLING_TIME, float(imu.samples[0, 0]))
    increment = increments.increment_between(imu.samples, begin, t, mounting.imu.rotation)
    turn = take(increment, increments.DELTA_ANGLE)
    force = scale(
        rotations.unrotate(rotations.from_rotvec(turn), take(increment, increments.DELTA_VELOCITY)),
        1 / (t - begin),
    )
    if acceleration is not None:
        return force, 0.05 + 0.5 * min(norm(acceleration) / STANDARD_GRAVITY, 1.0)
    # An unknown acceleration tilts the force; shaking, turning and extra weight all hint at one.
    load = math.sqrt(max((norm(force) / STANDARD_GRAVITY) ** 2 - 1.05, 0.0))
    shaking = min(increments.unrest(imu.samples, begin, t)[1] / 5, 0.15)
    return force, min(0.05 + shaking + load + norm(turn) / 2, 0.6)


def _levelled(force: Vec3, yaw: float, acceleration: Vec3) -> Quat:
    """The attitude near `yaw` under which `force` explains gravity and `acceleration`."""
    if norm(force) == 0:
        force = UP
    upright = rotations.compose(
        rotations.from_rotvec((0.0, 0.0, yaw)), rotations.aligning(force, UP)
    )
    return rotations.compose(
        rotations.aligning(UP, add(acceleration, (0.0, 0.0, STANDARD_GRAVITY))), upright
    )
