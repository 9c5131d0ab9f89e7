"""Makes GNSS outages in a recording, keeping the withheld fixes to score the result."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from tandem_core.arrays import Matrix, Table
from tandem_core.errors import InputError
from tandem_core.geodesy import to_geodetic
from tandem_core.records import Fix, GnssVelocity, Heading, Sourced
from tandem_core.rotations import rotate
from tandem_core.vectors import subtract
from tandem_core.world import turned_frame
from tandem_fusion.aiding.gnss_position import problem
from tandem_fusion.estimator import Estimator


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
        self._frame = ""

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
                self._frame = record.frame

    def reference(self, estimator: Estimator, trajectory: Table) -> Matrix:
        """Rows of t, lat, lon, alt: where the fixes put the base, by the estimated attitude."""
        rows, config = np.reshape(self.fixes, (-1, 4)), estimator.config.gnss
        rows[:, 0] -= config.delay
        if not (trajectory and (mounting := estimator.mounting)):
            return rows
        to_base = subtract(mounting.base_arm, mounting.arm(self._frame, config.position))
        if not any(to_base):
            return rows
        attitudes = np.column_stack([trajectory[name] for name in ("qx", "qy", "qz", "qw")])
        for row in rows:
            index = min(int(trajectory["t"].searchsorted(row[0])), len(attitudes) - 1)
            offset = rotate(tuple(attitudes[index]), to_base)
            antenna = turned_frame((row[1], row[2], np.nan_to_num(row[3])), estimator.datum_yaw)
            lat, lon, _ = to_geodetic(antenna, offset)
            if math.isfinite(lat):
                row[1:] = lat, lon, row[3] + offset[2]
        return rows


def from_receiver(record: object) -> bool:
    reading = record.record if isinstance(record, Sourced) else record
    return isinstance(reading, Fix | GnssVelocity | Heading)
