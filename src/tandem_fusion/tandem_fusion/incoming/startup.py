"""Starts the filter from nothing: at rest or moving, at any heading."""

import math
from collections.abc import Sequence

import numpy as np

from tandem_core import rotations
from tandem_core.arrays import Quat, Vec3
from tandem_core.geodesy import STANDARD_GRAVITY, Geodetic, normal_gravity, tangent_frame
from tandem_core.records import GnssVelocity, Placement
from tandem_core.vectors import UP, ZERO, add, norm, put, scale, subtract, take
from tandem_fusion.aiding import gnss_velocity
from tandem_fusion.aiding.common import WIDE
from tandem_fusion.aiding.gnss_position import NO_HEIGHT
from tandem_fusion.config import FusionConfig
from tandem_fusion.fusing.timeline import Event
from tandem_fusion.incoming.mounting import Mounting
from tandem_fusion.sensors import STANDARD, Sensor, Suite
from tandem_ins import increments
from tandem_ins.bank import HYPOTHESIS_SIGMA, KNOWN_BELOW, YAWS, YawBank
from tandem_ins.filter import FREE_TO_TILT, Filter
from tandem_ins.kinds import Role
from tandem_ins.layout import Layout
from tandem_ins.model import StateModel
from tandem_ins.states import ACCEL_BIAS, ATTITUDE, POSITION, VELOCITY

LEVELLING_TIME = 0.5
WAIT_FOR_FIX = 3.0
WAIT_FOR_RECEIVER, WAIT_FOR_ALTITUDE = 1.2, 1.5
"""A receiver that is silent for so long is taken to be absent; one without a height, to stay so."""
UNKNOWN_SPEED_SIGMA = 30.0
STANDING, CALIBRATED, GRAVITY_DOUBT = 0.5, 0.07, 0.002
# With no fix, only gravity and the Earth's rate need a place, and they hardly care which.
SOMEWHERE = (45.0, 0.0, 0.0)


class Start:
    """When and where the filter can start. `place` is None off the Earth, or before the first fix.

    Attributes:
        flat: whether the height of `place` is only a guess.
    """

    def __init__(
        self, t: float, place: Geodetic | None, given: bool = False, flat: bool = False
    ) -> None:
        self.t, self.place, self.given, self.flat = t, place, given, flat
        self.frame = tangent_frame(place or SOMEWHERE)


def find_start(
    config: FusionConfig,
    imu: increments.ImuBuffer,
    waiting: Sequence[Event],
    first: bool,
    suite: Suite = STANDARD,
    on_earth: bool = True,
    flat_since: float = math.inf,
) -> Start | None:
    """`waiting` holds recent measurements. The start parameters describe only the `first` start.

    Args:
        on_earth: whether a fix or a datum is to place the map.
        flat_since: when the first fix without an altitude came.
    """
    earliest, now = float(imu.samples[0, 0]), float(imu.samples[-1, 0])
    if first and config.start.position:
        ready = config.start.rpy or now - earliest >= LEVELLING_TIME
        lat, lon, alt = config.start.position
        return Start(now, (lat, lon, alt), given=True) if ready else None
    levelled = earliest + LEVELLING_TIME * config.inertial
    places = [(e.t, place) for e in waiting if e.t <= now and (place := place_of(e, suite, config))]
    for t, place in reversed(places):
        if math.isfinite(place[2]) and t >= levelled:
            return Start(t, place)
    if places and places[-1][0] >= max(flat_since + WAIT_FOR_ALTITUDE, levelled):
        (t, (lat, lon, _)), guess = places[-1], config.datum[2] if config.datum else 0.0
        return Start(t, (lat, lon, guess), flat=True)
    if on_earth:
        heard = {_sensor(event, suite).name for event in waiting}
        kinds = (suite.named[name].its_kind for name in heard)
        reckons = any(
            each.holds(Role.ROLLING, Role.MOTION) or each.record is Placement for each in kinds
        )
        return Start(now, None) if reckons and now - earliest >= WAIT_FOR_FIX else None
    patience = WAIT_FOR_RECEIVER if config.gnss.enabled and config.imu.enabled else 0.0
    alone = not any(getattr(config, each.name).enabled for each in suite.sensors)
    return (
        Start(now, None)
        if (waiting or alone) and now >= max(levelled, earliest + patience)
        else None
    )


