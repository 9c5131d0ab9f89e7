"""Finds which way an upright IMU faces on a wheeled base, as the base drives.

Its level force is the change of speed ahead, and speed times turn rate to the left. Slopes and
biases change slowly, so only the differences from one stretch to the next are compared.
"""

import cmath
import math

from tandem_core.arrays import Matrix, Quat
from tandem_ins.increments import DELTA_ANGLE, DELTA_VELOCITY, increment_between

STRETCH, LEAST_CHANGE, FEWEST, SUREST = 1.0, 0.1, 6, math.radians(8)
"""Seconds; m/s; stretches with such a change; the sigma of the answer."""


class Facing:
    def __init__(self) -> None:
        self._start = self._end = (math.nan, 0j)
        self._before: tuple[complex, complex] | None = None
        self._count, self._sum, self._sensed, self._expected = 0, 0j, 0.0, 0.0

    def add(self, t: float, speed: complex, samples: Matrix, upright: Quat) -> float | None:
        """Takes the speed ahead and to the left. Returns the yaw of forward motion, once clear."""
        (start, first), (end, last) = self._start, self._end
        if not 0 <= t - end < 2 * STRETCH:
            self._start, self._before = (t, speed), None
        elif end - start >= STRETCH and samples[0, 0] <= start and end <= samples[-1, 0]:
            step = increment_between(samples, start, end, upright)
            expected = last * cmath.exp(1j * step[DELTA_ANGLE + 2]) - first
            sensed = complex(step[DELTA_VELOCITY], step[DELTA_VELOCITY + 1])
            self._compare(sensed * STRETCH / (end - start), expected * STRETCH / (end - start))
            self._start = end, last
        self._end = t, speed
        return self._answer()

    def _compare(self, sensed: complex, expected: complex) -> None:
        before, self._before = self._before, (sensed, expected)
        if before and abs(expected := expected - before[1]) > LEAST_CHANGE:
            sensed -= before[0]
            self._count, self._sum = self._count + 1, self._sum + sensed * expected.conjugate()
            self._sensed, self._expected = (
                self._sensed + abs(sensed) ** 2,
                self._expected + abs(expected) ** 2,
            )

    def _answer(self) -> float | None:
        if self._count < FEWEST or not self._sum:
            return None
        unexplained = self._sensed * self._expected / abs(self._sum) ** 2 - 1
        yaw, sigma = cmath.phase(self._sum), math.sqrt(max(unexplained, 0.0) / self._count)
        square = round(yaw / (math.pi / 2)) * math.pi / 2  # as most IMUs are mounted
        if abs(yaw - square) < min(math.pi / 4 - 2 * sigma, 2 * sigma + SUREST):
            return square
        return yaw if sigma < SUREST else None
