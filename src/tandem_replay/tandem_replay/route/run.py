"""Runs the locator over a recording, and writes up the run."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tandem_core.arrays import Matrix
from tandem_core.csv_writer import write_csv
from tandem_core.errors import InputError
from tandem_core.geodesy import geodetic_from_ecef
from tandem_core.parameters import values_of
from tandem_core.records import WheelSpeed
from tandem_core.run_files import FORMAT_VERSION, prepare_folder, write_summary
from tandem_core.vectors import take
from tandem_ins.protection import multipliers
from tandem_replay.outcome import write_up
from tandem_replay.route import findings
from tandem_replay.route.sources import Item, Stamped, read_source
from tandem_replay.run_folder import TRACK_DECIMALS, RunFolder
from tandem_route.config import RouteConfig
from tandem_route.files.reading import load_route
from tandem_route.free_fix import least_squares
from tandem_route.gnss.orbits import Almanac
from tandem_route.gnss.rinex_navigation import read_navigation
from tandem_route.locator import Locator
from tandem_route.solution import Solution, Status

COLUMNS = TRACK_DECIMALS | dict.fromkeys(("sigma_e", "sigma_n", "sigma_u"), 3)
COLUMNS |= dict.fromkeys(("distance", "sigma_distance", "speed"), 3)
COLUMNS |= dict.fromkeys(("horizontal_protection", "vertical_protection"), 2)
COLUMNS |= dict.fromkeys(("satellites", "rejected", "status"), 0)
NO_BOUND, MOST_ROUTE_POINTS, MOST_NOTICES = 1e7, 5000, 20


class Outcome(NamedTuple):
    """Attributes:
    free: rows of t, lat, lon, alt by plain least squares on the same satellites, without the route.
    refused: how many epochs gave no solution, by reason.
    """

    solutions: list[Solution]
    free: Matrix
    refused: Counter[str]


def locate(items: Iterable[Item], locator: Locator) -> Outcome:
    solutions, free, refused = list[Solution](), [], Counter[str]()
    for item in items:
        if isinstance(item, WheelSpeed):
            locator.take_wheel(item)
            continue
        if isinstance(item, Stamped):
            solution = locator.take_epoch(*item)
        else:
            solution = locator.take_sightings(*item, item.t)
        if isinstance(solution, str) or (solutions and solution.t <= solutions[-1].t):
            refused[solution if isinstance(solution, str) else "time went back"] += 1
            continue
        solutions.append(solution)
        near = locator.route.at(np.array(solution.distance))
        fix = locator.seen and least_squares(locator.seen, near)
        if fix and 6e6 < np.linalg.norm(fix.position) < 7e6:
            free.append((solution.t, *geodetic_from_ecef(take(fix.position, 0))))
    return Outcome(solutions, np.reshape(free, (-1, 4)), refused)


def _row(solution: Solution, risk: float) -> list[float]:
    sigmas = np.sqrt(solution.covariance.diagonal()).tolist()
    along = solution.distance, solution.distance_sigma, solution.speed
    counts = len(solution.used), len(solution.rejected), list(Status).index(solution.status)
    bounds = min(solution.protection, NO_BOUND), multipliers(risk)[1] * sigmas[2]
    return [solution.t, *solution.place, *sigmas, *along, *bounds, *counts]


def run_route(
    source: Path,
    navigation: Sequence[Path],
    config: RouteConfig,
    out: Path,
    reference: Matrix | None,
) -> RunFolder:
    (route, remarks), almanac, notices = load_route(config.route), Almanac(), list[str]()
    files = [*navigation, *map(Path, filter(None, [config.navigation_file]))]
    remarks += [text for file in files for text in read_navigation(file, almanac)]
    items = read_source(source, almanac, route.place(route.length / 2), remarks)
    for name in ("trajectory", "route", "least_squares", "reference"):
        if (out / f"{name}.csv").exists():
            raise InputError(f"{out} already holds {name}.csv; choose a new folder")
    locator = Locator(route, config, almanac, lambda text: notices.append(_dated(locator, text)))
    outcome = locate(items, locator)
    if not outcome.solutions:
        why = findings.why_none(outcome.refused, locator)
        raise InputError("\n".join([f"{source}: {why}", *remarks]))

    prepare_folder(out)
    marks = np.linspace(0, route.length, min(MOST_ROUTE_POINTS, math.ceil(2 * route.length) + 1))
    rows = (_row(each, config.integrity_risk) for each in outcome.solutions)
    write_csv(out / "trajectory.csv", COLUMNS, rows)
    write_csv(out / "least_squares.csv", TRACK_DECIMALS, outcome.free.tolist())
    points = ([s, *route.place(s)] for s in marks)
    write_csv(out / "route.csv", {"distance": 2, "lat": 8, "lon": 8, "alt": 2}, points)
    found = [*findings.of_run(outcome.solutions, outcome.refused, locator)]
    found += [("warn", text) for text in (*notices[:MOST_NOTICES], *remarks)]
    shape = {"length": round(route.length, 1), "closed": route.closed, "heights": route.heights}
    summary: dict[str, Any] = {
        "format": FORMAT_VERSION,
        "kind": "route",
        "source": source.resolve().name,
        "first_output": outcome.solutions[0].t,
        "route": shape,
        "findings": [{"level": level, "text": text} for level, text in found],
        "parameters": values_of(config),
    }
    write_summary(out, summary)
    return write_up(out, summary["source"], reference)


def _dated(locator: Locator, text: str) -> str:
    return f"at t = {locator.latest.t:.1f}, {text}" if locator.latest else text
