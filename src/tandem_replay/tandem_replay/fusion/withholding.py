"""Makes GNSS outages in a recording, keeping the withheld fixes to score the result."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from tandem_core.errors import InputError
from tandem_core.records import Fix, GnssVelocity, Heading, Sourced
from tandem_fusion.aiding.gnss_position import problem


class Withholding:
    """From a schedule FIRST:LENGTH:PERIOD, in seconds after the first fix."""

    def __init__(self, schedule: str) -> None:
        try:
            self._first, self._length, self._period = map(float, schedule.split(":"))
            if not (self._first > 0 and 0 < self._length <= self._period):
                raise ValueError
        except ValueError:
            raise InputError(
                f"--withhold {schedule}: write FIRST:LENGTH:PERIOD in seconds, as in 60:10:40"
            ) from None
        self.fixes: list[tuple[float, float, float, float]] = []

    def later(self, share: float) -> str:
        """The same schedule, begun that share of a period later."""
        return f"{self._first + share * self._period}:{self._length}:{self._period}"

    def apply(self, records: Iterable[Any]) -> Iterator[Any]:
        """Every receiver is withheld, and the default one's fixes are kept."""
        start = math.inf
        for record in records:
            usable = isinstance(record, Fix) and not problem(record)
            if usable and start == math.inf:
                start = record.t + self._first
            in_outage = record.t >= start and (record.t - start) % self._period < self._length
            if not (in_outage and from_receiver(record)):
                yield record
            elif usable:
                self.fixes.append((record.t, record.lat, record.lon, record.alt))


def from_receiver(record: object) -> bool:
    reading = record.record if isinstance(record, Sourced) else record
    return isinstance(reading, Fix | GnssVelocity | Heading)
