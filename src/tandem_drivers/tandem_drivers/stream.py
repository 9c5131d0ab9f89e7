"""From a device's bytes to readings with the host's stamps."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, ClassVar, NamedTuple

from tandem_drivers.clock import LARGEST_STEP, DeviceClock, Metronome
from tandem_drivers.framing import Framer, Measure

COUNTED, COUNTED_WINDOW = "count", 0.5
"""A lost sample sets a counted clock back, and stamps are early until its window has passed."""


class Timed(NamedTuple):
    """`device_time` is in seconds on the device's `clock`; NaN if it sent none."""

    reading: Any
    device_time: float
    arrival: float
    clock: str = ""


class Parser:
    """Turns one device's frames into readings.

    Attributes:
        problem: why the last frame that should have given a reading did not.
    """

    FORMATS: ClassVar[Mapping[int, Measure]]
    CLOCK_WINDOW: ClassVar[float] = 3.0
    STEADY: ClassVar[bool] = False
    """Whether readings without a time come at a steady rate."""

    problem = ""

    def take(self, frame: bytes, arrival: float) -> Iterable[Timed]:
        """A frame of another device gives nothing."""
        raise NotImplementedError

    def finish(self) -> Iterable[Timed]:
        """Give up what waits for more frames."""
        return ()


class Stream:
    def __init__(self, parser: Parser) -> None:
        self.parser, self.framer = parser, Framer(parser.FORMATS)
        self._restart_clocks()

    def feed(self, data: bytes, arrival: float) -> list[tuple[float, Any]]:
        """(stamp, reading), with stamps on the clock of `arrival`."""
        return self._stamped(list(self._parsed(self.framer.feed(data), arrival)), arrival)

    def finish(self, now: float) -> list[tuple[float, Any]]:
        """The device has gone. What follows may be from another, or from after a restart."""
        rest = self._stamped([*self._parsed(self.framer.finish(), now), *self.parser.finish()], now)
        self._restart_clocks()
        return rest

    def _restart_clocks(self) -> None:
        self._clocks = defaultdict[str, DeviceClock](lambda: DeviceClock(self.parser.CLOCK_WINDOW))
        self._clocks[COUNTED] = DeviceClock(COUNTED_WINDOW)
        self._metronome = Metronome()

    def _parsed(self, frames: list[bytes], arrival: float) -> Iterator[Timed]:
        for frame in frames:
            yield from self.parser.take(frame, arrival)

    def _stamped(self, batch: list[Timed], now: float) -> list[tuple[float, Any]]:
        untimed = [each for each in batch if math.isnan(each.device_time)]
        if untimed and self.parser.STEADY:
            batch = [each for each in batch if not math.isnan(each.device_time)]
            times = self._metronome.times(len(untimed), now) or ()
            counted = zip(untimed, times, strict=False)
            batch += [Timed(each.reading, t, now, COUNTED) for each, t in counted]
        return [stamped for run in _unbroken(batch) for stamped in self._on_host_time(run)]

    def _on_host_time(self, batch: list[Timed]) -> list[tuple[float, Any]]:
        for _, device_time, arrival, clock in batch:
            if not math.isnan(device_time):
                self._clocks[clock].observe(device_time, arrival)
        return [
            (arrival if math.isnan(t) else self._clocks[clock].stamp(t), reading)
            for reading, t, arrival, clock in batch
        ]


def _unbroken(batch: list[Timed]) -> Iterator[list[Timed]]:
    """Splits where a clock restarts or wraps, since each side has an offset of its own."""
    start, latest = 0, dict[str, float]()
    for index, (_, t, _, clock) in enumerate(batch):
        if abs(t - latest.get(clock, t)) > LARGEST_STEP:
            yield batch[start:index]
            start = index
        if not math.isnan(t):
            latest[clock] = t
    yield batch[start:]
