"""What a receiver reports, in SI units and east-north-up. NaN is unknown."""

import math
from typing import NamedTuple

from tandem_core import ned
from tandem_core.arrays import Vec3

UNKNOWN = math.nan, math.nan, math.nan


class FixType(NamedTuple):
    """Attributes:
    status: as in NavSatStatus; negative if the position was not measured.
    range_error: the sigma (m) of a range, which the dilution of precision multiplies.
    least_sigma: per axis (m); receivers claim less than they achieve, in RTK float above all.
    """

    name: str
    status: int
    range_error: float = math.nan
    least_sigma: float = math.nan


NONE, DEAD_RECKONING, MANUAL = (FixType(name, -1) for name in ("none", "dead_reckoning", "manual"))
FLAT, SINGLE = FixType("2d", 0, 8.0, 3.0), FixType("single", 0, 3.0, 0.5)
DIFFERENTIAL = FixType("differential", 1, 1.5, 0.25)
RTK_FLOAT, RTK_FIXED = FixType("rtk_float", 1, 0.6, 0.2), FixType("rtk_fixed", 2, 0.03, 0.01)


class Solution(NamedTuple):
    """One epoch. `alt` is above the ellipsoid, unless `geoid_unknown`; `utc` is Unix time."""

    fix_type: FixType
    lat: float = math.nan
    lon: float = math.nan
    alt: float = math.nan
    sigma: Vec3 = UNKNOWN
    utc: float = math.nan
    satellites: int = 0
    correction_age: float = math.nan
    geoid_unknown: bool = False

    def checked(self, sigma: Vec3) -> "Solution":
        """With that sigma, no smaller than is credible, and no fix unless it has a place."""
        if not (abs(self.lat) <= 90 and abs(self.lon) <= 180) or self.lat == self.lon == 0:
            return Solution(NONE, utc=self.utc, satellites=self.satellites)
        east, north, up = (max(each, self.fix_type.least_sigma) for each in sigma)
        alt = math.nan if self.fix_type == FLAT else self.alt
        return self._replace(alt=alt, sigma=(east, north, up))


class Velocity(NamedTuple):
    velocity_enu: Vec3
    sigma: float = math.nan


class Baseline(NamedTuple):
    """The yaw of the line between two antennas: zero at east, anticlockwise."""

    yaw: float
    sigma: float = math.nan


class Observations(NamedTuple):
    """`signals` holds a list for each array of tandem_msgs/GnssObservations."""

    week: int
    time_of_week: float
    signals: dict[str, list[float]]


class Subframe(NamedTuple):
    system: int
    satellite: int
    signal: int
    words: tuple[int, ...]


def yaw_of(bearing_degrees: float) -> float:
    return ned.yaw(math.radians(bearing_degrees))
