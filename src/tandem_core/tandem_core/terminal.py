"""What the commands print. Text from files and bags stays text."""

import re
import sys
from collections.abc import Iterable, Sequence
from typing import TypeVar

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


def print_findings(findings: Iterable[tuple[str, str]]) -> None:
    for level, text in findings:
        print(plain(f"{LABELS[level]}: {text}"))
