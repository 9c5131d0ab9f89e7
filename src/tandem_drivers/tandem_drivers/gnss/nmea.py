"""NMEA 0183, from any talker: GGA, GNS, RMC, GLL, VTG, GST, GSA, ZDA, HDT and THS."""

import calendar
import datetime
import math
from collections.abc import Iterable, Iterator
from typing import Any

from pynmeagps import NMEAReader

from tandem_drivers.framing import fields
from tandem_drivers.gnss import readings
from tandem_drivers.gnss.epochs import Epoch, Epochs
from tandem_drivers.gnss.readings import NONE, SINGLE, Baseline, FixType, Solution, Velocity
from tandem_drivers.stream import Timed

CLOCK, DAY, KNOT = "nmea", 86400, 1852 / 3600
POSITIONS = "GGA", "GNS", "RMC", "GLL"
KINDS = {*POSITIONS, "VTG", "GST", "GSA", "ZDA", "HDT", "THS"}
# GGA's quality digits and the other sentences' mode letters, best first.
FIX_TYPES = {
    "4R": readings.RTK_FIXED,
    "5F": readings.RTK_FLOAT,
    "29D": readings.DIFFERENTIAL,
    "138APS": SINGLE,
    "6E": readings.DEAD_RECKONING,
    "7M": readings.MANUAL,
}
USUAL_HDOP, VDOP_PER_HDOP, ERRORS_HOLD_FOR, LATEST_VTG = 1.5, 1.8, 2.5, 0.3


class Nmea:
    """`geoid_separation` (m) serves a receiver that leaves its own out; None if it is not known."""

    def __init__(self, geoid_separation: float | None = None) -> None:
        self._separation, self._epochs, self._seen = geoid_separation, Epochs(), set[str]()
        self._dated = self._errors_at = self._vtg_at = math.nan
        self._errors, self._errors_of, self._gsa = readings.UNKNOWN, NONE, None

    def take(self, frame: bytes, arrival: float) -> Iterator[Timed]:
        name = fields(frame)[0]
        kind = name[2:]
        if kind not in KINDS or name[0] == "P":
            return
        try:
            message = NMEAReader.parse(frame, validate=0)
        except Exception:  # the library raises its own errors and Python's
            return
        self._seen.add(kind)
        if kind in ("HDT", "THS"):
            yield from _heading(message, arrival)
        elif kind == "GSA":
            self._gsa = message
        elif kind == "VTG":
            yield from self._track(message, arrival)
        elif kind == "ZDA":
            self._note_date(message, [_number(message, key) for key in ("year", "month", "day")])
        elif kind != "GLL" or not self._seen & {"GGA", "GNS", "RMC"}:  # some date it a second off
            if isinstance(date := getattr(message, "date", ""), datetime.date):
                self._note_date(message, date.timetuple()[:3])
            for epoch in self._epochs.add(_time_of_day(message), kind, message, arrival):
                yield from self._readings(epoch)

    def finish(self) -> Iterator[Timed]:
        for epoch in self._epochs.finish():
            yield from self._readings(epoch)

    def _note_date(self, message: Any, date: Iterable[float]) -> None:
        try:
            day = datetime.date(*map(int, date))
        except (ValueError, OverflowError):
            return
        self._dated = calendar.timegm(day.timetuple()) + _time_of_day(message)

    def _track(self, message: Any, arrival: float) -> Iterator[Timed]:
        """VTG has no time. The first that follows a position closely is of that position's."""
        epoch, speed = self._epochs.current, _number(message, "sogn") * KNOT
        speed = _number(message, "sogk") / 3.6 if math.isnan(speed) else speed
        follows = arrival - epoch.arrival < LATEST_VTG and epoch.time != self._vtg_at
        self._vtg_at, located = epoch.time, _fix_type(epoch.parts).status >= 0
        if "RMC" not in self._seen and located and _mode(message).status >= 0:
            for velocity in _velocity(speed, _number(message, "cogt")):
                when = (epoch.time, epoch.arrival) if follows else (math.nan, arrival)
                yield Timed(velocity, *when, CLOCK)

    def _readings(self, epoch: Epoch) -> Iterator[Timed]:
        if not epoch.parts.keys() & POSITIONS:
            self._note_errors(epoch, self._errors_of)
            return
        solution = self._solution(epoch)
        yield Timed(solution, epoch.time, epoch.arrival, CLOCK)
        if (rmc := epoch.parts.get("RMC")) and solution.fix_type.status >= 0:
            for velocity in _velocity(_number(rmc, "spd") * KNOT, _number(rmc, "cog")):
                yield Timed(velocity, epoch.time, epoch.arrival, CLOCK)

    def _solution(self, epoch: Epoch) -> Solution:
        best, fix_type = _best(epoch.parts), _fix_type(epoch.parts)
        if fix_type == SINGLE and _number(self._gsa, "navMode") == 2 and _satellites(best) < 4:
            fix_type = readings.FLAT
        separation, height = _number(best, "sep"), _number(best, "alt")
        unknown = math.isnan(separation) and self._separation is None and not math.isnan(height)
        solution = Solution(
            fix_type,
            _number(best, "lat"),
            _number(best, "lon"),
            height + (self._separation or 0.0 if math.isnan(separation) else separation),
            utc=self._dated + math.remainder(epoch.time - self._dated, DAY),
            satellites=_satellites(best),
            correction_age=_number(best, "diffAge"),
            geoid_unknown=unknown,
        )
        self._note_errors(epoch, fix_type)
        if fix_type == self._errors_of and abs(epoch.time - self._errors_at) < ERRORS_HOLD_FOR:
            return solution.checked(self._errors)
        dops = _number(best, "HDOP"), _number(self._gsa, "HDOP"), USUAL_HDOP
        hdop = next(each for each in dops if each > 0)
        level = hdop * fix_type.range_error / math.sqrt(2)
        return solution.checked((level, level, VDOP_PER_HDOP * hdop * fix_type.range_error))

    def _note_errors(self, epoch: Epoch, fix_type: FixType) -> None:
        """GST often comes less often than positions do."""
        gst = epoch.parts.get("GST")
        east, north, up = (_number(gst, key) for key in ("stdLong", "stdLat", "stdAlt"))
        if east > 0 and north > 0:
            self._errors = east, north, up if up > 0 else VDOP_PER_HDOP * math.hypot(east, north)
            self._errors_at, self._errors_of = epoch.time, fix_type


