"""The default method: the distance along the route and the receiver's clock, by any satellites."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from tandem_route import motion, wheel
from tandem_route.bank import DISTANCE, SPEED, Bank
from tandem_route.config import RouteConfig
from tandem_route.gnss.orbits import LIGHT_SPEED
from tandem_route.gnss.sightings import Sightings
from tandem_route.measurements import NODES, Expectation, expect
from tandem_route.motion import CLOCK, DRIFT, FIRST_SATELLITE
from tandem_route.route import UNKNOWN, Route
from tandem_route.solution import Solution, Status, solve
from tandem_route.update import update
from tandem_route.watch import Watch

MILLISECOND, CLOCK_JUMP = 1e-3 * LIGHT_SPEED, 500.0
LONGEST_GAP, FORGOTTEN_AFTER, WHEEL_PATIENCE, END_MARGIN = 300.0, 30.0, 2.0, 2.0
EVIDENCE_TIME, LONE_SAY = 1.0, 0.2
"""What the models miss lasts about so many seconds, so faster epochs count for less in the choice
among guesses. A lone satellite counts for less still, since it rests on the clock's model."""
WORTH_SPLITTING = 1e-6
BENT_BY, TURNED_BY, NARROWEST = 2.0, 0.15, 0.7
"""A guess is split if the route strays from straight by so many m or rad within it."""


