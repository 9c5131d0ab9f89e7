"""Reads a recording that is one table, or a folder of them."""

import fnmatch
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from tandem_core.arrays import Table
from tandem_core.errors import InputError
from tandem_core.geodesy import tangent_frame, to_geodetic
from tandem_core.sheets.layout import Reading, read_quantities
from tandem_core.sheets.quantities import QUANTITIES
from tandem_fusion.sensors import IMU
from tandem_logs.columns import ACCEL, GYRO, MAG, SOURCES, ColumnLog, from_frd, inputs_in
from tandem_logs.tables.guesses import settle_units
from tandem_logs.tables.mapping import Mapping, TableMapping
from tandem_logs.tables.phones import GRAVITY, phone_parts

MEND = "name the columns as in t, gyro_x, accel_x and lat, or give a --mapping; see docs/logs.md"
NO_FIX = "no row has a fix, by its lat and lon and any fix_type, quality or status"
GPS_TIME = "is in GPS time, 18 s ahead of UTC; for an IMU on UTC, a mapping must say clock: -18"


def read_csv_log(path: Path, files: list[Path], mapping: Mapping) -> ColumnLog:
    """Without a mapping, all of `files` whose headers say enough are read."""
    parts = [(file, each) for each in mapping.tables for file in files_named(path, each.file)]
    remarks, readings = list[str](), list[tuple[Reading, TableMapping]]()
    parts = parts or phone_parts(files, remarks)
    for file, each in parts or [(file, TableMapping()) for file in files]:
        reading = read_mapped(file, each, () if each.alone else QUANTITIES)
        if "t" in reading.table and len(reading.table) > 1:
            readings.append((reading, each))
        elif parts or len(files) == 1:
            raise InputError(f"{file}: has no time column and sensor that are recognised; {MEND}")
        else:
            remarks.append(f"{file.name} was passed over, since its columns are not recognised")

    imu_time, tables, damage = None, list[Table](), list[str]()
    readings.sort(key=lambda pair: GYRO[0] not in pair[0].table)
    for reading, each in readings:
        remarks += settle_units(reading, imu_time)
        tables.append(_placed(reading, each))
        imu_time = imu_time or float(np.median(tables[0]["t"]))
        damage += reading.sheet.damage + reversal(reading)
        if "lat" in reading.table and "gnss" not in inputs_in(tables[-1]):
            damage.append(f"{reading.sheet.path}: {NO_FIX}")
        if "GPST" in reading.sheet.names and not parts:
            remarks.append(f"{reading.sheet.path.name} {GPS_TIME}")
    if not parts:
        _refuse_rivals(path, [reading for reading, _ in readings])
    tables = _with_inertial_halves_joined(_with_gravity(tables))
    if not any(IMU in inputs_in(table) for table in tables):
        raise InputError("\n".join([f"{path}: has no gyro and accelerometer; {MEND}", *remarks]))
    log = ColumnLog(path, tables)
    log.settings, log.remarks, log.damage = mapping.parameters, remarks, damage + log.damage
    _refuse_foreign_clocks(log)
    return log


def files_named(path: Path, pattern: str) -> list[Path]:
    if not pattern:
        if path.is_dir():
            raise InputError(f"{path}: is a folder, so each table of the mapping needs a file:")
        return [path]
    wanted = (path if path.is_dir() else path.parent) / pattern
    files = [
        file
        for file in (sorted(wanted.parent.iterdir()) if wanted.parent.is_dir() else [])
        if file == wanted or fnmatch.fnmatch(file.name.lower(), wanted.name.lower())
    ]
    if not files:
        raise InputError(f"{wanted}: no such file; correct the mapping's file:")
    return files


def read_mapped(file: Path, mapping: TableMapping, wanted: Collection[str] = QUANTITIES) -> Reading:
    layout = mapping.layout
    if isinstance(mapping.clock, list):
        layout = replace(layout, scales=layout.scales | {"t": 1.0})
    reading = read_quantities(file, layout, wanted)
    for group in (GYRO, ACCEL, MAG, ("lat", "lon"), ("v_east", "v_north"), ("east", "north")):
        missing = [name for name in group if name not in reading.table]
        if 0 < len(missing) < len(group):
            raise InputError(f"{file}: has no column for {' or '.join(missing)}; {MEND}")
    return reading


def set_clock(reading: Reading, mapping: TableMapping) -> None:
    table = reading.table
    if not np.isfinite(table["t"]).any():
        raise InputError(f"{reading.sheet.path}: its time column is empty")
    if isinstance(mapping.clock, list):
        (written, true), (later_written, later_true) = mapping.clock
        table["t"] = true + (table["t"] - written) * (later_true - true) / (later_written - written)
    else:
        table["t"] = table["t"] + mapping.clock


