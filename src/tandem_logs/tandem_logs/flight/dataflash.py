"""Reads ArduPilot's DataFlash logs: the first sensor of each kind, and the autopilot's estimate."""

import array
import math
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from pymavlink import DFReader

from tandem_core.arrays import Table, Vector
from tandem_core.parameter_files import Values
from tandem_logs.columns import ACCEL, ATTITUDE, GYRO, MAG, ColumnLog
from tandem_logs.flight import autopilot
from tandem_logs.flight.autopilot import DOWNWARD, geoid, lever_arm, picked, vector

DEGREE = math.pi / 180
FIELDS = {
    "IMU": ("GyrX", "GyrY", "GyrZ", "AccX", "AccY", "AccZ"),
    "GPS": ("Status", "Lat", "Lng", "Alt", "Spd", "GCrs", "VZ", "Yaw"),
    "GPA": ("HAcc", "VAcc", "SAcc", "Und", "AEl"),
    "BARO": ("Press",),
    "MAG": ("MagX", "MagY", "MagZ"),
    "ATT": ("Roll", "Pitch", "Yaw"),
    "POS": ("Lat", "Lng", "Alt"),
    "AHR2": ("Lat", "Lng"),  # the standby estimator's, for firmware that has no POS
    "ARSP": ("Airspeed", "H"),
    "RFND": ("Dist", "Stat", "Orient", "Instance"),
    "VIBE": ("Clip", "Clip0", "IMU"),
}
VEHICLES = {"Copter": "multirotor", "Plane": "fixed_wing", "Rover": "ground"}
HELICOPTER_FRAMES, GOOD_RANGE = (6, 11, 13), 4
USUAL_DELAY = 0.15
"""ArduPilot assumes 0.12 s for newer u-blox receivers, and 0.2 s for others."""


def read_dataflash(path: Path, binary: bool) -> ColumnLog:
    damage, contents = list[str](), _Contents()
    with autopilot.parsing(path, damage):
        reader = (DFReader.DFReader_binary if binary else DFReader.DFReader_text)(str(path))
        try:
            while message := reader.recv_match(type={*FIELDS, "PARM", "MSG"}):
                contents.add(message)
            if binary:  # the library's index ends at the first message of an unknown type
                reader.offset = max(offsets[-1] for offsets in reader.offsets if len(offsets))
                reader.recv_msg()
                while message := reader.recv_msg():
                    contents.add(message)
        finally:
            reader.close()
    logged = {kind: contents.table(kind) for kind in FIELDS}
    imu, gnss = logged["IMU"], _gnss(logged["GPS"], logged["GPA"])
    position = logged["POS" if "Lat" in logged["POS"] else "AHR2"]
    tables = [
        picked(imu, **vector(GYRO + ACCEL, FIELDS["IMU"])) | _clipped(imu["t"], logged["VIBE"]),
        gnss,
        picked(logged["BARO"], pressure=("Press", 1)),
        picked(logged["MAG"], **vector(MAG, FIELDS["MAG"], 1e-7)),
        picked(logged["ATT"], **vector(ATTITUDE, FIELDS["ATT"], DEGREE)),
        autopilot.own_track(position, FIELDS["POS"], gnss),
        _airspeed(logged["ARSP"]),
        _range(logged["RFND"]),
    ]
    log = autopilot.flight_log(path, tables, _settings(contents), damage, "add IMU to LOG_BITMASK")
    if "lat" in gnss and "geoid" not in gnss:
        log.remarks.append("this firmware logs heights above sea level, so the outputs are too")
    return log