class Tracker:
    """Call `step` with each epoch, and `take_wheel` with any wheel speed just before."""

    def __init__(self, route: Route, config: RouteConfig, notify: Callable[[str], None]) -> None:
        self._route, self._config, self._notify = route, config, notify
        self._watch, self._t, self._wheel = Watch(route, config), math.nan, (math.nan, 0.0)
        self._search(at_start=True)

    @property
    def clock_lead(self) -> float:
        """Seconds by which the receiver's clock is ahead."""
        return float(self.bank.weights @ self.bank.states[:, CLOCK]) / LIGHT_SPEED

    def take_wheel(self, speed: float, variance: float) -> None:
        self._wheel = speed, variance

    def step(self, t: float, seen: Sightings) -> Solution:
        """`t` is by the receiver's clock, and must rise."""
        route, config, dt, self._t = self._route, self._config, t - self._t, t
        if dt > LONGEST_GAP:
            self._notify(
                f"there were no measurements for {dt:.0f} s, so the route is searched anew"
            )
            self._search()
        elif self._clock_set:
            motion.predict(self.bank, route, config, dt)
        bank, trusted, fitting = self.bank, np.zeros(0, bool), True
        say = min(dt / EVIDENCE_TIME, 1.0) if self._clock_set else 1.0
        self._fuse_wheel(t, say)
        if len(seen.names):
            bank.split(self._bent(np.isfinite(seen.rates).any()))
            last_seen = [self._seen_at.get(name, -math.inf) for name in seen.names.tolist()]
            since = t - np.array(last_seen)
            arguments = route, config, seen, self._columns(t, seen), since
            expected = expect(bank, *arguments)
            if self._follow_clock(expected):
                expected = expect(bank, *arguments)
            lone = expected.ranges <= 1 + (route.heights == UNKNOWN)
            weights = update(bank, expected, say * (LONE_SAY if lone else 1.0))
            trusted = weights[bank.log_weights.argmax(), : expected.ranges] > 0.1
            fitting = trusted.sum() >= min(len(trusted), 2) + (len(trusted) > 8)
        motion.confine(bank, route, END_MARGIN)
        motion.limit_roughness(bank)
        bank.reduce()
        if not config.route.surveyed:
            motion.allow_for_roughness(bank)

        solution = solve(t, bank, route, config.route.lateral_error, config.integrity_risk)
        used, rejected = (tuple(seen.names[each].tolist()) for each in (trusted, ~trusted))
        solution = solution._replace(used=used, rejected=rejected)
        return self._judged(solution, seen, fitting)

    def _search(self, at_start: bool = False) -> None:
        self.bank: Bank = motion.first_guesses(self._route, self._config, at_start)
        self._seen_at: dict[str, float] = {}
        self._clock_set, self._has_fitted, self._wheel_fitted_at = False, False, -math.inf

    def _judged(self, solution: Solution, seen: Sightings, fitting: bool) -> Solution:
        position = self._route.at(np.array(solution.distance))
        sigma = solution.covariance[:2, :2].trace() ** 0.5
        self._has_fitted |= len(solution.used) > len(solution.rejected) / 2
        unfounded = not self._has_fitted
        if reason := self._watch.lost(solution.t, seen, position, sigma, fitting):
            self._notify(f"{reason}, so the route is searched anew")
            self._search()
        if self._watch.off_by or reason or unfounded:
            miss = self._watch.off_by or self._route.length / 4
            status = Status.OFF_ROUTE if self._watch.off_by else Status.AMBIGUOUS
            covariance = solution.covariance + np.diag([miss**2, miss**2, 0.0])
            return solution._replace(status=status, covariance=covariance, protection=math.inf)
        if self._watch.doubt > solution.protection:  # it may have left, or never been on the route
            miss = self._watch.miss
            covariance = solution.covariance + np.diag([miss**2, miss**2, 0.0]) / 2
            solution = solution._replace(covariance=covariance, protection=self._watch.doubt)
        if self._watch.unproven:
            return solution._replace(status=Status.AMBIGUOUS)
        return solution._replace(status=Status.HOLDOVER) if len(solution.used) < 2 else solution

    def _fuse_wheel(self, t: float, say: float) -> None:
        (speed, variance), self._wheel = self._wheel, (math.nan, 0.0)
        if math.isnan(speed):
            return
        if t - self._wheel_fitted_at > WHEEL_PATIENCE:  # the first reading, or it has turned round
            wheel.face_both_ways(self.bank, self._config.wheel)
            self._wheel_fitted_at = t
        if wheel.fuse(self.bank, speed, variance, self._config.wheel, say):
            self._wheel_fitted_at = t

    def _bent(self, with_rates: bool | np.bool_) -> NDArray[np.bool_]:
        sigmas = self.bank.sigma(DISTANCE)
        tried = self.bank.states[:, DISTANCE, None] + sigmas[:, None] * NODES
        tangents = self._route.tangent(tried)
        turn = np.sqrt(np.var(tangents, axis=1).sum(axis=1))
        moving = with_rates & (np.abs(self.bank.states[:, SPEED]) > 0.3) & (sigmas > NARROWEST)
        bent: NDArray[np.bool_] = (turn * sigmas > BENT_BY) | (moving & (turn > TURNED_BY))
        return bent & (self.bank.weights > WORTH_SPLITTING)

    def _columns(self, t: float, seen: Sightings) -> NDArray[np.intp]:
        """The state of each satellite's slow error, once those of departed ones are dropped."""
        before = list(self._seen_at)
        self._seen_at |= dict.fromkeys(seen.names.tolist(), t)
        self._seen_at = {name: at for name, at in self._seen_at.items() if t - at < FORGOTTEN_AFTER}
        if (now := list(self._seen_at)) != before:
            kept = [FIRST_SATELLITE + i for i, name in enumerate(before) if name in self._seen_at]
            self.bank.resize([*range(FIRST_SATELLITE), *kept], len(now) - len(kept))
        return np.array([FIRST_SATELLITE + now.index(name) for name in seen.names.tolist()])

    def _follow_clock(self, expected: Expectation) -> bool:
        """Set it at first, and follow its steps, which are mostly whole milliseconds."""
        bank, misses = self.bank, expected.innovations[:, : expected.ranges]
        shifts, best = np.median(misses, axis=1), int(bank.log_weights.argmax())
        limit = CLOCK_JUMP + 5 * math.hypot(bank.sigma(CLOCK)[best], bank.sigma(DISTANCE)[best])
        if self._clock_set and np.abs(misses[best]).min() < limit:
            return False
        whole = MILLISECOND * round(shifts[best] / MILLISECOND)
        if self._clock_set and abs(shifts[best] - whole) < limit:
            bank.states[:, CLOCK] += whole
        elif not self._clock_set or expected.ranges > 1:
            bank.forget(CLOCK, bank.states[:, CLOCK] + shifts, motion.CLOCK_SIGMA)
            bank.forget(DRIFT, bank.states[:, DRIFT], motion.DRIFT_SIGMA)
        self._clock_set = True
        return True
