"""Thins out Gazebo's clock, since every node on simulated time pays for each tick."""

import math

PAUSED_PERIOD = 0.25


class Throttle:
    """Passes `rate` ticks per simulated second, a jump back at once, and a few while paused."""

    def __init__(self, rate: float) -> None:
        self._period, self._t, self._passed_at = 1 / rate - 1e-6, -math.inf, -math.inf

    def passes(self, t: float, wall_time: float) -> bool:
        if 0 <= t - self._t < self._period and wall_time - self._passed_at < PAUSED_PERIOD:
            return False
        self._t, self._passed_at = t, wall_time
        return True
