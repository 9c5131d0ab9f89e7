"""Writes a monitor's run: a table for each joint, and a summary."""

import dataclasses
import math
from collections import deque
from collections.abc import Mapping
from pathlib import Path

from tandem_core.csv_writer import CsvWriter
from tandem_core.parameters import values_of
from tandem_core.run_files import FORMAT_VERSION, prepare_folder, write_summary
from tandem_core.status import Level, Notice
from tandem_fault import bank
from tandem_fault.drive import Step
from tandem_fault.group import Estimates
from tandem_fault.monitor import Monitor

KIND = "drives"
COLUMNS = {
    "t": 6,
    "speed": 5,
    "current": 4,
    "torque": 6,
    "angle_error": 6,
    "resistance": 5,
    "fault": 0,
    **{f"{model}_level": 3 for model in ("angle", "current", "electrical")},
}
SPEED, CURRENT = Step._fields.index("speed"), Step._fields.index("current")


class DriveLog:
    """A joint's table is named by its place in the summary's `joints`, from 1."""

    def __init__(self, folder: Path) -> None:
        prepare_folder(folder)
        self._folder, self._tables = folder, dict[str, CsvWriter]()
        self._notices: deque[Notice] = deque(maxlen=200)
        self._start = math.nan

    def on_notice(self, notice: Notice) -> None:
        if notice.level == Level.WARN:  # faults are in the episodes
            self._notices.append(notice)

    def on_estimates(self, estimates: Estimates) -> None:
        """One row for a batch: its mean speed and current, and its last estimates."""
        self._start = float(estimates.t[0]) if math.isnan(self._start) else self._start
        means = estimates.steps[:, :, [SPEED, CURRENT]].mean(axis=1).tolist()
        rows = estimates.rows[:, -1, : bank.EXCESS].tolist()
        for joint, mean, row in zip(estimates.names, means, rows, strict=True):
            if joint not in self._tables:
                path = self._folder / "joints" / f"{len(self._tables) + 1}.csv"
                self._tables[joint] = CsvWriter(path, COLUMNS)
            self._tables[joint].add([estimates.t[-1], *mean, *row])

    def close(self, monitor: Monitor, topics: Mapping[str, str]) -> None:
        for table in self._tables.values():
            table.close()
        inputs = {
            name: {
                "topic": topics[name],
                "accepted": s.accepted,
                "dropped": s.rejected,
                "rate": round(s.rate, 1),
            }
            for name, s in monitor.sampler.inputs.items()
            if s.accepted or s.rejected
        }
        episodes = [
            dataclasses.asdict(each) | {"size": each.size if math.isfinite(each.size) else None}
            for each in monitor.episodes
        ]
        # States without an effort are refused, but their time belongs to the run.
        stamps = monitor.sampler.t, *(s.last_accepted for s in monitor.sampler.inputs.values())
        summary = {
            "format": FORMAT_VERSION,
            "kind": KIND,
            "first_output": None if math.isnan(self._start) else self._start,
            "last_input": max((t for t in stamps if not math.isnan(t)), default=None),
            "joints": list(self._tables),
            "episodes": episodes,
            "inputs": inputs,
            "notices": [{"source": each.source, "text": each.text} for each in self._notices],
            "parameters": values_of(monitor.config),
        }
        write_summary(self._folder, summary)
