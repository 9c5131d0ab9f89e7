"""The folder of a run, and its summary."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tandem_core.errors import InputError

FORMAT_VERSION = 1


def prepare_folder(folder: Path) -> None:
    """Make `folder`, unless it already holds a run."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None
    for name in ("summary.json", "trajectory.csv", "report.html"):
        if (folder / name).exists():
            raise InputError(
                f"{folder} already holds {name}; choose a new folder, or delete that one"
            )


def write_summary(folder: Path, summary: Mapping[str, Any], name: str = "summary") -> None:
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
    (folder / f"{name}.json").write_text(text + "\n", encoding="utf-8")
