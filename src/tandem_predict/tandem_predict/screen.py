"""Keeps outliers and jumps of the reference from the forecaster, and measures the noise."""

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Vector
from tandem_predict.history import CHANNELS

GATE, MEMORY, SAMPLES_TO_LEARN = 8.0, 200, 8
LONGEST_BURST, MOST_SUSPECTS = 0.25, 5
NOISE_ORDER, NOISE_MEMORY = 4, 500
ALIKE = 0.3
PATIENCE, LEAST_PATIENCE = 1.0, 3
"""Wild samples for so many seconds, and so many of them, mean that the noise has grown."""


class Screen:
    """A sample far off the line through the last ones is held back.

    If the next ones agree with it, it is let in as a manoeuvre, or taken out as a jump.

    Attributes:
        offset: what has been taken from the samples that are let in.
        noise: each channel's variance. A motion too quick for the rate counts as noise.
        outliers, jumps: how many there have been.
        dropped: the stamps that the last call found to be outliers.
        misled: whether it found one among the two samples after a gap, which nothing could test.
        false_start: whether it found one among those from which the gate was learnt.
    """

    def __init__(self) -> None:
        self.offset, self.noise, self._misses = np.zeros((3, CHANNELS))
        self.outliers = self.jumps = self._count = self._noise_count = 0
        self._first_misses: list[Vector] = []
        self.dropped, self.misled, self.false_start = list[float](), False, False
        self.break_off()

    def break_off(self) -> None:
        self._recent: deque[tuple[float, Vector]] = deque(maxlen=NOISE_ORDER + 1)
        self._suspects: list[tuple[float, Vector, Vector]] = []
        self._wild = 0

    def admit(self, t: float, values: Vector) -> list[tuple[float, Vector]]:
        """The samples that may go on, less `offset`."""
        values, self.dropped = values - self.offset, []
        self.misled = self.false_start = False
        if len(self._recent) < 2:
            return [self._accept(t, values)]
        earlier, first = self._recent[max(-3, -len(self._recent))]
        last, second = self._recent[-1]
        ahead = (t - last) / (last - earlier)
        miss = values - second - ahead * (second - first)
        # A longer step strays further from the line, by its noise and by its bend.
        growth = max(2 * ahead * (1 + ahead) / 1.5, 1.0)
        suspects, squares = self._suspects, (miss / growth) ** 2
        off = squares > GATE**2 * self._misses.reshape(2, 3).max(axis=1).repeat(3) + 1e-12
        if self._count < SAMPLES_TO_LEARN or not off.any():
            self._drop(len(suspects))
            self._learn(squares)
            return [self._accept(t, values)]
        suspects.append((t, values, miss))
        if len(suspects) < 2 or (t - last < LONGEST_BURST and len(suspects) <= MOST_SUSPECTS):
            return []
        return self._confirmed(off, squares)

    def _confirmed(self, off: NDArray[np.bool_], squares: Vector) -> list[tuple[float, Vector]]:
        suspects = self._suspects
        misses = np.array([miss for _, _, miss in suspects]) * off
        if len(self._recent) == 2:
            self.break_off()
            self.misled, self.outliers = True, self.outliers + 1
        elif np.abs(misses - misses[0]).max() < ALIKE * np.linalg.norm(misses[0]):
            self.offset, self.jumps = self.offset + misses[0], self.jumps + 1
            return [self._accept(t, values - misses[0]) for t, values, _ in suspects]
        elif _drawing_away(misses) or (
            self._wild >= LEAST_PATIENCE and suspects[-1][0] - self._recent[-1][0] > PATIENCE
        ):
            self._learn(squares)
        else:
            self._drop(1)
            return []
        return [self._accept(t, values) for t, values, _ in suspects]

    def _drop(self, count: int) -> None:
        self.dropped = [t for t, _, _ in self._suspects[:count]]
        self.outliers, self._wild = self.outliers + count, self._wild + count
        del self._suspects[:count]

    def _learn(self, squares: Vector) -> None:
        self._count += 1
        self._misses += (squares - self._misses) / min(self._count, MEMORY)
        if self._count <= 2 * SAMPLES_TO_LEARN:
            self._first_misses.append(squares.reshape(2, 3).sum(axis=1))
        if self._count == 2 * SAMPLES_TO_LEARN:
            worst = np.max(self._first_misses[:SAMPLES_TO_LEARN], axis=0)
            usual = np.median(self._first_misses, axis=0)
            self.false_start = bool((worst > (2 * GATE) ** 2 * usual + 1e-12).any())

    def _accept(self, t: float, values: Vector) -> tuple[float, Vector]:
        self._suspects, self._wild = [], 0
        self._recent.append((t, values))
        if len(self._recent) > NOISE_ORDER:
            self._measure_noise()
        return t, values

    def _measure_noise(self) -> None:
        """From the divided difference, in which a cubic cancels whatever the stamps."""
        times, values = zip(*self._recent, strict=True)
        weights = [1 / math.prod(a - b for b in times if b != a) for a in times]
        squares = (np.dot(weights, np.subtract(values, values[-1])) / math.hypot(*weights)) ** 2
        self._noise_count += 1
        if self._noise_count > SAMPLES_TO_LEARN:
            squares = np.minimum(squares, 25 * self.noise + 1e-12)
        self.noise = self.noise + (squares - self.noise) / min(self._noise_count, NOISE_MEMORY)


def _drawing_away(misses: Matrix) -> bool:
    """Whether each miss goes on where the one before pointed, as those of a manoeuvre do."""
    onward = (misses[1:] * misses[:-1]).sum(axis=1)
    return bool((onward > (1 - ALIKE) * (misses[:-1] ** 2).sum(axis=1)).all())
