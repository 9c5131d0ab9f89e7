"""GNSS position: the antenna, a constant bias, and an error correlated over time.

Horizontal position and height are gated apart, since either can fail alone.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.geodesy import TangentFrame, on_earth, rot_frame_from_enu, to_geodetic, to_local
from tandem_core.jit import kernel
from tandem_core.records import Fix
from tandem_core.rotations import rotate
from tandem_core.status import Verdict
from tandem_core.vectors import (
    AXES,
    add,
    add_scaled,
    cross,
    dot,
    multiply,
    put,
    scale,
    subtract,
    take,
)
from tandem_fusion.aiding.common import WIDE, Epoch, locked_out, only, sigmas_of
from tandem_fusion.aiding.trust import (
    ON_PROBATION,
    barometer_holds,
    fuse_weighed,
    probation_key,
    understatement,
)
from tandem_fusion.config import FusionConfig, GnssConfig
from tandem_ins import shifts, states
from tandem_ins.filter import Filter
from tandem_ins.kinds import Block, Channel, Kind, Role
from tandem_ins.kinematics import blank_rows, put_errors
from tandem_ins.overrule import moving
from tandem_ins.strapdown import acceleration

CHANNELS = HORIZONTAL, VERTICAL = "gnss_position", "gnss_height"
# A sigma that changes by this factor marks another kind of solution, with an error of its own.
NEW_SOLUTION_RATIO = 2.0
# In recovery times: when the fault is taken to be the filter's, and when the barometer's.
DIVERGED_AFTER = 2.0
OUTVOTES_BAROMETER_AFTER = 6.0
LOST_SPEED_SIGMA = 30.0
DRIFT_GATE_SHARE = 0.6
NO_HEIGHT, ANTENNAS = "no_height", "antennas"
"""In a filter's memory: that it started from fixes without altitude; each receiver's arm."""
HIGHEST_START, TOGETHER_WITHIN = 5e3, 2.5
DRIFTING = "the height has drifted away from the barometer's"
_LEVEL_AXES, _UP_AXIS = range(2), range(2, 3)
_LEVEL_AIDS, _VERTICAL_AIDS = (Role.PLACE, Role.VELOCITY), (Role.HEIGHT, Role.CLIMB, Role.PRESSURE)


class Dispute(NamedTuple):
    """A run of rejected fixes, which has stayed near `offset` since it had lasted `since`."""

    offset: tuple[float, ...]
    since: float
    distance: float
    """From the estimate to the latest of them."""


def problem(fix: Fix) -> str:
    if fix.status < 0:
        return "the receiver has no fix"
    if not on_earth(fix.lat, fix.lon, 0.0 if math.isnan(fix.alt) else fix.alt):
        return "the coordinates are not a place on Earth"
    if fix.lat == fix.lon == 0:
        return "the coordinates are zero, as from a receiver with no fix"
    return ""


@kernel
def linearise(
    state: Vector,
    increment: Vector,
    frame: TangentFrame,
    arm: Vec3,
    place: Vec3,
    correlated_sigma: Vec3,
    error_at: int = states.FIX_ERROR,
    bias_at: int = states.FIX_BIAS,
) -> tuple[Vector, Matrix]:
    """East, north and up rows for a fix at geodetic `place`, whose height may be NaN."""
    latency, velocity = float(state[states.LATENCY]), take(state, states.VELOCITY)
    accel = acceleration(state, increment)
    arm_nav = rotate(states.attitude(state), arm)
    antenna = add(take(state, states.POSITION), arm_nav)
    antenna = add_scaled(antenna, add_scaled(velocity, accel, latency / 2), latency)
    if math.isnan(place[2]):
        place = place[0], place[1], to_geodetic(frame, antenna)[2]
    miss, rot = subtract(to_local(frame, place), antenna), rot_frame_from_enu(frame, place)
    innovation, jacobian = blank_rows(3, state)
    for i in range(3):
        axis, row = rotate(rot, AXES[i]), jacobian[i]
        error = put_errors(row, state, i, correlated_sigma[i], error_at, bias_at)
        innovation[i] = dot(axis, miss) - error
        put(row, states.POSITION, axis)
        put(row, states.VELOCITY, scale(axis, latency))
        put(row, states.ATTITUDE, cross(arm_nav, axis))
        row[states.LATENCY] = dot(axis, add_scaled(velocity, accel, latency))
    return innovation, jacobian


def fuse(nav: Filter, fix: Fix, epoch: Epoch) -> None:
    source, t = epoch.source, epoch.t
    config, (level, height), at = source.settings, source.channels, source.at["fix_error"]
    fix, (sigma, white, correlated) = _as_used(fix, config, epoch.config), sigmas_of(fix, epoch)
    first, arm = level not in nav.health, epoch.mounting.arm(fix.frame, config.position)
    if _notice_new_solution(nav, level, at, correlated[0]):
        shifts.forget(nav, level, height)
    has_baro = barometer_holds(nav, epoch)
    if epoch.config.adaptive:
        flat = understatement(nav, level, t, _LEVEL_AXES, correlated[0], at=at)
        up = understatement(nav, height, t, _UP_AXIS, correlated[2], witnessed=has_baro, at=at)
        correlated = multiply(correlated, (flat, flat, up))
    if others := _other_antennas(nav, level, arm, t):
        white, correlated = _beside(nav, arm, others, white, correlated)
    place, addresses = (fix.lat, fix.lon, fix.alt), (at, source.at.get("fix_bias", -1))
    model = epoch.increment, epoch.frame, arm, place, correlated, *addresses

    if any(used := ["x" in config.axes, "y" in config.axes]):
        _recover_horizontally(nav, epoch, level)
        innovation, jacobian = linearise(nav.state, *model)
        rows, noise = only(used, (innovation[:2], jacobian[:2]), white[:2])
        coasting = nav.unheld_for(t, *_LEVEL_AIDS)
        before = shifts.level(nav)
        verdict = fuse_weighed(nav, level, epoch, rows, noise, config.gate, coasting)
        shifts.follow(nav, epoch.source.say, verdict, before, shifts.level(nav))
        _follow_dispute(nav, verdict, white[0])

    wanted = config.use_height and "z" in config.axes
    if math.isfinite(fix.alt) and (wanted or (first and not epoch.config.start.position)):
        if nav.memory.pop(NO_HEIGHT, False):
            nav.loosen(moving(nav, 2, HIGHEST_START))
            nav.announce_reset(t, "height moved to the first fix that has an altitude")
        _recover_vertically(nav, epoch, height, has_baro)
        innovation, jacobian = linearise(nav.state, *model)
        rows = innovation[2:], jacobian[2:]
        coasting = nav.unheld_for(t, *_VERTICAL_AIDS)
        error = innovation.item(2) + correlated[2] * nav.state.item(at + 2)
        veto = _drifting(nav, error, sigma[2], config) if has_baro else ""
        before = shifts.height(nav)
        verdict = fuse_weighed(nav, height, epoch, rows, white[2:], config.gate, coasting, veto)
        shifts.follow(nav, epoch.source.say, verdict, before, shifts.height(nav))
        _follow_dispute(nav, verdict, white[2])


def _other_antennas(nav: Filter, channel: str, arm: Vec3, t: float) -> list[Vec3]:
    arms: dict[str, Vec3] = nav.memory.get(ANTENNAS, {})
    if arms.get(channel) != arm:
        arms = nav.memory[ANTENNAS] = arms | {channel: arm}
    if len(arms) == 1:
        return []
    since = t - TOGETHER_WITHIN
    return [each for name, each in arms.items() if name != channel and nav.fused_since(name, since)]


def _beside(
    nav: Filter, arm: Vec3, others: list[Vec3], white: Vec3, correlated: Vec3
) -> tuple[Vec3, Vec3]:
    """A receiver's white and correlated sigmas, when others are fused too.

    They see one sky, so together they may be no better than one. And a baseline that turns through
    an uncertain yaw grows shorter, which a linear model does not show.
    """
    yaw_variance = nav.covariance[states.ATTITUDE + 2, states.ATTITUDE + 2]
    bend = max(math.dist(arm, each) for each in others) * yaw_variance
    noise = math.hypot(white[0], bend), math.hypot(white[1], bend), white[2]
    return noise, scale(correlated, math.sqrt(1 + len(others)))


def disputed_distance(nav: Filter, channel: str, t: float) -> float:
    """How far off the estimate is, should the fixes that are being rejected be right after all."""
    dispute: Dispute | None = nav.memory.get(channel)
    if dispute is None or nav.failing_for(channel) < 0.5 or t - nav.health[channel].tested_at > 60:
        return 0.0
    return dispute.distance


def _drifting(nav: Filter, error: float, stated: float, config: GnssConfig) -> str:
    """A slow drift passes the gate step by step, so test all of the fix's error at once."""
    allowed = math.sqrt(stated**2 + shifts.height(nav)[1])
    return DRIFTING if abs(error) > DRIFT_GATE_SHARE * config.gate * allowed else ""


