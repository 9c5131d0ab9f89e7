"""What the tracker learns of its scene and its detectors, from how its own tracks turn out.

A track that goes on to be seen often was real, and one that does not was clutter. That shows where
objects enter and leave, how long they go unseen, and how noisy and how reliable each station is.
"""

import copy
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Vector

CELLS, MEMORY = 128, 600.0
"""The map repeats after so many cells, and fades in so many seconds."""
SEEN, ENDED, BEGUN, FALSE, VELOCITY, SPEED_SQUARED, LAYERS = 0, 1, 2, 3, 4, 6, 7
GAPS = np.geomspace(1e-3, 100, 101)
ENOUGH_GAPS, JITTER, RAREST_GAP = 30, 1.25, 1e-3
MEDIAN_DISTANCE, NOISE_LIMITS, AGILITY_LIMITS = 2 * math.log(2), (0.5, 6.0), (0.3, 4.0)
NOWHERE = np.empty((0, 2))


class Lesson(NamedTuple):
    """Of one message. Places are (n, 2), and all but `false` are of established tracks.

    Attributes:
        seen, gaps: where they were sighted, and after how long.
        looked_for: how many were expected.
        surprise: the sum of the signs by which misses exceed their usual size.
        lag: the sum of the signs by which each miss points as its track's last one did.
        begun: rows of where each was first sighted, and its velocity.
    """

    t: float
    station: str
    seen: Matrix = NOWHERE
    gaps: Vector = np.empty(0)
    looked_for: float = 0.0
    surprise: float = 0.0
    lag: float = 0.0
    begun: Matrix = np.empty((0, 4))
    ended: Matrix = NOWHERE
    false: Matrix = NOWHERE


class Detector(NamedTuple):
    """`noise` multiplies its sigmas; the rest are fading counts."""

    noise: float = 1.0
    found: float = 8.0
    looked_for: float = 10.0


class Scene:
    """It is never changed, so that a late message finds it as a punctual one would have.

    Attributes:
        agility: multiplies the objects' acceleration.
        known: whether it has seen enough to judge tracks by.
    """

    def __init__(self, cell: float) -> None:
        self._cell, self._map = cell, np.zeros((CELLS * CELLS, LAYERS))
        self._gaps, self._messages = np.zeros(len(GAPS)), 0.0
        self._detectors: dict[str, Detector] = {}
        self.agility = 1.0
        self._sum_up()

    def after(self, lessons: list[Lesson], seconds: float) -> "Scene":
        new, kept = copy.copy(self), math.exp(-seconds / MEMORY)
        new._map, new._gaps = kept * self._map, kept * self._gaps
        new._messages = kept * self._messages + len(lessons)
        for each in lessons:
            for layer, places in ((SEEN, each.seen), (ENDED, each.ended), (FALSE, each.false)):
                np.add.at(new._map[:, layer], self._cells(places), 1.0)
            cells, velocities = self._cells(each.begun), each.begun[:, 2:]
            np.add.at(new._map[:, BEGUN], cells, 1.0)
            np.add.at(new._map[:, VELOCITY:SPEED_SQUARED], cells, velocities)
            np.add.at(new._map[:, SPEED_SQUARED], cells, (velocities**2).sum(axis=1))
            np.add.at(new._gaps, GAPS[:-1].searchsorted(each.gaps), 1.0)
        stations = {each.station for each in lessons}
        learnt = {name: self._learnt(name, lessons, kept) for name in stations}
        new._detectors = learnt or self._detectors
        count = sum(len(each.seen) for each in lessons)
        new.agility = _nudged(self.agility, sum(e.lag for e in lessons), count, AGILITY_LIMITS)
        new._sum_up()
        return new

    def detector(self, station: str) -> Detector:
        return self._detectors.get(station, Detector())

    def unseen_so_long(self, seconds: Vector) -> Vector:
        """The chance of that, for an object that is there."""
        longer = self._longer[GAPS[:-1].searchsorted(JITTER * seconds)]
        return np.where(seconds > 0, np.maximum(longer, RAREST_GAP), 1.0)

    def leaving(self, places: Matrix) -> Vector:
        """The chance that a sighting there is its object's last."""
        here = self._map[self._cells(places)]
        usual = (self._total[ENDED] + 1) / (self._total[SEEN] + 100)
        return np.asarray((here[:, ENDED] + 0.5) / (here[:, SEEN] + 0.5 / usual))

    def newcomers(self, places: Matrix) -> tuple[Vector, float]:
        """In one message and a square metre: the new objects there, and the false sightings."""
        exposure = (self._messages + 1) * self._cell**2
        usual = min((self._total[BEGUN] + 1) / self._used, 0.3)
        begun = (self._map[self._cells(places), BEGUN] + usual) / exposure
        return begun, (self._total[FALSE] + 1) / self._used / exposure

    def flow(self, places: Matrix, sigma: float) -> tuple[Matrix, Vector]:
        """The mean and variance of a new object's velocity there. `sigma` is the first guess."""
        here = self._map[self._cells(places)]
        count = here[:, BEGUN] + 1
        mean = here[:, VELOCITY:SPEED_SQUARED] / count[:, None]
        return mean, ((here[:, SPEED_SQUARED] + 2 * sigma**2) / count - (mean**2).sum(axis=1)) / 2

    def _sum_up(self) -> None:
        self._total = self._map.sum(axis=0)
        self._used = np.count_nonzero(self._map[:, SEEN] > 0.5) + 10
        count = self._gaps.sum()
        self._longer, self.known = 1 - self._gaps.cumsum() / (count + 1), bool(count >= ENOUGH_GAPS)

    def _cells(self, places: Matrix) -> NDArray[np.intp]:
        x, y = ((places[:, :2] // self._cell) % CELLS).astype(np.intp).T
        return np.asarray(x * CELLS + y)

    def _learnt(self, station: str, lessons: list[Lesson], kept: float) -> Detector:
        old, own = self.detector(station), [each for each in lessons if each.station == station]
        found, surprise = sum(len(each.seen) for each in own), sum(each.surprise for each in own)
        looked_for = kept * old.looked_for + sum(each.looked_for for each in own)
        noise = _nudged(old.noise, surprise, found, NOISE_LIMITS)
        return Detector(noise, kept * old.found + found, looked_for)


def _nudged(factor: float, signs: float, count: int, limits: tuple[float, float]) -> float:
    """Towards where the signs balance. Few of them move it little."""
    return min(max(factor * math.exp(0.5 * signs / (count + 100)), limits[0]), limits[1])
