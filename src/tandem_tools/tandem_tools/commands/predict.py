from pathlib import Path
from typing import Annotated

import typer

from tandem_tools import options


def predict(
    track: Annotated[Path, typer.Argument(help="CSV of t, x, y, z; a TUM file; or a recording.")],
    horizon: Annotated[float, typer.Option(metavar="S", help="Seconds ahead, up to 60.")],
    out: Annotated[Path, typer.Option(metavar="CSV", help="A new file for the predictions.")],
    report: Annotated[
        Path | None, typer.Option(metavar="HTML", help="A new file for error against horizon.")
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Also write attitude and sigmas.")] = False,
    topic: Annotated[str, typer.Option(help="Of a recording that has several poses.")] = "",
    params: options.Params = None,
    settings: options.Settings = None,
) -> None:
    """Predict a track from its own past."""
    from tandem_replay.prediction.run import predict as predict_track
    from tandem_replay.settings import Tuning

    predict_track(
        track, out, horizon, topic, Tuning(None, params or [], settings or []), full, report
    )
