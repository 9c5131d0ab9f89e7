"""An autopilot's sensor messages as records, in the axes and units of REP 103.

The records have no stamp or frame yet. Nothing that the autopilot has fused is taken.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

from tandem_core import ned
from tandem_core.geodesy import STANDARD_GRAVITY
from tandem_core.records import Fix, GnssVelocity, Heading, Imu, MagneticField, Pressure, Range
from tandem_drivers.gnss import readings as gnss

GAUSS, HECTOPASCAL, UNKNOWN = 1e-4, 100.0, 0xFFFF
DOWNWARD = 25
"""MAVLink's number for a sensor that is pitched by 270°."""
INERTIAL_BITS, FIELD_BITS, PRESSURE_BIT = 0b111111, 0b111 << 6, 1 << 9
FIX_TYPES = {2: gnss.FLAT, 3: gnss.SINGLE, 4: gnss.DIFFERENTIAL, 5: gnss.RTK_FLOAT}
FIX_TYPES |= {6: gnss.RTK_FIXED, 8: gnss.DIFFERENTIAL}
UNSTAMPED = math.nan, ""
Readings = Iterator[Any]


def _highres_imu(m: Any, px4: bool) -> Readings:
    if m.fields_updated & INERTIAL_BITS:
        gyro = ned.flu((m.xgyro, m.ygyro, m.zgyro))
        yield Imu(*UNSTAMPED, gyro, ned.flu((m.xacc, m.yacc, m.zacc)))
    if m.fields_updated & FIELD_BITS and (m.xmag or m.ymag or m.zmag):
        yield MagneticField(*UNSTAMPED, ned.flu((m.xmag, m.ymag, m.zmag), GAUSS))
    if m.fields_updated & PRESSURE_BIT:
        yield from _pressure(m.abs_pressure)


def _scaled_imu(m: Any, px4: bool) -> Readings:
    gyro = ned.flu((m.xgyro, m.ygyro, m.zgyro), 1e-3)
    yield Imu(*UNSTAMPED, gyro, ned.flu((m.xacc, m.yacc, m.zacc), STANDARD_GRAVITY / 1000))
    if m.xmag or m.ymag or m.zmag:
        yield MagneticField(*UNSTAMPED, ned.flu((m.xmag, m.ymag, m.zmag), GAUSS / 1000))


def _raw_imu(m: Any, px4: bool) -> Readings:
    """ArduPilot scales it. On PX4 it would be in a sensor's own units."""
    return iter(()) if px4 else _scaled_imu(m, px4)


def _pressure(value: float) -> Readings:
    """Some releases of PX4 send pascals where hectopascals belong."""
    if value > 0:
        yield Pressure(*UNSTAMPED, value if value > 2000 else value * HECTOPASCAL)


def has_ellipsoid(m: Any) -> bool:
    """Whether a GPS_RAW_INT has that height, and no zero or sentinel in its place."""
    return bool(m.alt_ellipsoid and abs(m.alt_ellipsoid) < 10**8)


def _sigma(stated: float, dilution: int, kind: gnss.FixType) -> float:
    if stated:
        return stated / 1000
    return kind.range_error * dilution / 100 if 0 < dilution < UNKNOWN else math.nan


def _gps(m: Any, px4: bool) -> Readings:
    kind = FIX_TYPES.get(m.fix_type, gnss.NONE)
    level = _sigma(m.h_acc / math.sqrt(1 + px4), m.eph, kind)  # PX4's is a radius
    up = _sigma(m.v_acc, m.epv, kind)
    place = m.lat / 1e7, m.lon / 1e7, (m.alt_ellipsoid if has_ellipsoid(m) else m.alt) / 1000
    solution = gnss.Solution(kind, *place).checked((level, level, up))
    east, north, up = (each**2 if each > 0 else 0.0 for each in solution.sigma)
    yield Fix(*UNSTAMPED, *solution[1:4], (east, north, up), solution.fix_type.status)
    if solution.fix_type.status < 0:
        return
    if UNKNOWN not in (m.vel, m.cog):
        speed, course, variance = m.vel / 100, math.radians(m.cog / 100), (m.vel_acc / 1000) ** 2
        velocity = speed * math.sin(course), speed * math.cos(course), 0.0
        yield GnssVelocity(*UNSTAMPED, velocity, (variance, variance, 0.0))
    if 0 < m.yaw <= 36000:
        yaw, sigma = ned.yaw(math.radians(m.yaw / 100)), math.radians(m.hdg_acc / 1e5)
        yield Heading(*UNSTAMPED, yaw, sigma**2)


def _distance(m: Any, px4: bool) -> Readings:
    """A signal quality of one marks a bad reading."""
    if m.orientation == DOWNWARD and m.signal_quality != 1:
        centimetres = m.current_distance, m.min_distance, m.max_distance
        yield Range(*UNSTAMPED, *(each / 100 for each in centimetres))


READERS: dict[str, Callable[[Any, bool], Readings]] = {
    "HIGHRES_IMU": _highres_imu,
    "RAW_IMU": _raw_imu,
    "SCALED_IMU": _scaled_imu,
    "SCALED_PRESSURE": lambda m, px4: _pressure(m.press_abs),
    "GPS_RAW_INT": _gps,
    "DISTANCE_SENSOR": _distance,
}
"""Where two give one quantity, the earlier is preferred."""
