"""Picks the reader for a recording."""

import contextlib
import re
import zipfile
from pathlib import Path

from tandem_core.errors import InputError
from tandem_core.text_files import encoding_of
from tandem_logs.bags.reader import SUFFIXES, Bag
from tandem_logs.recording import Recording
from tandem_logs.tables.kitti import oxts_folder, read_oxts
from tandem_logs.unpacking import Scratch

FLIGHT_LOGS, TABLE_SUFFIXES = (".ulg", ".bin", ".tlog"), (".csv", ".tsv", ".txt", ".pos", ".dat")
ULOG_MARK, DATAFLASH_MARKS = b"ULog\x01\x125", (b"\xa3\x95", b"FMT, ")
BAG_MARKS = (b"\x89MCAP", b"SQLite format", b"#ROSBAG")
PACKED_MARKS = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"MATLAB", b"\x93NUMPY")
PACKED = "is an archive or a workbook; unpack it, or export it as CSV"
GPX, NMEA, _NO_IMU = (
    "a GPX track",
    "a receiver's NMEA",
    "it has no IMU, but tandem predict reads it",
)
_OTHER_TEXTS = {
    GPX: (r"(?s)\A(<.*)?<gpx\b", _NO_IMU),
    NMEA: (r"\$G[A-Z](GGA|RMC|GNS),", _NO_IMU),
    "a Git LFS pointer": (r"\Aversion https://git-lfs", "fetch the file with git lfs pull"),
    "a web page": (r"(?i)\A<(!doctype )?html", "download the recording itself"),
    "XML": (r"\A<\?xml", "export it as CSV"),
    "JSON": (r'\A(\[\s*)?\{\s*"', "export it as CSV"),
    "RINEX": (r"\A.*RINEX VERSION / TYPE", "tandem route reads it"),
    "the text of a topic's echo": (r"\Aheader: *\n", "record a bag, or use rostopic echo -p"),
}
"""Text that is no table: the pattern that marks each kind, and what to do with it."""


def open_recording(path: Path, mapping: Path | None = None) -> Recording:
    """By content where the format marks it, and else by name."""
    if path.suffix.lower() == ".zip" and zipfile.is_zipfile(path):
        return _zipped(path, mapping)
    head = _head(path)
    flight_log = head.startswith((ULOG_MARK, *DATAFLASH_MARKS))
    bag = head.startswith(BAG_MARKS) or _is_named_as_bag(path)
    telemetry = _is_telemetry(path, head) and not head.startswith(BAG_MARKS)
    if mapping and (flight_log or bag or telemetry):
        raise InputError(f"{path}: names its own contents; --mapping is for CSV files")
    if head.startswith(ULOG_MARK):
        from tandem_logs.flight.ulog import read_ulog

        return read_ulog(path)
    if flight_log:
        from tandem_logs.flight.dataflash import read_dataflash

        return read_dataflash(path, binary=head.startswith(DATAFLASH_MARKS[0]))
    if telemetry:
        from tandem_logs.flight.tlog import TelemetryLog

        return TelemetryLog(path)
    if path.suffix.lower() in FLIGHT_LOGS and path.is_file():
        raise InputError(
            f"{path}: does not start as a ULog or a DataFlash log does; "
            "copy the log from the autopilot's card"
        )
    if not (bag or mapping) and (oxts := oxts_folder(path)):
        return read_oxts(oxts)
    if bag or not (mapping or table_files(path)):
        return Bag(path)
    from tandem_logs.tables.reading import read_tables

    if not mapping and (kind := text_kind(path)):
        raise no_recording(path, kind)
    return read_tables(path, table_files(path), mapping)


def text_kind(path: Path) -> str:
    """What a file of text is if it is no table, such as GPX or NMEA; else empty."""
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        head = file.read(4096)
    text = head.decode(encoding_of(head), errors="replace").lstrip()
    return next((kind for kind, (mark, _) in _OTHER_TEXTS.items() if re.search(mark, text)), "")


def no_recording(path: Path, kind: str) -> InputError:
    return InputError(f"{path}: is {kind}; {_OTHER_TEXTS[kind][1]}")


def _zipped(path: Path, mapping: Path | None) -> Recording:
    """Phones export their tables so."""
    scratch = Scratch()
    if not (folder := scratch.unzip(path, TABLE_SUFFIXES)):
        raise InputError(f"{path}: {PACKED}")
    try:
        recording = open_recording(folder, mapping)
    except InputError as error:
        raise InputError(str(error).replace(str(folder), str(path))) from None
    recording.path = path
    recording.damage = [each.replace(str(folder), str(path)) for each in recording.damage]
    return recording


def is_table(path: Path) -> bool:
    """Whether it is one file of text, and no bag or flight log."""
    marked = (head := _head(path)).startswith((ULOG_MARK, *DATAFLASH_MARKS, *BAG_MARKS))
    marked |= _is_telemetry(path, head)
    return path.is_file() and not marked and not _is_named_as_bag(path)


def is_recording(path: Path) -> bool:
    """Whether it is a bag or a flight log, among whatever else a folder holds."""
    if path.is_dir():
        holds_bag = any(each.suffix.lower() in SUFFIXES for each in path.iterdir())
        return holds_bag or bool(oxts_folder(path))
    if path.suffix.lower() == ".log":  # the name of much else
        with contextlib.suppress(InputError):
            return _head(path).startswith(DATAFLASH_MARKS)
    return path.suffix.lower() in (*SUFFIXES, *FLIGHT_LOGS)


def _is_telemetry(path: Path, head: bytes) -> bool:
    """Its first packet follows a time in microseconds."""
    marked = head[:1] == b"\0" and head[8:9] in (b"\xfd", b"\xfe")
    return marked or (path.suffix.lower() == ".tlog" and path.is_file())


def _head(path: Path) -> bytes:
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if path.is_dir():
        return b""
    with path.open("rb") as file:
        head = file.read(16)
    if head.startswith(PACKED_MARKS):
        raise InputError(f"{path}: {PACKED}")
    return head


def table_files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    named = (file for file in path.iterdir() if file.suffix.lower() in TABLE_SUFFIXES)
    return sorted(file for file in named if file.is_file() and not file.name.startswith("."))


def _is_named_as_bag(path: Path) -> bool:
    files = list(path.iterdir()) if path.is_dir() else [path]
    return any(file.suffix.lower() in SUFFIXES or file.name == "metadata.yaml" for file in files)
