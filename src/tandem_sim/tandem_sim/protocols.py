"""Records as the bytes that each device would send. It shares no code with the drivers."""

import binascii
import datetime
import functools
import math
import operator
import struct

from tandem_core import records
from tandem_core.arrays import Vec3

GEOID_SEPARATION, LEAP_SECONDS, GPS_EPOCH, WEEK = 14.5, 18, 315964800, 604800
COUNTS_PER_TURN = 4096


def sentence(*words: object) -> bytes:
    body = ",".join(map(str, words)).encode()
    return b"$%s*%02X\r\n" % (body, functools.reduce(operator.xor, body))


def ubx(group: int, identifier: int, payload: bytes) -> bytes:
    body, first, second = struct.pack("<BBH", group, identifier, len(payload)) + payload, 0, 0
    for byte in body:
        first += byte
        second += first
    return b"\xb5\x62" + body + bytes([first % 256, second % 256])


def _utc(t: float) -> datetime.datetime:
    return datetime.datetime.fromtimestamp(round(t, 3), datetime.timezone.utc)


def _bearing(yaw: float) -> float:
    return (90 - math.degrees(yaw)) % 360


def _minutes(angle: float, digits: int, signs: str) -> str:
    degrees, minutes = divmod(round(abs(angle) * 60, 7), 60)
    return f"{degrees:0{digits}.0f}{minutes:010.7f},{signs[angle < 0]}"


def nmea_fix(fix: records.Fix, velocity: records.GnssVelocity | None, quality: int = 1) -> bytes:
    utc, (east, north, up) = _utc(fix.t), map(math.sqrt, fix.variance)
    time = utc.strftime("%H%M%S.%f")[:-3]
    place = _minutes(fix.lat, 2, "NS"), _minutes(fix.lon, 3, "EW")
    height = f"{fix.alt - GEOID_SEPARATION:.3f},M,{GEOID_SEPARATION},M,,"
    data = sentence("GNGGA", time, *place, quality, 12, 0.9, height)
    if velocity:
        x, y, _ = velocity.velocity_enu
        motion = f"{math.hypot(x, y) * 3600 / 1852:.3f},{_bearing(math.atan2(y, x)):.2f}"
        data += sentence("GNRMC", time, "A", *place, motion, f"{utc:%d%m%y}", "", "", "A")
    return data + sentence("GNGST", time, ",,,", *(f"{each:.3f}" for each in (north, east, up)))


def nmea_heading(heading: records.Heading) -> bytes:
    return sentence("GNHDT", f"{_bearing(heading.yaw):.3f}", "T")


def _week_time(t: float) -> int:
    return round((t - GPS_EPOCH + LEAP_SECONDS) % WEEK * 1000)


def ubx_fix(fix: records.Fix, velocity: records.GnssVelocity | None, quality: int = 1) -> bytes:
    """NAV-PVT and NAV-HPPOSLLH. `quality` is as in GGA."""
    utc, (level, _, up) = _utc(fix.t), map(math.sqrt, fix.variance)
    east, north, climb = velocity.velocity_enu if velocity else (0.0, 0.0, 0.0)
    speed_sigma = math.sqrt(velocity.variance[0]) if velocity else 1e3
    fine = [round(fix.lon * 1e9), round(fix.lat * 1e9), round(fix.alt * 1e4)]
    fine.append(fine[2] - round(GEOID_SEPARATION * 1e4))
    coarse, rest = zip(*map(divmod, fine, (100, 100, 10, 10)), strict=True)
    flags = 1 | {2: 0x02, 4: 0x82, 5: 0x42}.get(quality, 0)
    when = _week_time(fix.t), *utc.timetuple()[:6], 7, 20, utc.microsecond * 1000
    millimetres = (round(1000 * v) for v in (level, up, north, east, -climb, speed_sigma))
    pvt = struct.pack("<IH6BIi4B4i2I3i8xI20x", *when, 3, flags, 0, 12, *coarse, *millimetres)
    precise = struct.pack(
        "<4xI4i4b2I", when[0], *coarse, *rest, round(level * 1e4), round(up * 1e4)
    )
    return ubx(1, 0x07, pvt) + ubx(1, 0x14, precise)


def ubx_heading(heading: records.Heading) -> bytes:
    """NAV-RELPOSNED, of a fixed moving baseline."""
    angles = _bearing(heading.yaw), math.degrees(math.sqrt(heading.variance))
    values = _week_time(heading.t), *(round(1e5 * angle) for angle in angles), 0x137
    return ubx(1, 0x3C, struct.pack("<B3xI16xi24xI4xI", 1, *values))


def _frd(vector: Vec3, scale: float = 1.0) -> Vec3:
    return scale * vector[0], -scale * vector[1], -scale * vector[2]


def vn100_ascii(sample: records.Imu, field: Vec3, pressure: float) -> bytes:
    numbers = *_frd(field, 1e4), *_frd(sample.accel), *_frd(sample.gyro), 20.0, pressure / 1000
    return sentence("VNIMU", *(f"{number:+.5f}" for number in numbers))


def vn100_binary(sample: records.Imu, field: Vec3, pressure: float) -> bytes:
    """The common group's TimeStartup, Imu and MagPres."""
    numbers = *_frd(sample.accel), *_frd(sample.gyro), *_frd(field, 1e4), 20.0, pressure / 1000
    body = struct.pack("<BHQ11f", 1, 0x0601, round(sample.t % 1e6 * 1e9), *numbers)
    return b"\xfa" + body + binascii.crc_hqx(body, 0).to_bytes(2, "big")


def joints(record: records.Joints) -> bytes:
    milliseconds = round(record.t * 1000) % 2**32
    if record.names == records.TETHER_JOINTS:
        values = *record.position, record.effort[0]
        return sentence("TDWIN", milliseconds, *(round(1000 * value) for value in values))
    counts = (round(angle / math.tau * COUNTS_PER_TURN) % 65536 for angle in record.position[:4])
    return sentence("TDENC", milliseconds, *counts, *(round(1000 * a) for a in record.position[4:]))
