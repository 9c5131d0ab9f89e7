"""The report's part on both robots: their tracks around the aircraft, and the modes compared."""

from collections.abc import Iterator

import numpy as np

from tandem_core.aircraft import Aircraft
from tandem_core.parameters import updated
from tandem_tools.report.plots import Figure, Plots
from tandem_tools.report.traces import BLUE, GREEN, GREY, INK, ORANGE, RED, line, path, thinned
from tandem_tools.run_folder import RunFolder
from tandem_tools.tethered.scores import AXES, Score, has_truth, scores, with_height

AROUND, MODES = "Around the aircraft", "The modes side by side"
ROBOT_COLOURS = {"rover": ORANGE, "drone": BLUE}
MODE_COLOURS = {"joint": GREEN, "mutual": RED, "independent": "#7b5ea7"}


def figures(run: RunFolder, plots: Plots) -> Iterator[Figure]:
    yield _from_above(run)
    if drone := with_height(run.table("drone")):
        heights = [line("drone", drone["t"] - plots.start, drone["z"], BLUE)]
        if truth := run.table("truth/drone"):
            heights.append(line("truth", truth["t"] - plots.start, truth["z"], INK, 0.6))
        yield plots.over_time(AROUND, "The drone's height above the apron", "m", heights)
    for robot in AXES:
        if by_mode := scores(run, robot):
            yield _compared(run, plots, robot, by_mode)


def table(run: RunFolder) -> tuple[list[str], list[list[str]]]:
    """The header and rows of each mode's figures."""
    modes = run.summary["modes"]
    keys = list(dict.fromkeys(key for figures in modes.values() for key in figures))
    rows = [
        [mode, *(f"{figures[key]:.3f}" if key in figures else "none" for key in keys)]
        for mode, figures in modes.items()
    ]
    return ["mode", *(key.replace("_", ", ") + " (m)" for key in keys)], rows


def _from_above(run: RunFolder) -> Figure:
    given = run.document("rover").get("parameters") or run.summary["parameters"]
    sizes = {key[9:]: value for key, value in given.items() if key.startswith("aircraft.")}
    aircraft = updated(Aircraft(), sizes)
    corners = np.array([(1, 1), (1, -1), (-1, -1), (-1, 1), (1, 1), (np.nan, np.nan)])
    tyres = np.vstack([tyre[:2] + corners * tyre[2:] for tyre in aircraft.tyres(0.25)])
    traces = [
        path("aircraft", aircraft.outline[:, 0], aircraft.outline[:, 1], GREY, 1)
        | {"fill": "toself", "fillcolor": "#eef1f4"},
        path("landing gear", tyres[:, 0], tyres[:, 1], INK, 2),
    ]
    for robot in reversed(AXES):
        if track := run.table(robot):
            kept = thinned(len(track["t"]))
            traces.append(path(robot, track["x"][kept], track["y"][kept], ROBOT_COLOURS[robot]))
    layout = {
        "xaxis": {"title": {"text": "ahead of the nose (m)"}, "zeroline": False},
        "yaxis": {"title": {"text": "to the left (m)"}, "scaleanchor": "x", "zeroline": False},
    }
    return Figure(AROUND, "From above", traces, layout)


def _compared(run: RunFolder, plots: Plots, robot: str, by_mode: dict[str, Score]) -> Figure:
    own, true, traces = run.summary["parameters"]["cooperation"], has_truth(run, robot), []
    for mode, (t, distance, claimed, _) in by_mode.items():
        colour, group = MODE_COLOURS[mode], {"legendgroup": mode}
        if true or mode != own:
            traces.append(line(mode, t - plots.start, distance, colour, 1.2) | group)
        claim = line(mode, t - plots.start, claimed, colour, 1, dash="dot")
        traces.append(claim | group | {"showlegend": not true and mode == own})
    title = f"The {robot}'s " + ("error" if true else f"distance from its {own} track")
    figure = plots.over_time(MODES, title, "m", traces)
    top = max(
        np.percentile(np.maximum(each.distance, each.claimed), 97) for each in by_mode.values()
    )
    figure.layout["yaxis"]["range"] = [0, 1.2 * float(top)]
    return figure