def _notice_new_solution(nav: Filter, channel: str, at: int, sigma: float) -> bool:
    before = nav.memory.get(key := channel + "_sigma", sigma)
    if new := sigma > NEW_SOLUTION_RATIO * before or before > NEW_SOLUTION_RATIO * sigma:
        nav.state[at : at + 3] = 0.0
        nav.forget(at, (1.0, 1.0, 1.0))
    nav.memory[key] = sigma
    return bool(new)


def _follow_dispute(nav: Filter, verdict: Verdict, white_sigma: float) -> None:
    if not verdict.reason or (verdict.reason == ON_PROBATION and verdict.test_ratio <= 1):
        nav.memory.pop(verdict.channel, None)
        return
    dispute = nav.memory.get(verdict.channel)
    distance = math.hypot(*verdict.innovation)
    tolerance = 5 * white_sigma + 2 * max(verdict.sigma) + 0.1 * distance
    if dispute is None or math.dist(dispute.offset, verdict.innovation) > tolerance:
        dispute = Dispute(verdict.innovation, nav.failing_for(verdict.channel), distance)
    nav.memory[verdict.channel] = dispute._replace(distance=distance)


def _recover_horizontally(nav: Filter, epoch: Epoch, channel: str) -> None:
    """Rejected fixes that move as we do mean a wrong position; others, that the filter diverged."""
    dispute = nav.memory.get(channel)
    if dispute is None or not locked_out(nav, epoch, channel, Role.PLACE):
        return
    failing_for, patience = nav.failing_for(channel), epoch.source.settings.recovery_time
    overdue = failing_for >= DIVERGED_AFTER * patience
    velocity_agrees = nav.unheld_for(epoch.t, Role.VELOCITY) < 1.0
    if failing_for - dispute.since >= patience or (overdue and velocity_agrees):
        reason = f"position moved {dispute.distance:.1f} m to the fixes"
    elif overdue:
        reason = f"position, velocity and yaw restarted from fixes {dispute.distance:.1f} m away"
        nav.forget(states.VELOCITY, (LOST_SPEED_SIGMA, LOST_SPEED_SIGMA))
        nav.yaw_lost = True
    else:
        return
    nav.forget(states.POSITION, (max(WIDE, dispute.distance),) * 2)
    nav.announce_reset(epoch.t, f"{reason}, after {failing_for:.0f} s of rejecting them")


