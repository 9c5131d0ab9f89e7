"""Reads a bag file from the front, up to the point where it is cut short or damaged.

A recorder writes its index last, so a power cut leaves a file that indexed readers refuse.
"""

import bz2
import contextlib
import io
import sqlite3
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import lz4.frame

from tandem_logs.topic import Message, Topic
from tandem_logs.unpacking import zstd

MAX_RECORD = 1 << 28
MCAP_MAGIC, ROS1_MAGIC, SQLITE_MAGIC = b"\x89MCAP0\r\n", b"#ROSBAG V2.0\n", b"SQLite format 3\0"
DECOMPRESSORS: dict[bytes, Any] = {
    b"zstd": zstd.ZstdDecompressor,
    b"lz4": lz4.frame.LZ4FrameDecompressor,
    b"bz2": bz2.BZ2Decompressor,
}
DAMAGE = struct.error, LookupError, ValueError, OSError, RuntimeError, sqlite3.Error, zstd.ZstdError


def salvage(path: Path) -> Iterator[Message]:
    """The messages before the damage, in the order they were written."""
    with contextlib.suppress(*DAMAGE), path.open("rb") as file:
        start = file.read(len(SQLITE_MAGIC))
        if start.startswith(MCAP_MAGIC):
            file.seek(len(MCAP_MAGIC))
            yield from _mcap(file, {}, {})
        elif start.startswith(ROS1_MAGIC):
            file.seek(len(ROS1_MAGIC))
            yield from _ros1(file, {})
        elif start == SQLITE_MAGIC:
            yield from _sqlite(path)


def _read(file: BinaryIO, size: int, whole: bool = True) -> bytes:
    data = file.read(min(size, MAX_RECORD))
    if whole and len(data) < size:
        raise ValueError("cut short")
    return data


def _sized(file: BinaryIO) -> bytes:
    return _read(file, struct.unpack("<I", file.read(4))[0])


def _chunk(compression: bytes, data: bytes) -> BinaryIO:
    if compression not in (b"", b"none"):
        data = DECOMPRESSORS[compression]().decompress(data, MAX_RECORD)
    return io.BytesIO(data)


def _ros2_name(type_name: str) -> str:
    return type_name if "/msg/" in type_name else type_name.replace("/", "/msg/", 1)


def _mcap(
    file: BinaryIO, schemas: dict[int, str], topics: dict[int, Topic], nested: bool = False
) -> Iterator[Message]:
    schema, channel, message, chunk, data_end = 3, 4, 5, 6, 15
    while head := file.read(9):
        opcode, size = struct.unpack("<BQ", head)
        if opcode in (0, data_end):
            return
        body = io.BytesIO(_read(file, size, whole=opcode != chunk))
        if opcode == schema:
            (number,) = struct.unpack("<H", body.read(2))
            schemas[number] = _ros2_name(_sized(body).decode())
        elif opcode == channel:
            number, schema_number = struct.unpack("<HH", body.read(4))
            name, encoding = _sized(body).decode(), _sized(body)
            kind = schemas.get(schema_number, "") if encoding in (b"cdr", b"ros1") else ""
            topics[number] = Topic(name, kind, encoding == b"ros1")
        elif opcode == message:
            number, recorded = struct.unpack("<H4xQ8x", body.read(22))
            yield topics[number], recorded, body.read()
        elif opcode == chunk and not nested:
            body.seek(28)
            compression = _sized(body)
            body.seek(8, io.SEEK_CUR)
            yield from _mcap(_chunk(compression, body.read()), schemas, topics, nested=True)


def _fields(data: bytes) -> dict[bytes, bytes]:
    header, fields = io.BytesIO(data), {}
    while header.tell() < len(data):
        name, _, value = _sized(header).partition(b"=")
        fields[name] = value
    return fields


def _ros1(file: BinaryIO, topics: dict[bytes, Topic], nested: bool = False) -> Iterator[Message]:
    message, chunk, connection = b"\x02", b"\x05", b"\x07"
    while head := file.read(4):
        fields = _fields(_read(file, struct.unpack("<I", head)[0]))
        # A chunk that was never closed has size zero, so its records follow as if outside it.
        data = _read(file, struct.unpack("<I", file.read(4))[0], whole=fields[b"op"] != chunk)
        if fields[b"op"] == connection:
            kind = _ros2_name(_fields(data)[b"type"].decode())
            topics[fields[b"conn"]] = Topic("/" + fields[b"topic"].decode().lstrip("/"), kind, True)
        elif fields[b"op"] == message:
            seconds, nanoseconds = struct.unpack("<II", fields[b"time"])
            yield topics[fields[b"conn"]], seconds * 10**9 + nanoseconds, data
        elif fields[b"op"] == chunk and not nested:
            yield from _ros1(_chunk(fields[b"compression"], data), topics, nested=True)


def _sqlite(path: Path) -> Iterator[Message]:
    uri = path.resolve().as_uri() + "?mode=ro&immutable=1"
    with contextlib.closing(sqlite3.connect(uri, uri=True)) as database:
        database.execute("PRAGMA writable_schema=ON")  # opens a file shorter than its header says
        rows = database.execute("SELECT id, name, type FROM topics")
        topics = {number: Topic(name, kind) for number, name, kind in rows}
        messages = database.execute("SELECT topic_id, timestamp, data FROM messages")
        for number, recorded, data in messages:
            yield topics[number], int(recorded), data or b""
