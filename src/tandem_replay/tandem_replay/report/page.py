"""Puts a run's findings, figures and tables on one self-contained page."""

import itertools
import json
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from string import Template
from typing import Any, NamedTuple

from plotly.offline import get_plotlyjs

from tandem_core.text_files import write_new
from tandem_replay.report.traces import Figure

HEADLINES = {
    "horizontal_rms": ("Horizontal RMS error", "{:.2f} m"),
    "vertical_rms": ("Vertical RMS error", "{:.2f} m"),
    "inside_99": ("Inside the 99 % bound", "{:.1%}"),
    "inside_protection": ("Inside the protection levels", "{:.1%}"),
}


class Page(NamedTuple):
    """`notes` stand under the headings of sections, as HTML; `tall` names sections."""

    subtitle: str
    headlines: list[tuple[str, str]]
    figures: list[Figure]
    tables: str = ""
    notes: Mapping[str, str] = {}
    tall: Sequence[str] = ()

    def write(self, path: Path, summary: Mapping[str, Any]) -> Path:
        """`summary` has the source, the findings and any accuracy."""
        headlines, notes = list(self.headlines), self.notes.items()
        if accuracy := summary.get("accuracy"):
            scored = ((key, *HEADLINES[key]) for key in HEADLINES if key in accuracy)
            headlines += [(name, form.format(accuracy[key])) for key, name, form in scored]
        quiet = {section: f'<div class="quiet">{text}</div>' for section, text in notes}
        body = plot_sections(self.figures, quiet, self.tall)
        return write_page(path, summary, self.subtitle, headlines, self.figures, body, self.tables)


def summary_of(source: str, findings: Iterable[tuple[str, str]]) -> dict[str, Any]:
    """For a page that is not of a run folder."""
    return {"source": source, "findings": [{"level": a, "text": b} for a, b in findings]}


def inputs_table(inputs: Mapping[str, Mapping[str, object]]) -> str:
    rows = [(name, *counts.values()) for name, counts in inputs.items()]
    return html_table("Inputs", ("input", "topic", "accepted", "dropped", "rate (Hz)"), rows)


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
    plots = [{"traces": each.traces, "layout": each.layout} for each in figures]
    data = json.dumps(plots, separators=(",", ":"), allow_nan=False)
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


def html_table(title: str, header: Sequence[str], rows: Sequence[Iterable[object]]) -> str:
    if not rows:
        return ""
    head = "".join(f"<th>{escape(name)}</th>" for name in header)
    body = "".join(
        "<tr>" + "".join(f"<td>{escape(str(cell))}</td>" for cell in row) + "</tr>" for row in rows
    )
    heading = f"<h2>{title}</h2>" if title else ""
    return f"{heading}<table><tr>{head}</tr>{body}</table>\n"
