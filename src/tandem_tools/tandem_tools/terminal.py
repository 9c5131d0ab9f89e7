"""What the commands print. Text from files and bags stays text."""

import re
import sys
from collections.abc import Iterable, Sequence
from typing import TypeVar

from tandem_tools.run_folder import RunFolder

Item = TypeVar("Item")
LABELS = {"error": "error", "warn": "warning", "ok": "note"}


def plain(text: object) -> str:
    """Without the control characters that a terminal would obey."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "?", str(text))


def say(text: str) -> None:
    print(plain(text), file=sys.stderr)


def progress(items: Iterable[Item], count: int, description: str = "replaying") -> Iterable[Item]:
    """Draws a bar while `items` are taken, if a person is watching."""
    if not sys.stderr.isatty():
        return items
    from rich.console import Console
    from rich.progress import track

    return track(items, description, count, console=Console(stderr=True), transient=True)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    cells = [list(header), *([plain(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )


def print_outcome(run: RunFolder) -> bool:
    """Print a run's findings and accuracy; returns whether it gave a trajectory."""
    for finding in run.summary["findings"]:
        print(plain(f"{LABELS[finding['level']]}: {finding['text']}"))
    if accuracy := run.summary.get("accuracy"):
        print(
            "error against the reference: {horizontal_rms:.2f} m RMS horizontally, "
            "{vertical_rms:.2f} m vertically; {inside_99:.0%} inside the 99% bound".format(
                **accuracy
            )
        )
    for mode, figures in run.summary.get("modes", {}).items():
        errors = [f"{key[:5]} {value:.3f} m" for key, value in figures.items() if "error" in key]
        if errors:
            print(plain(f"mean error, {mode}: {', '.join(errors)}"))
    lost_rover = run.tethered and bool(run.document("rover")) and not run.table("rover")
    return run.summary["first_output"] is not None and not lost_rover
