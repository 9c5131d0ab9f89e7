"""Finds the rover's pose from a laser scan of the landing gear, or says why it cannot be sure.

Any two objects as far apart as two struts suggest a pose. A pose stands only if echoes lie on the
tyres of at least two struts, and hardly a beam passes through a tyre. It is returned only if no
different pose stands too. Poses are rigid, so a mirror image of the gear fits none.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from tandem_coop.rover.beams import Beams, objects
from tandem_coop.rover.config import LidarConfig
from tandem_coop.rover.gear_fit import Fit, fit
from tandem_core import planar
from tandem_core.aircraft import Aircraft
from tandem_core.arrays import Matrix, Vec3
from tandem_core.rotations import wrap

Prior = tuple[Vec3, Matrix]
"""The expected pose and its covariance."""

HITS_PER_STRUT = 3
# Without a prior, a few echoes could be anything, and two struts need more of them than three.
HITS_ON_THREE, HITS_ON_EACH_OF_TWO = 20, 14
TOLERATED_MISSES = 0.1
RIVAL_SHARE = 0.7
SPACING_TOLERANCE, SEARCH_REACH, SAME_POSE, CHOCK_LENGTH = 0.9, 0.6, 0.12, 0.2
MAX_OBJECTS = 40
PRIOR_GATE = 25.0

NO_GEAR = "no two struts of the landing gear are in view"
AMBIGUOUS = "the scan fits the landing gear in more than one way"


class GearFinder:
    """For a lidar whose plane lies `height` above the ground."""

    def __init__(self, aircraft: Aircraft, config: LidarConfig, height: float) -> None:
        self._struts, self._tyres, self._config = aircraft.struts, aircraft.tyres(height), config
        self._sizes = np.ptp(self._tyres[:, 1].reshape(3, 2), axis=1) + 2 * np.hypot(
            *self._tyres[::2, 2:].T
        )
        self.problem = ""
        if self._tyres[:, 2].min() < 0.1:
            self.problem = (
                f"the lidar's plane, {height:.2f} m above the base frame, misses a tyre: "
                "put the base frame on the ground, and check lidar.position or TF"
            )

    def locate(self, beams: Beams, prior: Prior | None = None) -> Fit | str:
        if prior and (doubt := self._doubt(prior)) < SAME_POSE:
            tracked = self._fit(beams, prior[0], 3 * doubt)
            if _stands(tracked) and _agrees(tracked, prior):
                return self._floored(tracked)

        standing = [each for each in self._search(beams) if _stands(each)]
        standing.sort(key=_score, reverse=True)
        for best in standing:
            expected = prior is not None and self._doubt(prior) < 1 and _agrees(best, prior)
            if expected or _convincing(best, alone=prior is None or self._doubt(prior) >= 1):
                break
        else:
            return NO_GEAR
        rivals = [
            each
            for each in standing
            if self._apart(each.pose, best.pose) > SAME_POSE
            and _score(each) > RIVAL_SHARE * _score(best)
            and (not expected or _convincing(each, alone=False) or (prior and _agrees(each, prior)))
        ]
        return AMBIGUOUS if rivals else self._floored(best)

    def _fit(self, beams: Beams, pose: Vec3, reach: float) -> Fit:
        return fit(beams, self._tyres, pose, reach, self._config.noise, self._config.reliable_range)

    def _search(self, beams: Beams) -> Iterator[Fit]:
        tried: list[Vec3] = []
        for guess in self._guesses(beams):
            found = self._fit(beams, guess, SEARCH_REACH)
            if _struts_seen(found) < 2 or any(self._apart(found.pose, p) < 0.05 for p in tried):
                continue
            tried.append(found.pose)
            yield found
            x, y, yaw = found.pose  # a chock's face may have been taken for a tyre's
            for shift in (-CHOCK_LENGTH, CHOCK_LENGTH):
                yield self._fit(beams, (x + shift, y, yaw), CHOCK_LENGTH / 2)

    def _guesses(self, beams: Beams) -> Iterator[Vec3]:
        groups = [
            group
            for group in objects(beams.echoes)
            if len(group) >= HITS_PER_STRUT
            and np.hypot(*np.ptp(group, axis=0)) < 2 * self._sizes.max()
        ]
        centres = []
        for group in sorted(groups, key=len, reverse=True)[:MAX_OBJECTS]:
            seen = complex(*(group.min(axis=0) + group.max(axis=0)) / 2)
            away = seen - complex(*beams.origins[0])
            centres.append(seen + 0.15 * away / max(abs(away), 1e-3))  # we see its near side
        struts = [complex(*strut) for strut in self._struts]
        for (a, b), (p, q) in itertools.product(
            itertools.permutations(centres, 2), itertools.combinations(struts, 2)
        ):
            if abs(abs(b - a) - abs(q - p)) < SPACING_TOLERANCE:
                turn = (q - p) / (b - a)
                origin = (p + q) / 2 - turn / abs(turn) * (a + b) / 2
                yield origin.real, origin.imag, math.atan2(turn.imag, turn.real)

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


def _stands(found: Fit) -> bool:
    sound = bool(np.all(found.misses <= TOLERATED_MISSES * found.hits))
    return sound and _struts_seen(found) >= 2 and math.isfinite(sum(found.pose))


def _convincing(found: Fit, alone: bool) -> bool:
    """Enough to start from, if `alone`; otherwise enough to contradict a prior."""
    if _struts_seen(found) == 3 and found.hits.sum() >= HITS_ON_THREE:
        return True
    return alone and bool(np.sort(found.hits)[1] >= HITS_ON_EACH_OF_TWO)


def _agrees(found: Fit, prior: Prior) -> bool:
    miss = np.subtract(found.pose, prior[0])
    miss[2] = wrap(miss[2])
    spread = prior[1] + found.covariance + np.diag([4e-4, 4e-4, 1e-6])
    return bool(miss @ np.linalg.solve(spread, miss) < PRIOR_GATE)
