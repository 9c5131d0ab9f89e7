"""Fuses every measurement at its own time, in order of stamps, however late it arrives.

The timeline keeps the last `history` seconds of events, with copies of the filters at some ticks.
A late event rewinds to the copy before it, so the result does not depend on the order of arrival.
"""

import bisect
import functools
import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from tandem_core.arrays import Matrix, Vector, quick
from tandem_core.geodesy import STANDARD_GRAVITY, TangentFrame
from tandem_core.status import Verdict
from tandem_core.vectors import put
from tandem_fusion.aiding.common import ON_EARTH, Earth, Epoch
from tandem_fusion.aiding.standstill import CHANNEL as STANDSTILL
from tandem_fusion.aiding.standstill import QUIET_WINDOW, Tick, at_rest, parked
from tandem_fusion.config import FusionConfig
from tandem_fusion.fusing import separate
from tandem_fusion.incoming.mounting import Mounting
from tandem_fusion.sensors import Fuse, Suite
from tandem_ins.anchors import MAP
from tandem_ins.bank import YawBank
from tandem_ins.increments import (
    ALIASED,
    INSTANTANEOUS,
    MEAN_FORCE,
    ImuBuffer,
    increment_between,
    unrest,
)
from tandem_ins.journal import Mark
from tandem_ins.kinds import Role
from tandem_ins.layout import Source
from tandem_ins.overrule import overrule
from tandem_ins.states import PUBLISHED

TICK_RATE = 10
TIDYING_PERIOD = 1.0
TICKS_PER_COPY, WARY_FOR = 10, 3.0
"""For so many seconds after a rewind, every tick gets a copy."""
_epoch, _tick, _stamp = quick(Epoch), quick(Tick), operator.attrgetter("t")


@dataclass(slots=True)
class Event:
    """A measurement or a tick, with what was worked out when it was last fused."""

    t: float
    record: Any
    samples: int = 1
    increment: Vector | None = None
    increment_start: float = math.nan
    after: YawBank | None = None
    reported: bool = False
    source: str = ""