def _placed(reading: Reading, mapping: TableMapping) -> Table:
    """On the common clock, in the robot's axes, and on the Earth."""
    set_clock(reading, mapping)
    table, path = reading.table, reading.sheet.path
    if "east" in table:
        if not mapping.origin:
            raise InputError(f"{path}: east and north need an origin: in the mapping")
        lat, lon, height = mapping.origin
        frame, level = tangent_frame((lat, lon, height)), np.zeros(len(table["t"]))
        up = table.get("up", -table.get("down", level))
        local = np.column_stack([table["east"], table["north"], up]).clip(-1e6, 1e6).tolist()
        places = np.array([to_geodetic(frame, tuple(row)) for row in local])
        table["lat"], table["lon"], table["alt"] = places.T
    if "lat" in table and np.mean(np.abs(table["lat"]) > 90) > 0.1:
        raise InputError(
            f"{path}: lat is not in degrees; give its unit, such as degE7, in a mapping"
        )
    timed = np.isfinite(table["t"])
    table = {name: column[timed] for name, column in table.items()}
    return from_frd(table) if mapping.frd else table


def reversal(reading: Reading) -> list[str]:
    """Rows are sorted by time, which would shuffle two runs of one clock together."""
    steps = np.diff(reading.table["t"])
    (back,) = np.nonzero(steps < -1)
    if not 0 < len(back) <= 0.01 * len(steps):
        return []
    line, step = reading.sheet.lines[back[0] + 1], -steps[back[0]]
    return [
        f"{reading.sheet.path}, line {line:.0f}: time goes back by {step:.1f} s; rows were sorted, "
        "so if another run starts there, split the file"
    ]


def _refuse_rivals(path: Path, readings: list[Reading]) -> None:
    holders: dict[str, Path] = {}
    for reading in readings:
        halves = [names[0][:-2] for names in (GYRO, ACCEL) if names[0] in reading.table]
        for name in (*inputs_in(reading.table), *halves):
            if (other := holders.setdefault(name, reading.sheet.path)) != reading.sheet.path:
                raise InputError(
                    f"{path}: both {other.name} and {reading.sheet.path.name} hold {name}; "
                    "list the files to use in a --mapping"
                )


def _with_gravity(tables: list[Table]) -> list[Table]:
    """Where that has a table of its own, each acceleration gains its latest row."""
    if not (gravity := next((table for table in tables if GRAVITY[0] in table), None)):
        return tables
    order = np.argsort(gravity["t"], kind="stable")
    for table in (each for each in tables if ACCEL[0] in each):
        latest = order[(gravity["t"][order].searchsorted(table["t"] + 1e-3) - 1).clip(0)]
        for name, pull in zip(ACCEL, GRAVITY, strict=True):
            table[name] = table[name] + gravity[pull][latest]
    return tables


def _with_inertial_halves_joined(tables: list[Table]) -> list[Table]:
    """Where gyro and accelerometer have rows of their own, a gyro row takes the latest force."""
    halves = []
    for names in (GYRO, ACCEL):
        parts = [np.column_stack([t[n] for n in ("t", *names)]) for t in tables if names[0] in t]
        rows = np.vstack([np.empty((0, 4)), *parts])
        rows = rows[np.isfinite(rows).all(axis=1)]
        halves.append(rows[np.argsort(rows[:, 0], kind="stable")])
    gyro, accel = halves
    if 2 * sum(len(SOURCES[IMU].rows(table)) for table in tables) >= len(gyro):
        return tables
    latest = np.searchsorted(accel[:, 0], gyro[:, 0], side="right") - 1
    rows = np.hstack([gyro[latest >= 0], accel[latest[latest >= 0], 1:]])
    rest = [{name: column for name, column in t.items() if name not in ACCEL} for t in tables]
    return [*rest, dict(zip(("t", *GYRO, *ACCEL), rows.T, strict=True))]


def _refuse_foreign_clocks(log: ColumnLog) -> None:
    imu = log.span(IMU)
    if not imu:
        raise InputError(
            f"{log.path}: the IMU's times are outside 0 to 2³¹ s; set clock: or units:"
        )
    for name in SOURCES:
        if (span := log.span(name)) and (span[0] > imu[1] + 1 or span[1] < imu[0] - 1):
            raise InputError(
                f"{log.path}: {name} runs from {span[0]:.1f} to {span[1]:.1f} s, and the IMU from "
                f"{imu[0]:.1f} to {imu[1]:.1f} s; put them on one clock with a mapping's clock:"
            )
