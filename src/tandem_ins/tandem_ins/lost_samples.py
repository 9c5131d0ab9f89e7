"""Puts back single IMU samples that a link or a logger has lost.

Vibration cancels when every sample is summed, and each lost one leaves some behind. A straight line
across the hole leaves more: near half the sampling rate it has the wrong sign. So the hole gets the
blend of its neighbours that would best have predicted the samples before it.
"""

import math
from collections import deque
from statistics import median

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.records import Imu
from tandem_core.vectors import add, scale
from tandem_ins.increments import ImuBuffer

REACH, LEARNT_FROM, RELEARNT_AFTER, LONGEST_PERIOD = 3, 200, 0.5, 0.025
"""Neighbours on each side; samples; seconds; seconds."""
ONE_LOST, UNEVEN, RIDGE = (1.7, 2.3), 0.35, 1e-4


class LostSamples:
    """Attributes:
    shortest_hole: no shorter step between samples has lost one.
    """

    def __init__(self, buffer: ImuBuffer) -> None:
        self._buffer, self._holes = buffer, deque[float]()
        self._period = self.shortest_hole = math.inf
        self._timed_at = self._learnt_at = -math.inf
        self._weights = np.zeros((REACH - 1, 6))

    def bridge(self, last: Imu, sample: Imu) -> None:
        """Call before a sample is appended that comes over `shortest_hole` after the last."""
        if sample.t - last.t < ONE_LOST[1] * self._period:
            gyro, accel = (
                scale(add(a, b), 0.5) for a, b in zip(last[2:4], sample[2:4], strict=True)
            )
            self._holes.append((last.t + sample.t) / 2)
            self._buffer.append(Imu(self._holes[-1], "", gyro, accel))

    def settle(self, now: float) -> float:
        """Fill the holes that have all their neighbours. Returns up to when samples are final."""
        if now - self._timed_at > 1.0 and len(samples := self._buffer.samples[-40:]) > 10:
            self._timed_at, self._period = now, median((samples[1:, 0] - samples[:-1, 0]).tolist())
            fast = self._period < LONGEST_PERIOD
            self.shortest_hole = ONE_LOST[0] * self._period if fast else math.inf
        while self._holes:
            samples, t = self._buffer.samples, self._holes[0]
            index = int(samples[:, 0].searchsorted(t))
            if index + REACH >= len(samples):
                return min(now, t - 2 * self._period)
            self._holes.popleft()
            if index > LEARNT_FROM // 4:
                self._fill(samples[max(index - LEARNT_FROM, 0) : index + REACH + 1], t)
        return now

    def _fill(self, samples: Matrix, t: float) -> None:
        """The hole is `REACH` rows from the end."""
        around = samples[-2 * REACH - 1 :]
        if abs((around[-1, 0] - around[0, 0]) / self._period - 2 * REACH) > UNEVEN:
            return  # the stamps are too uneven to tell that a sample was lost
        if t - self._learnt_at > RELEARNT_AFTER:
            self._learnt_at, self._weights = t, _weights(samples[: -REACH - 1, 1:])
        means = (around[REACH + 1 :, 1:] + around[REACH - 1 :: -1, 1:]) / 2
        around[REACH, 1:] = means[0] + (self._weights * (means[1:] - means[0])).sum(axis=0)


def _weights(readings: Matrix) -> Vector:
    """(REACH - 1, 6): of each outer pair's mean, less the inner pair's, by least squares."""
    end = len(readings) - REACH
    pairs = [
        readings[REACH - k : end - k] + readings[REACH + k : end + k] for k in range(1, REACH + 1)
    ]
    means = np.array(pairs) / 2
    outer, wanted = means[1:] - means[0], readings[REACH:end] - means[0]
    normal = np.einsum("ina,jna->aij", outer, outer)
    normal += (RIDGE * normal[:, :1, :1] + 1e-12) * np.eye(REACH - 1)
    return np.linalg.solve(normal, np.einsum("ina,na->ai", outer, wanted)[..., None])[..., 0].T
