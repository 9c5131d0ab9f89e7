"""The report of `tandem route`."""

from pathlib import Path
from typing import Any

import numpy as np

from tandem_core.arrays import Matrix
from tandem_core.geodesy import tangent_frame, to_local
from tandem_tools.accuracy import Table
from tandem_tools.report.page import HEADLINES, plot_sections, write_page
from tandem_tools.report.plots import Figure
from tandem_tools.report.traces import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    Trace,
    dots,
    line,
    path,
    thinned,
)
from tandem_tools.run_folder import RunFolder

ON_THE_ROUTE, MARGIN = "On the route", 40.0
NOTE = "Grey: plain least squares on the same satellites, without the route."


def write_report(run: RunFolder) -> Path:
    track, summary = run.table("trajectory"), run.summary
    headlines = [
        ("Duration", f"{track['t'][-1] - track['t'][0]:.0f} s"),
        ("Route", f"{summary['route']['length']:.0f} m"),
        ("Satellites, median", f"{np.median(track['satellites']):.0f}"),
        ("Protection level, median", f"{np.median(track['horizontal_protection']):.1f} m"),
    ]
    accuracy = summary.get("accuracy", {})
    headlines += [
        (name, form.format(accuracy[key])) for key, (name, form) in HEADLINES.items() if accuracy
    ]
    figures = _figures(run)
    sections = plot_sections(
        figures, {ON_THE_ROUTE: f'<p class="quiet">{NOTE}</p>'}, (ON_THE_ROUTE,)
    )
    subtitle = f"Tandem on a known route · {summary['parameters']['method']}"
    return write_page(run.path / "report.html", summary, subtitle, headlines, figures, sections, "")


def _axes(x: str, y: str, **more: Any) -> dict[str, Any]:
    return {"xaxis": {"title": {"text": x}}, "yaxis": {"title": {"text": y}} | more}


def _figures(run: RunFolder) -> list[Figure]:
    track = run.table("trajectory")
    t, frame = track["t"] - track["t"][0], tangent_frame(tuple(run.track("trajectory")[0, 1:]))

    def level(table: Table) -> Matrix:
        places = (
            np.column_stack([table[name] for name in ("lat", "lon", "alt")])
            if table
            else np.empty((0, 3))
        )
        return np.reshape(
            [to_local(frame, tuple(p))[:2] for p in places[thinned(len(places))]], (-1, 2)
        ).T

    def over_time(section: str, title: str, unit: str, *traces: Trace, **more: Any) -> Figure:
        return Figure(
            section, title, list(traces), _axes("time (s)", unit, **more) | {"shapes": []}
        )

    ours, free, drawn = level(track), level(run.table("least_squares")), level(run.table("route"))
    reach = MARGIN + np.ptp(ours, axis=1).max() / 4
    near = (np.abs(free.T - ours.mean(axis=1)) < np.ptp(ours, axis=1) + reach).all(axis=1)
    plan = [
        dots("least squares", free[0, near], free[1, near], GREY),
        path("route", drawn[0], drawn[1], INK, 1),
        dots("estimate", ours[0], ours[1], BLUE, 4),
    ]
    bounds = [
        line("protection level", t, track["horizontal_protection"], ORANGE, 1),
        line("claimed RMS", t, np.hypot(track["sigma_e"], track["sigma_n"]), BLUE, 1),
    ]
    if errors := run.reference_errors:
        misses = np.hypot(errors.enu[:, 0], errors.enu[:, 1])
        bounds.append(line("error", errors.t - track["t"][0], misses.clip(0.01), GREEN, 1))
    counts = (
        line("used", t, track["satellites"], BLUE, 1),
        line("rejected", t, track["rejected"], RED, 1),
    )
    return [
        Figure(ON_THE_ROUTE, "From above", plan, _axes("east (m)", "north (m)", scaleanchor="x")),
        over_time(
            ON_THE_ROUTE, "Distance along it", "m", line("distance", t, track["distance"], BLUE)
        ),
        over_time("How sure", "Horizontal uncertainty", "m", *bounds, type="log", tickformat="~r"),
        over_time("How sure", "Satellites", "", *counts, rangemode="tozero"),
        over_time("Motion", "Speed along the route", "m/s", line("speed", t, track["speed"], BLUE)),
    ]
