"""u-blox UBX: positions from old and new receivers, heading, and raw measurements."""

import calendar
import math
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
from pyubx2 import UBXReader

from tandem_core.arrays import Vec3
from tandem_core.geodesy import geodetic_from_ecef, rot_ecef_from_enu
from tandem_core.rotations import unrotate
from tandem_drivers.gnss import readings
from tandem_drivers.gnss.epochs import Epoch, Epochs
from tandem_drivers.gnss.readings import Baseline, FixType, Solution, Velocity
from tandem_drivers.stream import Timed

CLOCK, NAV, RAWX, SFRBX = "ubx", 0x01, b"\x02\x15", b"\x02\x13"
# Messages of the class NAV, by identifier: the name, and the least payload.
MESSAGES = {
    0x01: ("POSECEF", 20),
    0x02: ("POSLLH", 28),
    0x03: ("STATUS", 16),
    0x06: ("SOL", 52),
    0x07: ("PVT", 84),
    0x11: ("VELECEF", 20),
    0x12: ("VELNED", 36),
    0x13: ("HPPOSECEF", 28),
    0x14: ("HPPOSLLH", 36),
    0x20: ("TIMEGPS", 16),
    0x3C: ("RELPOSNED", 64),
    0x45: ("DAHEADING", 60),
}
HEADINGS = "RELPOSNED", "DAHEADING"
POSITIONS = "HPPOSLLH", "HPPOSECEF", "PVT", "POSLLH", "SOL", "POSECEF"
GPS_EPOCH, WEEK = 315964800, 604800
# pyubx2 takes over 10 ms for an epoch of raw measurements, so they are read as one array.
SIGNAL = np.dtype(
    [
        *(("range", "<f8"), ("phase", "<f8"), ("doppler", "<f4")),
        *((name, "u1") for name in ("system", "satellite", "signal", "slot")),
        *(("lock", "<u2"), ("cn0", "u1")),
        *(
            (name, "u1")
            for name in ("range_error", "phase_error", "doppler_error", "tracking", "_")
        ),
    ]
)


def is_position(frame: bytes) -> bool:
    return frame[2] == NAV and frame[3] in MESSAGES and MESSAGES[frame[3]][0] in POSITIONS


class Ubx:
    def __init__(self) -> None:
        self._epochs = Epochs()

    def take(self, frame: bytes, arrival: float) -> Iterator[Timed]:
        payload = frame[6:-2]
        if frame[2:4] == RAWX and len(payload) >= 16 and len(payload) == 16 + 32 * payload[11]:
            # Its time is the receiver's own, which runs some milliseconds off that of the fixes.
            raw = _observations(payload)
            time = raw.time_of_week if 0 <= raw.time_of_week <= WEEK else math.nan
            yield Timed(raw, time, arrival, "raw")
        elif frame[2:4] == SFRBX and len(payload) >= 8 and len(payload) == 8 + 4 * payload[4]:
            words = struct.unpack_from(f"<{payload[4]}I", payload, 8)
            subframe = readings.Subframe(payload[0], payload[1], payload[2], words)
            yield Timed(subframe, math.nan, arrival)
        elif frame[2] == NAV and frame[3] in MESSAGES:
            yield from self._navigation(frame, arrival)

    def finish(self) -> Iterator[Timed]:
        for epoch in self._epochs.finish():
            yield from _readings(epoch)

    def _navigation(self, frame: bytes, arrival: float) -> Iterator[Timed]:
        kind, least = MESSAGES[frame[3]]
        if len(frame) - 8 < least:
            return
        try:
            message = UBXReader.parse(frame)
            time = message.iTOW / 1000
        except Exception:  # the library raises its own errors and Python's
            return
        if kind in HEADINGS:
            yield from (Timed(each, time, arrival, CLOCK) for each in _baseline(message))
        else:
            for epoch in self._epochs.add(time, kind, message, arrival):
                yield from _readings(epoch)


def _readings(epoch: Epoch) -> Iterator[Timed]:
    parts = epoch.parts
    usable = [kind for kind in POSITIONS if kind in parts and not _invalid(parts[kind])]
    if not parts.keys() & POSITIONS:
        return
    state = parts.get("PVT") or parts.get("SOL") or parts.get("STATUS")
    solution = Solution(readings.NONE, utc=_utc(parts), satellites=getattr(state, "numSV", 0))
    if usable:
        (lat, lon, alt), (level, up) = _position(parts[usable[0]])
        fix_type = _fix_type(state) if state else _guessed_type(level)
        solution = solution._replace(fix_type=fix_type, lat=lat, lon=lon, alt=alt)
        solution = solution.checked((level, level, up))
    yield Timed(solution, epoch.time, epoch.arrival, CLOCK)
    if solution.fix_type.status >= 0 and (velocity := _velocity(parts, solution)):
        yield Timed(velocity, epoch.time, epoch.arrival, CLOCK)


