"""`tandem tune`: from recordings to a parameter file and a report."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from tandem_core.errors import InputError
from tandem_core.parameter_files import read_sections, without_ros_own
from tandem_core.terminal import plain, print_findings, say
from tandem_core.text_files import check_new, write_new
from tandem_replay.request import Request
from tandem_replay.workers import workers
from tandem_tune.checking import OUTAGE, SHORTEST
from tandem_tune.log import read_log
from tandem_tune.mounting import check_alike
from tandem_tune.report import is_report, write_report
from tandem_tune.tuner import LEAST_INSIDE, Outcome, tune
from tandem_tune.writing import parameter_lines, presented

MOST_LOGS = 20
FAILING = (
    "{:.0%} of the fixes held back lie outside the filter's bounds, so that check says little; "
    "if the receiver failed there, tune on another recording"
)


def tune_recordings(
    paths: Sequence[Path], request: Request, out: Path, report: bool, force: bool
) -> None:
    page = out.with_suffix(".html")
    if out.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"--out {out}: name a file that ends in .yaml")
    if len(paths) > MOST_LOGS:
        raise InputError(f"tuning takes up to {MOST_LOGS} recordings; choose the most varied")
    if out.exists() and any(each.exists() and out.samefile(each) for each in request.tuning.files):
        _check_nothing_is_lost(out)
    for file in [out, page][: 1 + report]:
        check_new(file, replace=force, mend="choose a new file, or add --force")
    remarks: list[str] = []
    logs, settings = zip(*(read_log(path, request, remarks) for path in paths), strict=True)
    given = settings[0]
    if odd := [path for path, each in zip(paths, settings, strict=True) if each != given]:
        raise InputError(
            f"{odd[0]}: needs other settings than {paths[0]}; tune one robot at a time"
        )
    check_alike(logs)
    with workers() as pool:
        outcome = tune(logs, given, pool, say)
    outcome = outcome._replace(findings=list(map(presented, outcome.findings)))
    source = ", ".join(log.name for log in logs)
    notes = list(_verdict(outcome, "vehicle" in given))
    notes += [("warn", text) for text in dict.fromkeys(remarks)]
    header = [f"Written by tandem tune, from {source}.", *(text for _, text in notes)]
    write_new(out, "\n".join(parameter_lines(given, outcome.findings, header)) + "\n", force)
    print_findings(notes)
    print(plain(f"parameters: {out}"))
    if force and (report or is_report(page)):  # an old one would describe another file
        page.unlink(missing_ok=True)
    if report:
        print(plain(f"report: {write_report(page, source, given, outcome, notes)}"))


def _check_nothing_is_lost(path: Path) -> None:
    """Of a file that is tuned in place, only the fusion node's parameters would be written back."""
    sections = read_sections(path)
    if list(sections) != ["/**"] or without_ros_own(sections["/**"]) != sections["/**"]:
        raise InputError(
            f"--out {path}: names nodes or has settings of ROS, which would be lost; "
            "choose a new file, and give the node both"
        )


def _verdict(outcome: Outcome, vehicle_given: bool) -> Iterator[tuple[str, str]]:
    if (before := outcome.before) and (after := outcome.after):
        errors = f"{before.rms:.2f} m before and {after.rms:.2f} m after"
        level = "warn" if after.rms > 1.05 * before.rms else "ok"
        yield level, f"in {OUTAGE:.0f} s outages on data that was not fitted, the error is {errors}"
        if after.inside < LEAST_INSIDE:
            yield "warn", FAILING.format(1 - after.inside)
    elif outcome.gain is not None:
        verb = "better" if outcome.gain > 0 else "no better, so nothing was changed"
        yield "ok", f"on data that was not fitted, the tuned filter foresees its sources {verb}"
    else:
        mend = f"record over {2 * SHORTEST:.0f} s of motion with fixes"
        yield "warn", f"nothing could be checked; {mend}"
    if left := [each.name for each in outcome.findings if each.value is None]:
        yield "ok", f"left as they were: {', '.join(left)}"
    if not vehicle_given:
        yield "ok", "with --vehicle, its way of moving helps the fit"
