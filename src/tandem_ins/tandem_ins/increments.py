"""Buffers IMU samples and integrates them, in body axes, over any stretch of time.

The result depends on no filter state, so every yaw hypothesis shares it, and a late measurement
does not make the samples be integrated again.
"""

import math
import struct

import numpy as np

from tandem_core.arrays import Matrix, Quat, Vec3, Vector
from tandem_core.jit import compiled_as, jitable, kernel
from tandem_core.linalg import zero_vector
from tandem_core.records import Imu
from tandem_core.rotations import IDENTITY, compose, from_rotvec, rotate, to_rotvec
from tandem_core.vectors import ZERO, add, add_scaled, cross, multiply, put, scale, subtract, take
from tandem_ins.aliasing import Aliasing
from tandem_ins.doubts import Doubts

# Columns of a sample.
GYRO, ACCEL = 1, 4
_ROW = struct.Struct("7d")

# An increment is one array. Its vectors are in the body axes at the start of the stretch.
DURATION = 0
DELTA_ANGLE = 1
DELTA_VELOCITY = 4
DELTA_POSITION = 7
MEAN_RATE = 10  # over the last WINDOW
MEAN_FORCE = 13
RATE_VIBRATION = 16  # variance per second, were the vibration white noise
FORCE_VIBRATION = 19
GAP = 22  # s², the length of any hole in the samples times its overlap with the stretch
ALIASED = 23  # (2) the share of the variance of each vibration that has been seen to be white
INCREMENT_SIZE = 25
INSTANTANEOUS = np.array([float(i >= MEAN_RATE and i != GAP) for i in range(INCREMENT_SIZE)])
"""An increment times this is the one that follows it and takes no time."""

WINDOW = 0.1
SLOW_LAG, SLOW_MARGIN = 0.025, 4.0
"""Seconds, for a band of 10 to 20 Hz; a factor on its variance, as it rests on few samples."""


class ImuBuffer:
    """The newest samples, in the IMU's own axes, as rows of t, gyro, accel."""

    def __init__(self, span: float) -> None:
        self._span, self.doubts, self.aliasing = span, Doubts(), Aliasing()
        self._move_to_new_rows(np.empty((0, 7)))

    def append(self, sample: Imu) -> None:
        t, _, (p, q, r), (x, y, z), _ = sample
        if self._count == len(self._rows):
            self._move_to_new_rows(self.since(t - self._span))
        # Packing bytes is three times as fast as NumPy's conversion of a tuple.
        _ROW.pack_into(self._bytes, _ROW.size * self._count, t, p, q, r, x, y, z)
        self._count += 1

    @property
    def samples(self) -> Matrix:
        return self._rows[: self._count]

    def since(self, start: float) -> Matrix:
        """The fewest samples that reach back to `start`."""
        return self.samples[max(index_at(self.samples, start) - 1, 0) :]

    def _move_to_new_rows(self, kept: Matrix) -> None:
        self._rows, self._count = np.empty((max(2048, 2 * len(kept)), 7)), len(kept)
        self._rows[: len(kept)] = kept
        self._bytes = self._rows.data


def _index_at_loops(samples: Matrix, t: float) -> int:
    low, high = 0, len(samples) - 1
    while low < high:
        middle = (low + high) // 2
        if samples[middle, 0] < t:
            low = middle + 1
        else:
            high = middle
    return low


@compiled_as(_index_at_loops)
def index_at(samples: Matrix, t: float) -> int:
    """The first sample at or after t, or else the last."""
    return min(int(samples[:, 0].searchsorted(t)), max(len(samples) - 1, 0))


@jitable
def _reading_at(samples: Matrix, after: int, t: float) -> tuple[Vec3, Vec3]:
    left, right = samples[after - 1], samples[after]
    share = float((t - left[0]) / (right[0] - left[0]))
    gyro = add_scaled(scale(take(left, GYRO), 1 - share), take(right, GYRO), share)
    return gyro, add_scaled(scale(take(left, ACCEL), 1 - share), take(right, ACCEL), share)


@jitable
def integrate(samples: Matrix, start: float, end: float) -> tuple[Vec3, Vec3, Vec3, float]:
    """Delta angle, velocity and position, and GAP, for readings linear between samples."""
    turn, velocity, position, gap = IDENTITY, ZERO, ZERO, 0.0
    if len(samples) < 2:
        return ZERO, ZERO, ZERO, 0.0
    period = float(samples[-1, 0] - samples[0, 0]) / (len(samples) - 1)
    index, t = max(index_at(samples, start), 1), start
    gyro, accel = _reading_at(samples, index, t)
    while t < end and index < len(samples):
        stop = min(float(samples[index, 0]), end)
        dt = stop - t
        next_gyro, next_accel = _reading_at(samples, index, stop)
        angle, push = scale(add(gyro, next_gyro), dt / 2), scale(add(accel, next_accel), dt / 2)
        coning = cross(gyro, next_gyro)
        sculling = add(cross(gyro, next_accel), cross(accel, next_gyro))
        swept = cross(angle, push)
        push = add_scaled(add_scaled(push, swept, 1 / 2), cross(angle, swept), 1 / 6)
        push = rotate(turn, add_scaled(push, sculling, dt * dt / 12))
        position = add_scaled(position, add_scaled(velocity, push, 1 / 2), dt)
        velocity = add(velocity, push)
        turn = compose(turn, from_rotvec(add_scaled(angle, coning, dt * dt / 12)))
        spacing = float(samples[index, 0] - samples[index - 1, 0])
        if spacing > 3 * period:
            gap += spacing * dt
        t, gyro, accel, index = stop, next_gyro, next_accel, index + 1
    return to_rotvec(turn), velocity, position, gap


