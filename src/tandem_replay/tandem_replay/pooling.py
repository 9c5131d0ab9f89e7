"""Scores the same outages at several phases together, since one schedule is a lottery."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from tandem_core.run_files import write_summary
from tandem_replay.accuracy import Errors, figures
from tandem_replay.fusion.withholding import Withholding
from tandem_replay.run_folder import RunFolder


def add_pooled(
    first: RunFolder, schedule: str, phases: int, replay: Callable[[str, Path], RunFolder]
) -> None:
    """Put `pooled_accuracy` in the summary of the `first` phase. The others leave no files."""
    errors = [first.reference_errors]
    for phase in range(1, phases):
        with tempfile.TemporaryDirectory() as scratch:
            later = Withholding(schedule).later(phase / phases)
            errors.append(replay(later, Path(scratch, "run")).reference_errors)
    if scored := [each for each in errors if each and len(each.t)]:
        pooled = figures(Errors(*map(np.concatenate, zip(*scored, strict=True))))
        each_rms = [figures(each)["horizontal_rms"] for each in scored]
        first.summary["pooled_accuracy"] = pooled | {"horizontal_rms_by_phase": each_rms}
        write_summary(first.path, first.summary)
