"""Picks the reader for a table, or a folder of them."""

import contextlib
from pathlib import Path

from tandem_core.errors import InputError
from tandem_core.sheets.quantities import recognise
from tandem_core.sheets.sheet import Sheet
from tandem_logs.recording import Recording
from tandem_logs.tables import kitti
from tandem_logs.tables.csv_log import read_csv_log
from tandem_logs.tables.joint_tables import read_joint_table
from tandem_logs.tables.mapping import Mapping, read_mapping
from tandem_logs.tables.ros_tables import RosTables, is_field


def read_tables(path: Path, files: list[Path], mapping: Path | None) -> Recording:
    given = read_mapping(mapping) if mapping else Mapping([], {})
    known = None if mapping else self_described(path, files)
    return known or read_joint_table(path, given) or read_csv_log(path, files, given)


def self_described(path: Path, files: list[Path]) -> Recording | None:
    """None unless the tables are of ROS messages, or KITTI's."""
    messages, others = RosTables(path), list[str]()
    for file in files:
        sheet = None
        with contextlib.suppress(InputError):  # the reader that follows says what is wrong
            sheet = Sheet(file, lambda cell: is_field(cell) or bool(recognise(cell)))
        if sheet and len(files) == 1 and kitti.is_oxts(sheet):
            return kitti.oxts_log(sheet)
        if not (sheet and messages.add(sheet)):
            others.append(f"{file.name} was passed over, since it holds no message that is of use")
    if not messages.counts and messages.damage:
        raise InputError("\n".join(messages.damage))
    messages.remarks += others
    return messages if messages.counts else None