def _recover_vertically(nav: Filter, epoch: Epoch, channel: str, has_baro: bool) -> None:
    """As horizontally, but a barometer that agrees with the IMU buys much more patience."""
    dispute = nav.memory.get(channel)
    if dispute is None or not locked_out(nav, epoch, channel, Role.HEIGHT):
        return
    failing_for, patience = nav.failing_for(channel), epoch.source.settings.recovery_time
    steady_for = failing_for - dispute.since
    if has_baro:
        if steady_for < OUTVOTES_BAROMETER_AFTER * patience:
            return
    elif steady_for < patience:
        if failing_for < DIVERGED_AFTER * patience:
            return
        nav.forget(states.VELOCITY + 2, (LOST_SPEED_SIGMA,))
    nav.memory.pop(probation_key(epoch), None)
    nav.loosen(moving(nav, 2, max(WIDE, dispute.distance)))
    nav.announce_reset(
        epoch.t,
        f"height moved {dispute.distance:.1f} m to the fixes, "
        f"after {failing_for:.0f} s of rejecting them",
    )


def _blocks(settings: GnssConfig, config: FusionConfig) -> Iterator[Block]:
    coloured = config.mode == "coloured"
    yield Block("fix_bias", 3, settings.bias * coloured, on_demand=not settings.bias * coloured)
    yield Block("fix_error", 3, 1.0 * coloured, settings.correlation_time)


def _as_used(fix: Fix, settings: GnssConfig, config: FusionConfig) -> Fix:
    """Without the axis z, a robot starts at the datum's height, whatever the fixes say."""
    return fix._replace(alt=math.nan) if config.datum and "z" not in settings.axes else fix


def _place(fix: Fix, settings: GnssConfig, config: FusionConfig) -> Vec3 | None:
    return _as_used(fix, settings, config)[2:5] if {"x", "y"} & {*settings.axes} else None


_LEVEL_MEND = "check {name}.position, {name}.delay and the sky view"
_HEIGHT_MEND = "check the receiver and the barometer against each other"
_LEVEL = Channel(
    HORIZONTAL, "GNSS position", ("east", "north"), ("m", "m"), (Role.PLACE,), _LEVEL_MEND
)
_HEIGHT = Channel(VERTICAL, "GNSS height", ("up",), ("m",), (Role.HEIGHT,), _HEIGHT_MEND)
KIND = Kind(
    "gnss", Fix, fuse, (_LEVEL, _HEIGHT), GnssConfig, _blocks, problem, place=_place, blind=True
)
