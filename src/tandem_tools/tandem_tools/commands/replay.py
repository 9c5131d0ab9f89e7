from typing import Annotated

import typer

from tandem_tools import options


def replay(
    log: options.Log,
    out: options.Results,
    vehicle: options.Vehicle = None,
    params: options.Params = None,
    settings: options.Settings = None,
    topic: options.Topics = None,
    driver: options.Drivers = None,
    mapping: options.Mapping = None,
    smooth: Annotated[bool, typer.Option("--smooth", help="Use hindsight.")] = False,
    report: options.Report = True,
    reference: options.Reference = None,
    withhold: Annotated[
        str, typer.Option(metavar="FIRST:LENGTH:PERIOD", help="Make GNSS outages, and score them.")
    ] = "",
    export: Annotated[
        options.Texts, typer.Option(metavar="FORMAT", help="Also write bag, tum, gpx or kml.")
    ] = None,
    drives: Annotated[
        bool, typer.Option("--drives", help="Monitor its drives, though it has an IMU too.")
    ] = False,
    cluster: options.Cluster = None,
    phases: Annotated[
        int, typer.Option(min=1, max=32, help="Pool the scores of --withhold at so many phases.")
    ] = 1,
) -> None:
    """Run the estimators over a recording, or over each in a folder."""
    from tandem_logs.folders import recordings_in
    from tandem_replay.batch import replay_all
    from tandem_replay.job import ReplayJob

    request = options.request_of(vehicle, params, settings, topic, driver, mapping)
    job = ReplayJob(request, smooth, report, reference, withhold, export or [], drives, phases)
    if recordings := recordings_in(log) or [log] * bool(cluster):
        raise typer.Exit(0 if replay_all(recordings, out, job.run_unwatched) else 1)
    options.conclude(job.run(log, out), report)
