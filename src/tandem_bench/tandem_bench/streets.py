"""Positioning on a route from real receivers, by the number of satellites kept.

The route is each recording's reference track, and the start is not given. The antenna that stood
still gets a straight 2 km route through its place, at each of four bearings.
"""

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tandem_bench import recordings
from tandem_core.arrays import Matrix, Vec3
from tandem_core.geodesy import tangent_frame, to_geodetic, to_local
from tandem_core.records import WheelSpeed
from tandem_core.terminal import print_table, progress
from tandem_core.vectors import take
from tandem_logs.streams import Decoder
from tandem_replay.accuracy import CHI_SQUARE_99
from tandem_replay.route.run import locate
from tandem_replay.route.sources import Item, read_source
from tandem_replay.workers import spread
from tandem_route.config import make_config
from tandem_route.files.reading import read_points
from tandem_route.gnss.orbits import WEEK, Almanac
from tandem_route.gnss.rinex_navigation import read_navigation
from tandem_route.locator import Locator
from tandem_route.route import Points, Route

RUNS = 10
KEPT = {"all": 0, "4": 4, "3": 3, "2": 2, "1": 1}
RECORDINGS = "berlin", "berlin_wheel", "walk", "static"
FIGURES = "rms", "median", "inside_99", "protected", "protection", "coverage", "least_squares_rms"


class Recording(NamedTuple):
    """`truth` has rows of t, lat, lon, alt."""

    items: list[Item]
    almanac: Almanac
    truth: Matrix
    routes: list[Route]


def load(name: str, data: Path) -> Recording:
    almanac, folder = Almanac(), data / "raw_gnss"
    if name == "static":
        file = folder / "static_mosaic/rover.obs"
        place = take(np.loadtxt(folder / "static_mosaic/rover_position.txt"), 0)
        read_navigation(folder / "static_mosaic/base.nav", almanac)
        truth, lines = np.array([(0, *place), (1e10, *place)]), list(_lines_through(place))
    elif name == "walk":
        file = folder / "handheld_rtk_walk/gnss_1730.ubx"
        with file.open("rb") as stream:
            found = list(Decoder().objects(stream))
        week = next(each["week"] for each in found if "week" in each)
        keys = "device_time", "lat", "lon", "alt"
        truth = np.array([[each[key] for key in keys] for each in found if each["type"] == "fix"])
        truth[:, 0] += week * WEEK
        lines = [truth[:, 1:]]
    else:
        file = folder / "car_berlin_smartloc/Berlin_Potsdamer_Platz_Input.txt"
        reference = folder / "car_berlin_smartloc/Berlin_Potsdamer_Platz_GT.txt"
        lines = [read_points(reference).places]
        truth = np.column_stack([np.loadtxt(reference, usecols=1), lines[0]])
    items = read_source(file, almanac, tuple(truth[0, 1:]), [])
    kept = [each for each in items if name == "berlin_wheel" or not isinstance(each, WheelSpeed)]
    return Recording(kept, almanac, truth, [Route(Points(each)) for each in lines])


def _lines_through(place: Vec3) -> Iterator[Matrix]:
    for bearing in np.arange(4) * math.pi / 4:
        east, north = math.sin(bearing), math.cos(bearing)
        ends = (to_geodetic(tangent_frame(place), (s * east, s * north, 0.0)) for s in (-700, 1300))
        yield np.array([(lat, lon, place[2]) for lat, lon, _ in ends])


def clicked(route: Route, seed: int, sigma: float = 3.0, spacing: float = 50.0) -> Route:
    """As if drawn on a map: a point every `spacing` metres, each `sigma` off, and no heights."""
    random = np.random.default_rng(seed)
    distances = np.linspace(0, route.length, max(round(route.length / spacing), 2) + 1)
    offsets = random.normal(0, sigma, (len(distances), 2)).tolist()
    places = [
        (*to_geodetic(tangent_frame(route.place(each)), (east, north, 0.0))[:2], math.nan)
        for each, (east, north) in zip(distances.tolist(), offsets, strict=True)
    ]
    return Route(Points(np.array(places)))


