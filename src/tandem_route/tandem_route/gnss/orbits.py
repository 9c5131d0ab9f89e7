"""Broadcast orbits and clocks of GPS, QZSS, Galileo and BeiDou, by their interface documents."""

import math
from collections import defaultdict
from typing import NamedTuple

from tandem_core.arrays import Vec3

LIGHT_SPEED, WEEK = 299792458.0, 604800
BEIDOU_LAG = 14.0
"""Seconds by which BeiDou's time is behind that of GPS."""
GEOSTATIONARY_TILT = math.radians(5)
ORBITS_KEPT = 2000


class System(NamedTuple):
    gravity: float
    earth_rate: float
    valid_for: float
    """Seconds either side of an orbit's reference time."""
    lag: float = 0.0


GPS = System(3.986005e14, 7.2921151467e-5, 7260.0)
SYSTEMS = {
    "G": GPS,
    "J": GPS,
    "E": System(3.986004418e14, 7.2921151467e-5, 14400.0),
    "C": System(3.986004418e14, 7.292115e-5, 21600.0, BEIDOU_LAG),
}


class Orbit(NamedTuple):
    """In metres, seconds and radians. `satellite` is named as in RINEX, such as G05."""

    satellite: str
    toc: float
    af0: float
    af1: float
    af2: float
    crs: float
    delta_n: float
    m0: float
    cuc: float
    e: float
    cus: float
    root_a: float
    toe: float
    cic: float
    node: float
    cis: float
    i0: float
    crc: float
    perigee: float
    node_rate: float
    i_rate: float
    group_delay: float
    """Of L1, E1 or B1I."""
    healthy: bool

    @property
    def plausible(self) -> bool:
        sized = 4000 < self.root_a < 7000 and 0 <= self.e < 0.3 and abs(self.af0) < 0.1
        small = self.af1, self.af2, self.delta_n, self.node_rate, self.i_rate, self.group_delay
        return sized and math.isfinite(sum(self[1:-1])) and math.hypot(*small) < 1e-5

    def state(self, t: float, offset: float = 0.0) -> tuple[Vec3, float]:
        """The Earth-fixed position, and the clock's lead (s), at `t` plus `offset`.

        The offset is given apart because a time since 1980 is rounded to a quarter microsecond.
        """
        system, age = SYSTEMS[self.satellite[0]], t - self.toe + offset
        mean = self.m0 + (math.sqrt(system.gravity) / self.root_a**3 + self.delta_n) * age
        eccentric = mean
        for _ in range(5):
            miss = eccentric - self.e * math.sin(eccentric) - mean
            eccentric -= miss / (1 - self.e * math.cos(eccentric))
        sin, cos = math.sin(eccentric), math.cos(eccentric)
        latitude = math.atan2(math.sqrt(1 - self.e**2) * sin, cos - self.e) + self.perigee
        sin2, cos2 = math.sin(2 * latitude), math.cos(2 * latitude)
        radius = self.root_a**2 * (1 - self.e * cos) + self.crs * sin2 + self.crc * cos2
        tilt = self.i0 + self.i_rate * age + self.cis * sin2 + self.cic * cos2
        x, y = _turned(radius, 0.0, latitude + self.cus * sin2 + self.cuc * cos2)
        y, z = _turned(y, 0.0, tilt)
        spun = system.earth_rate * ((self.toe - system.lag) % WEEK)
        node = self.node + self.node_rate * age - spun
        x, y = _turned(x, y, node)
        if self.satellite[0] == "C" and not 5 < int(self.satellite[1:]) < 59:
            y, z = _turned(y, z, GEOSTATIONARY_TILT)  # their orbits are given in a tilted frame
        since = t - self.toc + offset
        relativity = 2 * math.sqrt(system.gravity) * self.e * self.root_a * sin / LIGHT_SPEED**2
        clock = self.af0 + (self.af1 + self.af2 * since) * since - relativity
        return (*_turned(x, y, -system.earth_rate * age), z), clock


class Ionosphere(NamedTuple):
    """Klobuchar's eight coefficients, as GPS (G) or BeiDou (C) broadcasts them."""

    system: str
    alpha: tuple[float, ...]
    beta: tuple[float, ...]


class Almanac:
    """All the orbits that are known, and the ionosphere."""

    def __init__(self) -> None:
        self._orbits: dict[str, dict[float, Orbit]] = defaultdict(dict)
        self._chosen: dict[str, tuple[float, Orbit | None]] = {}
        self.ionosphere: Ionosphere | None = None

    def __len__(self) -> int:
        return len(self._orbits)

    def add(self, news: Orbit | Ionosphere) -> None:
        if isinstance(news, Ionosphere):
            sound = math.hypot(*news.alpha) < 1e-4 and math.hypot(*news.beta) < 1e8
            if sound and (self.ionosphere is None or news.system >= self.ionosphere.system):
                self.ionosphere = news
        elif news.plausible:
            known = self._orbits[news.satellite]
            known[news.toe] = news
            self._chosen.pop(news.satellite, None)
            if len(known) > ORBITS_KEPT:
                del known[next(iter(known))]

    def orbit(self, satellite: str, t: float) -> Orbit | None:
        """The nearest in time, if that is still valid."""
        chosen_at, orbit = self._chosen.get(satellite, (math.inf, None))
        if abs(t - chosen_at) > 60:
            known = self._orbits.get(satellite, {})
            # Galileo's are fitted from their time on, so one that is yet to begin comes last.
            early = SYSTEMS["E"].valid_for * (satellite[0] == "E")
            orbit = min(
                known.values(), key=lambda o: abs(t - o.toe) + early * (t <= o.toe), default=None
            )
            self._chosen[satellite] = t, orbit
        return orbit if orbit and abs(orbit.toe - t) <= SYSTEMS[satellite[0]].valid_for else None


def nearest_time(second_of_week: float, near: float) -> float:
    return second_of_week + WEEK * round((near - second_of_week) / WEEK)


def _turned(x: float, y: float, angle: float) -> tuple[float, float]:
    cos, sin = math.cos(angle), math.sin(angle)
    return cos * x - sin * y, sin * x + cos * y
