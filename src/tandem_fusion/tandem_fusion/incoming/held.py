"""A localiser such as AMCL speaks only when the robot has moved, so its last pose holds at rest."""

import math
from dataclasses import dataclass
from typing import Any

from tandem_core.records import Placement
from tandem_fusion.aiding.common import stated
from tandem_fusion.aiding.standstill import at_rest
from tandem_fusion.fusing.timeline import Event, Timeline
from tandem_fusion.sensors import Suite

UNREPORTED = (0.25**2,) * 2 + (0.0,) * 3 + (0.2**2,)
"""The variances of a move (m, rad) that AMCL, by default, does not report."""
FARTHEST, WIDEST_TURN, PERIOD = 0.5, 0.3, 0.5
"""How far (m, rad) a pose holds; seconds between its repeats."""
LEAST_SPEED, RESTING_SPEED = 0.1, 0.05
"""What any unrest or gap counts as; what passes for rest where no standstill can be found."""


@dataclass
class _Held:
    pose: Any
    due: float
    moved: float = 0.0
    turned: float = 0.0
    seen: float = math.inf


class HeldPoses:
    """Repeats a source's last pose while the robot rests, if the filter has not taken it.

    So one from before a start places the robot, and a correction outlasts its rejection.
    """

    def __init__(self, suite: Suite) -> None:
        self._suite, self.waiting = suite, dict[str, _Held]()
        self.sources = {each.name: -math.inf for each in suite.sensors if each.its_kind.sporadic}

    def hear(self, event: Event, timeline: Timeline | None) -> None:
        before, self.sources[event.source] = self.sources[event.source], event.t
        if not (timeline and timeline.reaches(event.t)):
            self.waiting[event.source] = _Held(event.record, -math.inf)
        elif event.t - before >= PERIOD:
            self.waiting[event.source] = _Held(event.record, event.t + PERIOD)
        else:  # it streams, so its silence would be a fault and no news of rest
            self.waiting.pop(event.source, None)

    def release(self, timeline: Timeline, speed: float, turn_rate: float) -> None:
        nav, t = timeline.bank.leader, timeline.t
        standing = at_rest(nav, t)
        for source, held in list(self.waiting.items()):
            channel = self._suite.named[source].channels[0]
            rejected = nav.failing_for(channel)  # which itself rules a standstill out
            resting = standing or (rejected and speed < RESTING_SPEED)
            dt, held.seen = max(t - held.seen, 0.0), t
            if dt > PERIOD or not resting:
                held.moved += max(speed, LEAST_SPEED) * dt
            held.turned += 0.0 if standing else turn_rate * dt
            if held.moved > FARTHEST or abs(held.turned) > WIDEST_TURN:
                del self.waiting[source]
            elif resting and t >= held.due and (rejected or channel not in nav.health):
                held.due = t + PERIOD
                timeline.add(Event(t + 1e-3, _loosened(held.pose), source=source))


def _loosened(record: Any) -> Any:
    if type(record) is not Placement:
        return record
    pairs = zip(record.variance, UNREPORTED, strict=True)
    return record._replace(variance=tuple(own + more * stated(own) for own, more in pairs))
