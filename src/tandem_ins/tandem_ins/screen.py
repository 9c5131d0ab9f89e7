"""Keeps an IMU's faults from the filter, or else tells it how far to doubt the readings.

`Screen` looks at each sample: one that is garbled, or thrown against the end of the range.
`ImuWatch` looks at the last moments: readings that are stuck, filled in, or saturated.
"""

import math

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.jit import jitable, kernel
from tandem_core.linalg import zero_vector
from tandem_core.records import Clipped, Imu
from tandem_core.vectors import take
from tandem_ins import aliasing
from tandem_ins.increments import ImuBuffer, follow_bands, index_at
from tandem_ins.lost_samples import LostSamples

AXES = [f"{sensor}'s {axis} axis" for sensor in ("gyro", "accelerometer") for axis in "xyz"]
LEAST_LIMITS = np.repeat([2.0, 15.0], 3)
"""A smaller reading (rad/s, m/s²) is no end of a range, and may repeat in a coarse sensor."""
LEAST_JUMPS, JUMP_SIGMAS, BACK_WITHIN = (1.0, 15.0), 8.0, 0.15
"""A sample is held if it jumps by both of the first two. It was wild if the next is back."""
WINDOW, LONGEST_RAIL, LONGEST_STEP = 0.5, 1.0, 0.3
PERIOD, FEWEST_AT_LIMIT, SHORTEST_LINE = 0.25, 4, 0.2
STRAIGHT, NOISY = 5e-4, 4e-3
"""Second differences (rad/s, m/s²) that only rounding makes, and that a real accelerometer has."""
LEAST_LIVELY, LIVELY_TIME = np.repeat([0.05, 0.5], 3), 120.0
CLIPPED_FORCE, CLIPPED_SHARE, LEAST_CLIPPED_RATE = 10.0, 0.5, 4.0
HARDEST_BLOW = 1.0
"""m/s. A wild force may have been a real one, as of a touchdown, up to this change of speed."""
IMPACT, IMPACT_SHARE = 70.0, 2.0
"""A clipped force over so many m/s² is a blow, of which most may have been cut off."""

WILD = "a wild IMU sample was dropped: check its cable, and that its driver tests checksums"
SATURATED = "the {} is saturated: raise its range, or damp the vibration"
STUCK = "the IMU is stuck: it repeats one reading"
FILLED = "the IMU's readings follow a straight line, as when a logger fills in a hole"


class ImuWatch:
    """Call `look` after new samples have come.

    Attributes:
        trouble, t: the last thing that was wrong, and when it was last seen.
        doubt: the start of what it last found, and the sigmas, (6,), of the readings since.
        lively: how far the mean readings, (6,), have lately strayed from rest.
    """

    def __init__(self) -> None:
        self.trouble, self.t, self.looked_at = "", -math.inf, -math.inf
        self._limits, self._usual, self.lively = LEAST_LIMITS.copy(), np.zeros(6), np.zeros(6)
        self.doubt, self._straight = (math.nan, np.zeros(6)), False

    def look(self, samples: Matrix, t: float) -> bool:
        """Returns whether it found trouble."""
        before = self.looked_at
        if t - before < PERIOD:
            return False
        self.looked_at = t
        since, flat, was_noisy = _straight_since(samples, t - 2 * WINDOW)
        going_on, self._straight = self._straight, False
        if t - since >= SHORTEST_LINE and (was_noisy or (going_on and since <= before)):
            self._straight, self.trouble = True, STUCK if flat else FILLED
            self.doubt = before if going_on else since, np.maximum(self.lively, LEAST_LIVELY)
        else:
            shares = _survey(samples, t, t - before, self._limits, self._usual, self.lively)
            if not any(shares.tolist()) or since < t - WINDOW:
                return False
            self.trouble = SATURATED.format(AXES[int(shares.argmax())])
            self.doubt = max(before, t - WINDOW), CLIPPED_SHARE * shares * self._limits
        self.t = t
        return True


