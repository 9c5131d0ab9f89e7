"""Tells a folder of recordings from a folder that is one recording."""

from collections.abc import Iterable
from pathlib import Path

from tandem_core.errors import InputError
from tandem_logs.bags.reader import SUFFIXES
from tandem_logs.opening import is_recording
from tandem_logs.tables.kitti import oxts_folder

MOST_RECORDINGS, TABLES = 10_000, (".csv", ".tsv", ".pos")


def recordings_in(folder: Path) -> list[Path]:
    """Empty if it is one recording itself: a bag that may be split, or a set of tables."""
    if not folder.is_dir() or (folder / "metadata.yaml").exists() or oxts_folder(folder):
        return []
    entries = sorted(each for each in folder.iterdir() if not each.name.startswith("."))
    found, tables = list(filter(is_recording, entries)), list(filter(_holds_tables, entries))
    if len(found) + len(tables) > MOST_RECORDINGS:
        raise InputError(f"{folder}: holds over {MOST_RECORDINGS} recordings; split it")
    if not found:
        return [] if len(tables) < 2 or _holds_tables(folder) else tables
    # A recorder numbers the files of one bag: name_0.mcap, name_1.mcap.
    stems = {each.name.partition(".")[0].rstrip("0123456789") for each in found}
    split = len(found) == 1 or (
        len(stems) == 1 and any(each.name.partition(".")[0].endswith("_0") for each in found)
    )
    one_bag = split and not tables and all(each.suffix.lower() in SUFFIXES for each in found)
    return [] if one_bag else sorted({*found, *tables})


def _holds_tables(path: Path) -> bool:
    """But for a replay's own results."""
    if not path.is_dir() or (path / "summary.json").exists():
        return False
    return any(each.suffix.lower() in TABLES for each in path.iterdir())


def each_recording(paths: Iterable[Path]) -> list[Path]:
    """With the recordings in a folder in its place."""
    return [each for path in paths for each in recordings_in(path) or [path]]
