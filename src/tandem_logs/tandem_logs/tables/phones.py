"""Mappings for the exports of Sensor Logger and phyphox, where a file's name says what it holds."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from tandem_core.errors import InputError
from tandem_core.sheets.layout import Column, Layout
from tandem_core.sheets.quantities import DEGREE, G, letters, name_and_unit
from tandem_core.sheets.sheet import Sheet
from tandem_core.text_files import read_text
from tandem_logs.tables.mapping import TableMapping

GRAVITY = "gravity_x", "gravity_y", "gravity_z"
"""Added to an acceleration that lacks it."""
LOCATION = {
    "lat": ("latitude",),
    "lon": ("longitude",),
    "alt": ("heightwgs84", "altitudewgs84", "altitude", "height"),
    "speed": ("speed", "velocity"),
    "course": ("bearing", "direction"),
    "sigma_h": ("horizontalaccuracy",),
    "status": ("horizontalaccuracy",),  # below zero without a fix
    "sigma_u": ("verticalaccuracy",),
    "sigma_v": ("speedaccuracy",),
}
HEADERS = r"time|secondselapsed|.*[xyz]$|.*tude|pressure"
Parts = list[tuple[Path, TableMapping]]


class _Export(NamedTuple):
    """`sheets` are those with rows, by their names' letters."""

    sheets: dict[str, Sheet]
    tick: float

    def first(self, *names: str) -> Sheet | None:
        return next((self.sheets[name] for name in names if name in self.sheets), None)

    def part(self, sheet: Sheet, spellings: Mapping[str, tuple[str, ...]], factor: float) -> Parts:
        """The apps' units are fixed, and one of phyphox's headers misnames its own."""
        headers = {letters(name_and_unit(name)[0]): name for name in sheet.names}
        columns: dict[str, list[Column]] = {}
        for quantity, patterns in {"t": ("time",), **spellings}.items():
            found = (headers[h] for each in patterns for h in headers if re.fullmatch(each, h))
            columns[quantity] = [header] if (header := next(found, None)) else []
        scales = dict.fromkeys(columns, factor) | {"t": self.tick, "course": DEGREE}
        return [(sheet.path, TableMapping(layout=Layout(columns, scales), alone=True))]

    def axes(self, sheet: Sheet | None, quantity: str, factor: float) -> Parts:
        spellings = {f"{quantity}_{axis}": (axis, f".*{axis}") for axis in "xyz"}
        return self.part(sheet, spellings, factor) if sheet else []


def phone_parts(files: list[Path], remarks: list[str]) -> Parts:
    """Empty unless the files are such an export."""
    named = {letters(each.stem): each for each in files}
    pattern = "gyroscope.*|accelerometer.*|totalacceleration"
    inertial = (name for name in named if re.fullmatch(pattern, name))
    headers = {letters(h) for n in inertial if (s := _sheet(named[n])) for h in s.names}
    logger = "secondselapsed" in headers
    if not (logger or ("times" in headers and headers & {"xrads", "gyroscopexrads", "xms2"})):
        return []
    wanted = r"(gyro|accel|total|linear|gravity|magnet|barom|pressure|location).*"
    sheets = {n: s for n, each in named.items() if re.fullmatch(wanted, n) and (s := _sheet(each))}
    export = _Export(sheets, 1e-9 if logger else 1.0)
    remarks.append(f"it was read as an export of {'Sensor Logger' if logger else 'phyphox'}")
    parts = export.axes(export.first("gyroscope", "gyroscopeuncalibrated"), "gyro", 1.0)
    if not parts:
        raise InputError(
            f"{files[0].parent}: has no Gyroscope.csv with rows; record that sensor too"
        )
    parts += _logger_force(export, named, remarks) if logger else _phyphox_force(export)
    parts += export.axes(export.first("magnetometer"), "mag", 1e-6)
    if sheet := export.first("barometer", "pressure"):
        parts += export.part(sheet, {"pressure": ("pressure", "x")}, 100.0)
    if sheet := export.first("location", "locationgps"):
        parts += export.part(sheet, LOCATION, 1.0)
    return parts


def _sheet(file: Path) -> Sheet | None:
    """None for a sensor that was switched on, but gave nothing."""
    if file.stat().st_size < 4096 and read_text(file, 4096).strip().count("\n") < 1:
        return None
    return Sheet(file, lambda cell: bool(re.match(HEADERS, letters(name_and_unit(cell)[0]))))


def _summed(export: _Export, linear: Sheet | None, sign: float) -> Parts:
    if not (linear and (gravity := export.first("gravity"))):
        folder = next(iter(export.sheets.values())).path.parent
        raise InputError(
            f"{folder}: has no acceleration with gravity in it; "
            "record the total acceleration, or the gravity sensor too"
        )
    return export.axes(linear, "accel", sign) + export.axes(gravity, "gravity", sign)


def _phyphox_force(export: _Export) -> Parts:
    """It gives Android's signs on an iPhone too."""
    linear = export.first("linearacceleration", "linearaccelerometer")
    return export.axes(export.first("accelerometer"), "accel", 1.0) or _summed(export, linear, 1.0)


def _logger_force(export: _Export, named: dict[str, Path], remarks: list[str]) -> Parts:
    """Its Accelerometer.csv lacks gravity. Unless standardised, an iPhone's is negated."""
    if total := export.first("totalacceleration"):
        return export.axes(total, "accel", 1.0)
    cells = set[str]()
    if "metadata" in named:
        cells = set(map(letters, re.split("[,;\t\n]", read_text(named["metadata"], 1 << 20))))
    else:
        remarks.append("it has no Metadata.csv, so its force is taken to have Android's sign")
    apple = "ios" in cells and "true" not in cells
    if "gravity" not in export.sheets and (raw := export.first("accelerometeruncalibrated")):
        return export.axes(raw, "accel", -G if apple else 1.0)
    return _summed(export, export.first("accelerometer"), -1.0 if apple else 1.0)
