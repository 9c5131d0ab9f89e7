"""What every estimator reports about every sensor."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

NOTABLE_JUMP, SMOOTHING = 5.0, 0.05


class Level(IntEnum):
    """Numbered as in diagnostic_msgs."""

    OK = 0
    WARN = 1
    ERROR = 2


class Verdict(NamedTuple):
    """What became of one measurement."""

    t: float
    channel: str
    innovation: tuple[float, ...]
    sigma: tuple[float, ...]
    """The standard deviation that the filter expected of each innovation."""
    test_ratio: float
    """The squared normalised innovation over its gate: above one fails."""
    reason: str = ""
    """Why it was not fused; empty if it was."""


class Notice(NamedTuple):
    """Something the user should know, in plain words, with the mend if there is one."""

    t: float
    level: Level
    source: str
    text: str


@dataclass
class SensorStatus:
    """Running totals for one input or one kind of measurement."""

    name: str
    accepted: int = 0
    rejected: int = 0
    first_stamp: float = math.nan
    last_stamp: float = math.nan
    last_accepted: float = math.nan
    interval: float = math.nan
    innovation: tuple[float, ...] = ()
    test_ratio: float = math.nan
    reason: str = ""
    unreported: int = 0
    last_reason: str = ""
    unreported_jump: float = 0.0
    missed_at: float = math.nan
    """When it was last reported as silent or refused. A gap that ends then is no jump."""

    @property
    def rate(self) -> float:
        """Hz, over about the last twenty measurements."""
        return 1 / self.interval if self.interval > 0 else 0.0

    def accept(self, t: float) -> None:
        self.accepted += 1
        jump = t - self.last_accepted
        if abs(jump) > NOTABLE_JUMP:
            self.last_stamp = min(self.last_stamp, t)
            if not (jump > 0 and abs(t - self.missed_at) < NOTABLE_JUMP):
                self.unreported_jump = jump
        self.reason, self.last_accepted = "", t
        self._arrive(t)

    def reject(self, t: float, reason: str) -> None:
        """Count a refusal. Pass NaN for a stamp that cannot be trusted."""
        self.rejected += 1
        self.reason = self.last_reason = reason
        self.unreported += 1
        self._arrive(t)

    def record(self, verdict: Verdict) -> None:
        self.innovation, self.test_ratio = verdict.innovation, verdict.test_ratio
        if verdict.reason:
            self.reject(verdict.t, verdict.reason)
        else:
            self.accept(verdict.t)

    def _arrive(self, t: float) -> None:
        step = t - self.last_stamp
        if step > 0.0:
            usual = self.interval
            self.interval = usual + SMOOTHING * (step - usual) if usual > 0.0 else step
            self.last_stamp = t
        elif math.isnan(self.last_stamp):
            self.first_stamp = self.last_stamp = t


class Report(NamedTuple):
    """One entry of /diagnostics."""

    part: str
    level: Level
    message: str
    values: dict[str, str]
