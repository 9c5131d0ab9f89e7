"""Makes GNSS outages in a recording, keeping the withheld fixes to score the result."""

import math
from collections.abc import Iterable, Iterator

from tandem_core.errors import InputError
from tandem_core.records import Fix, GnssVelocity, Heading, Record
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

    def apply(self, records: Iterable[Record]) -> Iterator[Record]:
        start = math.inf
        for record in records:
            usable = isinstance(record, Fix) and not problem(record) and math.isfinite(record.alt)
            if usable and start == math.inf:
                start = record.t + self._first
            in_outage = record.t >= start and (record.t - start) % self._period < self._length
            if not (in_outage and isinstance(record, Fix | GnssVelocity | Heading)):
                yield record
            elif usable and isinstance(record, Fix):
                self.fixes.append((record.t, record.lat, record.lon, record.alt))
