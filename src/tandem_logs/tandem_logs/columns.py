"""Turns tables of quantities into the messages that a robot would have published.

A table has the column `t` and any others of `quantities.QUANTITIES`, in SI units, with latitude and
longitude in degrees. NaN is an empty cell.
"""

import heapq
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tandem_core import ned, records
from tandem_core.arrays import Matrix, Table, Vector
from tandem_core.atmosphere import standard_pressure
from tandem_core.errors import InputError
from tandem_fusion.incoming.intake import LATEST_STAMP
from tandem_fusion.sensors import IMU, INPUTS
from tandem_logs.recording import Recording
from tandem_logs.topic import Message, Topic
from tandem_ros import encode

FRAME = "base_link"
GYRO, ACCEL, MAG = (tuple(f"{name}_{axis}" for axis in "xyz") for name in ("gyro", "accel", "mag"))
TRACK, ATTITUDE = ("onboard_lat", "onboard_lon"), ("roll", "pitch", "heading")


def from_frd(table: Table) -> Table:
    flipped = {*GYRO[1:], *ACCEL[1:], *MAG[1:]}
    return {name: -column if name in flipped else column for name, column in table.items()}


def _stack(table: Table, needed: Sequence[str], **optional: Vector | float) -> Matrix:
    """Rows of t, `needed` and `optional`, wherever all that is needed is there."""
    if not table.keys() >= {*needed}:
        return np.empty((0, 1 + len(needed) + len(optional)))
    columns = np.broadcast_arrays(*(table[name] for name in ("t", *needed)), *optional.values())
    rows = np.column_stack(columns)
    return rows.compress(np.isfinite(rows[:, : 1 + len(needed)]).all(axis=1), axis=0)


def _variance(table: Table, *names: str) -> Vector | float:
    """From the first of these sigmas that the table has; zero is unknown."""
    sigma = next((table[name] for name in names if name in table), 0.0)
    return np.where((sigma > 0) & (sigma < 1e6), sigma, 0.0) ** 2


def _with_fix(table: Table) -> Table:
    """The rows at which the receiver had a position."""
    kept = np.full(len(table["t"]), True)
    for name, least in (("fix_type", 2), ("quality", 1), ("status", 0)):
        kept &= ~(table.get(name, np.array(math.nan)) < least)
    if {"lat", "lon"} <= table.keys():
        kept &= (table["lat"] != 0) | (table["lon"] != 0)
    return {name: column[kept] for name, column in table.items()}


def _fixes(table: Table) -> Matrix:
    table = _with_fix(table)
    height = table.get("alt", math.nan) + np.nan_to_num(table.get("geoid", 0.0))
    return _stack(
        table,
        ("lat", "lon"),
        alt=np.where(table.get("fix_type", 3) == 2, math.nan, height),
        east=_variance(table, "sigma_e", "sigma_h"),
        north=_variance(table, "sigma_n", "sigma_h"),
        up=_variance(table, "sigma_u"),
    )


def _velocities(table: Table) -> Matrix:
    table = _with_fix(table)
    if {"speed", "course"} <= table.keys() and "v_east" not in table:
        # Phones write -1 for unknown.
        unknown = (table["speed"] < 0) | np.isclose(table["course"], -math.pi / 180)
        course = np.where(table["speed"] == 0, 0.0, np.where(unknown, math.nan, table["course"]))
        table["v_east"], table["v_north"] = table["speed"] * [np.sin(course), np.cos(course)]
    up = table["v_up"] if "v_up" in table else -table.get("v_down", math.nan)
    variance = _variance(table, "sigma_v")
    return _stack(table, ("v_east", "v_north"), up=up, east=variance, north=variance, down=variance)


def _pressures(table: Table) -> Matrix:
    if "pressure" not in table and "baro_height" in table:
        heights = np.clip(table["baro_height"], -1e4, 4e4).tolist()
        table = table | {"pressure": np.array([standard_pressure(each) for each in heights])}
    return _stack(table, ("pressure",))


class Source(NamedTuple):
    """How one input is drawn from a table: its rows, and the record's fields from a row."""

    rows: Callable[[Table], Matrix]
    fields: Callable[[Any], tuple[Any, ...]]


