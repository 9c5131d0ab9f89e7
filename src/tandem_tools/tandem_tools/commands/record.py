from pathlib import Path
from typing import Annotated

import typer

from tandem_tools import options


def record(
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the bag.")],
    topics: Annotated[str, typer.Option(metavar="REGEX", help="Default: all of them.")] = "",
) -> None:
    """Record topics to an MCAP bag, until Ctrl-C."""
    options.need_ros()
    from tandem_logs.nodes.record import record as record_topics

    record_topics(out, topics)
