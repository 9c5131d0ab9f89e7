"""The page of one fusion filter's run."""

import contextlib
import json
from collections.abc import Callable, Mapping
from typing import Any

from tandem_core.errors import InputError
from tandem_core.parameter_files import Values
from tandem_core.parameters import specs, values_of
from tandem_fusion.catalogue import kind_named
from tandem_fusion.config import make_config
from tandem_replay.fusion.plots import Plots
from tandem_replay.report.page import Page, html_table, inputs_table
from tandem_replay.run_folder import RunFolder

NOTES = {
    "Track": "Drag to zoom, double-click to go back. Shaded: no fix fused. Dashed red: a reset.",
    "Attitude": "As ROS counts it: pitch is nose down, and yaw is anticlockwise from east.",
    "Innovations": "Measured minus predicted. They should scatter about zero, inside the bounds.",
}
WITHOUT_GNSS = {
    "Track": "Drag to zoom, double-click to go back. Dashed red: a reset.",
    "Attitude": "As ROS counts it: pitch is nose down, and yaw is anticlockwise from the map's x.",
}


def filter_page(
    run: RunFolder,
    inputs: Mapping[str, Any],
    make: Callable[[Values], object] = make_config,
    against_fixes: bool = True,
) -> Page:
    """`make` is the schema of its parameters. For `against_fixes`, see `Plots`."""
    summary, given, trajectory = run.summary, run.summary["parameters"], run.table("trajectory")
    kind = "smoothed" if summary["smoothed"] else "causal"
    headlines, figures = [("Resets", str(summary["reset_count"]))], []
    if trajectory:
        headlines.insert(0, ("Duration", f"{trajectory['t'][-1] - trajectory['t'][0]:.0f} s"))
        figures = Plots(run, against_fixes).figures()
    start, usual = summary["first_output"] or 0.0, _usual(given, make)
    resets = [(f"{(e['t'] or start) - start:.1f}", e["reason"]) for e in summary["resets"]]
    channels = [(name, *counts.values()) for name, counts in summary["channels"].items()]
    changed = [(n, v) for n, v in given.items() if json.dumps(v) != json.dumps(usual.get(n))]
    tables = html_table("Resets", ("time (s)", "reason"), resets) + inputs_table(inputs)
    tables += html_table("Measurements", ("channel", "fused", "rejected", "rate (Hz)"), channels)
    tables += html_table("Parameters that differ from the profile", ("name", "value"), changed)
    subtitle = f"Tandem fusion · {given['vehicle']} · {given['mode']} mode · {kind}"
    notes = NOTES if summary.get("datum") else NOTES | WITHOUT_GNSS
    return Page(subtitle, headlines, figures, tables, notes, ("Track",))


def _usual(given: Values, make: Callable[[Values], object]) -> Values:
    """The profile's values, and the defaults of those listed sources whose kinds are installed."""
    profile = make({"vehicle": given["vehicle"]})
    values = values_of(profile)
    for source in given.get("sources", ()):
        with contextlib.suppress(InputError):
            defaults = specs(kind_named(given[f"{source}.kind"]).schema)
            values |= {f"{source}.{name}": spec.default for name, spec in defaults.items()}
    return values
