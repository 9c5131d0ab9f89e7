"""The report of a monitor's run: for each joint, its residuals and the sizes of its faults."""

from collections.abc import Iterator
from html import escape
from pathlib import Path

import numpy as np

from tandem_core.arrays import Table
from tandem_replay.drives.findings import episodes_of
from tandem_replay.report import traces as draw
from tandem_replay.report.page import Page, html_table, inputs_table
from tandem_replay.report.traces import BLUE, GREEN, GREY, ORANGE, RED, Figure, Trace
from tandem_replay.run_folder import RunFolder

MODELS = {"angle": BLUE, "current": ORANGE, "electrical": GREEN}
MOST_SHADED = 200


def write_report(run: RunFolder) -> Path:
    summary, episodes = run.summary, episodes_of(run)
    numbered = enumerate(summary["joints"], 1)
    figures = [f for n, joint in numbered for f in _figures(run, joint, run.table(f"joints/{n}"))]
    faults = [(e.joint, f"{e.start:.2f}", f"{e.end:.2f}", e.text) for e in episodes]
    tables = html_table("Faults", ("joint", "from (s)", "last sign (s)", "fault"), faults)
    title = f"Tandem drive monitor · {summary['parameters']['observer']} observer · shaded: a fault"
    headlines = [("Joints", str(len(summary["joints"]))), ("Faults", str(len(episodes)))]
    page = Page(title, headlines, figures, tables + inputs_table(summary["inputs"]))
    return page.write(run.path / "report.html", summary)


def _figures(run: RunFolder, joint: str, table: Table) -> Iterator[Figure]:
    t = table["t"] - run.summary["first_output"]
    own = [each for each in episodes_of(run) if each.joint == joint]
    spans = ((each.start, each.end if each.over else float(t[-1])) for each in own[:MOST_SHADED])
    shapes = [draw.shade(start, end, "#fde3e3") for start, end in spans]

    def trace(name: str, column: str, colour: str) -> Trace:
        kept = draw.thinned(len(t), table[column])
        return draw.path(name, t[kept], table[column][kept], colour, 1.2)

    def figure(title: str, unit: str, *traces: Trace) -> Figure:
        xaxis = {"title": {"text": "time (s)"}, "range": [0, float(t.max())]}
        layout = {"xaxis": xaxis, "yaxis": {"title": {"text": unit}}, "shapes": shapes}
        return Figure(escape(joint), title, list(traces), layout)

    used = {name: c for name, c in MODELS.items() if np.isfinite(table[f"{name}_level"]).any()}
    levels = [trace(f"{name} model", f"{name}_level", colour) for name, colour in used.items()]
    limit = draw.path("alarm", t[[0, -1]], np.ones(2), RED, 1, dash="dash")
    yield figure("Residuals", "share of the threshold", *levels, limit)
    yield figure("Unexplained torque at the joint", "N·m", trace("torque", "torque", BLUE))
    if any(each.fault == "resistance" for each in own):
        yield figure("Added resistance", "Ω", trace("resistance", "resistance", GREEN))
    if any(each.fault == "angle_sensor" for each in own):
        yield figure("Error of the angle sensor", "rad", trace("error", "angle_error", ORANGE))
    yield figure("Motor speed", "rad/s", trace("speed", "speed", GREY))
    yield figure("Current", "A", trace("current", "current", GREY))
