from pathlib import Path
from typing import Annotated, Optional

import typer

from tandem_tools import options


def route(
    observations: Annotated[
        Path, typer.Argument(help="RINEX, a u-blox stream, a bag, or smartLoc.")
    ],
    route: Annotated[Path, typer.Option(metavar="FILE", help="GPX, KML, GeoJSON, CSV or a plan.")],
    out: options.Results,
    nav: Annotated[options.Files, typer.Option(metavar="FILE", help="RINEX orbits.")] = None,
    max_satellites: Annotated[
        Optional[int], typer.Option(metavar="N", min=1, max=99, help="Use only the strongest.")
    ] = None,
    reference: options.Reference = None,
    report: options.Report = True,
    params: options.Params = None,
    settings: options.Settings = None,
) -> None:
    """Find a vehicle along a known route, from raw GNSS measurements."""
    from tandem_logs.tracks import read_track
    from tandem_replay.route.run import run_route
    from tandem_replay.settings import Tuning, node_values
    from tandem_route.config import make_config

    values = node_values(Tuning(None, params or [], settings or []), "route")
    values |= {"signals.max_satellites": max_satellites} if max_satellites else {}
    config = make_config(values | {"route.file": str(route)})
    track = read_track(reference) if reference else None
    options.conclude(run_route(observations, nav or [], config, out, track), report)
