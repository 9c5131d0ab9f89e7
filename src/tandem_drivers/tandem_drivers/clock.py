"""Gives readings the host's time, free of the clumps in which USB and networks deliver them."""

import math
import statistics
from collections import deque

LARGEST_STEP, SMOOTHING_TIME = 1.0, 0.3
LEAST_SPAN, SECONDS_REMEMBERED, LONGEST_PAUSE = 0.25, 21, 0.25


class DeviceClock:
    """Nothing arrives before it is sent, so the least delay in `window` seconds is the offset.

    The window is short enough to follow the two clocks' drift, and the offset in use glides to
    it, so that stamps keep rising.
    """

    def __init__(self, window: float) -> None:
        self._window = window
        self.restart()

    def restart(self) -> None:
        self._least: deque[tuple[float, float]] = deque()
        self._offset = self._stamped = self._seen = math.nan

    def observe(self, device_time: float, arrival: float) -> None:
        """Call it for all readings that arrived together, before stamping any of them."""
        offset = arrival - device_time
        if device_time < self._seen - LARGEST_STEP or offset < self._offset - LARGEST_STEP:
            self.restart()
        least, self._seen = self._least, device_time
        while least and least[-1][1] >= offset:
            least.pop()
        least.append((device_time, offset))
        while least[0][0] < device_time - self._window:
            least.popleft()

    def stamp(self, device_time: float) -> float:
        target, dt = self._least[0][1], device_time - self._stamped
        if math.isnan(dt):
            self._offset, self._stamped = target, device_time
        elif dt > 0:
            glide = (target - self._offset) * min(dt / SMOOTHING_TIME, 1.0)
            self._offset, self._stamped = self._offset + max(glide, -dt / 2), device_time
        return device_time + self._offset


class Metronome:
    """A clock for a device that sends no time, but samples at a steady rate.

    The period is the median of recent seconds', so that a loss or a backlog does not spoil it.
    """

    def __init__(self) -> None:
        self._second: list[tuple[float, int]] = []
        self._periods: deque[float] = deque(maxlen=SECONDS_REMEMBERED)
        self._count, self._time, self._period, self._arrival = 0, 0.0, math.nan, math.nan

    def times(self, count: int, arrival: float) -> list[float] | None:
        """For `count` samples that arrived together; None until the rate has been measured."""
        pause, self._arrival = arrival - self._arrival - count * self._period, arrival
        if pause > LONGEST_PAUSE + self._period:  # samples were lost, not held up
            self._second.clear()
            self._time += pause
        self._count += count
        self._second.append((arrival, self._count))
        span = arrival - self._second[0][0]
        if span >= 1 or (span >= LEAST_SPAN and not self._periods):
            arrivals, counts = zip(*self._second, strict=True)
            self._period = statistics.linear_regression(counts, arrivals).slope
        if span >= 1:
            self._periods.append(self._period)
            self._second, self._period = self._second[-1:], statistics.median(self._periods)
        if math.isnan(self._period):
            return None
        start, self._time = self._time, self._time + count * self._period
        return [start + (index + 1) * self._period for index in range(count)]
