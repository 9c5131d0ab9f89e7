"""All that `tandem replay` is asked to do with a recording, in a form that a worker can be sent."""

from pathlib import Path
from typing import NamedTuple

from tandem_core.errors import InputError
from tandem_core.terminal import progress
from tandem_logs.tracks import read_track
from tandem_replay.method import Order, Progress, method_for, method_named, unwatched
from tandem_replay.outcome import write_report
from tandem_replay.pooling import add_pooled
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
    phases: int = 1

    def run(self, log: Path, out: Path, shown: Progress = progress) -> RunFolder:
        if self.phases > 1 and (self.reference or not self.withhold):
            raise InputError(
                "--phases pools the outages of --withhold: give that, and no --reference"
            )
        track = read_track(self.reference) if self.reference else None
        options = self.smooth, self.report, track, self.withhold, self.export, self.request.drivers
        order = Order._make((*self.request.open(log), *options, shown))
        run = (method_named("drives") if self.drives else method_for(order)).run(order, out)
        if self.phases > 1:
            plain = self._replace(report=False, export=[], phases=1)

            def replay(withhold: str, folder: Path) -> RunFolder:
                return plain._replace(withhold=withhold).run(log, folder, shown)

            add_pooled(run, self.withhold, self.phases, replay)
        return run

    def run_unwatched(self, log: Path, out: Path) -> RunFolder:
        run = self.run(log, out, unwatched)
        if self.report:
            write_report(run)
        return run
