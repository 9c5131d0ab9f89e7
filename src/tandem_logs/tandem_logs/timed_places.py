"""Reads the times and places of a GPX track, or of a receiver's NMEA."""

import math
from pathlib import Path

import numpy as np

from tandem_core.arrays import Matrix
from tandem_core.errors import InputError, blaming
from tandem_core.sheets import cells
from tandem_core.sheets.layout import DAY
from tandem_core.text_files import read_text
from tandem_drivers.framing import Framer
from tandem_drivers.gnss.parser import GnssParser
from tandem_drivers.gnss.readings import NONE, Solution
from tandem_route.files.reading import MAX_BYTES
from tandem_route.files.xml_routes import parse_xml


def read_gpx(path: Path) -> Matrix:
    """Rows of t, lat, lon and height, with NaN for what a point lacks."""
    text = read_text(path, MAX_BYTES).strip()
    with blaming(path):
        points = list(parse_xml(text).iter("trkpt"))
    rows = []
    for number, point in enumerate(points, 1):
        time, height = ((point.findtext(name) or "").strip() for name in ("time", "ele"))
        try:
            place = point.get("lat", ""), point.get("lon", ""), height
            rows.append([cells.seconds(time), *(cells.number(each, ".") for each in place)])
        except ValueError as error:
            raise InputError(f"{path}, point {number}: cannot read {str(error)!r:.60}") from None
    if all(math.isnan(row[0]) for row in rows):
        raise InputError(
            f"{path}: has no track points with times; a planned route cannot be predicted"
        )
    return np.array(rows)


def read_nmea(path: Path) -> Matrix:
    """Likewise. Where no sentence gives the date, times count from the first midnight."""
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path}: is over the limit of {MAX_BYTES >> 20} MiB for such a file")
    data, parser = path.read_bytes(), GnssParser()
    if data[:2] in (b"\xff\xfe", b"\xfe\xff") or data[1:4:2] == b"\0\0":  # as PowerShell saves
        data = read_text(path, MAX_BYTES).encode()
    framer = Framer(parser.FORMATS)
    frames = [*framer.feed(data + b"\n"), *framer.finish()]
    timed = [*(each for frame in frames for each in parser.take(frame, 0.0)), *parser.finish()]
    fixes = [e for e in timed if isinstance(e.reading, Solution) and e.reading.fix_type != NONE]
    rows = np.reshape([(e.device_time, *e.reading[1:4], e.reading.utc) for e in fixes], (-1, 5))
    rows = rows[np.isfinite(rows[:, 0])]
    if not len(rows):
        cause = f"{framer.corrupt} have a bad checksum" if framer.corrupt else "none has a fix"
        raise InputError(f"{path}: of its sentences, {cause}")
    t, dated = np.unwrap(rows[:, 0] % DAY, period=DAY), np.isfinite(rows[:, 4])
    days = np.round(np.median((rows[:, 4] - t)[dated]) / DAY) if dated.any() else 0.0
    return np.column_stack([t + DAY * days, rows[:, 1:4]])
