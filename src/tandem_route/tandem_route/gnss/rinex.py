"""What RINEX files of observations and of navigation data share. They are read as a stream."""

import calendar
import gzip
import io
import itertools
import math
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from tandem_core.errors import InputError
from tandem_core.text_files import encoding_of

GPS_EPOCH, LONGEST_LINE, LONGEST_HEADER, MOST_TITLE_LINES = 315964800, 4096, 10_000, 20
FIRST_LABEL, LAST_LABEL = "RINEX VERSION / TYPE", "END OF HEADER"
GZIP, OTHER_PACKINGS = b"\x1f\x8b", (b"\x1f\x9d", b"PK\x03\x04", b"BZh")


class Rinex(NamedTuple):
    """`header` has each label's lines. `body` is the lines after it, with their numbers."""

    version: float
    kind: str
    header: dict[str, list[str]]
    body: Iterator[tuple[int, str]]


def is_rinex(path: Path) -> bool:
    titles = itertools.islice(_lines(path, []), MOST_TITLE_LINES)
    return any("RINEX VERS" in line for line in titles)


def open_rinex(path: Path, damage: list[str]) -> Rinex:
    """Plain or gzipped. A file that breaks off is noted in `damage`."""
    lines, header = enumerate(_lines(path, damage), 1), defaultdict(list)
    for number, line in lines:
        label = line[60:].strip()
        if label.startswith("CRINEX"):
            raise InputError(f"{path}: is Hatanaka-compressed; unpack it with crx2rnx")
        header[label].append(line[:60])
        too_far = LONGEST_HEADER if FIRST_LABEL in header else MOST_TITLE_LINES
        if label == LAST_LABEL or number > too_far:
            break
    if FIRST_LABEL not in header or LAST_LABEL not in header:
        raise InputError(f"{path}: is not RINEX: it lacks the line {FIRST_LABEL} or {LAST_LABEL}")
    first = header[FIRST_LABEL][0]
    if not 2 <= (version := number_in(first[:9])) < 5:
        raise InputError(f"{path}: is RINEX {first[:9].strip()}; versions 2 to 4 are read")
    return Rinex(version, first[20], dict(header), lines)


def number_in(field: str) -> float:
    """NaN if there is none."""
    try:
        return float(field.replace("D", "E").replace("d", "E"))
    except ValueError:
        return math.nan


def seconds_of(date: Sequence[str]) -> float:
    """Since 1980, from year to second. Raises ValueError."""
    year, month, day, hour, minute = map(int, date[:5])
    year += 0 if year > 100 else 1900 if year >= 80 else 2000
    if not (1980 <= year < 2200 and 0 < day < 32 and len(date) > 5 and 0 <= float(date[5]) < 61):
        raise ValueError
    return calendar.timegm((year, month, day, hour, minute, 0)) - GPS_EPOCH + float(date[5])


def _lines(path: Path, damage: list[str]) -> Iterator[str]:
    try:
        with path.open("rb") as file:
            head = file.read(4)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if head.startswith(OTHER_PACKINGS):
        raise InputError(f"{path}: is an archive; unpack it")
    stream = gzip.GzipFile(path) if head.startswith(GZIP) else path.open("rb")
    encoding = "utf-8" if head.startswith(GZIP) else encoding_of(head)
    # Columns count bytes, so an accent in a comment must stay as wide as it was written.
    encoding = "latin-1" if encoding == "utf-8" else encoding
    with io.TextIOWrapper(stream, encoding, errors="replace") as text:
        try:
            while line := text.readline(LONGEST_LINE):
                yield line.rstrip("\n\x1a")
        except (OSError, EOFError, zlib.error):
            damage.append(f"{path}: is damaged or cut short; it was read up to there")
