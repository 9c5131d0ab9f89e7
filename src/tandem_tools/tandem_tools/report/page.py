"""Puts a run's findings, figures and tables on one self-contained page."""

import itertools
import json
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from plotly.offline import get_plotlyjs

from tandem_coop.drone import config as cooperative
from tandem_core.parameters import value_of
from tandem_core.text_files import write_new
from tandem_fusion.config import make_config
from tandem_tools.report.plots import Figure, Plots
from tandem_tools.run_folder import RunFolder
from tandem_tools.tethered import report as tethered

HEADLINES = {
    "horizontal_rms": ("Horizontal RMS error", "{:.2f} m"),
    "vertical_rms": ("Vertical RMS error", "{:.2f} m"),
    "inside_99": ("Inside the 99 % bound", "{:.1%}"),
    "inside_protection": ("Inside the protection levels", "{:.1%}"),
}
NOTES = {
    tethered.MODES: "Dotted: the RMS error that each claims. The table leaves out the first 30 s.",
    "Track": "Drag to zoom, double-click to go back. Shaded: no fix fused. Dashed red: a reset.",
    "Attitude": "As ROS counts it: pitch is nose down, and yaw is anticlockwise from east.",
    "Innovations": "Measured minus predicted. They should scatter about zero, inside the bounds.",
}


def write_report(run: RunFolder) -> Path:
    summary, figures = run.summary, _figures(run)
    parameters, kind = summary["parameters"], "smoothed" if summary["smoothed"] else "causal"
    kind += f" · {parameters['cooperation']} cooperation" if run.tethered else ""
    notes = {section: f'<p class="quiet">{text}</p>' for section, text in NOTES.items()}
    if any(figure.section == tethered.MODES for figure in figures):
        notes[tethered.MODES] += html_table("", *tethered.table(run))
    subtitle = f"Tandem fusion · {parameters['vehicle']} · {parameters['mode']} mode · {kind}"
    sections = plot_sections(figures, notes, tall=("Track", tethered.AROUND))
    return write_page(
        run.path / "report.html",
        summary,
        subtitle,
        _headlines(run),
        figures,
        sections,
        _tables(run),
    )


def write_page(
    path: Path,
    summary: Mapping[str, Any],
    subtitle: str,
    headlines: Sequence[tuple[str, str]],
    figures: Sequence[Figure],
    sections: str,
    tables: str,
) -> Path:
    """`summary` has the source and the findings. `sections` and `tables` are HTML."""
    data = json.dumps(
        [{"traces": f.traces, "layout": f.layout} for f in figures],
        separators=(",", ":"),
        allow_nan=False,
    )
    page = Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8")).substitute(
        title=escape(summary["source"]),
        subtitle=escape(subtitle),
        headlines="".join(f"<div><dt>{name}</dt><dd>{text}</dd></div>" for name, text in headlines),
        findings="".join(
            f'<li class="{escape(finding["level"])}">{escape(finding["text"])}</li>'
            for finding in summary["findings"]
        ),
        sections=sections,
        tables=tables,
        plotly=get_plotlyjs(),
        figures=data.replace("<", "\\u003c"),
    )
    write_new(path, page)
    return path


def _figures(run: RunFolder) -> list[Figure]:
    if not run.table("trajectory"):
        return []
    plots = Plots(run)
    return [*(tethered.figures(run, plots) if run.tethered else ()), *plots.figures()]


def _headlines(run: RunFolder) -> list[tuple[str, str]]:
    trajectory, accuracy = run.table("trajectory"), run.summary.get("accuracy", {})
    lines = [("Resets", str(run.summary["reset_count"]))]
    if trajectory:
        lines.insert(0, ("Duration", f"{trajectory['t'][-1] - trajectory['t'][0]:.0f} s"))
    own = (
        run.summary["modes"].get(run.summary["parameters"]["cooperation"], {})
        if run.tethered
        else {}
    )
    lines += [
        (f"{robot.title()}, mean error", f"{own[key]:.3f} m")
        for robot in ("rover", "drone")
        if (key := f"{robot}_error") in own
    ]
    return lines + [
        (name, form.format(accuracy[key])) for key, (name, form) in HEADLINES.items() if accuracy
    ]


def plot_sections(
    figures: list[Figure], notes: Mapping[str, str] | None = None, tall: Sequence[str] = ()
) -> str:
    html = ""
    for section, members in itertools.groupby(figures, lambda figure: figure.section):
        plots = "".join(
            f'<div><h3>{figure.title}</h3><div class="plot"></div></div>' for figure in members
        )
        note, kind = (notes or {}).get(section, ""), "plots" + " tall" * (section in tall)
        html += f'<h2>{section}</h2>{note}<div class="{kind}">{plots}</div>\n'
    return html


def _tables(run: RunFolder) -> str:
    summary, on_rover = run.summary, run.document("rover").get("inputs", {})
    start, parameters = summary["first_output"] or 0.0, summary["parameters"]
    make = cooperative.make_config if run.tethered else make_config
    profile = make({"vehicle": parameters["vehicle"]})
    resets = [
        (f"{(reset['t'] or start) - start:.1f}", reset["reason"]) for reset in summary["resets"]
    ]
    inputs = [(name, *counts.values()) for name, counts in summary["inputs"].items()]
    inputs += [(f"rover.{name}", *counts.values()) for name, counts in on_rover.items()]
    channels = [(name, *counts.values()) for name, counts in summary["channels"].items()]
    changed = [
        (name, value)
        for name, value in parameters.items()
        if json.dumps(value) != json.dumps(value_of(profile, name))
    ]
    return (
        html_table("Resets", ("time (s)", "reason"), resets)
        + html_table("Inputs", ("input", "topic", "accepted", "dropped", "rate (Hz)"), inputs)
        + html_table("Measurements", ("channel", "fused", "rejected", "rate (Hz)"), channels)
        + html_table("Parameters that differ from the profile", ("name", "value"), changed)
    )


def html_table(title: str, header: Sequence[str], rows: Sequence[Iterable[object]]) -> str:
    if not rows:
        return ""
    head = "".join(f"<th>{escape(name)}</th>" for name in header)
    body = "".join(
        "<tr>" + "".join(f"<td>{escape(str(cell))}</td>" for cell in row) + "</tr>" for row in rows
    )
    heading = f"<h2>{title}</h2>" if title else ""
    return f"{heading}<table><tr>{head}</tr>{body}</table>\n"
