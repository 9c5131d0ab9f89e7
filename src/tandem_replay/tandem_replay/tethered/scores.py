"""Each mode's tracks in the aircraft's frame, against the truth or else against the run's own."""

from typing import NamedTuple

import numpy as np

from tandem_coop.drone.config import MODES, ROVER
from tandem_core.arrays import Table, Vector
from tandem_replay.accuracy import covers
from tandem_replay.run_folder import RunFolder

AXES = {"rover": "xy", "drone": "xyz"}
SETTLED_AFTER = 30.0
UNKNOWN_SIGMA = 100.0


class Score(NamedTuple):
    """The distance from the yardstick, and the RMS error that the filter claimed."""

    t: Vector
    distance: Vector
    claimed: Vector
    nees: Vector
    """The mean over the axes of the squared error in sigmas, which is 1 if those are exact."""


def has_aircraft(run: RunFolder) -> bool:
    """If not, the tracks are in the map."""
    parameters = run.summary["parameters"]
    return bool(
        parameters.get("anchor.type", ROVER) == ROVER and parameters.get("anchor.aircraft", 1)
    )


def has_truth(run: RunFolder, robot: str) -> bool:
    return bool(run.table(f"truth/{robot}"))


def tracks(run: RunFolder, robot: str) -> dict[str, Table]:
    """By mode; one that gave the robot no pose is left out."""
    own = run.summary["parameters"]["cooperation"]
    tables = {mode: run.table(robot if mode == own else f"modes/{mode}/{robot}") for mode in MODES}
    return {mode: known for mode, table in tables.items() if (known := with_height(table))}


def with_height(track: Table) -> Table:
    """Without the rows from before the tether or the altimeter had shown the apron's height."""
    known = track["sigma_z"] < UNKNOWN_SIGMA if track else np.zeros(0, bool)
    return {name: column[known] for name, column in track.items() if known.any()}


def scores(run: RunFolder, robot: str) -> dict[str, Score]:
    yardstick, result = run.table(f"truth/{robot}") or run.table(robot), {}
    for mode, track in tracks(run, robot).items() if yardstick else ():
        covered = covers(track["t"], yardstick["t"])
        if len(t := yardstick["t"][covered]):
            at = {name: np.interp(t, track["t"], column) for name, column in track.items()}
            miss = [at[axis] - yardstick[axis][covered] for axis in AXES[robot]]
            sigma = [at[f"sigma_{axis}"] for axis in AXES[robot]]
            nees = np.mean((miss / np.maximum(sigma, 1e-5)) ** 2, axis=0)
            distance, claimed = np.linalg.norm([miss, sigma], axis=1)
            result[mode] = Score(t, distance, claimed, nees)
    return result


def mode_figures(run: RunFolder) -> dict[str, dict[str, float]]:
    """Means from SETTLED_AFTER on, or over the second half of a shorter run."""
    figures: dict[str, dict[str, float]] = {}
    for robot in (each for each in AXES if has_aircraft(run) or has_truth(run, each)):
        kind = "error" if has_truth(run, robot) else "difference"
        for mode, (t, distance, claimed, nees) in scores(run, robot).items():
            settled = t >= min(t[0] + SETTLED_AFTER, (t[0] + t[-1]) / 2)
            own = figures.setdefault(mode, {})
            own[f"{robot}_{kind}"] = round(float(distance[settled].mean()), 4)
            own[f"{robot}_claimed"] = round(float(claimed[settled].mean()), 4)
            if kind == "error":
                figures[mode][f"{robot}_nees"] = round(float(nees[settled].mean()), 2)
    return figures
