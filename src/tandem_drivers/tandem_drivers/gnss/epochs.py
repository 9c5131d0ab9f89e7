"""Gathers the messages of one instant, and lets them go as soon as they are all in."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

REMEMBERED = 3


@dataclass
class Epoch:
    time: float
    arrival: float
    parts: dict[str, Any] = field(default_factory=dict)
    released: bool = False


class Epochs:
    """An epoch is whole once it has every kind of message that any of the last few had.

    Waiting for the next epoch instead would delay each fix by a period.
    """

    def __init__(self) -> None:
        self._recent: deque[set[str]] = deque(maxlen=REMEMBERED)
        self.current = Epoch(math.nan, math.nan, released=True)

    def add(self, time: float, kind: str, part: Any, arrival: float) -> Iterator[Epoch]:
        """With no `time`, as before a receiver has one, a repeated kind starts the next epoch."""
        now = self.current
        untimed = math.isnan(time) and math.isnan(now.time)
        if not now.parts or (kind in now.parts if untimed else not abs(time - now.time) < 2e-3):
            yield from self.finish()
            self._recent.extend([set(now.parts)] if now.parts else [])
            now = self.current = Epoch(time, arrival)
        now.parts[kind] = part
        if self._recent and all(kinds <= now.parts.keys() for kinds in self._recent):
            yield from self.finish()

    def finish(self) -> Iterator[Epoch]:
        if not self.current.released:
            self.current.released = True
            yield self.current