def _invalid(message: Any) -> bool:
    return bool(getattr(message, "invalidLlh", 0) or getattr(message, "invalidEcef", 0))


def _position(message: Any) -> tuple[Vec3, tuple[float, float]]:
    """With the horizontal and vertical accuracy, which are taken as sigmas per axis."""
    if hasattr(message, "lat"):
        place = message.lat, message.lon, message.height / 1e3
        return place, (message.hAcc / 1e3, message.vAcc / 1e3)
    ecef = message.ecefX / 100, message.ecefY / 100, message.ecefZ / 100
    sigma = message.pAcc / (1e3 if message.identity == "NAV-HPPOSECEF" else 100)
    on_earth = 6.3e6 < math.hypot(*ecef) < 6.5e6
    return geodetic_from_ecef(ecef) if on_earth else readings.UNKNOWN, (0.6 * sigma, sigma)


def _fix_type(message: Any) -> FixType:
    def flag(*names: str) -> int:
        return next((getattr(message, name) for name in names if hasattr(message, name)), 0)

    kind = flag("fixType", "gpsFix")
    if kind in (1, 5):  # 5 is a timing receiver or a base, which was told its position
        return readings.DEAD_RECKONING if kind == 1 else readings.MANUAL
    if kind not in (2, 3, 4) or not flag("gnssFixOk", "gpsfixOK", "gpsFixOk"):
        return readings.NONE
    if kind == 2:
        return readings.FLAT
    if flag("carrSoln") in (1, 2):
        return readings.RTK_FLOAT if flag("carrSoln") == 1 else readings.RTK_FIXED
    return readings.DIFFERENTIAL if flag("diffSoln", "difSoln") else readings.SINGLE


def _guessed_type(sigma: float) -> FixType:
    """With no message that says, a receiver without a fix shows it by a huge inaccuracy."""
    return readings.SINGLE if 0 < sigma < 50 else readings.NONE


def _velocity(parts: dict[str, Any], at: Solution) -> Velocity | None:
    for kind, metres in (("PVT", 1e-3), ("VELNED", 1e-2)):
        if ned := parts.get(kind):
            enu = ned.velE * metres, ned.velN * metres, -ned.velD * metres
            return Velocity(enu, ned.sAcc * metres)
    if ecef := parts.get("VELECEF") or parts.get("SOL"):
        velocity = ecef.ecefVX / 100, ecef.ecefVY / 100, ecef.ecefVZ / 100
        enu = unrotate(rot_ecef_from_enu((at.lat, at.lon, 0.0)), velocity)
        return Velocity(enu, ecef.sAcc / 100)
    return None


def _utc(parts: dict[str, Any]) -> float:
    pvt, gps = parts.get("PVT"), parts.get("TIMEGPS")
    if pvt and pvt.validDate and pvt.validTime and 1980 <= pvt.year < 3000 and 1 <= pvt.month <= 12:
        whole = calendar.timegm((pvt.year, pvt.month, pvt.day, pvt.hour, pvt.min, pvt.second))
        return float(whole + pvt.nano * 1e-9)
    if gps and gps.weekValid and gps.towValid:
        return float(GPS_EPOCH + gps.week * WEEK + gps.iTOW / 1000 - gps.leapS)
    return math.nan


def _baseline(message: Any) -> Iterator[Baseline]:
    """Against a base that stands still, the same message gives only the bearing from that base."""
    moving = getattr(message, "isMoving", True)
    if moving and getattr(message, "relPosHeadingValid", False) and message.carrSoln == 2:
        yield Baseline(readings.yaw_of(message.relPosHeading), math.radians(message.accHeading))


def _observations(payload: bytes) -> readings.Observations:
    time_of_week, week = struct.unpack_from("<dH", payload)
    rows = np.frombuffer(payload, SIGNAL, offset=16)
    with np.errstate(invalid="ignore"):
        signals = {name: rows[name] for name in ("system", "satellite", "signal")} | {
            "channel": np.where(rows["system"] == 6, rows["slot"] % 16 - 7.0, 0).astype(int),
            "pseudorange": np.where(rows["tracking"] & 1, rows["range"], np.nan),
            "pseudorange_sigma": 0.01 * 2.0 ** (rows["range_error"] & 15),
            "phase": np.where(rows["tracking"] & 2, rows["phase"], np.nan),
            "doppler": rows["doppler"].astype(float),
            "doppler_sigma": 0.002 * 2.0 ** (rows["doppler_error"] & 15),
            "cn0": rows["cn0"].astype(float),
            "lock_time": rows["lock"] / 1000,
        }
    return readings.Observations(week, time_of_week, {k: v.tolist() for k, v in signals.items()})
