"""A node whose inputs are each counted, refused with a reason, and reported."""

import functools
import math
from collections.abc import Mapping
from typing import Any

from tandem_core.links import link_report
from tandem_core.parameters import Schema
from tandem_core.status import Level, Notice, Report, SensorStatus
from tandem_ros.lifecycle import EstimatorNode

MOST_NOTICES = 100


class HelperNode(EstimatorNode[Schema]):
    """A subclass gives `inputs_wanted`, `take` and `reset`."""

    RESETTING = "starting afresh"

    def inputs_wanted(self) -> Mapping[str, tuple[str, type]]:
        """The topic and the record of each input."""
        raise NotImplementedError

    def take(self, name: str, record: Any) -> str:
        """Returns why the record was not used, or an empty string."""
        raise NotImplementedError

    def start(self) -> None:
        self._statuses = {name: SensorStatus(name) for name in self.inputs_wanted()}
        self._said, self._t = set[str](), math.nan
        self.reset("")
        for name, (topic, kind) in self.inputs_wanted().items():
            self.listen(name, topic, kind, functools.partial(self._take, name), self._refuse)

    def stop(self) -> None:
        """It holds no files."""

    def reconfigure(self) -> None:
        """No parameter changes while it runs."""

    def reports(self) -> list[Report]:
        return [
            link_report(name, link, self._statuses[name], self._t, Level.WARN)
            for name, link in self.inputs.items()
        ]

    def _take(self, name: str, record: Any) -> None:
        if reason := self.take(name, record):
            self._refuse(name, reason)
        else:
            self._t = record.t
            self._statuses[name].accept(record.t)

    def _refuse(self, name: str, reason: str) -> None:
        self._statuses[name].reject(math.nan, reason)
        if name + reason not in self._said and len(self._said) < MOST_NOTICES:
            self._said.add(name + reason)
            self.on_notice(Notice(math.nan, Level.WARN, name, f"a message went unused: {reason}"))