@jitable
def _mean(samples: Matrix, column: int, first: int, last: int) -> Vec3:
    total = ZERO
    for index in range(first, last + 1):
        total = add(total, take(samples[index], column))
    return scale(total, 1 / (last + 1 - first))


@jitable
def _vibration(
    samples: Matrix, column: int, first: int, last: int, mounting: Quat, lag: int
) -> Vec3:
    """Variance per body axis, were it white, from second differences over `lag` samples.

    Smooth motion hardly adds to those. Nor does faster vibration, which a triangle evens out first.
    """
    total, count, gain = ZERO, 0, 0.0
    for index in range(last, max(first, 4 * lag - 2) - 1, -lag):
        bend, gain = ZERO, 0.0
        for back in range(4 * lag - 1):
            off = abs(back + 1 - 2 * lag)
            weight = float(3 * off - 2 * lag if off < lag else 2 * lag - off)
            bend = add_scaled(bend, take(samples[index - back], column), weight)
            gain += weight**2
        bend = rotate(mounting, bend)
        total, count = add(total, multiply(bend, bend)), count + 1
    return scale(total, 1 / (gain * count)) if count else ZERO


@jitable
def _noise(
    samples: Matrix, column: int, first: int, last: int, mounting: Quat, period: float
) -> Vec3:
    """Variance per second. Aliasing fills every band, so the quieter of two tells of it."""
    fast, lag = _vibration(samples, column, first, last, mounting, 1), round(SLOW_LAG / period)
    if 1 < lag < last / 4:
        slow = scale(_vibration(samples, column, first - 3 * lag, last, mounting, lag), SLOW_MARGIN)
        fast = min(fast[0], slow[0]), min(fast[1], slow[1]), min(fast[2], slow[2])
    return scale(fast, period)


@jitable
def motion_between(samples: Matrix, start: float, end: float, mounting: Quat) -> Vector:
    """An increment without its vibration; `mounting` is `rot_body_from_imu`."""
    angle, velocity, position, gap = integrate(samples, start, end)
    first, last = index_at(samples, end - WINDOW), index_at(samples, end)
    increment = zero_vector(INCREMENT_SIZE)
    increment[DURATION], increment[GAP] = end - start, gap
    put(increment, DELTA_ANGLE, rotate(mounting, angle))
    put(increment, DELTA_VELOCITY, rotate(mounting, velocity))
    put(increment, DELTA_POSITION, rotate(mounting, position))
    put(increment, MEAN_RATE, rotate(mounting, _mean(samples, GYRO, first, last)))
    put(increment, MEAN_FORCE, rotate(mounting, _mean(samples, ACCEL, first, last)))
    return increment


@kernel
def increment_between(samples: Matrix, start: float, end: float, mounting: Quat) -> Vector:
    """What the IMU sensed from `start` to `end`; `mounting` is `rot_body_from_imu`."""
    increment = motion_between(samples, start, end, mounting)
    first, last = index_at(samples, end - WINDOW), index_at(samples, end)
    if last > 0:
        before = max(first - 1, 0)
        period = float(samples[last, 0] - samples[before, 0]) / (last - before)
        put(increment, RATE_VIBRATION, _noise(samples, GYRO, first, last, mounting, period))
        put(increment, FORCE_VIBRATION, _noise(samples, ACCEL, first, last, mounting, period))
    return increment


@kernel
def follow_bands(samples: Matrix, start: float, end: float, share: float, bands: Matrix) -> None:
    """Move `bands` by that share towards the variance per second between those times.

    A row each for the gyro and the accelerometer has three axes' fastest band, then a slower one.
    """
    first, last = index_at(samples, start), index_at(samples, end)
    period = (end - start) / max(last - first, 1)
    if period < 1.2 * SLOW_LAG:  # or the slower band would hold a vehicle's own rocking
        for row in range(2):
            for band, lag in enumerate((1, max(round(SLOW_LAG / period), 2))):
                now = _vibration(samples, GYRO + 3 * row, first, last, IDENTITY, lag)
                kept = scale(take(bands[row], 3 * band), 1 - share)
                put(bands[row], 3 * band, add_scaled(kept, now, share * period))


@kernel
def unrest(samples: Matrix, start: float, end: float) -> tuple[float, float]:
    """RMS departure of the gyro and of the accelerometer from their means, over all axes."""
    first, last = index_at(samples, start), index_at(samples, end)
    if last - first < 3 or samples[0, 0] > start:
        return math.inf, math.inf
    return _spread(samples, GYRO, first, last), _spread(samples, ACCEL, first, last)


@jitable
def _spread(samples: Matrix, column: int, first: int, last: int) -> float:
    mean, total = _mean(samples, column, first, last), 0.0
    for index in range(first, last + 1):
        x, y, z = subtract(take(samples[index], column), mean)
        total += x * x + y * y + z * z
    return math.sqrt(total / (last - first))
