"""Standstill: zero velocity and zero turn rate while the vehicle rests.

An IMU cannot tell rest from smooth cruising. So a quiet IMU only proposes a standstill, and the
estimate, the wheels and GNSS can each overrule it.
"""

import math
from typing import NamedTuple

from tandem_core.arrays import Matrix, Vector
from tandem_core.geodesy import EARTH_RATE, TangentFrame, earth_rate_in
from tandem_core.jit import kernel
from tandem_core.rotations import rotate
from tandem_core.vectors import AXES, ZERO, cross, dot, put, scale
from tandem_fusion.aiding import wheel_speed
from tandem_fusion.aiding.common import Epoch
from tandem_fusion.config import FusionConfig
from tandem_ins.filter import UNTRIED, Filter
from tandem_ins.kinds import Channel, Kind, Role
from tandem_ins.kinematics import blank_rows
from tandem_ins.states import ATTITUDE, VELOCITY, attitude
from tandem_ins.strapdown import body_rate, manoeuvring, put_gyro_terms

CHANNEL, TURN_CHANNEL = "standstill", "standstill_turn"
RULED_OUT_AT = "standstill_ruled_out_at"
QUIET_WINDOW = 0.5
MAX_ACCELERATION = 0.15
MAX_RATE = 0.03
PARKED_AFTER, MAX_BIAS = 2.0, 0.1
"""Once the wheels have stood for so many seconds, up to this rate may be the gyro's bias."""
ENGINE_MARGIN = 8.0  # and the IMU may then shake so many times harder
MAX_WHEEL_SPEED = 0.01
RATE_SIGMA_FLOOR = 1e-3
USUAL_MARGIN, MOST_DOUBT = 2.0, 25.0
RISE, FALL = 0.01, 0.03  # by which share the usual unrest follows that of one tick
_WATCHERS = Role.PLACE, Role.ROLLING, Role.MOTION
_DISPUTANTS = Role.PLACE, Role.VELOCITY, Role.MOTION


class Tick(NamedTuple):
    """The regular event at which constraints apply, with how restless the IMU has lately been."""

    gyro_unrest: float
    accel_unrest: float


def linearise_velocity(state: Vector) -> tuple[Vector, Matrix]:
    innovation, jacobian = blank_rows(3, state)
    for i in range(3):
        innovation[i], jacobian[i, VELOCITY + i] = -state.item(VELOCITY + i), 1.0
    return innovation, jacobian


@kernel
def linearise_turn(state: Vector, increment: Vector, frame: TangentFrame) -> tuple[Vector, Matrix]:
    """The gyro must sense the Earth's rate and no more."""
    rot, rate, earth_rate = attitude(state), body_rate(state, increment), earth_rate_in(frame)
    innovation, jacobian = blank_rows(3, state)
    for i in range(3):
        axis = rotate(rot, AXES[i])
        innovation[i] = dot(axis, earth_rate) - rate[i]
        put(jacobian[i], ATTITUDE, scale(cross(axis, earth_rate), -1.0))
        # At rest the reading is mostly noise, which must not be mistaken for a scale error.
        put_gyro_terms(jacobian[i], AXES[i], ZERO, 1.0)
    return innovation, jacobian


def at_rest(nav: Filter, t: float) -> bool:
    return nav.health.get(CHANNEL, UNTRIED).fused_at > t - 0.15


def rule_out(nav: Filter, t: float) -> None:
    """For a source that knows better, as a tether does of a hover."""
    nav.memory[RULED_OUT_AT] = t


def parked(nav: Filter, t: float, at_least: float = PARKED_AFTER) -> bool:
    """Whether the wheels have stood for so long."""
    heard = nav.memory.get(wheel_speed.CHANNEL, (-math.inf,))[0]
    return bool(t - heard < 1 and heard - nav.memory.get(wheel_speed.MOVED_AT, heard) > at_least)


