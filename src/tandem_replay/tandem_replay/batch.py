"""Replays a folder of recordings, each into a folder of its own, spread over the workers."""

from collections.abc import Callable
from pathlib import Path

from tandem_core.errors import InputError
from tandem_core.terminal import print_table
from tandem_replay.run_folder import RunFolder
from tandem_replay.workers import spread

Job = Callable[[Path, Path], RunFolder]
"""Replays a recording into a folder."""


def _outcome(job: Job, recording: Path, out: Path) -> tuple[bool, str]:
    try:
        summary = job(recording, out).summary
    except (InputError, OSError) as error:
        return False, f"error: {' '.join(str(error).split())}"
    if errors := [each["text"] for each in summary["findings"] if each["level"] == "error"]:
        return summary["first_output"] is not None, f"error: {errors[0]}"
    text = f"{sum(each['level'] == 'warn' for each in summary['findings'])} warnings"
    if accuracy := summary.get("pooled_accuracy") or summary.get("accuracy"):
        text += f", {accuracy['horizontal_rms']:.2f} m RMS"
    return summary["first_output"] is not None, text


def replay_all(recordings: list[Path], out: Path, job: Job) -> bool:
    """One that fails does not stop the others. Returns whether all gave a result."""
    paths = [each.absolute() for each in recordings]
    folders = [out / each.name for each in paths]
    if out.resolve() == paths[0].parent.resolve():
        raise InputError(f"--out {out}: holds the recordings; choose a new folder")
    jobs, outs = [job] * len(paths), [each.absolute() for each in folders]
    outcomes = spread(_outcome, jobs, paths, outs, doing="replaying")
    print_table(("results", "outcome"), ((a, b[1]) for a, b in zip(folders, outcomes, strict=True)))
    return all(succeeded for succeeded, _ in outcomes)