class _Contents:
    def __init__(self) -> None:
        self.parameters: dict[str, float] = {}
        self.firmware = ""
        self._values: dict[str, array.array[float]] = defaultdict(lambda: array.array("d"))

    def add(self, message: Any) -> None:
        kind, fields = message.get_type(), message.to_dict()
        if kind == "PARM":
            self.parameters[fields["Name"]] = fields["Value"]
        elif kind == "MSG":
            if found := re.match(r"(?:Ardu|APM:)(Copter|Plane|Rover) ", str(fields["Message"])):
                self.firmware = found[1]
        elif kind in FIELDS and not fields.get("I"):
            # Before version 3.4 times are in milliseconds, and a fix's TimeMS is of the GPS week.
            milliseconds = fields.get("T", fields.get("TimeMS", math.nan))
            t = fields["TimeUS"] * 1e-6 if "TimeUS" in fields else milliseconds * 1e-3
            self._values[kind].fromlist([t, *(fields.get(n, math.nan) for n in FIELDS[kind])])

    def table(self, kind: str) -> Table:
        """Without the fields that this version of the firmware does not log."""
        t, *columns = np.reshape(self._values[kind], (-1, 1 + len(FIELDS[kind]))).T
        named = zip(FIELDS[kind], columns, strict=True)
        return {"t": t} | {name: column for name, column in named if np.isfinite(column).any()}


def _gnss(gps: Table, accuracy: Table) -> Table:
    table = picked(
        gps,
        **vector(("fix_type", "lat", "lon", "alt", "speed"), FIELDS["GPS"][:5]),
        course=("GCrs", DEGREE),
        v_down=("VZ", 1),
    )
    if "Yaw" in gps:  # zero is unknown, and north is 360
        table["antenna_heading"] = np.where(gps["Yaw"] != 0, gps["Yaw"] * DEGREE, math.nan)
    if not len(accuracy["t"]) or "alt" not in table:
        return table
    # Each GPA is written with its GPS, under the same time.
    rows = (np.searchsorted(accuracy["t"], gps["t"] + 0.01) - 1).clip(0)
    accuracy = {name: column[rows] for name, column in accuracy.items()} | {"t": gps["t"]}
    table |= picked(accuracy, **vector(("sigma_h", "sigma_u", "sigma_v"), FIELDS["GPA"][:3]))
    ellipsoid = accuracy.get("AEl", 0.0)
    by_height = geoid(gps["t"], np.where(ellipsoid != 0, ellipsoid - table["alt"], 0.0))
    # Und is the ellipsoid's height above sea level.
    return table | (by_height or geoid(gps["t"], -accuracy.get("Und", 0 * gps["t"])))


def _clipped(t: Vector, log: Table) -> Table:
    """The log counts clipping now and then, so all samples since the last count are in doubt."""
    first = np.broadcast_to(log.get("IMU", 0) == 0, log["t"].shape)
    counts = log.get("Clip", log.get("Clip0", log["t"] * 0))[first]
    rose = np.append(np.diff(counts, prepend=counts[:1]) > 0, False)
    return {"clipped": rose[log["t"][first].searchsorted(t)].astype(float)}


def _airspeed(log: Table) -> Table:
    """H is whether the sensor is healthy."""
    speed = np.where(log.get("H", 1) != 0, log.get("Airspeed", log["t"] * math.nan), math.nan)
    return {"t": log["t"], "airspeed": speed}


def _range(log: Table) -> Table:
    """Of the first rangefinder that looks down."""
    if not log.keys() >= {*FIELDS["RFND"]}:
        return {"t": log["t"]}
    sound = (log["Stat"] == GOOD_RANGE) & (log["Orient"] == DOWNWARD)
    sound &= log["Instance"] == log["Instance"][sound].min(initial=math.inf)
    return {"t": log["t"], "range": np.where(sound, log["Dist"], math.nan)}


def _settings(contents: _Contents) -> Values:
    parameters = contents.parameters
    delay = parameters.get("GPS1_DELAY_MS", parameters.get("GPS_DELAY_MS", 0)) / 1000
    delay = delay if 0 < delay <= 1 else USUAL_DELAY
    # A quadplane changes class in flight; a helicopter's drag is not a multirotor's.
    mixed = parameters.get("Q_ENABLE") or parameters.get("FRAME_CLASS") in HELICOPTER_FRAMES
    boat = contents.firmware == "Rover" and parameters.get("FRAME_CLASS") == 2
    return {
        "vehicle": "generic" if mixed or boat else VEHICLES.get(contents.firmware, "generic"),
        **dict.fromkeys(autopilot.RECEIVER_DELAYS, delay),
        **autopilot.compass(parameters.get("COMPASS_DEC", 0)),
        **lever_arm("imu.position", parameters, "INS_POS1_"),
        **lever_arm("gnss.position", parameters, "GPS1_POS_", "GPS_POS1_"),
    }