def displaced(route: Route, seed: int) -> Route:
    """Of another street, 10 to 100 m away."""
    random = np.random.default_rng(seed)
    shift = random.uniform(10, 100) * np.exp(1j * random.uniform(0, math.tau))
    frames = (tangent_frame(route.place(each)) for each in route.distances.tolist())
    places = [to_geodetic(each, (shift.real, shift.imag, 0.0)) for each in frames]
    return Route(Points(np.array(places)))


WRONG: dict[str, tuple[Callable[[Route, int], Route], int]] = {
    "all_clicked": (clicked, 0),
    "3_clicked": (clicked, 3),
    "all_displaced": (displaced, 0),
}


def misses(track: Matrix, truth: Matrix) -> Matrix:
    """(n, 2), east and north, of rows of t, lat, lon, alt."""
    true = np.column_stack([np.interp(track[:, 0], truth[:, 0], axis) for axis in truth.T[1:]])
    pairs = zip(true.tolist(), track[:, 1:].tolist(), strict=True)
    return np.reshape([to_local(tangent_frame(tuple(a)), tuple(b))[:2] for a, b in pairs], (-1, 2))


def scored(recording: Recording, satellites: int) -> dict[str, float]:
    """Horizontal errors (m) at every epoch, from the very first."""
    config = make_config({"signals.max_satellites": satellites})
    locators = (Locator(each, config, recording.almanac) for each in recording.routes)
    outcomes = [locate(recording.items, each) for each in locators]
    solutions = [each for outcome in outcomes for each in outcome.solutions]
    errors = misses(np.array([(each.t, *each.place) for each in solutions]), recording.truth)
    covariances = np.array([each.covariance[:2, :2] for each in solutions])
    squares = (np.linalg.solve(covariances, errors[:, :, None])[:, :, 0] * errors).sum(axis=1)
    lengths, free = np.hypot(*errors.T), misses(outcomes[0].free, recording.truth)
    return {
        "rms": np.sqrt(np.mean(lengths**2)),
        "median": float(np.median(lengths)),
        "inside_99": float(np.mean(squares <= CHI_SQUARE_99)),
        "protected": float(np.mean(lengths <= [each.protection for each in solutions])),
        "protection": float(np.median([min(each.protection, 1e6) for each in solutions])),
        "coverage": len(solutions)
        / (len(solutions) + sum(each.refused.total() for each in outcomes)),
        **({"least_squares_rms": np.sqrt(2 * np.mean(free**2))} if len(free) else {}),
    }


def run(seed: int, runs: int) -> dict[str, float]:
    data, figures = recordings.folder(), {}
    for name in progress(RECORDINGS, len(RECORDINGS), "recordings"):
        recording = load(name, data)
        for label, satellites in KEPT.items():
            for figure, value in scored(recording, satellites).items():
                figures[f"{name}_{label}_{figure}"] = float(f"{value:.3g}")
    seeds = range(seed, seed + runs)
    cases = [(name, label, data, seeds) for name in RECORDINGS for label in WRONG]
    for each in spread(_wrongly_drawn, cases, doing="wrong routes"):
        figures |= each
    return figures


def _wrongly_drawn(case: tuple[str, str, Path, range]) -> dict[str, float]:
    (name, label, data, seeds), (spoil, satellites) = case, WRONG[case[1]]
    recording = load(name, data)
    routes = [spoil(recording.routes[each % len(recording.routes)], each) for each in seeds]
    found = scored(recording._replace(routes=routes), satellites)
    return {f"{name}_{label}_{figure}": float(f"{value:.4g}") for figure, value in found.items()}


def show(figures: dict[str, float]) -> None:
    cases = ((name, label) for name in RECORDINGS for label in (*KEPT, *WRONG))
    rows = (
        (*case, *(figures.get("_".join((*case, each)), "") for each in FIGURES)) for case in cases
    )
    print_table(("recording", "satellites", *FIGURES), rows)
