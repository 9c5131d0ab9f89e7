"""The line protocol of the winch and the encoders, which docs/drivers.md defines."""

import math
from collections.abc import Iterable, Iterator
from typing import ClassVar

from tandem_core.records import TETHER_JOINTS, Joints
from tandem_drivers.framing import SENTENCE_START, Measure, fields, sentence_length
from tandem_drivers.joints.config import WHEELS, JointsConfig
from tandem_drivers.stream import Parser, Timed

WINCH, ENCODERS = "TDWIN", "TDENC"
NUMBERS = {WINCH: 5, ENCODERS: 7}
LONGEST_STEP = 1.0


class JointsParser(Parser):
    """Its readings are `Joints` on the device's time."""

    FORMATS: ClassVar[dict[int, Measure]] = {SENTENCE_START: sentence_length}
    problem = f"it sends neither ${WINCH} nor ${ENCODERS}"

    def __init__(self, config: JointsConfig) -> None:
        self._config, self._time = config, math.nan
        self._counts, self._angles = [0.0] * WHEELS, [0.0] * WHEELS

    def take(self, frame: bytes, arrival: float) -> Iterator[Timed]:
        name, *words = fields(frame) if frame[0] == SENTENCE_START else ("",)
        if name not in NUMBERS:
            return
        try:
            numbers = [float(word or "nan") for word in words]
        except ValueError:
            numbers = []
        needed = [v for i, v in enumerate(numbers) if words[i] or i < 2 or name != WINCH]
        if len(numbers) != NUMBERS[name] or not math.hypot(*needed) < 1e15:
            self.problem = f"${name} needs {NUMBERS[name]} numbers, the time first"
            return
        t, values = numbers[0] / 1000, numbers[1:]
        if joints := self._winch(t, values) if name == WINCH else self._encoders(t, values):
            yield Timed(joints, t, arrival, name)

    def _winch(self, t: float, values: list[float]) -> Joints:
        """What the winch leaves empty, it does not measure."""
        config = self._config.winch
        length, zenith, azimuth, tension = _scaled(values, config.scales, config.offsets)
        position = length, zenith, math.remainder(azimuth, math.tau)
        return Joints(t, "", TETHER_JOINTS, position, (), (tension, 0.0, 0.0))

    def _encoders(self, t: float, values: list[float]) -> Joints | None:
        """The first line, or the first after a pause or a restart, only sets the counters."""
        config, dt, before = self._config.encoders, t - self._time, self._counts
        if dt == 0:
            return None
        self._time, self._counts = t, values[:WHEELS]
        if not 0 < dt < LONGEST_STEP:
            self.problem = f"the time in ${ENCODERS} must rise by under 1000 ms from line to line"
            return None
        wheels = zip(self._counts, before, config.counts_per_turn, strict=True)
        turns = [
            math.tau * math.remainder(now - then, config.wrap) / per_turn
            for now, then, per_turn in wheels
        ]
        self._angles = [angle + turn for angle, turn in zip(self._angles, turns, strict=True)]
        steering = _scaled(values[WHEELS:], config.steering_scales, config.steering_offsets)
        rates = *(turn / dt for turn in turns), 0.0, 0.0
        return Joints(t, "", config.joints, (*self._angles, *steering), rates)


def _scaled(values: list[float], scales: Iterable[float], offsets: Iterable[float]) -> list[float]:
    return [v * scale + offset for v, scale, offset in zip(values, scales, offsets, strict=True)]