def _number(message: Any, name: str) -> float:
    value = getattr(message, name, "")
    return float(value) if isinstance(value, int | float) and abs(value) < 1e9 else math.nan


def _satellites(message: Any) -> int:
    return int(count) if 0 <= (count := _number(message, "numSV")) < 256 else 0


def _time_of_day(message: Any) -> float:
    time = getattr(message, "time", "")
    if not isinstance(time, datetime.time):
        return math.nan
    return 3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6


def _best(parts: dict[str, Any]) -> Any:
    """With several systems, one sentence may have a fix that another lacks."""
    given = [parts[kind] for kind in POSITIONS if kind in parts]
    heights = [each for each in given if hasattr(each, "alt")]
    return max(heights or given, key=lambda each: _mode(each).status >= 0, default=None)


def _fix_type(parts: dict[str, Any]) -> FixType:
    best = _best(parts)
    return NONE if best is None else _mode(best)


def _mode(message: Any) -> FixType:
    """Before NMEA 2.3, sentences had no mode letter."""
    letters = str(getattr(message, "quality", getattr(message, "posMode", "") or "A"))
    found = next((kind for codes, kind in FIX_TYPES.items() if set(codes) & set(letters)), NONE)
    void = getattr(message, "status", "A") == "V" or _number(message, "numSV") == 0
    return NONE if void and found.status >= 0 else found


def _velocity(speed: float, course: float) -> Iterator[Velocity]:
    """At rest, receivers leave the course out, or repeat an old one."""
    if speed >= 0 and not math.isnan(course):
        yaw = readings.yaw_of(course)
        yield Velocity((speed * math.cos(yaw), speed * math.sin(yaw), math.nan))
    elif 0 <= speed < 0.2:
        yield Velocity((0.0, 0.0, math.nan))


def _heading(message: Any, arrival: float) -> Iterator[Timed]:
    bearing = _number(message, "headingT" if hasattr(message, "headingT") else "headt")
    if not math.isnan(bearing) and getattr(message, "mi", "A") in ("A", "D", "R", "F", "S"):
        yield Timed(Baseline(readings.yaw_of(bearing)), math.nan, arrival)