class Timeline:
    """The filters, from their start at time `t` to the newest IMU sample.

    Attributes:
        bank: the filters as of `t`, the time of the last event fused.
        earth: how the run stands to the Earth.
    """

    def __init__(
        self,
        t: float,
        bank: YawBank,
        frame: TangentFrame,
        mounting: Mounting,
        imu: ImuBuffer,
        config: FusionConfig,
        suite: Suite,
        earth: Earth = ON_EARTH,
        say: Callable[[str, str], None] = lambda source, text: None,
    ) -> None:
        self.t, self.bank, self.frame, self.mounting = t, bank, frame, mounting
        self._imu, self._suite, self._say, self.earth = imu, suite, say, earth
        self._order = {name: order for order, name in enumerate([*suite.named, ""])}
        self._layout = bank.leader.layout
        self._origin = Event(t, None, after=bank.copy())
        self._events: list[Event] = []
        self._fused, self._wary_until = 0, -math.inf
        self._next_tick = math.floor(t * TICK_RATE) + 1
        self._next_tidying, self._due = t, -math.inf
        self._newest_increment = math.nan, INSTANTANEOUS
        self.reconfigure(config)

    def reconfigure(self, config: FusionConfig) -> None:
        self._config, self._inertial = config, config.inertial
        self._noise = config.imu.gyro_noise, config.imu.accel_noise
        self.gyro_drift = config.imu.gyro_drift
        self._layout.remodel(self._suite.model(config))
        self._steps: dict[str, list[tuple[Fuse, Source]]] = {}

    def _join(self, name: str) -> list[tuple[Fuse, Source]]:
        """What is done with a source's events, or with ticks. Only now does it get its states."""
        config, suite = self._config, self._suite
        if name:
            sensors = [suite.named[name]]
        else:
            sensors = [each for each in suite.ticked if getattr(config, each.name).enabled]
        steps = []
        for each in sensors:
            say = functools.partial(self._say, each.name)
            source = Source(each.name, each.its_kind, config, self._layout, say)
            fuses = (
                separate.STEPS.get(each.record, []) if config.mode == "separate" else [each.fuse]
            )
            steps += [(fuse, source) for fuse in fuses]
        return steps

    def add(self, event: Event) -> None:
        """Queue an event. One from before the start, or a repeat of another, is passed over."""
        if not event.source and type(event.record) is not Tick:
            event.source = self._suite.sensor_of[type(event.record)].name
        t, events, order, index = event.t, self._events, self._order, len(self._events)
        if index and t < events[-1].t:
            index = bisect.bisect_right(events, t, key=_stamp)
        while index and (other := events[index - 1]).t == t:
            if other.source == event.source:
                return
            if order[other.source] < order[event.source]:
                break
            index -= 1
        if index or self.reaches(t):
            events.insert(index, event)
            self._due = t if t < self._due else self._due
            if index < self._fused:
                self._rewind(index)

    def reaches(self, t: float) -> bool:
        """Whether an event of that time can still be fused."""
        return t >= self._origin.t

    def begin_anew(self) -> None:
        """Keep a change that was made to `bank`: no later event goes back before it."""
        self._origin = Event(self.t, None, after=self.bank.copy())
        del self._events[: self._fused]
        self._fused = 0

    def _rewind(self, index: int) -> None:
        """Go back to the last copy before that event."""
        if index < self._fused:
            self._wary_until = self.t + WARY_FOR
            while index and self._events[index - 1].after is None:
                index -= 1
            checkpoint = self._events[index - 1] if index else self._origin
            assert checkpoint.after is not None
            self.t, self.bank, self._fused = checkpoint.t, checkpoint.after.copy(), index
            self._due = -math.inf

    def advance(self, now: float, report: Callable[[Verdict], None]) -> bool:
        """Fuse all up to `now`, reporting each verdict once; returns whether there was any."""
        if (doubts := self._imu.doubts).news_from < math.inf:
            self._rewind(bisect.bisect_right(self._events, doubts.news_from, key=_stamp))
            doubts.news_from = math.inf
        if now < self._due:
            return False
        samples = self._imu.samples
        while (t := self._next_tick / TICK_RATE) <= now:
            self.add(Event(t, _tick(unrest(samples, t - QUIET_WINDOW, t))))
            self._next_tick += 1
        before, self._due = self._fused, t
        for event in self._events[before:]:
            if event.t > now:
                self._due = min(t, event.t)
                break
            self._fuse(event, samples, report)
            self._fused += 1
        if self._fused == before:
            return False
        if now >= self._next_tidying:
            self._next_tidying = now + TIDYING_PERIOD
            self._drop_before(now - self._config.history)
        return True

    def _drop_before(self, t: float) -> None:
        """Make the last copy before `t` the origin."""
        count = bisect.bisect_left(self._events, t, key=_stamp)
        while count and self._events[count - 1].after is None:
            count -= 1
        if count:
            self._origin = self._events[count - 1]
            del self._events[:count]
            self._fused -= count

    def _fuse(self, event: Event, samples: Matrix, report: Callable[[Verdict], None]) -> None:
        start, t, bank, frame, mounting = self.t, event.t, self.bank, self.frame, self.mounting
        increment, shaking = event.increment, None
        if increment is None or event.increment_start != start:
            increment = event.increment = self._increment(samples, start, t)
            event.increment_start = start
        steps = self._steps.get(event.source)
        if steps is None or event.source not in bank.heard:
            steps = self._meet(event.source)
        if start < self._imu.doubts.until and start < t:
            shaking = self._imu.doubts.variance(start, t)
        config, model, count, earth = self._config, self._layout.model, event.samples, self.earth
        for nav in bank.filters:
            nav.verdicts = []
            if len(nav.state) < len(model.mean):
                nav.grow()
            if t > start:
                nav.predict(increment, frame, model, at_rest(nav, t))
            if shaking is not None and shaking.any() and not parked(nav, t):
                nav.shake(t, mounting.imu.rotation, shaking, t - start)
            for fuse, source in steps:
                epoch = _epoch((t, increment, config, mounting, frame, count, source, earth))
                fuse(nav, event.record, epoch)
        self.t = t
        if not event.reported:
            event.reported = True
            for verdict in bank.leader.verdicts:
                report(verdict)
        if not event.source:
            self._review(t)
            kept = t < self._wary_until or not round(t * TICK_RATE) % TICKS_PER_COPY
            event.after = bank.copy() if kept else None

    def _meet(self, name: str) -> list[tuple[Fuse, Source]]:
        """The steps for a source that is new to the timeline, or to the bank as it was rewound."""
        if name not in self._steps:
            self._steps[name] = self._join(name)
        if name not in self.bank.heard:
            one_antenna = len(self._layout.holding[Role.PLACE]) < 2
            self.bank.hear(name, one_antenna and all(each.blind for _, each in self._steps[name]))
        return self._steps[name]

    def _increment(self, samples: Matrix, start: float, end: float) -> Vector:
        if start == end == self._newest_increment[0]:  # two sources share a stamp
            instant: Vector = self._newest_increment[1] * INSTANTANEOUS
            return instant
        increment = increment_between(samples, start, end, self.mounting.imu.rotation)
        self._newest_increment = end, increment
        if not self._inertial:
            put(increment, MEAN_FORCE, (0.0, 0.0, STANDARD_GRAVITY))
        elif self._config.adaptive:
            increment[ALIASED], increment[ALIASED + 1] = self._imu.aliasing.shares(end, self._noise)
        return increment

    def _review(self, t: float) -> None:
        """What follows each tick."""
        bank = self.bank
        bank.review(t)
        # A rival that believes in motion is no turned copy of a leader that rests.
        if not bank.leader.yaw_known and all(
            nav.fused_since(STANDSTILL, t - 0.5 / TICK_RATE) for nav in bank.filters
        ):
            bank.rest(self.frame)
        else:
            bank.wake()
        for nav in bank.filters:
            overrule(nav, t)
            if nav.journal is not None:
                anchor = nav.memory.get(MAP)
                rows = nav.covariance[anchor.indices if anchor else list(range(PUBLISHED))]
                nav.note(Mark(t, nav.state.copy(), rows, anchor))
