"""Reads tables of flattened ROS messages, from `rostopic echo -p`, PlotJuggler and their like.

Each row is made a message again, so that such tables serve wherever a bag does.
"""

import functools
import heapq
import math
import re
import struct
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tandem_core.arrays import Matrix, Table, Vector
from tandem_core.errors import InputError
from tandem_core.sheets.quantities import letters
from tandem_core.sheets.sheet import Sheet
from tandem_fusion.incoming.intake import LATEST_STAMP
from tandem_logs.recording import Recording
from tandem_logs.topic import Message, Topic
from tandem_ros.cdr import LITTLE_ENDIAN, append_string, padded, stamp_of

TYPES = {
    "nav_msgs/msg/Odometry": ("pose/pose/position/x", "twist/twist/linear/x"),
    "geometry_msgs/msg/PoseWithCovarianceStamped": ("pose/pose/position/x", "pose/covariance/0"),
    "geometry_msgs/msg/PoseStamped": ("pose/position/x",),
    "geometry_msgs/msg/TwistWithCovarianceStamped": ("twist/twist/linear/x", "twist/covariance/0"),
    "geometry_msgs/msg/TwistStamped": ("twist/linear/x",),
    "sensor_msgs/msg/Imu": ("angular_velocity/z",),
    "sensor_msgs/msg/NavSatFix": ("latitude", "longitude"),
    "sensor_msgs/msg/MagneticField": ("magnetic_field/x",),
    "sensor_msgs/msg/FluidPressure": ("fluid_pressure",),
    "sensor_msgs/msg/Range": ("range", "max_range"),
}
"""With the fields that tell each, the most telling first."""
UNSTATED = {"altitude": math.nan, "orientation_covariance/0": -1.0, "position_covariance_type": 2.0}
"""What a message holds where a table has no column; all else is zero."""
WHOLE_VECTORS = "linear_acceleration", "magnetic_field"
CODES = {"float64": "d", "float32": "f", "int8": "b", "uint8": "B", "uint16": "H"}
STAMP, SECONDS, NANOSECONDS = "header/stamp", "header/stamp/sec", "header/stamp/nanosec"
HEADER = STAMP, SECONDS, NANOSECONDS, "header/frame_id", "child_frame_id"
_SYNONYMS = {"secs": "sec", "nsecs": "nanosec", "nsec": "nanosec"}


class _Stream(NamedTuple):
    """`rows` hold the time of arrival, the stamp, and the fields after the frames."""

    frames: tuple[str, ...]
    codes: str
    rows: Matrix


