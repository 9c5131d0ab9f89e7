"""The report of `tandem predict`: error against horizon, and over time."""

from pathlib import Path
from typing import Any

import numpy as np

from tandem_tools.prediction.poses import Track
from tandem_tools.prediction.scores import HOLD, OURS, VELOCITY, Scores
from tandem_tools.report.page import html_table, plot_sections, write_page
from tandem_tools.report.plots import Figure
from tandem_tools.report.traces import BLUE, GREY, INK, ORANGE, Trace, axes, line, path, thinned

COLOURS = {OURS: BLUE, VELOCITY: ORANGE, HOLD: GREY}
BY_HORIZON = "Error against horizon"
NOTE = (
    "Against the track's own later poses, from its very start. "
    "Constant velocity is a Kalman filter, tuned with hindsight."
)


def write_report(
    file: Path, source: str, track: Track, scores: Scores | None, findings: list[tuple[str, str]]
) -> Path:
    summary = {"source": source, "findings": [{"level": a, "text": b} for a, b in findings]}
    figures = _figures(track, scores) if scores else []
    headlines = [("Poses", str(len(track.t))), ("Duration", f"{track.t[-1] - track.t[0]:.0f} s")]
    table = ""
    if scores:
        columns = [scores.horizons, *map(scores.rms, COLOURS), np.nanmean(scores.inside, axis=0)]
        rows = [[f"{value:.3g}" for value in row] for row in zip(*columns, strict=True)]
        table = html_table(
            "RMS error (m)", ("horizon (s)", *COLOURS, "inside the 95 % bound"), rows
        )
    sections = plot_sections(figures, {BY_HORIZON: f'<p class="quiet">{NOTE}</p>'}, (BY_HORIZON,))
    return write_page(file, summary, "Tandem prediction", headlines, figures, sections, table)


def _figures(track: Track, scores: Scores) -> list[Figure]:
    horizons, start = scores.horizons, track.t[0]
    due, t = scores.t + horizons[-1] - start, track.t - start

    def by_horizon(name: str, values: Any, colour: str, **style: Any) -> Trace:
        return path(name, horizons, values, colour, **style) | {"mode": "lines+markers"}

    def over_time(title: str, *traces: Trace, **more: Any) -> Figure:
        layout: dict[str, Any] = axes("time (s)", "m", **more) | {"shapes": []}
        return Figure(f"{horizons[-1]:g} s ahead", title, list(traces), layout)

    errors = [by_horizon(name, scores.rms(name), colour) for name, colour in COLOURS.items()]
    errors.append(
        by_horizon("as claimed, median", np.median(scores.sigmas, axis=0), BLUE, dash="dot")
    )
    seen, ahead = track.positions[thinned(len(t))], scores.predicted[thinned(len(due)), -1]
    plan = [
        path(name, xy[:, 0], xy[:, 1], colour, 1)
        for name, xy, colour in (("measured", seen, INK), ("predicted", ahead, BLUE))
    ]
    misses = np.linalg.norm(scores.errors[OURS][:, -1], axis=1)
    top = 2 * float(np.nanpercentile(misses, 99)) + 1e-6
    return [
        Figure(
            BY_HORIZON,
            "RMS error",
            errors,
            axes("horizon (s)", "m", type="log", dtick="D2", tickformat="~r"),
        ),
        Figure(BY_HORIZON, "Track", plan, axes("x (m)", "y (m)", scaleanchor="x")),
        over_time(
            "Error",
            line("error", due, misses, BLUE, 1),
            line("claimed RMS", due, scores.sigmas[:, -1], ORANGE, 1),
            range=[0, top],
        ),
        over_time(
            "Height",
            line("measured", t, track.positions[:, 2], INK, 1),
            line("predicted", due, scores.predicted[:, -1, 2], BLUE, 1),
        ),
    ]
