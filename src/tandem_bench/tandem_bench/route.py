"""The paper's single-satellite experiment, and the default method with a real receiver's clock.

Both go north along 30° E from 45° N, at 20 + 5 sin(0.02 t) m/s for 1000 s, and are scored from
100 s on. The paper does not say where its satellite is; here it starts ahead, 45° up.
"""

import math
from typing import Any

import numpy as np

from tandem_bench.figures import show as show
from tandem_core.arrays import Matrix, Vector
from tandem_core.records import NavigationWords, RawEpoch, WheelSpeed
from tandem_core.terminal import progress
from tandem_replay.workers import workers
from tandem_route.config import PaperConfig, make_config
from tandem_route.files.reading import load_route
from tandem_route.gnss.orbits import Almanac
from tandem_route.gnss.signals import from_ublox
from tandem_route.locator import Locator
from tandem_route.paper import GreatCircleFilter
from tandem_route.solution import Solution
from tandem_sim.constellation import config as simulator
from tandem_sim.constellation import sky
from tandem_sim.constellation.journey import Journey

RUNS = 20
PAPER_RUNS, RADIUS, DURATION, SCORED_FROM, FIRST_ERROR = 200, 6_374_000.0, 1000, 100, 10.0
NOISES = {"medium": PaperConfig(5.0, 0.1), "low": PaperConfig(15.0, 0.3)}
UP = math.pi / 4
AHEAD_AND_BEHIND, MIRRORED = [0, UP, math.pi, UP], [1, UP, -1, UP]
# As the paper's filter is, the default one is told that the noise is white and the line exact.
TOLD = dict.fromkeys(
    ("signals.range_error", "signals.multipath", "motion.sway", "motion.wobble"), 0
)
TOLD |= dict.fromkeys(("route.lateral_error", "route.height_error"), 0) | {"route.surveyed": True}
HOLDOVER_FROM, HOLDOVER_TIMES = 200, (10, 30, 60)
CASES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "two_satellite": ({"sky.directions": AHEAD_AND_BEHIND}, TOLD),
    "two_satellite_defaults": ({"sky.directions": AHEAD_AND_BEHIND}, {}),
    "two_satellite_biased": ({"sky.directions": AHEAD_AND_BEHIND, "receiver.range_bias": 2}, {}),
    "two_mirrored": ({"sky.directions": MIRRORED}, TOLD),
    "four_satellite": ({"sky.directions": AHEAD_AND_BEHIND + MIRRORED}, TOLD),
    "holdover": (
        {
            "sky.directions": AHEAD_AND_BEHIND,
            "sky.blockages": [HOLDOVER_FROM, 999, 1],
            "duration": 270,
        },
        TOLD,
    ),
}


def _on_meridian(t: Vector) -> Matrix:
    lat = UP + (20 * t + 250 * (1 - np.cos(0.02 * t))) / RADIUS
    east = np.cos(lat) * np.exp(1j * math.radians(30))
    return np.column_stack([RADIUS * east.real, RADIUS * east.imag, RADIUS * np.sin(lat)])


def paper_errors(noise: PaperConfig, rate: int, seed: int, duration: float = DURATION) -> Matrix:
    """(steps, runs), of eta, from SCORED_FROM on."""
    random, t = np.random.default_rng(seed), np.arange(round(2 * duration * rate) + 1) / (2 * rate)
    vehicle = _on_meridian(t)
    ahead = (vehicle[1] - vehicle[0]) / np.linalg.norm(vehicle[1] - vehicle[0])
    direction = (ahead + vehicle[0] / RADIUS)[None] / 2**0.5
    orbit = sky.Sky(sky.passing_over(vehicle[0], direction), random)
    satellite = sky.spun(orbit.inertial(t[:, None])[:, 0], -t)
    ranges = np.linalg.norm(satellite - vehicle, axis=1)
    velocity, rates = (np.gradient(each, t[1], axis=0) for each in (satellite, ranges))
    nav, errors = GreatCircleFilter(vehicle[0], vehicle[-1], noise), []
    nav.eta, nav.variance = random.normal(nav.eta, FIRST_ERROR, PAPER_RUNS), FIRST_ERROR**2
    for end in range(2, len(t), 2):
        on_rate, on_range = random.standard_normal((2, PAPER_RUNS))
        measured = rates[end - 1] + noise.rate_noise * on_rate
        nav.drive(1 / rate, satellite[end - 1], velocity[end - 1], measured)
        nav.correct(satellite[end], ranges[end] + noise.range_noise * on_range)
        if t[end] > SCORED_FROM:
            errors.append((nav.eta - vehicle[end, 2]).astype(np.float32))
    return np.array(errors)


def followed(journey: Journey, settings: dict[str, Any]) -> list[Solution | None]:
    """A solution, or none, for each epoch. The start is not given."""
    config = make_config({"route.points": journey.config.route.points} | settings)
    locator = Locator(load_route(config.route)[0], config, Almanac())
    solutions = list[Solution | None]()
    for stamp, _, record in journey.arrivals():
        if isinstance(record, RawEpoch):
            solution = locator.take_epoch(from_ublox(record), stamp)
            solutions.append(None if isinstance(solution, str) else solution)
        elif isinstance(record, NavigationWords):
            locator.take_words(record)
        elif isinstance(record, WheelSpeed):
            locator.take_wheel(record)
    return solutions


def along_track(case: tuple[str, int]) -> Matrix:
    """Rows of the error, its sigma and the protection level, from SCORED_FROM on."""
    world, settings = CASES[case[0]]
    journey = Journey(simulator.make_config({"seed": case[1]} | world))
    pairs = zip(followed(journey, settings), journey.distances, strict=True)
    rows = [
        (s.distance - true, s.distance_sigma, s.protection) if s else (np.nan,) * 3
        for s, true in pairs
    ]
    return np.array(rows[SCORED_FROM:])


def _paper(case: tuple[str, int, int]) -> dict[str, float]:
    name, rate, seed = case
    errors = paper_errors(NOISES[name], rate, seed)
    label = f"paper_{name}" + f"_{rate}hz" * (rate != 100)
    return {
        f"{label}_max": np.median(np.abs(errors).max(axis=0)),
        f"{label}_rms": np.sqrt(np.mean(errors**2)),
    }


def run(seed: int, runs: int) -> dict[str, float]:
    figures: dict[str, float] = {}
    with workers() as pool:
        for each in pool.imap(_paper, [(name, rate, seed) for rate in (100, 1) for name in NOISES]):
            figures |= each
        for name in progress(CASES, len(CASES), "cases"):
            results = pool.map(along_track, [(name, seed + index) for index in range(runs)])
            errors, sigmas, bounds = np.array(results).transpose(2, 0, 1)
            spans = {f"_{s}s": HOLDOVER_FROM - SCORED_FROM + s - 1 for s in HOLDOVER_TIMES}
            for suffix, at in spans.items() if name == "holdover" else [("", slice(None))]:
                figures[f"{name}{suffix}_rms"] = np.sqrt(np.mean(errors[:, at] ** 2))
                figures[f"{name}{suffix}_claimed"] = np.sqrt(np.mean(sigmas[:, at] ** 2))
            figures[f"{name}_protected"] = float(np.mean(np.abs(errors) <= bounds))
    return {name: float(f"{value:.4g}") for name, value in figures.items()}
