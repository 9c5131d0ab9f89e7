"""GNSS position: the antenna, a constant bias, and an error correlated over time.

Horizontal position and height are gated apart, since either can fail alone.
"""

import math
from typing import NamedTuple

import numpy as np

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
from tandem_fusion import states
from tandem_fusion.aiding import barometer, gnss_velocity
from tandem_fusion.aiding.common import WIDE, Epoch, sigma_enu, split_sigma
from tandem_fusion.aiding.trust import (
    ON_PROBATION,
    barometer_holds,
    fuse_weighed,
    moving,
    understatement,
)
from tandem_fusion.config import GnssConfig
from tandem_fusion.filter import Filter
from tandem_fusion.strapdown import acceleration

CHANNELS = HORIZONTAL, VERTICAL = "gnss_position", "gnss_height"
# A sigma that changes by this factor marks another kind of solution, with an error of its own.
NEW_SOLUTION_RATIO = 2.0
# In recovery times: when the fault is taken to be the filter's, and when the barometer's.
DIVERGED_AFTER = 2.0
OUTVOTES_BAROMETER_AFTER = 6.0
LOST_SPEED_SIGMA = 30.0
DRIFT_GATE_SHARE = 0.6
DRIFTING = "the height has drifted away from the barometer's"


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
    innovation, jacobian = np.empty(3), np.zeros((3, len(state)))
    for i in range(3):
        axis, row = rotate(rot, AXES[i]), jacobian[i]
        error = state[states.FIX_BIAS + i] + correlated_sigma[i] * state[states.FIX_ERROR + i]
        innovation[i] = dot(axis, miss) - error
        put(row, states.POSITION, axis)
        put(row, states.VELOCITY, scale(axis, latency))
        put(row, states.ATTITUDE, cross(arm_nav, axis))
        row[states.LATENCY] = dot(axis, add_scaled(velocity, accel, latency))
        row[states.FIX_BIAS + i] = 1.0
        row[states.FIX_ERROR + i] = correlated_sigma[i]
    return innovation, jacobian


def fuse(nav: Filter, fix: Fix, epoch: Epoch) -> None:
    config, t = epoch.config.gnss, epoch.t
    sigma = sigma_enu(fix, config)
    white, correlated = zip(
        *(split_sigma(s, config.white_share, config.noise_floor, epoch.config.mode) for s in sigma),
        strict=True,
    )
    first = HORIZONTAL not in nav.health
    _notice_new_solution(nav, correlated[0])
    has_baro = barometer_holds(nav, epoch)
    if epoch.config.adaptive:
        level = understatement(nav, HORIZONTAL, t, range(2), correlated[0])
        vertical = understatement(nav, VERTICAL, t, range(2, 3), correlated[2], witnessed=has_baro)
        correlated = multiply(correlated, (level, level, vertical))
    arm = epoch.mounting.arm(fix.frame, config.position)
    model = epoch.increment, epoch.frame, arm, (fix.lat, fix.lon, fix.alt), correlated

    _recover_horizontally(nav, epoch)
    innovation, jacobian = linearise(nav.state, *model)
    rows = innovation[:2], jacobian[:2]
    coasting = nav.unaided_for(t, HORIZONTAL, gnss_velocity.HORIZONTAL)
    verdict = fuse_weighed(nav, HORIZONTAL, epoch, rows, white[:2], config.gate, coasting)
    _follow_dispute(nav, verdict, white[0])

    if math.isfinite(fix.alt) and (
        config.use_height or (first and not epoch.config.start.position)
    ):
        _recover_vertically(nav, epoch, has_baro)
        innovation, jacobian = linearise(nav.state, *model)
        rows = innovation[2:], jacobian[2:]
        coasting = nav.unaided_for(t, VERTICAL, gnss_velocity.VERTICAL, barometer.CHANNEL)
        veto = _drifting(nav, innovation[2], correlated[2], sigma[2], config) if has_baro else ""
        verdict = fuse_weighed(nav, VERTICAL, epoch, rows, white[2:], config.gate, coasting, veto)
        _follow_dispute(nav, verdict, white[2])


def disputed_distance(nav: Filter, channel: str, t: float) -> float:
    """How far off the estimate is, should the fixes that are being rejected be right after all."""
    dispute: Dispute | None = nav.memory.get(channel)
    if dispute is None or nav.failing_for(channel) < 0.5 or t - nav.health[channel].tested_at > 60:
        return 0.0
    return dispute.distance


def _drifting(
    nav: Filter, innovation: float, correlated: float, stated: float, config: GnssConfig
) -> str:
    """A slow drift passes the gate step by step, so test all of the fix's error at once."""
    error = innovation + correlated * nav.state[states.FIX_ERROR + 2]
    allowed = math.sqrt(stated**2 + nav.covariance[states.POSITION + 2, states.POSITION + 2])
    return DRIFTING if abs(error) > DRIFT_GATE_SHARE * config.gate * allowed else ""


def _notice_new_solution(nav: Filter, sigma: float) -> None:
    before = nav.memory.get("gnss_sigma", sigma)
    if max(sigma, before) > NEW_SOLUTION_RATIO * min(sigma, before):
        nav.state[states.FIX_ERROR : states.FIX_ERROR + 3] = 0.0
        nav.forget(states.FIX_ERROR, (1.0, 1.0, 1.0))
    nav.memory["gnss_sigma"] = sigma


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


def _recover_horizontally(nav: Filter, epoch: Epoch) -> None:
    """Rejected fixes that move as we do mean a wrong position; others, that the filter diverged."""
    dispute = nav.memory.get(HORIZONTAL)
    if dispute is None:
        return
    failing_for, patience = nav.failing_for(HORIZONTAL), epoch.config.gnss.recovery_time
    overdue = failing_for >= DIVERGED_AFTER * patience
    velocity_agrees = nav.fused_since(gnss_velocity.HORIZONTAL, epoch.t - 1.0)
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


def _recover_vertically(nav: Filter, epoch: Epoch, has_baro: bool) -> None:
    """As horizontally, but a barometer that agrees with the IMU buys much more patience."""
    dispute = nav.memory.get(VERTICAL)
    if dispute is None:
        return
    failing_for, patience = nav.failing_for(VERTICAL), epoch.config.gnss.recovery_time
    steady_for = failing_for - dispute.since
    if has_baro:
        if steady_for < OUTVOTES_BAROMETER_AFTER * patience:
            return
    elif steady_for < patience:
        if failing_for < DIVERGED_AFTER * patience:
            return
        nav.forget(states.VELOCITY + 2, (LOST_SPEED_SIGMA,))
    nav.memory.pop(ON_PROBATION, None)
    nav.loosen(moving(nav, 2, max(WIDE, dispute.distance)))
    nav.announce_reset(
        epoch.t,
        f"height moved {dispute.distance:.1f} m to the fixes, "
        f"after {failing_for:.0f} s of rejecting them",
    )
