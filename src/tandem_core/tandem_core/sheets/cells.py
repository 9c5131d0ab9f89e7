"""Numbers and times, however they are spelt. Both parsers raise ValueError."""

import datetime
import functools
import math
import re
import unicodedata
from collections.abc import Iterable

from dateutil import parser as dates

EMPTY = {"", "-", "na", "n/a", "#n/a", "nan", "-nan", "none", "null"}
_GAPS = re.compile("[ '\N{RIGHT SINGLE QUOTATION MARK}\N{NARROW NO-BREAK SPACE}](?=\\d{3})")
_NUMBER = re.compile(r"[-+]?[\d.,]*\d[.,]?(e[-+]?\d+)?", re.IGNORECASE)
_CLOCK = re.compile(
    r"(?<![\d:+])T?(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?(?:\s*([AP])\.?M\b\.?)?", re.IGNORECASE
)


class AmbiguousError(ValueError):
    """The text reads two ways. The message says how to settle that."""


def is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_GAPS.sub("", cell)) or (len(cell) < 40 and is_time(cell)))


def is_time(cell: str) -> bool:
    return _CLOCK.search(cell) is not None and not re.search(r"[;|\t]|,.*,", cell)


def decimal_mark(cells: Iterable[str]) -> str:
    """A point or a comma; empty if a comma could as well set off thousands, as in 1,234."""
    votes, commas = {".": 0, ",": 0}, False
    for cell in cells:
        cell = _GAPS.sub("", cell)
        if _NUMBER.fullmatch(cell) and (marks := re.findall("[.,]", cell)):
            commas |= "," in marks
            grouped = re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*", cell)
            votes[marks[-1]] += not grouped
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    return "" if commas else "."


def number(cell: str, decimal: str) -> float:
    """NaN for an empty cell."""
    if cell.lower() in EMPTY:
        return math.nan
    cell = _GAPS.sub("", unicodedata.normalize("NFKC", cell).removeprefix("'"))
    if "," in cell and not decimal:
        raise AmbiguousError("a mapping must say decimal: comma, or decimal: point")
    group = "." if decimal == "," else ","
    if group in cell:
        if not re.match(rf"[-+]?[1-9]\d{{0,2}}([{group}]\d{{3}})+($|[{decimal}])", cell):
            raise ValueError(cell)
        cell = cell.replace(group, "")
    if "_" in cell:
        raise ValueError(cell)
    return float(cell.replace(",", "."))


def degrees(cell: str, decimal: str) -> float:
    """A number, and perhaps its hemisphere."""
    found = re.fullmatch(r"(.*?)[ °]*([NSEW]?)", cell.upper())
    if not found or cell.lower() in EMPTY:
        return math.nan
    value = number(found[1], decimal)
    return -abs(value) if found[2] in ("S", "W") else value


def seconds(cell: str, day_first: bool | None = None) -> float:
    """Since 1970 if it has a date, and else since midnight. Without a zone it is UTC."""
    if cell.lower() in EMPTY:
        return math.nan
    clock = _CLOCK.search(cell)
    if not clock:
        raise ValueError(cell)
    hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4].upper() == "P")
    if hour > 24 or minute > 59 or second >= 61:
        raise ValueError(cell)
    day = _midnight(cell[: clock.start()].strip(" _,"), cell[clock.end() :].strip(), day_first)
    return day + 3600 * hour + 60 * minute + second


@functools.lru_cache(maxsize=64)
def _midnight(before: str, after: str, day_first: bool | None) -> float:
    if not before and after in ("", "Z"):
        return 0.0
    if re.search(r"\b(?!UTC|GMT)[A-Z]{3,5}\b", after):
        raise AmbiguousError("write its zone as an offset, such as +02:00")
    if re.match(r"\d{4}", before):
        orders = [False]
    elif day_first is None:
        orders = [True] if re.match(r"\d+\.\d+\.", before) else [True, False]
    else:
        orders = [day_first]
    # dateutil reads GMT+2 as POSIX does, two hours behind.
    text = f"{before} 00:00:00 {re.sub('(UTC|GMT)(?=[-+])', '', after)}"
    try:
        days = {
            dates.parse(text, default=datetime.datetime(year, 1, 1), dayfirst=order)
            for order in orders
            for year in (1980, 1984)  # a date without a year comes out twice
        }
    except OverflowError:
        raise ValueError(text) from None
    if len({day.year for day in days}) > 1:
        raise ValueError(text)
    if len(days) > 1:
        raise AmbiguousError("a mapping must say dates: day_first, or dates: month_first")
    (day,) = days
    return float(day.replace(tzinfo=day.tzinfo or datetime.timezone.utc).timestamp())
