"""How far it is worth fusing, where a source is always late.

Each late reading makes the filter go back and do again what came after it. So what comes after the
next one's stamp is left until that has arrived, and outputs bridge the time with the IMU.
"""

LEAST_LATENESS, LONGEST_WAIT, EARLY_SHARE, PATIENCE = 0.05, 0.35, 0.1, 1.25
"""Seconds; seconds; of the source's period; times its lateness."""


class Horizon:
    def __init__(self) -> None:
        self._last: dict[str, tuple[float, float]] = {}
        """Of each late source: its last reading's stamp, and how late that came."""
        self._awaited: dict[str, tuple[float, float]] = {}
        """The earliest stamp of its next, and when that is given up."""

    def add(self, source: str, t: float, now: float) -> None:
        """A reading with that stamp has come, when the IMU had reached `now`."""
        if now - t < LEAST_LATENESS:
            if self._last.pop(source, None):
                self._awaited.pop(source, None)
        elif source not in self._last:
            self._last[source] = t, now - t
        elif t > self._last[source][0]:
            (last, lateness), self._last[source] = self._last[source], (t, now - t)
            period, wait = t - last, PATIENCE * min(now - t, lateness)
            stamp = t + (1 - EARLY_SHARE) * period
            self._awaited[source] = stamp, min(t + period + wait, stamp + LONGEST_WAIT)

    def at(self, now: float) -> float:
        horizon = now
        for stamp, given_up_at in self._awaited.values():
            if stamp < horizon and now < given_up_at:
                horizon = stamp
        return horizon
