"""Brings a fast source down to about 10 Hz, by averaging its records or by passing them over."""

import math
from typing import Any

from tandem_core.records import Aiding
from tandem_fusion.fusing.timeline import Event
from tandem_fusion.sensors import Sensor

AVERAGING_TIME = 0.09
SHORTEST_INTERVAL = 0.009
LARGEST_BLOCK = 1000


class Thinning:
    """Of one source. `t` is a record's stamp less the source's delay."""

    def __init__(self, sensor: Sensor) -> None:
        self._name, self._averaged = sensor.name, sensor.averaged
        self._thinned = sensor.its_kind.thinned
        self._released, self._block = -math.inf, list[Aiding]()

    def is_too_soon(self, t: float) -> bool:
        """A kind that is neither averaged nor thinned may not come at any rate."""
        return abs(t - self._released) < SHORTEST_INTERVAL and not (self._averaged or self._thinned)

    def release(self, record: Aiding, t: float) -> Event | None:
        block, waited = self._block, t - self._released
        if self._thinned and abs(waited) < AVERAGING_TIME:
            return None
        if not self._averaged or (waited >= AVERAGING_TIME + 1e-6 and not block):
            self._released = t
            return Event(t, record, source=self._name)
        if waited < 0:
            return Event(t, record, source=self._name)
        if block and abs(record.t - block[0].t) > 2 * AVERAGING_TIME:
            block.clear()
        if not waited or record.t in [other.t for other in block[-4:]]:
            return None
        block.append(record)
        if waited < AVERAGING_TIME + 1e-6 and len(block) < LARGEST_BLOCK:
            return None
        self._released, self._block = t, []
        return self._mean(block, t)

    def _mean(self, block: list[Aiding], t: float) -> Event:
        values = [getattr(each, self._averaged) for each in block]
        count, last = len(block), block[-1]
        if isinstance(values[0], tuple | list):
            mean: Any = tuple(sum(axis) / count for axis in zip(*values, strict=True))
        else:
            mean = sum(values) / count
        mean_age = sum(last.t - each.t for each in block) / count
        fields: dict[str, Any] = {self._averaged: mean}
        return Event(t - mean_age, last._replace(**fields), count, source=self._name)
