"""Tells vibration that an IMU has aliased from vibration that sums to nothing.

Sampled without a filter, vibration is as strong in every band, and so it is noise in full. Filtered
or integrated, it is stronger in the fastest band; and real motion is stronger in the slower ones.
"""

import math
from collections import deque

import numpy as np

PERIOD, AVERAGING_TIME, FLAT_WITHIN, MOST_KEPT = 0.5, 2.0, 0.45, 200
"""Seconds; seconds; the logarithm of a ratio of two bands; looks."""


AXIS_WITHIN, IF_AXES_DIFFER = 0.75, 0.25
"""Two bands may be alike by chance, so it counts for only this share unless each axis is flat."""


class Aliasing:
    """Move `bands`, as `increments.follow_bands` does, and then call `note`."""

    def __init__(self) -> None:
        self.bands, self.t = np.zeros((2, 6)), -math.inf
        self._notes: deque[tuple[float, ...]] = deque(maxlen=MOST_KEPT)
        self._read: object = None
        self._known_noise = self._shares = 0.0, 0.0

    def note(self, t: float) -> None:
        self.t, (gyro, accel) = t, self.bands.tolist()
        levels = sum(gyro[:3]) / 3, sum(accel[:3]) / 3
        self._notes.appendleft((t, _flatness(gyro), _flatness(accel), *levels))

    def shares(self, t: float, known_noise: tuple[float, float]) -> tuple[float, float]:
        """What is white of the gyro's and the accelerometer's vibration, beyond known noise."""
        for note in self._notes:
            if note[0] <= t:
                if note is not self._read or known_noise is not self._known_noise:
                    self._read, self._known_noise = note, known_noise
                    flatness, levels = note[1:3], note[3:]
                    gyro, accel = map(_share, flatness, levels, known_noise)
                    self._shares = gyro, accel
                return self._shares
        return 0.0, 0.0


def _share(flatness: float, level: float, known_noise: float) -> float:
    return flatness and flatness * max(1 - known_noise**2 / level, 0.0)


def _flatness(bands: list[float]) -> float:
    if not min(bands) > 0:
        return 0.0
    x, y, z, slow_x, slow_y, slow_z = bands
    ratios = slow_x / x, slow_y / y, slow_z / z
    together = math.log((slow_x + slow_y + slow_z) / (x + y + z)) / FLAT_WITHIN
    worst = math.log(max(max(ratios), 1 / min(ratios))) / AXIS_WITHIN
    return math.exp(-(together**4)) * max(math.exp(-(worst**6)), IF_AXES_DIFFER)
