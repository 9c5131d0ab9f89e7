"""Which of a sheet's columns holds each quantity, and in which unit."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tandem_core.arrays import Vector
from tandem_core.errors import InputError
from tandem_core.parameters import suggestion
from tandem_core.sheets.quantities import QUANTITIES, letters, name_and_unit, recognise, scale
from tandem_core.sheets.sheet import Sheet

Column = int | str
"""A number from 1, or a header."""
GPS_EPOCH, WEEK, DAY = 315964800, 604800, 86400


@dataclass(frozen=True)
class Layout:
    """What a mapping says of one table; the header says the rest.

    Attributes:
        columns: several for one quantity are joined, as a date and a time; none leaves it out.
        scales: into SI units.
    """

    columns: dict[str, list[Column]] = field(default_factory=dict)
    scales: dict[str, float] = field(default_factory=dict)
    decimal: str = ""
    day_first: bool | None = None


@dataclass
class Reading:
    """`table` is in SI units, but for the quantities in `unitless`, which are as written."""

    sheet: Sheet
    table: dict[str, Vector]
    unitless: set[str]


def read_quantities(path: Path, layout: Layout, wanted: Collection[str] = QUANTITIES) -> Reading:
    """Those of `wanted` that the file holds."""
    given = {
        _key(name) for names in layout.columns.values() for name in names if isinstance(name, str)
    }
    sheet = Sheet(
        path,
        lambda cell: bool(recognise(cell)) or (bool(cell) and _key(cell) in given),
        layout.decimal,
        layout.day_first,
    )
    # RTKLIB heads a GPS week and its seconds with the one name.
    weeks = sheet.names[:1] == ["GPST"] and sheet.width == len(sheet.names) + 1
    if weeks:
        sheet.names.insert(0, "week")
    columns = {name: at for name, at in _columns(sheet, layout, wanted).items() if at}
    if not columns:
        return Reading(sheet, {}, set())
    table, unitless = sheet.read(columns | ({"week": [0]} if weeks else {})), set()
    for name, at in columns.items():
        if name == "t" and weeks:
            table["t"] += GPS_EPOCH + WEEK * table.pop("week")
        elif name == "t" and sheet.holds_times(at):
            known = np.isfinite(table["t"])
            if table["t"][known].max(initial=0) <= DAY:  # times of day start again at midnight
                table["t"][known] = np.unwrap(table["t"][known], period=DAY)
        elif factor := layout.scales.get(name) or _stated_scale(sheet, name, at[0]):
            table[name] = table[name] * factor
        else:
            unitless.add(name)
    return Reading(sheet, table, unitless)


def _key(column: Column) -> str:
    return "".join(str(column).casefold().split())


def _columns(sheet: Sheet, layout: Layout, wanted: Collection[str]) -> dict[str, list[int]]:
    given = {name: [index_of(sheet, each) for each in at] for name, at in layout.columns.items()}
    taken, found = {index for at in given.values() for index in at}, dict[str, list[int]]()
    for index, header in enumerate(sheet.names):
        name, _ = recognise(header) or ("", "")
        if name not in wanted or name in given or index in taken:
            continue
        if name in found:
            raise InputError(
                f"{sheet.path}, line {sheet.header_line}: names a column twice, "
                f"{sheet.names[found[name][0]]!r} and {header!r} for {name}; "
                "keep one, or choose in a mapping"
            )
        found[name] = [index]
    dates = [index for index, header in enumerate(sheet.names) if letters(header) == "date"]
    if dates and "t" not in given and sheet.holds_times(found.get("t", dates[:1])):
        found["t"] = dates[:1] + found.get("t", [])
    named = found or any(isinstance(each, str) for at in layout.columns.values() for each in at)
    if named and sheet.sampled(sheet.width - 1) and sheet.width > len(sheet.names):
        raise InputError(
            f"{sheet.path}: its rows have {sheet.width} cells, but its header has "
            f"{len(sheet.names)}; name every column, and quote any decimal commas"
        )
    found |= given
    for name, hemispheres in (("lat", {"N", "S"}), ("lon", {"E", "W"})):
        if found.get(name) and set() < sheet.sampled(found[name][0] + 1) <= hemispheres:
            found[name] = [found[name][0], found[name][0] + 1]
    return found


def index_of(sheet: Sheet, column: Column) -> int:
    if isinstance(column, int):
        if column > max(sheet.width, len(sheet.names)):
            raise InputError(f"{sheet.path}: has {sheet.width} columns, so no column {column}")
        return column - 1
    for names in (sheet.names, [name_and_unit(name)[0] for name in sheet.names]):
        matching = [index for index, name in enumerate(names) if _key(name) == _key(column)]
        if len(matching) > 1:
            raise InputError(f"{sheet.path}: has two columns {column!r}; give the number of one")
        if matching:
            return matching[0]
    hint = suggestion(column, sheet.names) or "; correct the mapping, or give the column's number"
    raise InputError(f"{sheet.path}: has no column {column!r}{hint}")


def _stated_scale(sheet: Sheet, name: str, index: int) -> float | None:
    header = sheet.names[index] if index < len(sheet.names) else ""
    quantity, unit = recognise(header) or ("", "")
    unit = unit if quantity == name else name_and_unit(header)[1]
    unit = unit or (sheet.units[index] if index < len(sheet.units) else "")
    return scale(name, unit, f"{sheet.path}, column {index + 1}")
