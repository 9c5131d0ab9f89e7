"""Finds the rover's pose from a laser scan of the landing gear, or says why it cannot be sure.

A pose stands only if echoes lie on the tyres of at least two struts, and hardly a beam passes
through a tyre. It is returned only if no different pose is nearly as likely. Poses are rigid, so
left and right struts cannot be swapped. But the main gear looks the same from behind, so that pose
is always tried.
"""

import math
from collections.abc import Iterator

import numpy as np

from tandem_coop.rover.beams import Beams
from tandem_coop.rover.config import LidarConfig
from tandem_coop.rover.gear_fit import Fit, fit
from tandem_coop.rover.gear_search import guesses
from tandem_core import planar
from tandem_core.aircraft import Aircraft
from tandem_core.arrays import Matrix, Vec3
from tandem_core.rotations import wrap

Prior = tuple[Vec3, Matrix]
"""The expected pose and its covariance."""

HITS_PER_STRUT = 3
# Without a prior, a few echoes could be anything, and two struts need more of them than three.
HITS_ON_THREE, HITS_ON_EACH_OF_TWO = 18, 10
TOLERATED_MISSES, TOLERATED_STRAYS = 0.1, 0.1
FAR_RIVAL_SHARE, NEAR_RIVAL_SHARE, DECISIVE_EVIDENCE = 0.6, 0.85, 1.7
SEARCH_REACH, SAME_POSE, SAME_GEAR, CHOCK_LENGTH = 0.15, 0.12, 1.0, 0.2
PRIOR_GATE = 25.0

NO_GEAR = "no two struts of the landing gear are in view"
AMBIGUOUS = "the scan fits the landing gear in more than one way"


class GearFinder:
    """For a lidar whose plane lies `height` above the ground."""

    def __init__(self, aircraft: Aircraft, config: LidarConfig, height: float) -> None:
        self._struts, self._tyres, self._config = aircraft.struts, aircraft.tyres(height), config
        self.problem = ""
        if self._tyres[:, 2].min() < 0.1:
            self.problem = (
                f"the lidar's plane, {height:.2f} m above the base frame, misses a tyre: "
                "put the base frame on the ground, and check lidar.position or TF"
            )

    def locate(self, beams: Beams, prior: Prior | None = None, search: bool = True) -> Fit | str:
        """Without `search`, which takes some twenty times as long, look only near a good prior."""
        doubt = self._doubt(prior) if prior else math.inf
        if prior and doubt < SAME_POSE:
            tracked = self._fit(beams, prior[0], 3 * doubt)
            if _stands(tracked) and _agrees(tracked, prior):
                return self._floored(tracked)

        def expected(found: Fit) -> bool:
            return prior is not None and doubt < SAME_GEAR and _agrees(found, prior)

        found = list(self._search(beams)) if search else []
        credible = [
            each
            for each in found
            if _stands(each) and (expected(each) or _convincing(each, alone=doubt >= SAME_GEAR))
        ]
        if not credible:
            return NO_GEAR
        best = max(credible, key=_evidence)
        if expected(best):  # only a pose that is expected too, or beyond doubt, can be a rival
            found = [each for each in found if expected(each) or _convincing(each, alone=False)]
        return AMBIGUOUS if any(self._rivals(each, best) for each in found) else self._floored(best)

    def _rivals(self, other: Fit, best: Fit) -> bool:
        apart = self._apart(other.pose, best.pose)
        if apart < SAME_GEAR:
            return apart > SAME_POSE and _score(other) > NEAR_RIVAL_SHARE * _score(best) - 1
        as_likely = _evidence(other) > _evidence(best) - DECISIVE_EVIDENCE
        return as_likely and _score(other) > FAR_RIVAL_SHARE * _score(best)

    def _fit(self, beams: Beams, pose: Vec3, reach: float) -> Fit:
        return fit(beams, self._tyres, pose, reach, self._config.noise, self._config.reliable_range)

    def _search(self, beams: Beams) -> Iterator[Fit]:
        tried: list[Vec3] = []
        for guess in guesses(beams, self._struts, self._tyres):
            found = self._fit(beams, guess, SEARCH_REACH)
            if _struts_seen(found) < 2 or any(self._apart(found.pose, p) < 0.05 for p in tried):
                continue
            tried.append(found.pose)
            yield found
            x, y, yaw = found.pose
            yield self._fit(beams, (2 * self._struts[1, 0] - x, -y, yaw + math.pi), SEARCH_REACH)
            for shift in (-CHOCK_LENGTH, CHOCK_LENGTH):  # a chock's face may pass for a tyre's
                yield self._fit(beams, (x + shift, y, yaw), CHOCK_LENGTH / 2)

    def _apart(self, a: Vec3, b: Vec3) -> float:
        """The farthest that two poses put a strut apart."""
        change = planar.then(b, planar.between(a, (0.0, 0.0, 0.0)))
        return float(np.hypot(*(planar.transformed(change, self._struts) - self._struts).T).max())

    def _doubt(self, prior: Prior) -> float:
        """Roughly the sigma of where the prior expects the gear."""
        (x, y, _), covariance = prior
        distance = math.dist((x, y), self._struts.mean(axis=0))
        return math.sqrt(abs(covariance[0, 0] + covariance[1, 1] + covariance[2, 2] * distance**2))

    def _floored(self, found: Fit) -> Fit:
        floor = np.diag([1.0, 1.0, 0.0]) * self._config.noise_floor**2
        return found._replace(covariance=found.covariance + floor)


def _struts_seen(found: Fit) -> int:
    return int(np.sum(found.hits >= HITS_PER_STRUT))


def _score(found: Fit) -> float:
    return float(found.hits.sum() - 3 * found.misses.sum())


def _evidence(found: Fit) -> float:
    """Roughly a log likelihood. Echoes on one strut say much the same, so each counts for less."""
    return float(np.sum(np.log1p(found.hits) - found.misses / (1 + TOLERATED_MISSES * found.hits)))


def _stands(found: Fit) -> bool:
    sound = bool(np.all(found.misses <= TOLERATED_MISSES * found.hits))
    return sound and _struts_seen(found) >= 2 and math.isfinite(sum(found.pose))


def _convincing(found: Fit, alone: bool) -> bool:
    """Enough to start from, if `alone`; otherwise enough to contradict a prior."""
    hits = found.hits.sum()
    if _struts_seen(found) == 3 and hits >= HITS_ON_THREE and found.strays.sum() < hits / 3:
        return True
    clear = (found.hits >= HITS_ON_EACH_OF_TWO) & (found.strays <= TOLERATED_STRAYS * found.hits)
    return alone and bool(clear.sum() >= 2)


def _agrees(found: Fit, prior: Prior) -> bool:
    miss = np.subtract(found.pose, prior[0])
    miss[2] = wrap(miss[2])
    spread = prior[1] + found.covariance + np.diag([4e-4, 4e-4, 1e-6])
    return bool(miss @ np.linalg.solve(spread, miss) < PRIOR_GATE)
