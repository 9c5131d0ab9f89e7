"""Reads KITTI's oxts data: a file of 30 numbers for each sample, or one file of them all."""

import math
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Vector
from tandem_core.errors import InputError
from tandem_core.sheets.sheet import COMMENT, MAX_BYTES, Sheet
from tandem_core.text_files import read_text
from tandem_logs.columns import ACCEL, GYRO, ColumnLog

WIDTH, MOST_SAMPLES, LONGEST_SAMPLE, FRAME_PERIOD, FIX_PERIOD = 30, 200_000, 4096, 0.1, 0.19
COLUMNS = {"lat": 0, "lon": 1, "alt": 2, "roll": 3, "pitch": 4, "yaw": 5}
COLUMNS |= {"v_north": 6, "v_east": 7, "v_up": 10, "sigma_h": 23, "sigma_v": 24}
COLUMNS |= dict(zip(ACCEL + GYRO, (11, 12, 13, 17, 18, 19), strict=True))
FUSED = "its fixes are the OXTS unit's own fused track, and were thinned to 5 Hz"


def oxts_folder(path: Path) -> Path | None:
    """Given a drive's folder, its oxts, or the data in that."""
    for each in (path / "oxts", path, *[path.parent] * (path.name == "data")):
        if (each / "data").is_dir() and any((each / "data").glob("0*.txt")):
            is_kitti = each.name.lower() == "oxts" or (each / "timestamps.txt").exists()
            return each if is_kitti else None
    return None


def is_oxts(sheet: Sheet) -> bool:
    """Of the tracking benchmark, which has one file for a drive."""
    numbered = re.fullmatch(r"\d+(\W*(\(\d+\)|copy))*", sheet.path.stem, re.IGNORECASE)
    return not sheet.names and sheet.width == WIDTH and bool(numbered)


def frame_numbers(sheet: Sheet) -> NDArray[np.int_]:
    """Of the rows that were read, from 0. A garbled row was a frame too, but a blank one is not."""
    if not sheet.damage:
        return np.arange(len(sheet.lines))
    lines = read_text(sheet.path, MAX_BYTES).split("\n")
    filled = [bool(re.search(r'[^\s,;|"]', each)) and not COMMENT.match(each) for each in lines]
    counted = np.cumsum(filled)[sheet.lines.astype(int) - 1]
    return np.asarray(counted - counted[0])


def frame_times(file: Path | None, count: int, remarks: list[str]) -> Vector:
    """Of so many samples, from that file, or else at KITTI's 10 Hz."""
    if file is None:
        remarks.append("it has no times, so its rows are taken to be 0.1 s apart")
        return FRAME_PERIOD * np.arange(count, dtype=float)
    sheet = Sheet(file, lambda cell: False, lines=_times_alone(file))
    t = sheet.read({"t": [0]})["t"]
    if len(t) != count:
        raise InputError(f"{file}: has {len(t)} times for {count} samples; copy the drive again")
    return t


def read_oxts(folder: Path) -> ColumnLog:
    files = sorted(each for each in (folder / "data").glob("*.txt") if each.stem.isdigit())
    if len(files) > MOST_SAMPLES:
        raise InputError(f"{folder}: has over {MOST_SAMPLES} samples; split it")
    if not (times := folder / "timestamps.txt").is_file():
        raise InputError(f"{times}: is missing, and the samples have no other times")
    lines = [" ".join(read_text(each, LONGEST_SAMPLE).split()) for each in files]
    return oxts_log(Sheet(folder / "data", lambda cell: False, lines=lines), times, len(files))


def oxts_log(sheet: Sheet, times: Path | None = None, count: int = 0) -> ColumnLog:
    if sheet.width != WIDTH:
        raise InputError(
            f"{sheet.path}: a sample has {sheet.width} numbers, and KITTI's have {WIDTH}"
        )
    table, remarks = sheet.read({name: [index] for name, index in COLUMNS.items()}), [FUSED]
    rows = sheet.lines.astype(int) - 1 if times else frame_numbers(sheet)
    t = frame_times(times, count or rows[-1] + 1, remarks)[rows]
    inertial = {"t": t} | {name: table.pop(name) for name in ACCEL + GYRO}
    roll, pitch, yaw = (table.pop(name) for name in ("roll", "pitch", "yaw"))
    fresh = np.diff((t - t[0]) // FIX_PERIOD, prepend=-1.0) != 0
    tables = [inertial, {name: column[fresh] for name, column in (table | {"t": t}).items()}]
    tables[1]["sigma_u"] = 2 * tables[1]["sigma_h"]
    if yaw.any():
        tables.append({"t": t, "roll": roll, "pitch": -pitch, "heading": math.pi / 2 - yaw})
    log = ColumnLog(sheet.path.parent if times else sheet.path, tables)
    log.settings, log.remarks = {"vehicle": "ground"}, remarks
    log.damage += sheet.damage
    return log


def _times_alone(file: Path) -> list[str]:
    """As a table of one column, which has no separator to find."""
    return [f"{line}\t0" if line.strip() else "" for line in read_text(file, 64 << 20).split("\n")]
