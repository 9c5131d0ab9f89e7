"""Reads a track of t, lat, lon, alt from CSV as people export it."""

from pathlib import Path

import numpy as np

from tandem_core.arrays import Matrix
from tandem_core.errors import InputError
from tandem_core.geodesy import on_earth
from tandem_core.sheets.layout import Layout, read_quantities
from tandem_core.terminal import say

COLUMNS = "t", "lat", "lon", "alt"


def read_track(path: Path) -> Matrix:
    """(n, 4), by rising time: seconds, degrees, degrees, metres. Other columns are passed over."""
    reading = read_quantities(path, Layout(), COLUMNS)
    if len(reading.table) < len(COLUMNS):
        raise InputError(f"{path}: has no header row with the columns t, lat, lon and alt")
    rows = np.column_stack([reading.table[name] for name in COLUMNS])
    for line, (t, *place) in zip(reading.sheet.lines, rows.tolist(), strict=True):
        if not (on_earth(*place) and 0 <= t < 2**32):
            raise InputError(f"{path}, line {line:.0f}: needs seconds, degrees, degrees and metres")
    for text in reading.sheet.damage:
        say(f"warning: {text}")
    return rows[np.argsort(rows[:, 0], kind="stable")]
