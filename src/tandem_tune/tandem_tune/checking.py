"""Holds the later part of each log back, and scores parameters on outages made in it."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.geodesy import tangent_frame, to_local
from tandem_core.parameter_files import Values
from tandem_core.records import Fix
from tandem_replay.workers import Workers
from tandem_tune import trial
from tandem_tune.log import Log

FITTED_SHARE, LONGEST_FIT, LONGEST_CHECK, WARM_UP, SHORTEST = 0.7, 420.0, 240.0, 80.0, 45.0
OUTAGE, PHASES, SET_OFF, LEAD_IN, CHI_SQUARE_99 = 10.0, 3, 8.0, 15.0, 9.21
Parts = tuple[Log, Log, float]


class Check(NamedTuple):
    """`misses` has rows of the seconds into an outage, the level miss, its chi-square, and the
    miss in height. `scheduled` counts the outages that they are from.
    """

    misses: Matrix
    scheduled: int = 0

    @property
    def rms(self) -> float:
        return math.sqrt(np.mean(self.misses[:, 1] ** 2))

    @property
    def outages(self) -> int:
        """Without a schedule, each row is of an outage of its own."""
        return self.scheduled or len(self.misses)

    @property
    def mean(self) -> float:
        """Spikes among the fixes sway it less."""
        return float(self.misses[:, 1].mean())

    @property
    def height(self) -> float:
        return float(np.abs(self.misses[:, 3]).mean())

    @property
    def inside(self) -> float:
        return float(np.mean(self.misses[:, 2] <= CHI_SQUARE_99))


def split(log: Log) -> Parts:
    """The part to fit, the part to check with some time to warm up, and where they meet."""
    (start, end), fixes = log.span, log.of_kind(Fix)
    frame = tangent_frame(fixes[0][2:5])
    away = (each.t for each in fixes[::5] if math.hypot(*to_local(frame, each[2:5])[:2]) > SET_OFF)
    moving = next(away, end) - LEAD_IN
    start = max(start, moving if end - moving > 2 * SHORTEST else fixes[0].t - 1)
    end = min(end, fixes[-1].t + 1)
    meet = _meeting(start, end)
    checked = log.between(max(start, meet - WARM_UP), meet + LONGEST_CHECK)
    return log.between(start, meet), checked, meet


def halves(log: Log, warm_up: float) -> tuple[Log, Log]:
    """Likewise, for a log that may have no fixes to say when it sets off."""
    meet = _meeting(*log.span)
    return log.between(-math.inf, meet), log.between(meet - warm_up, meet + LONGEST_CHECK)


def _meeting(start: float, end: float) -> float:
    return start + min(FITTED_SHARE * (end - start), LONGEST_FIT)


def outages(start: float, end: float, period: float) -> Vector:
    return np.ravel(np.add.outer(np.arange(start, end, period), [0.0, OUTAGE]))


def checks(pool: Workers, parts: list[Parts], settings: list[Values]) -> list[Check]:
    """Each moment is in an outage in one of the runs."""
    logs, schedules = [], []
    for (_, log, meet), phase in itertools.product(parts, range(PHASES)):
        logs.append(log)
        schedules.append(outages(meet + phase * OUTAGE, log.span[1], PHASES * OUTAGE))
    results = []
    for trials in trial.runner(pool, logs, schedules)(settings):
        rows, count = [], 0
        for each, schedule in zip(trials, schedules, strict=True):
            found = each.innovations.get(trial.WITHHELD, np.empty((0, 5)))
            t, miss, sigma = found[:, 0], found[:, 1:3], found[:, 3:]
            starts = schedule[schedule.searchsorted(t, side="right") - 1]
            into, count = t - starts, count + len(set(starts))
            up = each.innovations.get(trial.WITHHELD_HEIGHT, np.empty((0, 2)))[:, 1]
            squares = ((miss / sigma) ** 2).sum(axis=1)
            rows.append(np.column_stack([into, np.hypot(*miss.T), squares, up]))
        results.append(Check(np.vstack(rows), count))
    return results