class RosTables(Recording):
    """A topic has PlotJuggler's name for it, or else its file's."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._streams: dict[Topic, _Stream] = {}

    def add(self, sheet: Sheet) -> bool:
        """False if it is no such table."""
        groups = _groups(sheet.names)
        times = [n for n, name in enumerate(sheet.names) if letters(name) in ("time", "timestamp")]
        stamped = any({STAMP, SECONDS} & columns.keys() for _, columns in groups.values())
        juggled = sheet.names[:1] == ["__time"] or any(name[:1] == "/" for name in sheet.names)
        split = any(SECONDS in columns for _, columns in groups.values())
        if not groups or not (split or (times and (stamped or juggled))):
            return False
        wanted = {
            sheet.names[n]: [n]
            for _, each in groups.values()
            for name, n in each.items()
            if "frame_id" not in name
        }
        table = sheet.read(wanted | ({"t": times[:1]} if times else {}))
        self.damage += sheet.damage
        for prefix, (kind, columns) in groups.items():
            name = prefix or re.sub(r"\W", "_", sheet.path.stem).replace("_slash_", "/")
            headers = {field: sheet.names[n] for field, n in columns.items()}
            fields = {field: table[each] for field, each in headers.items() if each in table}
            if (topic := Topic("/" + name.strip("/"), kind)) in self._streams:
                raise InputError(
                    f"{sheet.path}: holds {topic.name}, as another file does; keep one"
                )
            for vector in WHOLE_VECTORS:
                if 0 < len(absent := [a for a in "xyz" if f"{vector}/{a}" not in fields]) < 3:
                    raise InputError(
                        f"{sheet.path}: {topic.name} lacks {vector}/{absent[0]}; export it too"
                    )
            rows = _rows(kind, fields, table.get("t"))
            if not len(rows):
                self.damage.append(f"{sheet.path}: {topic.name} has no row with a time in seconds")
                continue
            frames = _frames(kind, {k: sheet.first(n) for k, n in columns.items()})
            self._streams[topic] = _Stream(frames, "".join(_fields(kind).values()), rows)
            self.counts[topic] = len(rows)
        return True

    def messages(self, topics: Collection[Topic]) -> Iterator[Message]:
        streams = (self._messages(topic) for topic in self._streams if topic in topics)
        return heapq.merge(*streams, key=lambda message: message[1])

    def _messages(self, topic: Topic) -> Iterator[Message]:
        (frames, codes, rows), head = self._streams[topic], bytearray(12)
        for frame in frames:
            append_string(head, frame)
        layout = struct.Struct(f"<4siI{len(head) - 12}s{padded(codes, len(head))}")
        kinds = [float if code in "df" else int for code in codes]
        for row in rows:
            arrival, stamp, *values = row.tolist()
            fields = (kind(value) for kind, value in zip(kinds, values, strict=True))
            data = layout.pack(LITTLE_ENDIAN, *stamp_of(stamp), bytes(head[12:]), *fields)
            yield topic, round(arrival * 1e9), data


def is_field(header: str) -> bool:
    return bool(re.match(r"field\.|header[./]|/\w|__time", header, re.IGNORECASE))


@functools.cache
def _fields(kind: str) -> dict[str, str]:
    """The path and the `struct` code of each number, in the order of the wire."""
    from rosbags.typesys import Stores, get_typestore

    definitions = get_typestore(Stores.ROS2_JAZZY).fielddefs

    def walk(path: str, described: Any) -> Iterator[tuple[str, str]]:
        if isinstance(what := described[1], str):
            for name, each in definitions[what][1]:
                yield from walk(f"{path}/{name}", each) if name != "header" else ()
        elif not isinstance(what[0], str):
            for index in range(what[1]):
                yield from walk(f"{path}/{index}", what[0])
        elif what[0] in CODES:
            yield path[1:], CODES[what[0]]

    return dict(walk("", (None, kind)))


def _path(header: str) -> str:
    """One spelling for `field.pose.covariance7`, `/pose/covariance/[1;1]` and the rest."""
    text = re.sub(r"\s", "", header[:200]).lower().removeprefix("field.").replace(".", "/")
    if cell := re.fullmatch(r"(.*covariance)/?\[(\d)[;,](\d)\]", text):
        width = 6 if re.search(r"(pose|twist)/covariance$", cell[1]) else 3
        text = f"{cell[1]}/{width * int(cell[2]) + int(cell[3])}"
    text = re.sub(r"covariance[/_\[]?(\d+)\]?$", r"covariance/\1", text)
    return "/".join(_SYNONYMS.get(part, part) for part in text.strip("/").split("/"))


def _spellings(field: str) -> tuple[str, str]:
    """Some versions of PlotJuggler write pose/pose once."""
    return field, re.sub(r"^(pose|twist)/\1/", r"\1/", field)


def _groups(names: list[str]) -> dict[str, tuple[str, dict[str, int]]]:
    """By topic, which may be empty: its type, and the column of each field that is of use."""
    paths = {_path(name): index for index, name in enumerate(names)}
    groups: dict[str, tuple[str, dict[str, int]]] = {}

    def columns(kind: str, prefix: str) -> dict[str, int]:
        spelt = ((k, prefix + s) for k in (*_fields(kind), *HEADER) for s in _spellings(k)[::-1])
        return {field: paths[path] for field, path in spelt if path in paths}

    for kind, needed in TYPES.items():
        for path in list(paths):
            spellings = _spellings(needed[0])[::-1]
            endings = (each for each in spellings if f"/{path}".endswith(f"/{each}"))
            options = [(path[: -len(each)], columns(kind, path[: -len(each)])) for each in endings]
            if options := [each for each in options if each[1].keys() >= {*needed}]:
                prefix, found = max(options, key=lambda each: len(each[1]))
                header = names[paths[path]].strip("/ ").replace(".", "/")
                topic = header[: len(prefix)] if header.lower().startswith(prefix) else prefix
                groups[topic] = kind, found
                paths = {k: v for k, v in paths.items() if v not in found.values()}
    return groups


def _frames(kind: str, texts: dict[str, str]) -> tuple[str, ...]:
    """PlotJuggler leaves texts out."""
    usual = "odom" if kind.endswith("Odometry") else "map" if "Pose" in kind else ""
    frame, child = texts.get("header/frame_id") or usual, texts.get("child_frame_id") or "base_link"
    return (frame, child) if kind.endswith("Odometry") else (frame,)


def _seconds(t: Vector) -> Vector:
    """rostopic counts nanoseconds. Near zero, as in simulation, they are told by being whole."""
    known = np.abs(t[np.isfinite(t) & (t != 0)])
    whole = len(known) > 1 and not (known % 1).any() and np.ptp(known) > 1e4 * len(known)
    return t * 1e-9 if whole or (len(known) and np.median(known) > LATEST_STAMP) else t


def _rows(kind: str, fields: Table, arrival: Vector | None) -> Matrix:
    blank = np.zeros(len(fields[TYPES[kind][0]]))
    stamp = _seconds(fields.get(STAMP, blank))
    if SECONDS in fields:
        stamp = fields[SECONDS] + 1e-9 * fields.get(NANOSECONDS, blank)
    arrival = stamp if arrival is None else _seconds(arrival)
    columns = [arrival, np.where(stamp > 0, stamp, arrival)]
    unstated = UNSTATED | ({"orientation_covariance/0": 0.0} if "orientation/w" in fields else {})
    for path, code in _fields(kind).items():
        column = fields.get(path, blank + unstated.get(path, 0.0))
        limits = {"b": (-128, 127), "B": (0, 255), "H": (0, 65535), "f": (-1e38, 1e38)}.get(code)
        whole = column if code in "df" else np.nan_to_num(column)
        columns.append(whole.clip(*limits) if limits else column)
    rows = np.column_stack(columns)
    timely = ((rows[:, :2] > 0) & (rows[:, :2] < LATEST_STAMP)).all(axis=1)
    rows = rows[timely & ~np.isnan(fields[TYPES[kind][0]])]
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    return np.asarray(rows[np.diff(rows[:, 1], prepend=-1.0) != 0])  # some exports fill the gaps
