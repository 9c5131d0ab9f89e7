from pathlib import Path
from typing import Annotated

import typer

from tandem_tools import options


def tune(
    logs: Annotated[
        list[Path], typer.Argument(help="Recordings of one robot, or a folder of them.")
    ],
    out: options.Fitted,
    vehicle: options.Vehicle = None,
    params: options.Params = None,
    settings: options.Settings = None,
    topic: options.Topics = None,
    driver: options.Drivers = None,
    mapping: options.Mapping = None,
    report: Annotated[bool, typer.Option(help="Write a page of the same name.")] = True,
    force: Annotated[bool, typer.Option("--force", help="Replace those files.")] = False,
    cluster: options.Cluster = None,
) -> None:
    """Fit the fusion node's parameters to recordings, without ground truth."""
    from tandem_logs.folders import each_recording
    from tandem_tune.recordings import tune_recordings

    request = options.request_of(vehicle, params, settings, topic, driver, mapping)
    tune_recordings(each_recording(logs), request, out, report, force)