class Screen:
    """Fills `buffer`, and says what it doubts. `look` has nothing to do before the time `due`."""

    def __init__(self, buffer: ImuBuffer) -> None:
        self.buffer, self.watch, self._news = buffer, ImuWatch(), ""
        self.lost, self.due = LostSamples(buffer), -math.inf
        self._last: Imu | None = None
        self._held: Imu | None = None
        self._rail: tuple[float, Vector, Vector] | None = None
        self._jumps, self._jumps_until, self._made_up_at = LEAST_JUMPS, -math.inf, -math.inf

    def add(self, sample: Imu) -> bool:
        """Returns whether the buffer now ends with it. If not, the next one decides."""
        last = self._last
        if last is None:
            return self._take(sample)
        if self._held:
            return self._decide(last, self._held, sample)
        if self._rail:
            return self._take(self._off_rail(last, sample))
        if (step := sample.t - last.t) > LONGEST_STEP:
            likely = np.maximum(self.watch.lively, LEAST_LIVELY) * min(step, 1.0)
            self.buffer.doubts.add(last.t, sample.t, likely)
        elif type(sample) is Clipped:
            self.buffer.doubts.add(last.t, sample.t, _clipped_sigma(sample))
            self._tell(self._news or SATURATED.format("IMU"))
        elif (
            math.dist(last.gyro, sample.gyro) >= LEAST_JUMPS[0]
            or math.dist(last.accel, sample.accel) >= LEAST_JUMPS[1]
        ) and self._jumped(last, sample):
            self._held = sample
            return False
        elif step <= self.lost.shortest_hole:
            self._last = sample
            self.buffer.append(sample)
            return True
        return self._take(sample)

    def carry_on(self, t: float) -> Imu:
        """Make up a sample like the last ones, for a body that is thought to rest."""
        assert self._last
        before, self._held, self._rail = self._last.t, None, None
        usual = self.buffer.since(before - WINDOW)[:, 1:].mean(axis=0)
        self._take(sample := self._last._replace(t=t, gyro=take(usual, 0), accel=take(usual, 3)))
        self.buffer.doubts.add(before, t, LEAST_LIVELY)
        self._made_up_at = t
        return sample

    def look(self, t: float) -> str:
        """Call often. Returns what has been wrong since the last call, if anything."""
        if t - (seen := self.buffer.aliasing).t >= aliasing.PERIOD:
            share = aliasing.PERIOD / aliasing.AVERAGING_TIME
            follow_bands(self.buffer.samples, t - aliasing.PERIOD, t, share, seen.bands)
            seen.note(t)
        if t - self._made_up_at > PERIOD and self.watch.look(self.buffer.samples, t):
            self._news = self.watch.trouble
            self.buffer.doubts.add(self.watch.doubt[0], t, self.watch.doubt[1])
        news, self._news = self._news, ""
        self.due = min(seen.t + aliasing.PERIOD, self.watch.looked_at + PERIOD) - 1e-6
        if news and news != WILD:
            self.watch.trouble, self.watch.t = news, t
        return news

    def _tell(self, news: str) -> None:
        self._news, self.due = news, -math.inf

    def _take(self, sample: Imu) -> bool:
        last, self._last = self._last, sample
        if last and sample.t - last.t > self.lost.shortest_hole:
            self.lost.bridge(last, sample)
        self.buffer.append(sample)
        return True

    def _jumped(self, last: Imu, sample: Imu) -> bool:
        turn, push = math.dist(last.gyro, sample.gyro), math.dist(last.accel, sample.accel)
        if sample.t > self._jumps_until:
            steps = np.diff(self.buffer.since(sample.t - WINDOW)[:, 1:], axis=0)
            usual = np.sqrt((steps**2).reshape(-1, 2, 3).sum(axis=(0, 2)) / max(len(steps), 1))
            self._jumps, self._jumps_until = tuple(JUMP_SIGMAS * usual), sample.t + WINDOW / 5
        limits = np.maximum(self._jumps, LEAST_JUMPS)
        return bool(turn > limits[0] or push > limits[1])

    def _decide(self, last: Imu, held: Imu, sample: Imu) -> bool:
        self._held, (before, thrown, after) = None, map(_readings, (last, held, sample))
        jump = np.abs(thrown - before) / np.repeat(np.maximum(self._jumps, LEAST_JUMPS), 3)
        moved = jump > 0.5
        if (np.abs(after - before) < BACK_WITHIN * np.abs(thrown - before))[moved].all():
            self._tell(WILD)
            blow = np.minimum(np.abs(thrown - before) / 2, HARDEST_BLOW / (sample.t - last.t))
            self.buffer.doubts.add(last.t, sample.t, blow * np.repeat([0.0, 1.0], 3))
            return self.add(sample)
        moved &= np.repeat(self._jumps, 3) > 1e-6  # a simulator without noise may well step
        if (railed := moved & (after == thrown) & (np.abs(thrown) >= LEAST_LIMITS)).any():
            usual = self.buffer.since(held.t - WINDOW)[:, 1:].mean(axis=0)
            self._rail = held.t, np.where(railed, thrown, math.nan), usual
            held = self._off_rail(last, held)
        self._take(held)
        self._jumps_until = -math.inf
        return self.add(sample) if self._rail or type(sample) is Clipped else self._take(sample)

    def _off_rail(self, last: Imu, sample: Imu) -> Imu:
        """A reading that is thrown against its limit rings there, and says nothing of the mean."""
        assert self._rail
        (since, limits, usual), readings = self._rail, _readings(sample)
        railed = np.abs(readings) == np.abs(limits)
        if not railed.any() or sample.t - since > LONGEST_RAIL:
            self._rail = None
            return sample
        self._tell(SATURATED.format(AXES[int(railed.argmax())]))
        self.buffer.doubts.add(last.t, sample.t, CLIPPED_SHARE * railed * np.abs(readings - usual))
        mended = np.where(railed, usual, readings)
        return sample._replace(gyro=take(mended, 0), accel=take(mended, 3))


