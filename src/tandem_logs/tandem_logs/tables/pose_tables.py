"""Reads poses from a table: with a header or a mapping, or in TUM's or KITTI's layout."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from tandem_core.arrays import Matrix, Vector
from tandem_core.errors import InputError
from tandem_core.records import Fix
from tandem_core.rotations import from_rpy
from tandem_core.sheets.layout import Column, Layout
from tandem_core.sheets.quantities import DEGREE, TIME, letters, name_and_unit, recognise, scale
from tandem_core.sheets.sheet import Sheet
from tandem_logs.columns import ATTITUDE
from tandem_logs.tables.csv_log import read_mapped, set_clock
from tandem_logs.tables.kitti import frame_numbers, frame_times
from tandem_logs.tables.mapping import TableMapping
from tandem_predict.sources import Placer

POSITION, QUATERNION, ANGLES = ("x", "y", "z"), ("qx", "qy", "qz", "qw"), ("roll", "pitch", "yaw")
SPELLINGS = {
    **{
        a: rf"{a}|(t|p|pos|position|prs[rs]){a}|{word}"
        for a, word in zip("xyz", ("east(ing)?", "north(ing)?", "up|heave"), strict=True)
    },
    **{q: rf"{q}|(quat|orientation|qrs){q[1]}" for q in QUATERNION},
    **{name: name for name in (*ANGLES, "down")},
}
UNITS = dict.fromkeys((*POSITION, "down"), "east") | dict.fromkeys(ANGLES, "position")
"""The quantity whose units each has."""
ALIASES = {"east": "x", "north": "y", "up": "z"}
KITTI_WIDTH = 12
MEND = "it needs the columns t, x, y and z; or t, lat, lon and alt; or a --mapping"


def on_the_map(places: Matrix, placer: Placer, remarks: list[str]) -> Matrix:
    placed = (placer.place(Fix(0.0, "", *place)) for place in places.tolist())
    positions = np.array([(np.nan,) * 3 if isinstance(p, str) else p.position for p in placed])
    remarks.append(f"x, y and z are east, north and up of {list(placer.datum)}")
    return positions


def _kind(header: str) -> tuple[str, str] | None:
    """The column's meaning and its unit."""
    name, unit = name_and_unit(header[:80])
    suffixed = re.fullmatch(r"(.*)[ _](m|cm|mm|ft|deg|rad)", name, re.IGNORECASE)
    name, unit = (suffixed[1], suffixed[2]) if suffixed else (name, unit)
    found = (key for key, pattern in SPELLINGS.items() if re.fullmatch(pattern, letters(name)))
    return next(((key, unit) for key in found), None)


def _layout(sheet: Sheet) -> Layout:
    if not sheet.names:
        if sheet.width not in (3, 4, 8) or len(sheet.last_title) == sheet.width:
            raise InputError(f"{sheet.path}: has no header that is recognised; {MEND}")
        numbered = zip(("t", *POSITION, *QUATERNION), range(1, sheet.width + 1), strict=False)
        columns: dict[str, list[Column]] = {name: [number] for name, number in numbered}
        return Layout(columns, dict.fromkeys(columns.keys() - {"t"}, 1.0))
    layout = Layout()
    for index, header in enumerate(sheet.names):
        if found := _kind(header):
            name, unit = found[0], found[1] or "".join(sheet.units[index : index + 1])
            if name in layout.columns:
                raise InputError(f"{sheet.path}: has two columns for {name}; keep one")
            factor = scale(UNITS[name], unit, f"{sheet.path}, {header}") if name in UNITS else 1.0
            layout.columns[name], layout.scales[name] = [header], factor or 1.0
    return layout


def _merged(sheet: Sheet, given: Layout) -> Layout:
    """A mapping wins over the header."""
    found = _layout(sheet) if sheet.names or not given.columns else Layout()
    columns = {ALIASES.get(name, name): each for name, each in given.columns.items()}
    scales = {ALIASES.get(name, name): each for name, each in given.scales.items()}
    kept = {name: factor for name, factor in found.scales.items() if name not in columns}
    return replace(given, columns=found.columns | columns, scales=kept | scales)


