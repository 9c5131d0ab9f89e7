"""Replays a folder of recordings, each into a folder of its own, spread over the workers."""

from collections.abc import Callable
from pathlib import Path

from tandem_core.errors import InputError
from tandem_tools.bags.reader import SUFFIXES
from tandem_tools.logs.opening import DATAFLASH_MARKS
from tandem_tools.run_folder import RunFolder
from tandem_tools.terminal import print_table, progress
from tandem_tools.workers import workers

MOST_RECORDINGS, FLIGHT_LOGS, TABLES = 10_000, (".ulg", ".bin"), (".csv", ".tsv", ".pos")
Job = Callable[[Path, Path], RunFolder]
"""Replays a recording into a folder."""


def recordings_in(folder: Path) -> list[Path]:
    """Empty if it is one recording itself: a bag that may be split, or a set of tables."""
    if not folder.is_dir() or (folder / "metadata.yaml").exists():
        return []
    entries = sorted(each for each in folder.iterdir() if not each.name.startswith("."))
    found, tables = list(filter(_is_recording, entries)), list(filter(_holds_tables, entries))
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


def _is_recording(path: Path) -> bool:
    if path.is_dir():
        return any(each.suffix.lower() in SUFFIXES for each in path.iterdir())
    if path.suffix.lower() == ".log":  # the name of much else
        with path.open("rb") as file:
            return file.read(16).startswith(DATAFLASH_MARKS)
    return path.suffix.lower() in (*SUFFIXES, *FLIGHT_LOGS)


def _holds_tables(path: Path) -> bool:
    """But for a replay's own results."""
    if not path.is_dir() or (path / "summary.json").exists():
        return False
    return any(each.suffix.lower() in TABLES for each in path.iterdir())


def _outcome(job: Job, recording: Path, out: Path) -> tuple[bool, str]:
    try:
        summary = job(recording, out).summary
    except (InputError, OSError) as error:
        return False, f"error: {' '.join(str(error).split())}"
    if errors := [each["text"] for each in summary["findings"] if each["level"] == "error"]:
        return summary["first_output"] is not None, f"error: {errors[0]}"
    text = f"{sum(each['level'] == 'warn' for each in summary['findings'])} warnings"
    if accuracy := summary.get("accuracy"):
        text += f", {accuracy['horizontal_rms']:.2f} m RMS"
    return summary["first_output"] is not None, text


def replay_all(recordings: list[Path], out: Path, job: Job) -> bool:
    """One that fails does not stop the others. Returns whether all gave a result."""
    count, paths = len(recordings), [each.absolute() for each in recordings]
    folders = [out / each.name for each in paths]
    if out.resolve() == paths[0].parent.resolve():
        raise InputError(f"--out {out}: holds the recordings; choose a new folder")
    with workers() as pool:
        results = pool.imap(_outcome, [job] * count, paths, [each.absolute() for each in folders])
        outcomes = list(progress(results, count))
    print_table(("results", "outcome"), ((a, b[1]) for a, b in zip(folders, outcomes, strict=True)))
    return all(succeeded for succeeded, _ in outcomes)