def _readings(sample: Imu) -> Vector:
    return np.array([*sample.gyro, *sample.accel])


def _clipped_sigma(sample: Imu) -> Vector:
    """It may be the mean of faster samples, of which only some were clipped."""
    rate, force = math.hypot(*sample.gyro), math.hypot(*sample.accel)
    turn = CLIPPED_SHARE * rate * (rate > LEAST_CLIPPED_RATE)
    return np.repeat([turn, max(CLIPPED_FORCE, IMPACT_SHARE * force * (force > IMPACT))], 3)


@jitable
def _bend(samples: Matrix, index: int) -> float:
    """Twice the most by which a reading is off the line between its neighbours."""
    before, here, after, worst = samples[index - 1], samples[index], samples[index + 1], 0.0
    share = (here[0] - before[0]) / (after[0] - before[0])
    for column in range(1, 7):
        line = before[column] + share * (after[column] - before[column])
        worst = max(worst, 2 * abs(here[column] - line))
    return worst


@kernel
def _straight_since(samples: Matrix, earliest: float) -> tuple[float, bool, bool]:
    """Since when all readings are on a line, whether it is flat, and whether noise came first."""
    last = first = len(samples) - 1
    while first > 1 and samples[first, 0] > earliest and _bend(samples, first - 1) < STRAIGHT:
        first -= 1
    if last - first < FEWEST_AT_LIMIT:
        return samples[last, 0], False, False
    flat, noisy = True, 0
    for column in range(1, 7):
        flat = flat and samples[first, column] == samples[last, column]
    for index in range(max(first - 12, 1), first - 1):
        before, here, after = samples[index - 1, 6], samples[index, 6], samples[index + 1, 6]
        swings = (here - before) * (after - here)
        noisy += int(swings < 0 and _bend(samples, index) > NOISY)
    return samples[first, 0], flat, noisy > 1


@kernel
def _survey(
    samples: Matrix, t: float, dt: float, limits: Vector, usual: Vector, lively: Vector
) -> Vector:
    """The share of each axis's readings that stay at its largest yet, where that is notable.

    `limits` rise to the largest readings. `usual` and `lively` follow their means.
    """
    first, shares = index_at(samples, t - WINDOW), zero_vector(6)
    count, fading = len(samples) - first, min(dt / LIVELY_TIME, 1.0)
    for axis in range(6):
        mean, at_limit = 0.0, 0
        for index in range(first, len(samples)):
            mean += samples[index, 1 + axis] / count
            limits[axis] = max(limits[axis], abs(samples[index, 1 + axis]))
        for index in range(first, len(samples)):
            at_limit += int(abs(samples[index, 1 + axis]) == limits[axis])
        if at_limit >= max(FEWEST_AT_LIMIT, count / 10):
            shares[axis] = at_limit / count
        if axis >= 3:
            usual[axis] += min(10 * fading, 1.0) * (mean - usual[axis])
        lively[axis] = max(lively[axis] * (1 - fading), abs(mean - usual[axis]))
    return shares