def _from_kitti(sheet: Sheet) -> tuple[Matrix, list[str]]:
    """Rows of a 3 by 4 matrix. The times are in the benchmark's other folder, if anywhere."""
    path, remarks = sheet.path, ["it was read as KITTI's poses, whose z is forward and y down"]
    places = path.with_name("times.txt"), path.parent.parent / "sequences" / path.stem / "times.txt"
    table = sheet.read({str(index): [index] for index in range(KITTI_WIDTH)})
    poses = np.column_stack(list(table.values())).reshape(-1, 3, 4)
    turns = poses[:, :, :3]
    orthogonal = np.allclose(turns @ turns.transpose(0, 2, 1), np.eye(3), atol=0.01)
    if not orthogonal or (np.linalg.det(turns) < 0).any():
        raise InputError(f"{path}: has 12 columns and no header, but not KITTI's poses; {MEND}")
    rows = frame_numbers(sheet)
    t = frame_times(next(filter(Path.is_file, places), None), rows[-1] + 1, remarks)[rows]
    rotations = Rotation.from_matrix(turns).as_quat()
    return np.column_stack([t, poses[:, :, 3], rotations]), remarks + sheet.damage


def read_pose_table(path: Path, placer: Placer, given: TableMapping) -> tuple[Matrix, list[str]]:
    columns = given.layout.columns.values()
    mapped = {letters(each) for parts in columns for each in parts if isinstance(each, str)}

    def is_name(cell: str) -> bool:
        return bool(_kind(cell) or recognise(cell) or letters(cell) in mapped)

    sheet = Sheet(path, is_name, given.layout.decimal, given.layout.day_first)
    if not (sheet.names or given.layout.columns) and sheet.width == KITTI_WIDTH:
        return _from_kitti(sheet)
    layout = _merged(sheet, given.layout)
    named = layout.columns.keys()
    local = bool(named & {"x", "y"})
    wanted = ["t"] + ["lat", "lon"] * (not local) + ["alt"] * (not named & {"z", "down"})
    reading = read_mapped(path, given._replace(layout=layout), wanted)
    table, remarks = reading.table, list(reading.sheet.damage)
    if not (sheet.names or given.layout.columns):
        remarks.append(f"it has no header, so its columns are taken for {', '.join(named)}")
    if "t" in reading.unitless:
        table["t"] = _in_seconds(table["t"], remarks)
    if "t" in table:
        set_clock(reading, given)
    if "heading" in table:  # as an autopilot has them
        table |= {name: table[name] * DEGREE for name in reading.unitless & {*ATTITUDE}}
        table["yaw"] = np.pi / 2 - table["heading"]
        table |= {"pitch": -table["pitch"]} if "pitch" in table else {}
    heights = table.get("z", -table["down"] if "down" in table else table.get("alt"))
    geodetic = not local and {"lat", "lon"} <= table.keys()
    if "t" not in table or not (local or geodetic or named & {"z", "down"}):
        raise InputError(f"{path}: {MEND}")
    axes = [table.get("lat" if geodetic else "x"), table.get("lon" if geodetic else "y"), heights]
    absent = [name for name, values in zip(POSITION, axes, strict=True) if values is None]
    remarks += [f"it has no column {name}, which is taken as zero" for name in absent]
    positions = np.column_stack([0 * table["t"] if each is None else each for each in axes])
    if geodetic:
        positions = on_the_map(positions, placer, remarks)
    has_unit = any(found[0] in ANGLES and found[1] for h in sheet.names if (found := _kind(h)))
    rotations = _rotations(path, table, has_unit or bool(sheet.units or given.layout.scales))
    return np.column_stack([table["t"], positions, rotations]), remarks


def _in_seconds(t: Vector, remarks: list[str]) -> Vector:
    """A time since 1970 shows its unit by its size."""
    middle = np.median(t[np.isfinite(t)]) if np.isfinite(t).any() else 0.0
    for spellings, factor in TIME.items():
        if factor < 1 and 5e8 < middle * factor < 2**32:
            remarks.append(f"t has no unit, and was read in {spellings.split()[0]}")
            return t * factor
    return t


def _rotations(path: Path, table: dict[str, Vector], has_unit: bool) -> Matrix:
    count = len(table["t"])
    if "qw" in table or not table.keys() & ANGLES:
        return np.column_stack([table.get(name, np.full(count, np.nan)) for name in QUATERNION])
    angles = np.column_stack([table.get(name, np.zeros(count)) for name in ANGLES])
    angles[~np.isfinite(angles)] = np.nan
    if not has_unit and (np.abs(angles) > 2 * np.pi + 1e-3).any():
        raise InputError(f"{path}: its angles are no radians; name their unit, as in yaw (deg)")
    return np.array([from_rpy(*each) for each in angles.tolist()]).reshape(-1, 4)
