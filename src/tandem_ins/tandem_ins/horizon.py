"""How far it is worth fusing, where a source is always late.

Each late reading makes the filter go back and do again what came after it. So what comes after the
next one's stamp is left until that has arrived, and outputs bridge the time with the IMU.
"""

LEAST_LATENESS, LONGEST_WAIT, EARLY_SHARE, PATIENCE = 0.05, 0.35, 0.1, 1.25
"""Seconds; seconds; of the source's period; times its lateness."""


class Horizon:
    def __init__(self) -> None:
        self._late: dict[str, tuple[float, float, float, float]] = {}
        """Of each late source: the earliest stamp of its next reading, and when that is given up;
        the stamp of its last, and how late that came."""

    def add(self, source: str, t: float, now: float) -> None:
        """A reading with that stamp has come, when the IMU had reached `now`."""
        if now - t < LEAST_LATENESS:
            self._late.pop(source, None)
        elif source not in self._late:
            self._late[source] = t, now, t, now - t
        elif t > self._late[source][2]:
            _, _, last, lateness = self._late[source]
            period, wait = t - last, PATIENCE * min(now - t, lateness)
            stamp = t + (1 - EARLY_SHARE) * period
            self._late[source] = stamp, min(t + period + wait, stamp + LONGEST_WAIT), t, now - t

    def at(self, now: float) -> float:
        horizon = now
        for stamp, given_up_at, _, _ in self._late.values():
            if stamp < horizon and now < given_up_at:
                horizon = stamp
        return horizon
