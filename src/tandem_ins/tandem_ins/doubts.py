"""Stretches in which an IMU's readings may be far off, and the uncertainty that this adds."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Vector

CHAINED_WITHIN, LONGEST_ALIKE, MOST_KEPT = 0.3, 2.0, 2000
"""Doubts so near each other err the same way, for up to so many seconds."""


class _Doubt(NamedTuple):
    start: float
    end: float
    sigma: Vector
    carried: Vector


class Doubts:
    """Attributes:
    until: the end of the last.
    news_from: the earliest time that has come into doubt since the reader last set this.
    """

    def __init__(self) -> None:
        self._doubts: deque[_Doubt] = deque(maxlen=MOST_KEPT)
        self.until, self.news_from = -math.inf, math.inf

    def add(self, start: float, end: float, sigma: Vector) -> None:
        """`sigma`, (6,), is of the gyro's and the accelerometer's mean error, in their own axes."""
        carried = np.zeros(6)
        if start < self.until + CHAINED_WITHIN:
            last = self._doubts[-1]
            so_far = last.carried + last.sigma * (last.end - last.start)
            carried = np.minimum(so_far, LONGEST_ALIKE * sigma)
        self._doubts.append(_Doubt(start, end, sigma, carried))
        self.until, self.news_from = max(self.until, end), min(self.news_from, start)

    def variance(self, start: float, end: float) -> Vector:
        """(6,): of the angle and the velocity that the IMU gives for that time."""
        total = np.zeros(6)
        for each in reversed(self._doubts):
            if each.end < start - LONGEST_ALIKE:
                break
            first, last = max(start, each.start) - each.start, min(end, each.end) - each.start
            if first < last:
                total += (
                    (last - first) * each.sigma * (2 * each.carried + (first + last) * each.sigma)
                )
        return total
