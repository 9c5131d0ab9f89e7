"""The mapping file, which says what a CSV recording's headers leave open."""

import math
from pathlib import Path
from typing import Any, NamedTuple

from tandem_core.errors import InputError, blaming
from tandem_core.geodesy import on_earth
from tandem_core.parameter_files import Values, flatten
from tandem_core.parameters import suggestion
from tandem_core.sheets.layout import Column, Layout
from tandem_core.sheets.quantities import JOINT_KINDS, QUANTITIES, scale
from tandem_core.text_files import read_yaml
from tandem_fusion.config import make_config
from tandem_logs.columns import ACCEL, ATTITUDE, GYRO, MAG

GROUPS = {"gyro": GYRO, "accel": ACCEL, "mag": MAG, "attitude": ATTITUDE}
CHOICES: dict[str, dict[str, Any]] = {
    "axes": {"flu": False, "frd": True},
    "decimal": {"point": ".", "comma": ","},
    "dates": {"day_first": True, "month_first": False},
}
KEYS = ("file", "columns", "joints", "units", "clock", "origin", *CHOICES)


class TableMapping(NamedTuple):
    """Attributes:
    file: a name or pattern in the recording's folder; empty for the recording itself.
    clock: seconds to add, or two pairs of a time as written and the true time in seconds.
    origin: the latitude, longitude and height from which east, north and up count.
    joints: for a table of drives, each joint's column of each of `JOINT_KINDS`.
    alone: whether to leave out the columns that `layout` does not name.
    """

    file: str = ""
    layout: Layout = Layout()
    frd: bool = False
    clock: float | list[list[float]] = 0.0
    origin: list[float] | None = None
    joints: dict[str, dict[str, Column]] | None = None
    alone: bool = False


class Mapping(NamedTuple):
    tables: list[TableMapping]
    parameters: Values


def read_mapping(path: Path) -> Mapping:
    tree = read_yaml(path)
    if not (
        isinstance(tree, dict)
        and tree.keys() <= {"tables", "parameters"}
        and isinstance(tree.get("tables"), list)
        and tree["tables"]
        and isinstance(tree.get("parameters", {}), dict)
    ):
        raise InputError(
            f"{path}: a mapping has a list under 'tables:', and may have 'parameters:'"
        )
    tables = [_table(each, f"{path}, table {n}") for n, each in enumerate(tree["tables"], 1)]
    parameters = flatten(tree.get("parameters", {}), path)
    with blaming(path):
        if not any(table.joints for table in tables):
            make_config(parameters)
    return Mapping(tables, parameters)


def _table(entry: object, where: str) -> TableMapping:
    if not isinstance(entry, dict):
        raise InputError(f"{where}: must have some of {', '.join(KEYS)}")
    for key in entry.keys() - {*KEYS}:
        raise InputError(f"{where}: unknown key {key}{suggestion(str(key), list(KEYS))}")
    chosen = {}
    for key in CHOICES.keys() & entry.keys():
        if str(entry[key]).lower() not in CHOICES[key]:
            raise InputError(f"{where}: {key} must be {' or '.join(CHOICES[key])}")
        chosen[key] = CHOICES[key][str(entry[key]).lower()]
    origin = _numbers(entry["origin"], 3) if "origin" in entry else None
    if origin is not None and not (origin and on_earth(*origin)):
        raise InputError(f"{where}: origin must be [latitude, longitude, height]")
    columns, scales = _columns(entry, where), _scales(entry, where)
    layout = Layout(columns, scales, chosen.get("decimal", ""), chosen.get("dates"))
    clock = _clock(entry.get("clock", 0.0), where)
    file, frd = str(entry.get("file", "")), chosen.get("axes", False)
    return TableMapping(file, layout, frd, clock, origin, _joints(entry.get("joints", {}), where))


def _joints(given: object, where: str) -> dict[str, dict[str, Column]]:
    if isinstance(given, dict) and all(
        isinstance(kinds, dict)
        and kinds.keys() <= JOINT_KINDS.keys()
        and all(type(each) is str or (type(each) is int and each > 0) for each in kinds.values())
        for kinds in given.values()
    ):
        return {str(name): kinds for name, kinds in given.items()}
    raise InputError(f"{where}: each of joints takes a column for some of {', '.join(JOINT_KINDS)}")


def _by_quantity(entry: dict[Any, Any], key: str, where: str) -> dict[str, Any]:
    given = entry.get(key, {})
    if not isinstance(given, dict):
        raise InputError(f"{where}: {key} must name quantities, as in {key}: {{t: ...}}")
    for name in given.keys() - {*QUANTITIES, *GROUPS}:
        hint = suggestion(str(name), [*GROUPS, *QUANTITIES]) or "; docs/logs.md lists them"
        raise InputError(f"{where}: {key} has no quantity {name}{hint}")
    return given


def _columns(entry: dict[Any, Any], where: str) -> dict[str, list[Column]]:
    columns: dict[str, list[Column]] = {}
    for name, value in _by_quantity(entry, "columns", where).items():
        parts, names = value if isinstance(value, list) else [value], GROUPS.get(name, [name])
        if value in (None, "none"):
            columns |= {each: [] for each in names}
        elif not all(type(part) is str or (type(part) is int and part > 0) for part in parts):
            raise InputError(f"{where}: give {name} as headers, or as numbers from 1")
        elif len(parts) == len(names):
            columns |= {each: [part] for each, part in zip(names, parts, strict=True)}
        elif name == "t" and len(parts) == 2:
            columns[name] = parts
        else:
            raise InputError(f"{where}: {name} takes {len(names)} of the columns, not {len(parts)}")
    return columns


def _scales(entry: dict[Any, Any], where: str) -> dict[str, float]:
    scales = {}
    for name, unit in _by_quantity(entry, "units", where).items():
        for each in GROUPS.get(name, [name]):
            (factor,) = _numbers([unit], 1) or [scale(each, str(unit), where) or 0.0]
            if not factor:
                raise InputError(f"{where}: give {name} a unit, or a factor other than zero")
            scales[each] = factor
    return scales


def _clock(value: object, where: str) -> float | list[list[float]]:
    if offset := _numbers([value], 1):
        return offset[0]
    pairs = [_numbers(each, 2) for each in value] if isinstance(value, list) else []
    if len(pairs) == 2 and all(pairs):
        (written, true), (later_written, later_true) = pairs
        if (later_written - written) * (later_true - true) > 0:
            return pairs
    raise InputError(
        f"{where}: clock must be seconds to add, or two pairs of [time as written, true seconds]"
    )


def _numbers(value: Any, count: int) -> list[float]:
    """Empty unless `value` is a list of so many. YAML takes 1e-7 for text."""
    try:
        numbers = [float(str(each)) for each in value] if isinstance(value, list) else []
    except ValueError:
        return []
    return numbers if len(numbers) == count and all(map(math.isfinite, numbers)) else []
