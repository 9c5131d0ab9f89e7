"""The report of `tandem predict`: error against horizon, and over time."""

from pathlib import Path
from typing import Any

import numpy as np

from tandem_logs.poses import Track
from tandem_replay.prediction.scores import HOLD, OURS, VELOCITY, Scores
from tandem_replay.report import traces as draw
from tandem_replay.report.page import Page, html_table, summary_of

COLOURS = {OURS: draw.BLUE, VELOCITY: draw.ORANGE, HOLD: draw.GREY}
BY_HORIZON = "Error against horizon"
NOTE = (
    "Against the track's own later poses, from its very start. "
    "Constant velocity is a Kalman filter, tuned with hindsight."
)


def write_report(
    file: Path, source: str, track: Track, scores: Scores | None, findings: list[tuple[str, str]]
) -> Path:
    figures = _figures(track, scores) if scores else []
    headlines = [("Poses", str(len(track.t))), ("Duration", f"{track.t[-1] - track.t[0]:.0f} s")]
    table = ""
    if scores:
        columns = [scores.horizons, *map(scores.rms, COLOURS), np.nanmean(scores.inside, axis=0)]
        rows = [[f"{value:.3g}" for value in row] for row in zip(*columns, strict=True)]
        header = "horizon (s)", *COLOURS, "inside the 95 % bound"
        table = html_table("RMS error (m)", header, rows)
    page = Page("Tandem prediction", headlines, figures, table, {BY_HORIZON: NOTE}, (BY_HORIZON,))
    return page.write(file, summary_of(source, findings))


def _figures(track: Track, scores: Scores) -> list[draw.Figure]:
    horizons, start = scores.horizons, track.t[0]
    due, t = scores.t + horizons[-1] - start, track.t - start

    def by_horizon(name: str, values: Any, colour: str, **style: Any) -> draw.Trace:
        return draw.path(name, horizons, values, colour, **style) | {"mode": "lines+markers"}

    errors = [by_horizon(name, scores.rms(name), colour) for name, colour in COLOURS.items()]
    claimed = np.median(scores.sigmas, axis=0)
    errors.append(by_horizon("as claimed, median", claimed, draw.BLUE, dash="dot"))
    seen = track.positions[draw.thinned(len(t))]
    ahead = scores.predicted[draw.thinned(len(due)), -1]
    plan = [
        draw.path(name, xy[:, 0], xy[:, 1], colour, 1)
        for name, xy, colour in (("measured", seen, draw.INK), ("predicted", ahead, draw.BLUE))
    ]
    misses = np.linalg.norm(scores.errors[OURS][:, -1], axis=1)
    top = 2 * float(np.nanpercentile(misses, 99)) + 1e-6
    sizes = (
        draw.line("error", due, misses, draw.BLUE, 1),
        draw.line("claimed RMS", due, scores.sigmas[:, -1], draw.ORANGE, 1),
    )
    heights = (
        draw.line("measured", t, track.positions[:, 2], draw.INK, 1),
        draw.line("predicted", due, scores.predicted[:, -1, 2], draw.BLUE, 1),
    )
    logarithmic = draw.axes("horizon (s)", "m", type="log", dtick="D2", tickformat="~r")
    farthest = f"{horizons[-1]:g} s ahead"
    return [
        draw.Figure(BY_HORIZON, "RMS error", errors, logarithmic),
        draw.Figure(BY_HORIZON, "Track", plan, draw.axes("x (m)", "y (m)", scaleanchor="x")),
        draw.over_time(farthest, "Error", "m", *sizes, range=[0, top]),
        draw.over_time(farthest, "Height", "m", *heights),
    ]
