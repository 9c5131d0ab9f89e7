"""A localiser such as AMCL speaks only when the robot has moved, so its last pose holds at rest."""

import math
from typing import Any

from tandem_core.records import Placement
from tandem_fusion.aiding.common import stated
from tandem_fusion.aiding.standstill import at_rest
from tandem_fusion.fusing.timeline import Event, Timeline
from tandem_fusion.sensors import Suite

UNREPORTED = (0.25**2,) * 2 + (0.0,) * 3 + (0.2**2,)
"""The variances of a move (m, rad) that AMCL, by default, does not report."""
PATIENCE = 5.0


class HeldPoses:
    """Keeps poses from before the filter's start, until it finds the robot at rest or gives up."""

    def __init__(self, suite: Suite) -> None:
        self._suite, self.waiting = suite, dict[str, tuple[Any, float]]()
        self.sources = {each.name for each in suite.sensors if each.its_kind.sporadic}

    def hear(self, event: Event, timeline: Timeline | None) -> None:
        """One that the filter can fuse at its own stamp takes the place of any that is held."""
        if timeline and timeline.reaches(event.t):
            self.waiting.pop(event.source, None)
        else:
            self.waiting[event.source] = event.record, math.inf

    def release(self, timeline: Timeline) -> None:
        nav, t = timeline.bank.leader, timeline.t
        for source, (pose, since) in list(self.waiting.items()):
            if self._suite.named[source].channels[0] in nav.health or t - since > PATIENCE:
                del self.waiting[source]
            elif at_rest(nav, t):
                del self.waiting[source]
                timeline.add(Event(t + 1e-3, _loosened(pose), source=source))
            else:
                self.waiting[source] = pose, min(since, t)


def _loosened(record: Any) -> Any:
    if type(record) is not Placement:
        return record
    pairs = zip(record.variance, UNREPORTED, strict=True)
    return record._replace(variance=tuple(own + more * stated(own) for own, more in pairs))
