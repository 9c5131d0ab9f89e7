"""Keeps the time where there is no IMU to keep it: the newest stamp of any source."""

import math

LATEST_STAMP = 2.0**31

CONFIRMED_AFTER = 0.9
"""Seconds for which all stamps must have been far from the clock, before it counts as jumped."""


class Pace:
    def __init__(self) -> None:
        self._stray = math.nan

    def step(self, t: float, now: float, history: float) -> float:
        """How far this stamp moves the clock: zero for a late one, and for a stray."""
        if not 0 < t < LATEST_STAMP:
            return 0.0
        if math.isnan(now):
            return math.inf
        if abs(t - now) <= history:
            self._stray = math.nan
            return max(t - now, 0.0)
        if CONFIRMED_AFTER <= t - self._stray < 60:
            self._stray = math.nan
            return t - now
        if not abs(t - self._stray) < CONFIRMED_AFTER:
            self._stray = t
        return 0.0
