"""What is done with a finished run of any method."""

from pathlib import Path

from tandem_core.arrays import Matrix
from tandem_core.run_files import write_summary
from tandem_core.terminal import plain, print_findings
from tandem_replay.accuracy import figures
from tandem_replay.method import Finding, method_named
from tandem_replay.run_folder import RunFolder


def write_up(folder: Path | RunFolder, source: str, reference: Matrix | None = None) -> RunFolder:
    """Add the source's name, the findings and any accuracy figures to a finished run's summary."""
    run = folder if isinstance(folder, RunFolder) else RunFolder(folder)
    if reference is not None:
        run.add_reference(reference)
    if (run.path / "reference.csv").exists():
        run.summary["accuracy"] = figures(run.reference_errors) if run.reference_errors else {}
    run.summary |= method_named(run.kind).scores(run) | {"source": source}
    run.summary["findings"] = [{"level": level, "text": text} for level, text in findings(run)]
    write_summary(run.path, run.summary)
    return run


def findings(run: RunFolder) -> list[Finding]:
    return list(method_named(run.kind).findings(run))


def write_report(run: RunFolder) -> Path:
    return method_named(run.kind).report(run)


def print_outcome(run: RunFolder) -> bool:
    """Print a run's findings and scores; returns whether it gave a result."""
    print_findings((each["level"], each["text"]) for each in run.summary["findings"])
    if accuracy := run.summary.get("accuracy"):
        print(f"error against the reference: {_in_words(accuracy)}")
    if pooled := run.summary.get("pooled_accuracy"):
        each = pooled["horizontal_rms_by_phase"]
        spread = f"{len(each)} phases of {min(each):.2f} to {max(each):.2f} m"
        print(f"pooled over {spread}: {_in_words(pooled)}")
    for line in method_named(run.kind).score_lines(run):
        print(plain(line))
    return method_named(run.kind).succeeded(run)


def _in_words(accuracy: dict[str, float]) -> str:
    up = f", {accuracy['vertical_rms']:.2f} m vertically" if "vertical_rms" in accuracy else ""
    level = f"{accuracy['horizontal_rms']:.2f} m RMS horizontally{up}"
    return f"{level}; {accuracy['inside_99']:.0%} inside the 99% bound"
