"""Reads one table of drives, with columns such as `elbow current (mA)`, as JointState messages."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from tandem_core.arrays import Table
from tandem_core.errors import InputError
from tandem_core.records import Joints
from tandem_core.sheets.layout import Column, index_of
from tandem_core.sheets.quantities import JOINT_KINDS, letters, name_and_unit, recognise, scale
from tandem_core.sheets.sheet import Sheet
from tandem_fault.config import MAX_JOINTS
from tandem_fault.sampler import INPUTS, LATEST_STAMP, LOADS, STATES, VOLTAGES
from tandem_logs.recording import Recording
from tandem_logs.tables.csv_log import files_named, read_mapped, reversal, set_clock
from tandem_logs.tables.guesses import settle_units
from tandem_logs.tables.mapping import Mapping, TableMapping
from tandem_logs.topic import Message, Topic
from tandem_ros import encode

SPELLINGS = {
    "position": "position|pos|angle",
    "velocity": "velocity|vel|speed",
    "current": "current|cur|effort",
    "voltage": "voltage|volts?",
    "load": "load",
}
# The kinds in each input's position, velocity and effort.
FIELDS = {
    STATES: ("position", "velocity", "current"),
    VOLTAGES: ("", "", "voltage"),
    LOADS: ("", "", "load"),
}
JointColumns = dict[str, dict[str, Column]]


class JointTable(Recording):
    """`table` has `t`, and a column for each `KIND of JOINT` that is known."""

    def __init__(self, path: Path, table: Table, joints: Collection[str]) -> None:
        super().__init__(path)
        order = np.argsort(table["t"], kind="stable")
        order = order[(table["t"][order] > 0) & (table["t"][order] < LATEST_STAMP)]
        self._t, self._names = table["t"][order], tuple(joints)
        self._fields = {}
        for name, kinds in FIELDS.items():
            columns = [[table.get(f"{kind} of {joint}") for joint in joints] for kind in kinds]
            lists = [
                np.column_stack([self._t * np.nan if c is None else c[order] for c in each])
                if any(column is not None for column in each)
                else np.empty((len(order), 0))
                for each in columns
            ]
            if lists[2].size:
                topic = Topic("/" + INPUTS[name], encode.message_type(Joints))
                self._fields[topic], self.counts[topic] = lists, len(order)
        if not self.counts:
            raise InputError(f"{path}: has no row with a time between 0 and 2³¹ s")

    def messages(self, topics: Collection[Topic]) -> Iterator[Message]:
        chosen = {topic: lists for topic, lists in self._fields.items() if topic in topics}
        for row, t in enumerate(self._t.tolist()):
            for topic, lists in chosen.items():
                values = [tuple(each[row].tolist()) for each in lists]
                if not np.isnan(np.concatenate(values)).all():
                    yield topic, round(t * 1e9), encode.encode(Joints(t, "", self._names, *values))


def read_joint_table(path: Path, mapping: Mapping) -> JointTable | None:
    """None if it is no table of drives."""
    table = next((each for each in mapping.tables if each.joints), None)
    if table and len(mapping.tables) > 1:
        raise InputError("a mapping of joints takes one table, with all their columns")
    if table is None and (path.is_dir() or len(mapping.tables) > 1):
        return None
    table = table or (mapping.tables[0] if mapping.tables else TableMapping())
    file, layout = files_named(path, table.file)[0], table.layout
    given = {column for kinds in (table.joints or {}).values() for column in kinds.values()}

    def known(cell: str) -> bool:
        return bool(cell in given or _joint_and_kind(cell) or recognise(cell))

    sheet = Sheet(file, known, layout.decimal, layout.day_first)
    inertial = any((recognise(name) or "-")[0] == "gyro_x" for name in sheet.names)
    joints = table.joints or ({} if inertial or "gyro_x" in layout.columns else _found(sheet))
    if not joints:
        return None

    columns, scales, remarks = dict(layout.columns), dict(layout.scales), list[str]()
    for joint, kinds in joints.items():
        for kind, column in kinds.items():
            try:
                factor = layout.scales.get(kind) or _scale(sheet, kind, index_of(sheet, column))
            except InputError:
                if table.joints or kind != "position" or "velocity" not in kinds:
                    raise
                remarks = ["the positions were passed over, since a mapping must give their unit"]
                continue
            columns[f"{kind} of {joint}"], scales[f"{kind} of {joint}"] = [column], factor
    table = table._replace(layout=replace(layout, columns=columns, scales=scales))
    reading = read_mapped(file, table, wanted=("t",))
    if "t" not in reading.table:
        raise InputError(f"{file}: has no time column; name it t, or give it in a --mapping")
    remarks += settle_units(reading, None, fast=True)
    set_clock(reading, table)
    log = JointTable(path, reading.table, joints)
    log.settings, log.remarks = mapping.parameters, remarks
    log.damage = reading.sheet.damage + reversal(reading)
    return log


def _joint_and_kind(header: str) -> tuple[str, str, str] | None:
    """With the unit, if the header names one."""
    name, unit = name_and_unit(header[:80])
    for kind, spelling in SPELLINGS.items():
        found = re.fullmatch(rf"(.*?)[ _./-]*(?:{spelling})(?:[ _]+(\S+))?", name, re.IGNORECASE)
        units = {letters(each) for names in JOINT_KINDS[kind] for each in names.split()}
        if found and (not found[2] or letters(found[2]) in units):
            return found[1].replace(",", " ") or "joint", kind, unit or found[2] or ""
    return None


def _found(sheet: Sheet) -> JointColumns:
    """Each name that has a current, and a position or a velocity."""
    joints: JointColumns = {}
    for header in sheet.names:
        if found := _joint_and_kind(header):
            joint, kind, _ = found
            if joints.setdefault(joint, {}).setdefault(kind, header) != header:
                raise InputError(
                    f"{sheet.path}: has two columns for the {kind} of {joint}; keep one"
                )
    whole = {
        j: k for j, k in joints.items() if "current" in k and k.keys() & {"position", "velocity"}
    }
    if len(whole) > MAX_JOINTS:
        raise InputError(f"{sheet.path}: has over {MAX_JOINTS} joints; name some in a --mapping")
    return whole


def _scale(sheet: Sheet, kind: str, index: int) -> float:
    header = sheet.names[index] if index < len(sheet.names) else ""
    unit = (_joint_and_kind(header) or name_and_unit(header))[-1]
    unit = unit or (sheet.units[index] if index < len(sheet.units) else "")
    return scale(kind, unit, f"{sheet.path}, column {index + 1}") or 1.0
