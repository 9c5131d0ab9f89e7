"""All that `tandem replay` is asked to do with a recording, in a form that a worker can be sent."""

from pathlib import Path
from typing import NamedTuple

from tandem_core.terminal import progress
from tandem_logs.tracks import read_track
from tandem_replay.method import Order, Progress, method_for, method_named, unwatched
from tandem_replay.outcome import write_report
from tandem_replay.request import Request
from tandem_replay.run_folder import RunFolder


class ReplayJob(NamedTuple):
    request: Request
    smooth: bool
    report: bool
    reference: Path | None
    withhold: str
    export: list[str]
    drives: bool

    def run(self, log: Path, out: Path, shown: Progress = progress) -> RunFolder:
        track = read_track(self.reference) if self.reference else None
        options = self.smooth, self.report, track, self.withhold, self.export, self.request.drivers
        order = Order._make((*self.request.open(log), *options, shown))
        return (method_named("drives") if self.drives else method_for(order)).run(order, out)

    def run_unwatched(self, log: Path, out: Path) -> RunFolder:
        run = self.run(log, out, unwatched)
        if self.report:
            write_report(run)
        return run
