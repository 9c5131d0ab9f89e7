"""GNSS velocity: the antenna's, in ENU, with a constant bias and a correlated error."""

import math
from collections.abc import Iterator

from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.geodesy import TangentFrame, rot_frame_from_enu, to_geodetic
from tandem_core.jit import kernel
from tandem_core.records import GnssVelocity
from tandem_core.rotations import rotate, unrotate
from tandem_core.vectors import AXES, add, add_scaled, cross, dot, put, scale, take
from tandem_fusion.aiding.common import Epoch, only, sigmas_of
from tandem_fusion.aiding.trust import fuse_weighed
from tandem_fusion.config import FusionConfig, GnssVelocityConfig
from tandem_ins import states
from tandem_ins.filter import Filter
from tandem_ins.increments import MEAN_FORCE, MEAN_RATE
from tandem_ins.kinds import Block, Channel, Kind, Role
from tandem_ins.kinematics import blank_rows, put_errors
from tandem_ins.strapdown import (
    acceleration,
    body_force,
    body_rate,
    manoeuvring,
    put_accel_terms,
    put_gyro_terms,
)

CHANNELS = HORIZONTAL, VERTICAL = "gnss_velocity", "gnss_climb"
MAX_SPEED = 1e3
_VERTICAL_AIDS = Role.CLIMB, Role.PRESSURE


def problem(record: GnssVelocity) -> str:
    east, north, up = record.velocity_enu
    if not math.hypot(east, north) < MAX_SPEED or abs(up) > MAX_SPEED:
        return f"the velocity is not a number below {MAX_SPEED:.0f} m/s"
    return ""


def has_climb(record: GnssVelocity) -> bool:
    """Drivers without a vertical speed leave it, and its variance, at zero."""
    up = record.velocity_enu[2]
    return not math.isnan(up) and (up != 0 or record.variance[2] > 0)


@kernel
def linearise(
    state: Vector,
    increment: Vector,
    frame: TangentFrame,
    arm: Vec3,
    velocity_enu: Vec3,
    correlated_sigma: Vec3,
    error_at: int = states.GNSS_VELOCITY_ERROR,
    bias_at: int = states.GNSS_VELOCITY_BIAS,
) -> tuple[Vector, Matrix]:
    """East, north and up rows. Its lag is the state after its error's."""
    rot = states.attitude(state)
    lead = float(state[states.LATENCY] - state[error_at + 3])
    accel, force = acceleration(state, increment), rotate(rot, body_force(state, increment))
    swing = rotate(rot, cross(body_rate(state, increment), arm))
    antenna = add_scaled(add(take(state, states.VELOCITY), swing), accel, lead)
    rot_nav_from_enu = rot_frame_from_enu(frame, to_geodetic(frame, take(state, states.POSITION)))
    innovation, jacobian = blank_rows(3, state)
    for i in range(3):
        axis, row = rotate(rot_nav_from_enu, AXES[i]), jacobian[i]
        body_axis = unrotate(rot, axis)
        error = put_errors(row, state, i, correlated_sigma[i], error_at, bias_at)
        innovation[i] = velocity_enu[i] - dot(axis, antenna) - error
        put(row, states.VELOCITY, axis)
        put(row, states.ATTITUDE, cross(add_scaled(swing, force, lead), axis))
        put_gyro_terms(row, cross(arm, body_axis), take(increment, MEAN_RATE), 1.0)
        put_accel_terms(row, scale(body_axis, lead), take(increment, MEAN_FORCE), 1.0)
        row[states.LATENCY] = dot(axis, accel)
        row[error_at + 3] = -dot(axis, accel)
    return innovation, jacobian


def fuse(nav: Filter, record: GnssVelocity, epoch: Epoch) -> None:
    source, t = epoch.source, epoch.t
    config, (level, climb) = source.settings, source.channels
    _, white, correlated = sigmas_of(record, epoch)
    # A receiver's tracking loops trail behind a manoeuvre.
    trailing = config.jitter * math.hypot(*manoeuvring(nav.state, epoch.increment)[1])
    white = (
        math.hypot(white[0], trailing),
        math.hypot(white[1], trailing),
        math.hypot(white[2], trailing),
    )
    position = config.position or (epoch.config.gnss.position if source.name == KIND.name else ())
    arm = epoch.mounting.arm(record.frame, position)
    addresses = source.at["gnss_velocity_error"], source.at.get("gnss_velocity_bias", -1)
    model = epoch.increment, epoch.frame, arm, record.velocity_enu, correlated, *addresses

    if any(used := ["x" in config.axes, "y" in config.axes]):
        innovation, jacobian = linearise(nav.state, *model)
        rows, noise = only(used, (innovation[:2], jacobian[:2]), white[:2])
        fuse_weighed(nav, level, epoch, rows, noise, config.gate, nav.unheld_for(t, *_LEVEL.roles))
    if has_climb(record) and "z" in config.axes:
        innovation, jacobian = linearise(nav.state, *model)
        rows = innovation[2:], jacobian[2:]
        coasting = nav.unheld_for(t, *_VERTICAL_AIDS)
        fuse_weighed(nav, climb, epoch, rows, white[2:], config.gate, coasting)


def _in_enu(record: GnssVelocity, settings: GnssVelocityConfig) -> GnssVelocity:
    if not settings.ned:
        return record
    (north, east, down), variance = record.velocity_enu, record.variance
    return GnssVelocity(*record[:2], (east, north, -down), (variance[1], variance[0], variance[2]))


def _blocks(settings: GnssVelocityConfig, config: FusionConfig) -> Iterator[Block]:
    coloured = config.mode == "coloured"
    bias = settings.bias * coloured
    yield Block("gnss_velocity_bias", 3, bias, on_demand=not bias)
    yield Block("gnss_velocity_error", 3, 1.0 * coloured, settings.correlation_time)
    yield Block("gnss_velocity_lag", 1, settings.lag * config.inertial)


_LEVEL_MEND = "check that it is east-north-up, and {name}.delay"
_CLIMB_MEND = "check that up is positive, and the receiver's health"
_LEVEL = Channel(
    HORIZONTAL, "GNSS velocity", ("east", "north"), ("m/s",) * 2, (Role.VELOCITY,), _LEVEL_MEND
)
_CLIMB = Channel(VERTICAL, "GNSS climb", ("up",), ("m/s",), (Role.CLIMB,), _CLIMB_MEND)
KIND = Kind(
    "gnss_velocity",
    GnssVelocity,
    fuse,
    (_LEVEL, _CLIMB),
    GnssVelocityConfig,
    _blocks,
    problem,
    _in_enu,
    blind=True,
)