SOURCES = {
    IMU: Source(
        lambda table: _stack(table, GYRO + ACCEL, clipped=table.get("clipped", 0.0)),
        lambda row: (row[:3], row[3:6]),
    ),
    "gnss": Source(_fixes, lambda row: (*row[:3], row[3:])),
    "gnss_velocity": Source(_velocities, lambda row: (row[:3], row[3:])),
    "heading": Source(
        lambda table: _stack(table, ["antenna_heading"], yaw=_variance(table, "sigma_heading")),
        lambda row: (ned.yaw(row[0]), row[1]),
    ),
    "baro": Source(_pressures, tuple),
    "mag": Source(lambda table: _stack(table, MAG), lambda row: (row,)),
    "range": Source(lambda table: _stack(table, ["range"]), lambda row: (_short(row[0]), 0.0, 1e3)),
    "wheel": Source(lambda table: _stack(table, ["wheel_speed"]), tuple),
    "airspeed": Source(lambda table: _stack(table, ["airspeed"]), tuple),
}


def _short(distance: float) -> float:
    """A Range message holds single precision."""
    return distance if abs(distance) < 1e30 else math.inf


def inputs_in(table: Table) -> list[str]:
    return [name for name, source in SOURCES.items() if len(source.rows(table))]


class ColumnLog(Recording):
    """Its topics are the fusion node's own, and a row counts as recorded at its `t`."""

    def __init__(self, path: Path, tables: Sequence[Table]) -> None:
        super().__init__(path)
        self._rows: dict[Topic, tuple[str, Matrix]] = {}
        for name, source in SOURCES.items():
            parts = [_unrepeated(name, table, source.rows(table)) for table in tables]
            rows = self._in_time(name, np.vstack(parts)) if parts else np.empty((0, 1))
            if len(rows):
                topic_name, record = INPUTS[name]
                topic = Topic("/" + topic_name, encode.message_type(record))
                self._rows[topic], self.counts[topic] = (name, rows), len(rows)
        if not self.counts:
            raise InputError(f"{path}: holds no readings of an IMU or of any other sensor")
        tracks = [_stack(table, TRACK, alt=table.get("onboard_alt", math.nan)) for table in tables]
        track = np.vstack(tracks)
        attitude = np.vstack([_stack(table, ATTITUDE) for table in tables])
        attitude[:, 2:] = -attitude[:, 2:] + [0, math.pi / 2]
        attitude[:, 3] = (attitude[:, 3] + math.pi) % math.tau - math.pi
        self.onboard_track = track[(track[:, 1] != 0) & (np.abs(track[:, 1]) <= 90)]
        self.onboard_attitude = attitude

    def span(self, name: str) -> tuple[float, float] | None:
        """The first and the last time of an input."""
        found = (rows for each, rows in self._rows.values() if each == name)
        return next(((rows[0, 0], rows[-1, 0]) for rows in found), None)

    def messages(self, topics: Collection[Topic]) -> Iterator[Message]:
        streams = (self._stream(topic) for topic in self._rows if topic in topics)
        return heapq.merge(*streams, key=lambda message: message[1])

    def _stream(self, topic: Topic) -> Iterator[Message]:
        name, rows = self._rows[topic]
        record: Callable[..., records.Record] = INPUTS[name][1]
        for row in rows:
            t, *values = row.tolist()
            fields = SOURCES[name].fields(values)
            kind = records.Clipped if name == IMU and values[6] > 0 else record
            yield topic, round(t * 1e9), encode.encode(kind(t, FRAME, *fields))

    def _in_time(self, name: str, rows: Matrix) -> Matrix:
        t = rows[:, 0]
        # A clock that starts at zero costs only its first row, since ROS takes zero for unstamped.
        if lost := np.count_nonzero((t < 0) | (t >= LATEST_STAMP)):
            self.damage.append(f"{name}: {lost} rows were left out for times outside 0 to 2³¹ s")
        rows = rows[(t > 0) & (t < LATEST_STAMP)]
        return rows[np.argsort(rows[:, 0], kind="stable")]


def _unrepeated(name: str, table: Table, rows: Matrix) -> Matrix:
    """A table at the IMU's rate repeats a slower sensor's reading until the next one."""
    if name in (IMU, "wheel") or GYRO[0] not in table or not len(rows):
        return rows
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    telling = rows[:, 1:3] if name == "gnss" else rows[:, 1:]  # a height may be the barometer's
    changed = np.diff(np.nan_to_num(telling), axis=0).any(axis=1)
    return rows[np.concatenate([[True], changed])]
