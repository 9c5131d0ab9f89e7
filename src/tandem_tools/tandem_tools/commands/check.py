from pathlib import Path
from typing import Annotated

import typer

from tandem_tools import options


def check(
    files: Annotated[list[Path], typer.Argument(help="YAML files of any kind, or recordings.")],
    vehicle: options.Vehicle = None,
    params: options.Params = None,
    settings: options.Settings = None,
    topic: options.Topics = None,
    driver: options.Drivers = None,
    mapping: options.Mapping = None,
) -> None:
    """Validate parameter files; say what a recording holds and what is wrong with it."""
    from tandem_logs.folders import each_recording
    from tandem_tools.check import check as check_file

    request = options.request_of(vehicle, params, settings, topic, driver, mapping)
    if not params and len({each.suffix.lower() in (".yaml", ".yml") for each in files}) > 1:
        print("note: each is checked by itself; --params FILE applies a file to a recording")
    usable = [check_file(each, request) for each in each_recording(files)]
    raise typer.Exit(0 if all(usable) else 1)
