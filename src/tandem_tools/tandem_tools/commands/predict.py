from pathlib import Path
from typing import Annotated, Optional

import typer

from tandem_tools import options


def predict(
    track: Annotated[Path, typer.Argument(help="A table, TUM, KITTI, GPX, NMEA or recording.")],
    horizon: Annotated[float, typer.Option(metavar="S", help="Seconds ahead, up to 60.")],
    out: Annotated[Path, typer.Option(metavar="CSV", help="A new file for the predictions.")],
    report: Annotated[
        Optional[Path], typer.Option(metavar="HTML", help="A new file for error against horizon.")
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Also write attitude and sigmas.")] = False,
    topic: Annotated[str, typer.Option(help="Of a recording that has several poses.")] = "",
    params: options.Params = None,
    settings: options.Settings = None,
    mapping: options.Mapping = None,
) -> None:
    """Predict a track from its own past."""
    from tandem_replay.prediction.run import predict as predict_track
    from tandem_replay.settings import Tuning

    tuning = Tuning(None, params or [], settings or [])
    predict_track(track, out, horizon, topic, tuning, full, report, mapping)
