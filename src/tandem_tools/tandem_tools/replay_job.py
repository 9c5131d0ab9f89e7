"""All that `tandem replay` is asked to do with a recording, in a form that a worker can be sent."""

from pathlib import Path
from typing import NamedTuple

from tandem_core.errors import InputError
from tandem_tools import replay
from tandem_tools.request import Request
from tandem_tools.run_folder import RunFolder
from tandem_tools.terminal import progress
from tandem_tools.tracks import read_track


class ReplayJob(NamedTuple):
    request: Request
    smooth: bool
    report: bool
    reference: Path | None
    withhold: str
    export: list[str]
    drives: bool

    def run(self, log: Path, out: Path, shown: replay.Progress = progress) -> RunFolder:
        track = read_track(self.reference) if self.reference else None
        recording, tuning, topics = self.request.open(log)
        if self.drives or recording.holds_only_drives:
            from tandem_tools.drives.replay import replay as replay_drives

            if (
                self.smooth
                or self.reference
                or self.withhold
                or self.export
                or self.request.drivers
            ):
                raise InputError(
                    "--smooth, --reference, --withhold, --export and --driver are not for drives"
                )
            return replay_drives(recording, out, tuning, topics)
        robots = replay.robots_in(recording, tuning, topics, self.smooth, compare=self.report)
        options = replay.Options(topics, track, self.withhold, self.export)
        return replay.replay(recording, out, robots, options, shown)

    def run_unwatched(self, log: Path, out: Path) -> RunFolder:
        run = self.run(log, out, lambda messages, count: messages)
        if self.report:
            write_report(run)
        return run


def write_report(run: RunFolder) -> Path:
    """Of a run of any kind."""
    from tandem_tools.drives import report as drives
    from tandem_tools.report import page
    from tandem_tools.route import report as routes

    writer = {"drives": drives, "route": routes}.get(run.summary.get("kind", ""), page)
    return Path(writer.write_report(run))
