"""Reads a track of t, lat, lon, alt from CSV as people export it."""

import csv
import re
from pathlib import Path

import numpy as np

from tandem_core.arrays import Matrix
from tandem_core.errors import InputError
from tandem_core.text_files import read_text
from tandem_fusion.config import on_earth

MAX_BYTES = 256 * 1024 * 1024
MAX_TITLE_ROWS = 50
COMMENT = re.compile(r"\s*#(?![A-Z/0]+[!?]|N/A|#*[,;\t])")  # but not a spreadsheet's #VALUE!
SPELLINGS = (
    ("t", "time", "stamp", "timestamp"),
    ("lat", "latitude"),
    ("lon", "lng", "longitude"),
    ("alt", "altitude", "height"),
)


def read_track(path: Path) -> Matrix:
    """(n, 4), by rising time: seconds, degrees, degrees, metres. Other columns are passed over."""
    lines = read_text(path, MAX_BYTES).split("\n")
    header, separator, columns = _find_header(path, lines)
    rows = []
    for number, line in enumerate(lines[header + 1 :], header + 2):
        cells = _cells(line, separator)
        units = number == header + 2 and not re.search(r"\d", line)
        if not any(cells) or units or COMMENT.match(line) or line == lines[header]:
            continue
        row = []
        for column, names in zip(columns, SPELLINGS, strict=True):
            cell = cells[column] if column < len(cells) else ""
            try:
                row.append(float(cell.replace(",", ".")))
            except ValueError:
                raise InputError(
                    f"{path}, line {number}: {names[0]} is {cell!r:.40}; write a plain number"
                ) from None
        if not (on_earth(*row[1:]) and 0 <= row[0] < 2**32):
            raise InputError(f"{path}, line {number}: needs seconds, degrees, degrees and metres")
        rows.append(row)
    if not rows:
        raise InputError(f"{path}: has a header but no rows")
    return np.array(sorted(rows))


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def _find_header(path: Path, lines: list[str]) -> tuple[int, str, list[int]]:
    for index, line in enumerate(lines[:MAX_TITLE_ROWS]):
        for separator in ",;\t| ":
            names = [
                re.sub(r"[(\[].*", "", cell).strip().lower()
                for cell in _cells(line.lstrip("#% "), separator)
            ]
            found = [
                [i for i, name in enumerate(names) if name in options] for options in SPELLINGS
            ]
            if all(found):
                if any(len(columns) > 1 for columns in found):
                    raise InputError(f"{path}, line {index + 1}: names a column twice; keep one")
                return index, separator, [columns[0] for columns in found]
    raise InputError(f"{path}: has no header row with the columns t, lat, lon and alt")
