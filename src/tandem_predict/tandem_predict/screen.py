"""Keeps outliers and jumps of the reference from the forecaster, and measures the noise."""

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Vector
from tandem_predict.history import CHANNELS

GATE, MEMORY, SAMPLES_TO_LEARN = 8.0, 200, 8
LONGEST_BURST, MOST_SUSPECTS = 0.25, 5
NOISE_ORDER, NOISE_MEMORY = 4, 500
ALIKE = 0.3


class Screen:
    """A sample far off the line through the last ones is held back.

    If the next ones agree with it, it is let in as a manoeuvre, or taken out as a jump.

    Attributes:
        offset: what has been taken from the samples that are let in.
        noise: each channel's variance. A motion too quick for the rate counts as noise.
        outliers, jumps: how many there have been.
    """

    def __init__(self) -> None:
        self.offset, self.noise, self._misses = np.zeros((3, CHANNELS))
        self.outliers = self.jumps = self._count = self._noise_count = 0
        self.break_off()

    def break_off(self) -> None:
        self._recent: deque[tuple[float, Vector]] = deque(maxlen=NOISE_ORDER + 1)
        self._suspects: list[tuple[float, Vector, Vector]] = []

    def admit(self, t: float, values: Vector) -> list[tuple[float, Vector]]:
        """The samples that may go on, less `offset`."""
        values = values - self.offset
        if len(self._recent) < 2:
            return [self._accept(t, values)]
        (earlier, first), (last, second) = (
            self._recent[max(-3, -len(self._recent))],
            self._recent[-1],
        )
        ahead = (t - last) / (last - earlier)
        miss = values - second - ahead * (second - first)
        # A longer step strays further from the line, by its noise and by its bend.
        growth = max(2 * ahead * (1 + ahead) / 1.5, 1.0)
        suspects, squares = self._suspects, (miss / growth) ** 2
        usual = self._misses.copy()
        usual[:3], usual[3:] = usual[:3].max(), usual[3:].max()
        if self._count < SAMPLES_TO_LEARN or (squares <= GATE**2 * usual + 1e-12).all():
            self.outliers += len(suspects)
            self._learn(squares)
            return [self._accept(t, values)]
        suspects.append((t, values, miss))
        if len(suspects) < 2 or (t - last < LONGEST_BURST and len(suspects) <= MOST_SUSPECTS):
            return []
        return self._confirmed(squares > GATE**2 * usual + 1e-12, squares)

    def _confirmed(self, off: NDArray[np.bool_], squares: Vector) -> list[tuple[float, Vector]]:
        suspects, (_, _, first), (_, _, last) = (
            self._suspects,
            self._suspects[0],
            self._suspects[-1],
        )
        jump = first * off
        if np.linalg.norm((last - first) * off) < ALIKE * np.linalg.norm(jump):
            self.offset, self.jumps = self.offset + jump, self.jumps + 1
            return [self._accept(t, values - jump) for t, values, _ in suspects]
        self._learn(squares)
        return [self._accept(t, values) for t, values, _ in suspects]

    def _learn(self, squares: Vector) -> None:
        self._count += 1
        self._misses += (squares - self._misses) / min(self._count, MEMORY)

    def _accept(self, t: float, values: Vector) -> tuple[float, Vector]:
        self._suspects = []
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
