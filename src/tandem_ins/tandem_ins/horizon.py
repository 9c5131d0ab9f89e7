"""How far it is worth fusing, where a source is always late.

Each late reading makes the filter go back and do again what came after it. So what comes after the
next one's stamp is left until that has arrived, and outputs bridge the time with the IMU.
"""

import math
from typing import NamedTuple

LEAST_LATENESS, LONGEST_WAIT, EARLY_SHARE, PATIENCE = 0.05, 0.35, 0.1, 1.25
"""Seconds; seconds; of the source's period; times its lateness."""


class _Expected(NamedTuple):
    last: float
    lateness: float
    stamp: float = math.inf
    given_up_at: float = -math.inf


class Horizon:
    def __init__(self) -> None:
        self._late: dict[str, _Expected] = {}

    def add(self, source: str, t: float, now: float) -> None:
        """A reading with that stamp has come, when the IMU had reached `now`."""
        if now - t < LEAST_LATENESS:
            self._late.pop(source, None)
        elif (before := self._late.get(source)) and t > before.last:
            period, wait = t - before.last, PATIENCE * min(now - t, before.lateness)
            stamp = t + (1 - EARLY_SHARE) * period
            self._late[source] = _Expected(
                t, now - t, stamp, min(t + period + wait, stamp + LONGEST_WAIT)
            )
        elif not before:
            self._late[source] = _Expected(t, now - t)

    def at(self, now: float) -> float:
        horizon = now
        for _, _, stamp, given_up_at in self._late.values():
            if stamp < horizon and now < given_up_at:
                horizon = stamp
        return horizon
