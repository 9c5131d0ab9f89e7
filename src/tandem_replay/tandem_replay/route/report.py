"""The report of `tandem route`."""

from pathlib import Path

import numpy as np

from tandem_core.arrays import Matrix, Table
from tandem_core.geodesy import tangent_frame, to_local
from tandem_replay.report import traces as draw
from tandem_replay.report.page import Page
from tandem_replay.run_folder import RunFolder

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
    subtitle = f"Tandem on a known route · {summary['parameters']['method']}"
    page = Page(subtitle, headlines, _figures(run), "", {ON_THE_ROUTE: NOTE}, (ON_THE_ROUTE,))
    return page.write(run.path / "report.html", summary)


def _figures(run: RunFolder) -> list[draw.Figure]:
    track = run.table("trajectory")
    t, frame = track["t"] - track["t"][0], tangent_frame(tuple(run.track("trajectory")[0, 1:]))

    def level(table: Table) -> Matrix:
        places = np.column_stack([table.get(name, ()) for name in ("lat", "lon", "alt")])
        points = [to_local(frame, tuple(each))[:2] for each in places[draw.thinned(len(places))]]
        return np.reshape(points, (-1, 2)).T

    ours, free, drawn = level(track), level(run.table("least_squares")), level(run.table("route"))
    reach = MARGIN + np.ptp(ours, axis=1).max() / 4
    near = (np.abs(free.T - ours.mean(axis=1)) < np.ptp(ours, axis=1) + reach).all(axis=1)
    plan = [
        draw.dots("least squares", free[0, near], free[1, near], draw.GREY),
        draw.path("route", drawn[0], drawn[1], draw.INK, 1),
        draw.dots("estimate", ours[0], ours[1], draw.BLUE, 4),
    ]
    bounds = [
        draw.line("protection level", t, track["horizontal_protection"], draw.ORANGE, 1),
        draw.line("claimed RMS", t, np.hypot(track["sigma_e"], track["sigma_n"]), draw.BLUE, 1),
    ]
    if errors := run.reference_errors:
        misses = np.hypot(errors.enu[:, 0], errors.enu[:, 1]).clip(0.01)
        bounds.append(draw.line("error", errors.t - track["t"][0], misses, draw.GREEN, 1))
    counts = (
        draw.line("used", t, track["satellites"], draw.BLUE, 1),
        draw.line("rejected", t, track["rejected"], draw.RED, 1),
    )
    distance = draw.line("distance", t, track["distance"], draw.BLUE)
    speed = draw.line("speed", t, track["speed"], draw.BLUE)
    to_scale = draw.axes("east (m)", "north (m)", scaleanchor="x")
    logarithmic = {"type": "log", "tickformat": "~r"}
    return [
        draw.Figure(ON_THE_ROUTE, "From above", plan, to_scale),
        draw.over_time(ON_THE_ROUTE, "Distance along it", "m", distance),
        draw.over_time("How sure", "Horizontal uncertainty", "m", *bounds, **logarithmic),
        draw.over_time("How sure", "Satellites", "", *counts, rangemode="tozero"),
        draw.over_time("Motion", "Speed along the route", "m/s", speed),
    ]
