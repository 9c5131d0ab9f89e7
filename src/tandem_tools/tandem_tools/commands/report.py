from pathlib import Path
from typing import Annotated

import typer

from tandem_core.errors import InputError
from tandem_tools import options


def report_command(
    folder: Annotated[Path, typer.Argument(help="A node's output.directory, or a replay's --out.")],
) -> None:
    """Draw the report of a run that has none yet."""
    from tandem_replay.outcome import write_up
    from tandem_replay.run_folder import RunFolder

    if (folder / "report.html").exists():
        raise InputError(f"{folder} already holds report.html; delete it to draw it again")
    run = RunFolder(folder)
    options.conclude(write_up(run, run.summary.get("source", folder.resolve().name)), report=True)
