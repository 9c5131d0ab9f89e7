from pathlib import Path
from typing import Annotated, Optional

import typer

from tandem_tools import options


def fit(
    logs: Annotated[list[Path], typer.Argument(help="Bags or tables of healthy drives.")],
    out: options.Fitted,
    false_alarm_hours: Annotated[
        float, typer.Option(min=0.001, max=1e6, help="Between false alarms of a joint, at least.")
    ] = 100.0,
    params: options.Params = None,
    settings: options.Settings = None,
    topic: options.Topics = None,
    mapping: options.Mapping = None,
    urdf: Annotated[Optional[Path], typer.Option(help="The robot's, for its masses.")] = None,
) -> None:
    """Fit the drive monitor's model and thresholds to healthy runs."""
    from tandem_tune.drives import fit_drives

    request = options.request_of(None, params, settings, topic, None, mapping)
    fit_drives(logs, request, out, false_alarm_hours, urdf)
