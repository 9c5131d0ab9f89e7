"""The page that shows a tuning before and after."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from tandem_core.parameter_files import Values
from tandem_core.parameters import specs, value_of
from tandem_fusion.config import make_config
from tandem_replay.report.page import Page, html_table, summary_of
from tandem_replay.report.traces import BLUE, GREEN, GREY, ORANGE, Figure, axes, path
from tandem_tune import allan
from tandem_tune.checking import OUTAGE, Check
from tandem_tune.tuner import Outcome
from tandem_tune.writing import spelt

HELD_BACK, AT_REST = "On data that was not fitted", "Allan deviation"
SUBTITLE = "Tandem tuning · "
NOTES = {
    HELD_BACK: "GNSS is withheld, and the track is compared with those fixes. "
    "An honest filter follows the dotted line.",
    AT_REST: "Of the longest standstill. White noise falls as one over the root of time.",
}


def write_report(
    file: Path, source: str, given: Values, outcome: Outcome, notes: Sequence[tuple[str, str]]
) -> Path:
    config, figures, headlines = make_config(given), list[Figure](), list[tuple[str, str]]()
    if (before := outcome.before) and (after := outcome.after):
        figures += _comparison({"before": (before, GREY), "after": (after, BLUE)})
        headlines = [
            ("RMS error in outages", f"{before.rms:.2f} → {after.rms:.2f} m"),
            ("Inside the 99 % bound", f"{before.inside:.0%} → {after.inside:.0%}"),
        ]
    figures += _allan(outcome.curve) if outcome.curve else ()
    rows = [
        (name, spelt(value_of(config, name)), spelt(value), specs(config)[name].unit, text)
        for name, value, text, *_ in outcome.findings
        if value is not None
    ]
    left = [(each.name, each.text) for each in outcome.findings if each.value is None]
    tables = html_table("Fitted", ("parameter", "before", "after", "unit", "how"), rows)
    tables += html_table("Left as they were", ("parameter", "why"), left)
    page = Page(SUBTITLE + config.vehicle, headlines, figures, tables, NOTES)
    return page.write(file, summary_of(source, notes))


def is_report(file: Path) -> bool:
    """As against a page of the user's own that happens to have its name."""
    if not file.is_file():
        return False
    with file.open("rb") as page:
        return f">{SUBTITLE}".encode() in page.read(16384)


def _comparison(checks: dict[str, tuple[Check, str]]) -> Iterator[Figure]:
    claimed = np.linspace(0.01, 0.99, 50)
    growth, honesty = [], [path("honest", claimed, claimed, "#555", 1, dash="dot")]
    for name, (check, colour) in checks.items():
        into, misses, squares, _ = check.misses.T
        seconds = into.clip(0, OUTAGE - 1).astype(int)
        held = np.unique(seconds)
        rms = np.sqrt(np.bincount(seconds, misses**2)[held] / np.bincount(seconds)[held])
        growth.append(path(name, held + 0.5, rms, colour))
        inside = (squares < -2 * np.log1p(-claimed[:, None])).mean(axis=1)
        honesty.append(path(name, claimed, inside, colour))
    layout = axes("time without GNSS (s)", "m RMS", rangemode="tozero")
    yield Figure(HELD_BACK, "Horizontal error", growth, layout)
    layout = axes("claimed share", "share found")
    yield Figure(HELD_BACK, "Fixes inside each bound", honesty, layout)


def _allan(curve: allan.Curve) -> Iterator[Figure]:
    for (name, columns), unit in zip(allan.SENSORS.items(), ("rad/s", "m/s²"), strict=True):
        lines = zip("xyz", curve.deviations[:, columns].T, (ORANGE, GREEN, BLUE), strict=True)
        layout = axes("averaging time (s)", unit, type="log", dtick="D2", tickformat="~r")
        layout["xaxis"] |= {"type": "log", "dtick": 1}
        traces = [path(axis, curve.times, y, colour) for axis, y, colour in lines]
        yield Figure(AT_REST, {"gyro": "Gyro", "accel": "Accelerometer"}[name], traces, layout)
