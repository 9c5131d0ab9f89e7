"""The page that shows a tuning before and after."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from tandem_core.parameter_files import Values
from tandem_core.parameters import value_of
from tandem_fusion.config import make_config
from tandem_tools.report.page import html_table, plot_sections, write_page
from tandem_tools.report.plots import Figure
from tandem_tools.report.traces import BLUE, GREEN, GREY, ORANGE, axes, path
from tandem_tools.tuning import allan
from tandem_tools.tuning.checking import OUTAGE, Check
from tandem_tools.tuning.tuner import Outcome
from tandem_tools.tuning.writing import SPECS, spelt

HELD_BACK, AT_REST = "On data that was not fitted", "Allan deviation"
NOTES = {
    HELD_BACK: "GNSS is withheld, and the track is compared with those fixes. "
    "An honest filter follows the dotted line.",
    AT_REST: "Of the longest standstill. White noise falls as one over the root of time.",
}


def write_report(
    file: Path, source: str, given: Values, outcome: Outcome, notes: Sequence[tuple[str, str]]
) -> Path:
    summary = {"source": source, "findings": [{"level": a, "text": b} for a, b in notes]}
    config, figures, headlines = make_config(given), list[Figure](), list[tuple[str, str]]()
    if (before := outcome.before) and (after := outcome.after):
        figures += _comparison({"before": (before, GREY), "after": (after, BLUE)})
        headlines = [
            ("RMS error in outages", f"{before.rms:.2f} → {after.rms:.2f} m"),
            ("Inside the 99 % bound", f"{before.inside:.0%} → {after.inside:.0%}"),
        ]
    figures += _allan(outcome.curve) if outcome.curve else ()
    rows = [
        (
            each.name,
            spelt(value_of(config, each.name)),
            spelt(each.value),
            SPECS[each.name].unit,
            each.text,
        )
        for each in outcome.findings
        if each.value is not None
    ]
    left = [(each.name, each.text) for each in outcome.findings if each.value is None]
    tables = html_table("Fitted", ("parameter", "before", "after", "unit", "how"), rows)
    tables += html_table("Left as they were", ("parameter", "why"), left)
    sections = plot_sections(
        figures, {key: f'<p class="quiet">{text}</p>' for key, text in NOTES.items()}
    )
    return write_page(
        file, summary, f"Tandem tuning · {config.vehicle}", headlines, figures, sections, tables
    )


def _comparison(checks: dict[str, tuple[Check, str]]) -> Iterator[Figure]:
    claimed = np.linspace(0.01, 0.99, 50)
    growth, honesty = [], [path("honest", claimed, claimed, "#555", 1, dash="dot")]
    for name, (check, colour) in checks.items():
        into, misses, squares, _ = check.misses.T
        seconds = into.clip(0, OUTAGE - 1).astype(int)
        held = np.unique(seconds)
        rms = np.sqrt(np.bincount(seconds, misses**2)[held] / np.bincount(seconds)[held])
        growth.append(path(name, held + 0.5, rms, colour))
        honesty.append(
            path(name, claimed, (squares < -2 * np.log1p(-claimed[:, None])).mean(axis=1), colour)
        )
    yield Figure(
        HELD_BACK,
        "Horizontal error",
        growth,
        axes("time without GNSS (s)", "m RMS", rangemode="tozero"),
    )
    yield Figure(
        HELD_BACK, "Fixes inside each bound", honesty, axes("claimed share", "share found")
    )


def _allan(curve: allan.Curve) -> Iterator[Figure]:
    for (name, columns), unit in zip(allan.SENSORS.items(), ("rad/s", "m/s²"), strict=True):
        lines = zip("xyz", curve.deviations[:, columns].T, (ORANGE, GREEN, BLUE), strict=True)
        layout = axes("averaging time (s)", unit, type="log", dtick="D2", tickformat="~r")
        layout["xaxis"] |= {"type": "log", "dtick": 1}
        yield Figure(
            AT_REST,
            {"gyro": "Gyro", "accel": "Accelerometer"}[name],
            [path(axis, curve.times, y, colour) for axis, y, colour in lines],
            layout,
        )
