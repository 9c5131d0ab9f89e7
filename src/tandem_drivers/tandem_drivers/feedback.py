"""Decides what of an estimate goes back to an autopilot, and when nothing should."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Matrix, Vec3
from tandem_core.frames import pose_in
from tandem_core.parameters import parameter, tunable
from tandem_core.records import Odometry, Placement
from tandem_core.rotations import compose, from_rotvec, inverse, rotate, to_rotvec
from tandem_core.status import Level, Report
from tandem_core.vectors import add, add_scaled, scale, subtract, take

ESTIMATE = "odometry/global"
ODOMETRY_RATE, TARGET_RATE = 30.0, 10.0
OLDEST, SETTLING_TIME, LARGEST_YAW_SIGMA = 0.5, 1.0, math.radians(10)
JUMP, YAW_JUMP = 0.3, math.radians(5)
"""A smaller correction passes an autopilot's gates; a larger one is announced as a reset."""
NO_ESTIMATE = f"no estimate comes on {ESTIMATE}"


@dataclass(frozen=True)
class FeedbackConfig:
    send_odometry: bool = parameter(False, f"Send {ESTIMATE} to the autopilot.")
    send_landing_target: bool = parameter(False, "Send it where to land.")
    landing_topic: str = parameter("odometry/anchor", "That place, in the estimate's frame.")
    largest_sigma: float = tunable(5.0, "Of a position that is fit to fly on.", "m", 0.01, 1e3)
    largest_velocity_sigma: float = tunable(1.0, "Likewise, of a velocity.", "m/s", 0.01, 100)
    largest_target_sigma: float = tunable(1.0, "Of a landing target, beyond ours.", "m", 0.01, 100)


class Outgoing(NamedTuple):
    """What is due with one estimate.

    Attributes:
        quality: from 1 to 100.
        target: from the vehicle to where it should land, in the estimate's frame.
    """

    odometry: Odometry | None = None
    resets: int = 0
    quality: int = 0
    target: Vec3 | None = None


class Feedback:
    """Times called `now` are on the stamps' clock."""

    def __init__(self) -> None:
        self._last: Odometry | None = None
        self._target: tuple[float, Placement] | None = None
        self._unfit, self._no_target, self._resets = NO_ESTIMATE, "", 0
        self._fit_since, self._heard_at = math.inf, -math.inf
        self._due = {ODOMETRY_RATE: 0.0, TARGET_RATE: 0.0}

    def take_target(self, pose: Placement, now: float) -> None:
        """Its stamp is not heeded, since a prediction's lies ahead."""
        if math.hypot(*pose.position) < 1e7:
            self._target = now, pose

    def take(self, estimate: Odometry, now: float, config: FeedbackConfig) -> Outgoing:
        last, t, self._heard_at = self._last, estimate.t, now
        self._unfit = _unfit(estimate, now, config)
        self._last = None if self._unfit else estimate
        if self._unfit or not (last and 0 < t - last.t < OLDEST):
            self._fit_since = math.inf
            return Outgoing()
        if self._fit_since == math.inf or _jumped(last, estimate):
            self._resets += 1
        self._fit_since = min(self._fit_since, t)
        if t - self._fit_since < SETTLING_TIME:
            return Outgoing()
        quality = max(round(100 * (1 - _sigma(estimate.covariance) / config.largest_sigma)), 1)
        odometry = estimate if config.send_odometry and self._is_due(ODOMETRY_RATE, t) else None
        wanted = config.send_landing_target and self._is_due(TARGET_RATE, t)
        target = self._way_to_target(estimate, now, config) if wanted else None
        return Outgoing(odometry, self._resets, quality, target)

    def report(self, now: float, config: FeedbackConfig, veto: str = "") -> list[Report]:
        if not (config.send_odometry or config.send_landing_target):
            return []
        unfit = veto or (NO_ESTIMATE if now - self._heard_at > OLDEST else self._unfit)
        trouble = f"nothing is sent: {unfit}" if unfit else self._no_target
        level, values = Level.WARN if trouble else Level.OK, {"resets": str(self._resets)}
        return [Report("feedback", level, trouble or "sending", values)]

    def _is_due(self, rate: float, t: float) -> bool:
        if self._due[rate] - 2 / rate < t < self._due[rate]:
            return False
        self._due[rate] = min(max(self._due[rate], t - 0.9 / rate), t) + 1 / rate
        return True

    def _way_to_target(self, estimate: Odometry, now: float, config: FeedbackConfig) -> Vec3 | None:
        if not self._target or now - self._target[0] > OLDEST:
            self._no_target = f"no landing target comes on {config.landing_topic}"
        elif (frame := self._target[1].frame) != estimate.frame:
            self._no_target = (
                f"the landing target is in {frame:.60}, and not in {estimate.frame:.60}"
            )
        elif not _doubt(self._target[1], estimate) < config.largest_target_sigma:
            self._no_target = "the landing target's sigma is above largest_target_sigma"
        else:
            self._no_target = ""
            return subtract(self._target[1].position, estimate.position)
        return None


def _sigma(covariance: Matrix) -> float:
    """Of the worst of the first three axes; NaN unless all are stated."""
    variances = covariance.diagonal()[:3]
    return math.sqrt(variances.max()) if (variances > 0).all() else math.nan


def _doubt(target: Placement, estimate: Odometry) -> float:
    """Its level sigma beyond the vehicle's own, which it may share."""
    excess = np.subtract((*target.variance, 0.0, 0.0)[:2], estimate.covariance.diagonal()[:2])
    return math.sqrt(excess.clip(0).max())


def _unfit(estimate: Odometry, now: float, config: FeedbackConfig) -> str:
    numbers = *estimate.twist, *estimate.covariance.flat, *estimate.twist_covariance.flat
    if not (pose_in(estimate) and math.hypot(*estimate.position, *numbers) < 1e15):
        return "the estimate is not finite"
    if not abs(now - estimate.t) < OLDEST:
        return f"the estimate's stamp is over {OLDEST} s from this computer's time"
    if not 0 < estimate.covariance[5, 5] < LARGEST_YAW_SIGMA**2:
        return "yaw is not known: move, or give the filter mag.declination and its sigma"
    if not _sigma(estimate.covariance) < config.largest_sigma:
        return "the position's sigma is above largest_sigma"
    if not _sigma(estimate.twist_covariance) < config.largest_velocity_sigma:
        return "the velocity's sigma is above largest_velocity_sigma"
    return ""


def _jumped(last: Odometry, now: Odometry) -> bool:
    dt, (before, after) = now.t - last.t, (np.array(each.twist) for each in (last, now))
    travel = add(rotate(last.rotation, take(before, 0)), rotate(now.rotation, take(after, 0)))
    expected = add_scaled(last.position, travel, dt / 2)
    turned = compose(last.rotation, from_rotvec(scale(take(before + after, 3), dt / 2)))
    yaw = to_rotvec(compose(now.rotation, inverse(turned)))[2]
    moved = math.dist(expected, now.position) > JUMP
    return moved or abs(yaw) > YAW_JUMP or now.frame != last.frame
