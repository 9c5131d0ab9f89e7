"""Follows one autopilot among whatever shares its link, and times its readings."""

import math
from collections import deque
from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

from tandem_core.records import Fix, Imu, MagneticField, Pressure
from tandem_drivers.framing import Measure
from tandem_drivers.mavlink import packets
from tandem_drivers.mavlink.packets import dialect
from tandem_drivers.mavlink.readings import READERS, has_ellipsoid
from tandem_drivers.stream import Parser, Timed

BOOT, UTC = "boot", "utc"
FORGOTTEN_AFTER, REBOOT_STEP, SLOWEST_ROUND_TRIP, MOST_OTHERS = 3.0, 3.0, 1.0, 16
NO_AUTOPILOT = "no autopilot's heartbeat has come"
_RANKS = {name: rank for rank, name in enumerate(READERS)}
_WANTED = {
    getattr(dialect, f"MAVLINK_MSG_ID_{name}")
    for name in (*READERS, "HEARTBEAT", "TIMESYNC", "LOCAL_POSITION_NED")
}


class Autopilot(NamedTuple):
    """`vehicle` is a MAV_TYPE."""

    system: int
    component: int
    px4: bool
    vehicle: int


class TimeAsked(NamedTuple):
    """The autopilot's own TIMESYNC, which waits for our clock."""

    token: int


class TimeTold(NamedTuple):
    """Its answer to ours. It only serves to set the clock."""


class LocalPosition(NamedTuple):
    """Its own estimate, north-east-down. It only places a landing target."""

    position: tuple[float, float, float]
    velocity: tuple[float, float, float]


class MavlinkParser(Parser):
    """`system` is the one to follow, or zero for the first.

    Attributes:
        others: when each other autopilot's heartbeat last came, by its system.
        boots: how often the autopilot was found, or started again.
        packets: how many it has sent.
        asked: the tokens of our own TIMESYNC requests, and when they left.
        delay: half the least round trip of late.
        above_sea: whether its last fix had no height above the ellipsoid.
    """

    FORMATS: ClassVar[dict[int, Measure]] = packets.FORMATS
    problem = NO_AUTOPILOT

    def __init__(self, system: int = 0) -> None:
        self._system, self._decoder = system, dialect.MAVLink(None)
        self.autopilot: Autopilot | None = None
        self.others: dict[int, float] = {}
        self.boots, self.packets, self.delay, self.above_sea = 0, 0, 0.0, False
        self.asked, self._round_trips = deque[tuple[int, float]](maxlen=8), deque[float](maxlen=60)
        self._start_over()

    def _start_over(self) -> None:
        self._boot_time = -math.inf
        self._sources: dict[type, tuple[tuple[int, int], float]] = {}
        self._last: dict[type, Any] = {}

    def take(self, frame: bytes, arrival: float) -> Iterator[Timed]:
        system, component, number = packets.header_of(frame)
        ours = self.autopilot is not None and (system, component) == self.autopilot[:2]
        self.packets += ours
        if number not in _WANTED or not (ours or number == dialect.MAVLINK_MSG_ID_HEARTBEAT):
            return
        message = self._decoder.decode(bytearray(frame))
        if (name := message.get_type()) == "HEARTBEAT":
            self._note_heartbeat(system, component, message, arrival)
        elif name == "TIMESYNC":
            yield from self._timesync(message, arrival)
        elif name == "LOCAL_POSITION_NED":
            position = message.x, message.y, message.z
            place = LocalPosition(position, (message.vx, message.vy, message.vz))
            yield Timed(place, math.nan, arrival - self.delay)
        else:
            yield from self._readings(name, message, arrival - self.delay)

    def _note_heartbeat(self, system: int, component: int, message: Any, arrival: float) -> None:
        if (
            message.autopilot == dialect.MAV_AUTOPILOT_INVALID
            or message.type == dialect.MAV_TYPE_GCS
        ):
            return
        if system != (self._system or system):
            if system in self.others or len(self.others) < MOST_OTHERS:
                self.others[system] = arrival
            if not self.autopilot:
                self.problem = f"system {self._system} is not heard, but {system} is"
        elif not self.autopilot or component == self.autopilot.component:
            self.boots += not self.autopilot
            px4 = message.autopilot == dialect.MAV_AUTOPILOT_PX4
            self._system, self.autopilot = system, Autopilot(system, component, px4, message.type)
            self.problem = "the autopilot sends no raw sensors; check that it hears us"

    def _timesync(self, message: Any, arrival: float) -> Iterator[Timed]:
        trip = arrival - dict(self.asked).get(message.ts1, math.nan)
        if not message.tc1:
            yield Timed(TimeAsked(message.ts1), math.nan, arrival)
        elif 0 <= trip < SLOWEST_ROUND_TRIP:
            self._round_trips.append(trip)
            self.delay = min(self._round_trips) / 2
            if self._since_boot(message.tc1 / 1e9):
                yield Timed(TimeTold(), message.tc1 / 1e9, arrival - self.delay, BOOT)

    def _readings(self, name: str, message: Any, arrival: float) -> Iterator[Timed]:
        assert self.autopilot
        t = message.time_usec / 1e6 if hasattr(message, "time_usec") else message.time_boot_ms / 1e3
        readings = READERS[name](message, self.autopilot.px4)
        source = _RANKS[name], getattr(message, "id", 0)
        if name == "GPS_RAW_INT":
            yield from self._epoch(message, list(readings), t, arrival)
            return
        for reading in (each for each in readings if self._prefers(type(each), source, arrival)):
            if type(reading) is Imu:
                if t < self._boot_time - REBOOT_STEP:
                    self.boots += 1
                    self._start_over()
                elif t <= self._boot_time:  # as from a router that passes a packet on twice
                    continue
                self._boot_time = t
            elif type(reading) in (MagneticField, Pressure) and name != "HIGHRES_IMU":
                if reading[2:] == self._last.get(type(reading)):  # it is slower than its message
                    continue
                self._last[type(reading)] = reading[2:]
            yield Timed(reading, t, arrival, BOOT if self._since_boot(t) else name)

    def _epoch(
        self, message: Any, readings: list[Any], t: float, arrival: float
    ) -> Iterator[Timed]:
        """ArduPilot repeats a fix until the next. PX4 may date it by UTC, and no fix by nothing."""
        if readings[0].status < 0 or not t:
            t = math.nan
        elif t == self._last.get(Fix):
            return
        self._last[Fix], self.above_sea = t, readings[0].status >= 0 and not has_ellipsoid(message)
        for reading in readings:
            yield Timed(reading, t, arrival, BOOT if self._since_boot(t) else UTC)

    def _since_boot(self, t: float) -> bool:
        """Whether that time is on the IMU's clock."""
        return abs(t - self._boot_time) < REBOOT_STEP

    def _prefers(self, quantity: type, source: tuple[int, int], arrival: float) -> bool:
        """One sensor of each kind is taken, and another only once that has fallen silent."""
        held, heard_at = self._sources.get(quantity, (source, arrival))
        if source <= held or arrival - heard_at > FORGOTTEN_AFTER:
            self._sources[quantity] = source, arrival
            return True
        return False
