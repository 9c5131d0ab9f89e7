"""The report's part on both robots: their tracks around the aircraft, and the modes compared."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from tandem_coop.drone.config import STATION, make_config
from tandem_core.aircraft import Aircraft
from tandem_core.parameters import updated
from tandem_replay.fusion.plots import Plots
from tandem_replay.fusion.report import filter_page
from tandem_replay.report import traces as draw
from tandem_replay.report.page import Page, html_table
from tandem_replay.run_folder import RunFolder
from tandem_replay.tethered.scores import AXES, Score, has_aircraft, has_truth, scores, with_height

AROUND, MODES, WINCH = "Around the aircraft", "The modes side by side", "The drone and its winch"
NOTE = "Dotted: the RMS error that each claims. The table leaves out the first 30 s."
ROBOT_COLOURS = {"rover": draw.ORANGE, "drone": draw.BLUE}
MODE_COLOURS = {"joint": draw.GREEN, "mutual": draw.RED, "independent": "#7b5ea7"}


def pair_page(run: RunFolder, inputs: Mapping[str, Any]) -> Page:
    # Held by a tether, the estimate is so much better than the fixes that they say nothing.
    page = filter_page(run, inputs, make_config, against_fixes=False)
    mode = run.summary["parameters"]["cooperation"]
    if not has_aircraft(run):
        return page._replace(
            subtitle=f"{page.subtitle} · on a {run.summary['parameters']['anchor.type']}",
            figures=page.figures and [*_from_winch(run, Plots(run)), *page.figures],
            tall=(*page.tall, WINCH),
        )
    own = run.summary["modes"].get(mode, {})
    keys = {f"{robot.title()}, mean error": f"{robot}_error" for robot in AXES}
    errors = [(name, f"{own[key]:.3f} m") for name, key in keys.items() if key in own]
    return page._replace(
        subtitle=f"{page.subtitle} · {mode} cooperation",
        headlines=page.headlines + errors,
        figures=page.figures and [*figures(run, Plots(run)), *page.figures],
        notes={**page.notes, MODES: NOTE + html_table("", *table(run))},
        tall=(*page.tall, AROUND),
    )


def figures(run: RunFolder, plots: Plots) -> Iterator[draw.Figure]:
    yield _from_above(run)
    if drone := with_height(run.table("drone")):
        heights = [draw.line("drone", drone["t"] - plots.start, drone["z"], draw.BLUE)]
        if truth := run.table("truth/drone"):
            heights.append(draw.line("truth", truth["t"] - plots.start, truth["z"], draw.INK, 0.6))
        yield plots.over_time(AROUND, "The drone's height above the apron", "m", heights)
    for robot in AXES:
        if by_mode := scores(run, robot):
            yield _compared(run, plots, robot, by_mode)


def _from_winch(run: RunFolder, plots: Plots) -> Iterator[draw.Figure]:
    yield _with_tracks(run, WINCH, [], "east", "north")
    if rows := run.table("winch"):
        axes = ("x", "east", draw.RED), ("y", "north", draw.GREEN), ("z", "up", draw.BLUE)
        lines = [draw.line(name, rows["t"] - plots.start, rows[k], c) for k, name, c in axes]
        yield plots.over_time(WINCH, "The drone from the winch", "m", lines)


def table(run: RunFolder) -> tuple[list[str], list[list[str]]]:
    """The header and rows of each mode's figures."""
    modes = run.summary["modes"]
    keys = list(dict.fromkeys(key for figures in modes.values() for key in figures))
    rows = [
        [mode, *(f"{figures[key]:.3f}" if key in figures else "none" for key in keys)]
        for mode, figures in modes.items()
    ]
    return ["mode", *(key.replace("_", ", ") + " (m)" for key in keys)], rows


def _from_above(run: RunFolder) -> draw.Figure:
    given = run.document("rover").get("parameters") or run.summary["parameters"]
    sizes = {key[9:]: value for key, value in given.items() if key.startswith("aircraft.")}
    aircraft = updated(Aircraft(), sizes)
    corners = np.array([(1, 1), (1, -1), (-1, -1), (-1, 1), (1, 1), (np.nan, np.nan)])
    tyres = np.vstack([tyre[:2] + corners * tyre[2:] for tyre in aircraft.tyres(0.25)])
    traces = [
        draw.path("aircraft", aircraft.outline[:, 0], aircraft.outline[:, 1], draw.GREY, 1)
        | {"fill": "toself", "fillcolor": "#eef1f4"},
        draw.path("landing gear", tyres[:, 0], tyres[:, 1], draw.INK, 2),
    ]
    return _with_tracks(run, AROUND, traces, "ahead of the nose", "to the left")


def _with_tracks(run: RunFolder, section: str, traces: list[Any], x: str, y: str) -> draw.Figure:
    names = {"rover": run.summary["parameters"].get("anchor.type", "rover"), "drone": "drone"}
    for robot in reversed(AXES):
        if track := run.table(robot):
            kept, colour = draw.thinned(len(track["t"])), ROBOT_COLOURS[robot]
            if names[robot] == STATION:  # only its estimate moves, and the last is the best
                traces.append(draw.dots(STATION, track["x"][-1:], track["y"][-1:], colour, 12))
            else:
                traces.append(draw.path(names[robot], track["x"][kept], track["y"][kept], colour))
    layout = draw.axes(f"{x} (m)", f"{y} (m)", scaleanchor="x", zeroline=False)
    layout["xaxis"]["zeroline"] = False
    return draw.Figure(section, "From above", traces, layout)


def _compared(run: RunFolder, plots: Plots, robot: str, by_mode: dict[str, Score]) -> draw.Figure:
    own, true, traces = run.summary["parameters"]["cooperation"], has_truth(run, robot), []
    for mode, (t, distance, claimed, _) in by_mode.items():
        colour, group = MODE_COLOURS[mode], {"legendgroup": mode}
        if true or mode != own:
            traces.append(draw.line(mode, t - plots.start, distance, colour, 1.2) | group)
        claim = draw.line(mode, t - plots.start, claimed, colour, 1, dash="dot")
        traces.append(claim | group | {"showlegend": not true and mode == own})
    title = f"The {robot}'s " + ("error" if true else f"distance from its {own} track")
    figure = plots.over_time(MODES, title, "m", traces)
    tops = (np.percentile(np.maximum(each.distance, each.claimed), 97) for each in by_mode.values())
    figure.layout["yaxis"]["range"] = [0, 1.2 * float(max(tops))]
    return figure
