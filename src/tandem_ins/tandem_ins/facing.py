"""Finds which way an upright IMU faces on a wheeled base, as the base drives.

Its level force is the change of speed ahead, and speed times turn rate to the left. Slopes and
biases change slowly, so only the differences from one stretch to the next are compared.
"""

import cmath
import math

from tandem_core.arrays import Matrix, Quat
from tandem_core.rotations import compose, from_rotvec, to_rpy
from tandem_ins.increments import DELTA_ANGLE, DELTA_VELOCITY, increment_between

STRETCH, LEAST_CHANGE, FEWEST, SUREST = 1.0, 0.1, 6, math.radians(8)
"""Seconds; m/s; stretches with such a change; the sigma of the answer."""
LEAST_TRAVEL = 20.0
TURNED = (
    "the vehicle travels {:+.0f}° from its x axis, so the IMU looks turned: "
    "unless it did drive that way, set imu.rpy to [{}]"
)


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
            self._count += 1
            self._sum += sensed * expected.conjugate()
            self._sensed += abs(sensed) ** 2
            self._expected += abs(expected) ** 2

    def _answer(self) -> float | None:
        if self._count < FEWEST or not self._sum:
            return None
        unexplained = self._sensed * self._expected / abs(self._sum) ** 2 - 1
        yaw, sigma = cmath.phase(self._sum), math.sqrt(max(unexplained, 0.0) / self._count)
        square = round(yaw / (math.pi / 2)) * math.pi / 2  # as most IMUs are mounted
        if abs(yaw - square) < min(math.pi / 4 - 2 * sigma, 2 * sigma + SUREST):
            return square
        return yaw if sigma < SUREST else None


def travel_advice(travelled: complex, mounting: Quat) -> str:
    """A wheeled vehicle moves mostly along its x axis, which shows how the IMU is yawed.

    `travelled` is the integral of the body's velocity, ahead and to the left.
    """
    bearing = cmath.phase(travelled)
    if not (abs(travelled) > LEAST_TRAVEL and abs(bearing) > math.radians(15)):
        return ""
    square = round(bearing / (math.pi / 2)) * math.pi / 2
    turn = square if square and abs(square - bearing) < math.radians(25) else bearing
    rpy = to_rpy(compose(from_rotvec((0.0, 0.0, -turn)), mounting))
    return TURNED.format(math.degrees(bearing), ", ".join(f"{round(e, 2) + 0.0:.2f}" for e in rpy))