def place_of(event: Event, suite: Suite, config: FusionConfig) -> Geodetic | None:
    sensor = _sensor(event, suite)
    place = sensor.kind.place if sensor.kind else None
    return place(event.record, getattr(config, sensor.name), config) if place else None


def _sensor(event: Event, suite: Suite) -> Sensor:
    return suite.named[event.source] if event.source else suite.sensor_of[type(event.record)]


def make_bank(
    start: Start,
    config: FusionConfig,
    model: StateModel,
    imu: increments.ImuBuffer,
    mounting: Mounting,
    waiting: Sequence[Event],
    first: bool,
    layout: Layout | None = None,
    north: bool = False,
) -> YawBank:
    """The filters at `start.t`. Position is left open for the first fix to set, unless given.

    Args:
        north: whether a source gives the yaw from east, though there may be no fix.
    """
    velocity, speed_sigma, acceleration = _motion(start, waiting)
    position_sigma = WIDE if start.place else 0.0
    if start.given:
        velocity = take(np.array(config.start.velocity), 0)
        speed_sigma = config.start.velocity_sigma
        position_sigma = config.start.position_sigma

    if first and config.start.rpy:
        attitudes = [rotations.from_rpy(*config.start.rpy)]
        attitude_sigma = (config.start.rpy_sigma,) * 3
    else:
        force, tilt_sigma = UP, config.level.tilt
        if config.inertial:
            force, tilt_sigma = _sensed_force(start.t, imu, mounting, acceleration)
        else:
            acceleration = None
        attitudes = [_levelled(force, yaw, acceleration or ZERO) for yaw in YAWS]
        attitude_sigma = tilt_sigma, tilt_sigma, HYPOTHESIS_SIGMA
        if not (start.place or north):  # yaw is then zero by definition
            attitudes, attitude_sigma = attitudes[:1], (tilt_sigma, tilt_sigma, 0.0)

    sigma = model.sigma.copy()
    sigma[POSITION : POSITION + 3] = position_sigma
    sigma[POSITION + 2] = 0.0 if start.flat else position_sigma
    sigma[VELOCITY : VELOCITY + 3] = speed_sigma
    sigma[ATTITUDE : ATTITUDE + 3] = attitude_sigma
    standing = config.inertial and not start.flat and norm(velocity) < STANDING
    if start.place and standing and start.t > imu.samples[0, 0]:
        force, _ = _sensed_force(start.t, imu, mounting, None)
        excess = norm(force) - normal_gravity(start.place)
        sigma[ACCEL_BIAS : ACCEL_BIAS + 3] *= bias_share(
            excess, _scatter(start.t, imu), config.imu.accel_bias
        )
    filters, layout = [], layout or Layout(model)
    for attitude in attitudes:
        state = model.mean.copy()
        put(state, POSITION, rotations.rotate(attitude, mounting.imu.translation))
        put(state, VELOCITY, velocity)
        put(state, ATTITUDE, rotations.to_rotvec(attitude))
        filters.append(Filter(state, np.diag(sigma**2), layout=layout))
        if config.inertial and config.vehicle != "ground":
            filters[-1].memory[FREE_TO_TILT] = True
        if start.flat:
            filters[-1].memory[NO_HEIGHT] = True
    filters[0].yaw_known = attitude_sigma[2] < KNOWN_BELOW
    return YawBank(filters)


def bias_share(excess: float, noise: float, prior: float) -> float:
    """By what the `prior` of an accelerometer's bias shrinks, if it overstates g by `excess`.

    Half of all accelerometers are taken to be calibrated. One that gets gravity right probably is.
    """
    if not (prior and math.isfinite(noise)):
        return 1.0
    shares = np.array([CALIBRATED**2, 2 - CALIBRATED**2])
    variances = shares * prior**2 + noise**2
    evidence = np.diff(excess**2 / variances + np.log(variances))[0] / 2
    calibrated = (1 + math.tanh(evidence / 2)) / 2
    return min(math.sqrt(shares @ [calibrated, 1 - calibrated]), 1.0)


def _scatter(t: float, imu: increments.ImuBuffer) -> float:
    """Of the mean force before t."""
    begin = max(t - 2 * LEVELLING_TIME, float(imu.samples[0, 0]))
    count = max(len(imu.since(begin)), 1)
    return math.hypot(increments.unrest(imu.samples, begin, t)[1] / math.sqrt(count), GRAVITY_DOUBT)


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