def fuse(nav: Filter, tick: Tick, epoch: Epoch) -> None:
    config, t = epoch.config.standstill, epoch.t
    gyro, accel = tick.gyro_unrest, tick.accel_unrest
    engine = ENGINE_MARGIN if wheel_speed.CHANNEL in nav.memory and parked(nav, t) else 1.0
    quiet = (
        gyro < engine * config.max_gyro_vibration and accel < engine * config.max_accel_vibration
    )
    if not quiet or _seen_moving(nav, epoch):
        return
    # Creeping along is only a little louder than earlier stops. Unwatched, it must be as quiet.
    watched = nav.unheld_for(t, *_WATCHERS) < 1.2
    usual: Tick = nav.memory.get(CHANNEL, tick)
    louder = max(gyro / (USUAL_MARGIN * usual[0] + 1e-4), accel / (USUAL_MARGIN * usual[1] + 1e-4))
    if louder > 1 and not watched:
        return
    noise = config.noise * min(max(louder, 1.0) ** 2, MOST_DOUBT)
    verdict = nav.fuse(CHANNEL, t, linearise_velocity(nav.state), [noise] * 3, config.gate)
    if not verdict.reason:
        if watched:
            nav.memory[CHANNEL] = Tick(_following(usual[0], gyro), _following(usual[1], accel))
        sigma = max(tick.gyro_unrest / 2, RATE_SIGMA_FLOOR)
        rows = linearise_turn(nav.state, epoch.increment, epoch.frame)
        nav.fuse(TURN_CHANNEL, t, rows, [sigma] * 3, config.gate)


def _following(usual: float, now: float) -> float:
    return usual + (RISE if now > usual else FALL) * (now - usual)


def _seen_moving(nav: Filter, epoch: Epoch) -> bool:
    config = epoch.config.standstill
    if (
        epoch.config.inertial
        and math.hypot(*nav.state[VELOCITY:ATTITUDE].tolist()) > config.max_speed
    ):
        return True
    if epoch.t - nav.memory.get(RULED_OUT_AT, -math.inf) < PARKED_AFTER:
        return True
    wheel_time, wheel = nav.memory.get(wheel_speed.CHANNEL, (-math.inf, 0.0))
    most_rate = MAX_BIAS if parked(nav, epoch.t) else MAX_RATE
    rate, (east, north, _) = manoeuvring(nav.state, epoch.increment)
    turning = math.hypot(*rate) > most_rate
    if not epoch.config.inertial:  # only the wheels can tell rest then
        told = epoch.t - wheel_time < 1 and (epoch.config.imu.enabled or parked(nav, epoch.t, 0))
        return turning or not told or abs(wheel) > MAX_WHEEL_SPEED
    speed_variance = sum(nav.covariance.diagonal()[VELOCITY : VELOCITY + 2].tolist())
    return bool(
        (epoch.t - wheel_time < 1 and abs(wheel) > MAX_WHEEL_SPEED)
        or speed_variance > (2 * config.max_speed) ** 2
        or math.hypot(east, north) > MAX_ACCELERATION
        or turning
        or (
            nav.rejects_any(_DISPUTANTS)
            and any(_disputed(nav, epoch.t, role) for role in _DISPUTANTS)
        )
    )


def _disputed(nav: Filter, t: float, role: Role) -> bool:
    """Whether all that lately tried to hold it were rejected."""
    tried = [e for e in nav.layout.holding[role] if nav.health.get(e, UNTRIED).tested_at > t - 2]
    return bool(tried) and all(map(nav.failing_for, tried))


def _misses_the_earths_turn(settings: object, config: FusionConfig) -> bool:
    """A gyro that is fine enough finds north at rest."""
    return math.hypot(config.imu.gyro_bias, config.imu.gyro_drift) > EARTH_RATE


_CHANNELS = (
    Channel(CHANNEL, "Standstill", ("east", "north", "up"), ("m/s",) * 3),
    Channel(TURN_CHANNEL, "No turn", (), ()),
)
KIND = Kind("standstill", Tick, fuse, _CHANNELS, blind=_misses_the_earths_turn)
