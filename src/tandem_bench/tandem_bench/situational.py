"""Situational route following in gusts, beside a linear PID on the same legs and limits.

One search, with one budget and the same flights, tunes each of them. Its cost is the cross-track
error, with a penalty on busy commands and on a slower flight. Both then fly other seeds, on the
fusion filter's estimate, and are scored against the truth. All is done twice: with an
autopilot that gives way to the wind, and with one that integrates its error of velocity.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from tandem_bench.figures import show as show
from tandem_bench.search import ELITE as ELITE
from tandem_bench.search import GENERATIONS as GENERATIONS
from tandem_bench.search import POPULATION as POPULATION
from tandem_bench.search import cheapest
from tandem_control.follower import config as follower
from tandem_control.follower.follower import Follower
from tandem_control.follower.legs import Leg
from tandem_control.follower.rule_files import read_rules
from tandem_control.follower.rules import Action, Rule, Rulebook
from tandem_core.arrays import Vec3, Vector
from tandem_core.records import Command, Odometry
from tandem_core.rotations import compose, from_rotvec, unrotate
from tandem_core.vectors import ZERO, add, take
from tandem_fusion import config as fusion
from tandem_fusion.estimator import Estimator
from tandem_replay.workers import workers
from tandem_ros.system import find_shipped
from tandem_sim.gusts import config as simulator
from tandem_sim.gusts.flight import ORIGIN, PERIOD, TRUTH, Flight
from tandem_sim.noise import sensor_error
from tandem_sim.tethered import hexacopter

RUNS, AUTOPILOT_INTEGRAL = 20, 1.0
TARGETS = (40, 0, 5, 55, 30, 10, 10, 45, 10, -10, 15, 5)
RATE, LONGEST, SETTLING = 20, 120.0, 3.0
TRAINING_SEEDS = range(10**6, 10**6 + 3)
BUSY_COST, USUAL_TIME = 0.01, 60.0
"""Metres of error that one m/s² of change in the command is worth."""
ERRORS = np.repeat([0.015, 0.02, 0.003], 3)
"""About the filter's, in position, velocity and attitude; they stand in for it in the search."""
Settings = dict[str, Any]


class Outcome(NamedTuple):
    """RMS and largest cross-track error (m), duration (s), and RMS change of command (m/s²)."""

    cross_track: float
    largest: float
    time: float
    activity: float
    switches: float


def _linear(x: Vector) -> Settings:
    channels = "proportional.gain", "integral.gain", "derivative.gain", "filter_time"
    tuned = {f"steering.{name}": value for name, value in zip(channels, x.tolist(), strict=True)}
    return tuned | {"steering.proportional.sections": (), "rules": "", "wind.drift": 0}


def _situational(x: Vector) -> Settings:
    rest = {"wind.drift": min(x[4], 1.0), "wind.memory": max(x[5], 0.02)}
    kept = {name: value for name, value in _linear(x[:4]).items() if "sections" not in name}
    return kept | rest | {"rules": follower.FollowerConfig.rules}


SEARCHED: dict[str, tuple[Callable[[Vector], Settings], list[float]]] = {
    "pid": (_linear, [1.5, 0.5, 0.5, 0.05]),
    "situational": (_situational, [1.0, 0.5, 0.5, 0.05, 0.08, 0.3]),
}


def _fused(flight: Flight, seed: int) -> Iterator[Odometry | None]:
    estimator = Estimator(fusion.make_config({"vehicle": "multirotor", "datum": ORIGIN}))
    while True:
        for _ in range(round(1 / (RATE * PERIOD))):
            for topic, record in flight.step():
                if topic != TRUTH:
                    estimator.push(record)
        if (now := estimator.latest) and now.located:
            twist, covariance = (*now.velocity_body, *now.rate_body), now.covariance[:6, :6]
            yield Odometry(now.t, "map", "", *now.map_pose, covariance, twist, covariance)
        else:
            yield None


def _perturbed(flight: Flight, seed: int) -> Iterator[Odometry | None]:
    shape, certain = (round(LONGEST * RATE) + 1, 9), np.zeros((6, 6))
    errors = sensor_error(np.random.default_rng(seed), shape, RATE, drift=1, drift_time=0.5)
    for error in ERRORS * errors:
        for _ in range(round(1 / (RATE * PERIOD))):
            flight.advance()
        state = flight.state
        rotation = compose(from_rotvec(take(error, 6)), hexacopter.attitude(state))
        velocity = unrotate(rotation, add(take(state, hexacopter.VELOCITY), take(error, 3)))
        position = add(take(state, hexacopter.POSITION), take(error, 0))
        twist = *velocity, *ZERO
        yield Odometry(flight.t, "map", "", position, rotation, certain, twist, certain)


def _distance(leg: Leg, position: Vec3) -> float:
    """Over the ground, so that overshooting a corner counts too."""
    to_go, left, _ = leg.deviation(position)
    return math.hypot(left, max(-to_go, to_go - leg.length, 0.0))


def flown(settings: Settings, seed: int, fused: bool = True, integral: float = 0.0) -> Outcome:
    """Without rules, the follower is its PID alone. `integral` is the autopilot's."""
    config = follower.make_config({"waypoints": TARGETS} | settings)
    plain = Rulebook({}, 0.0, (Rule("linear", {}, Action()),))
    book = read_rules(find_shipped(config.rules, "rules")) if config.rules else plain
    pilot, offsets, orders = Follower(config, book), [], []
    flight = Flight(simulator.make_config({"seed": seed, "integral": integral}), 1.0)
    estimates = (_fused if fused else _perturbed)(flight, seed)
    for estimate in itertools.islice(estimates, round(LONGEST * RATE)):
        if estimate is None or flight.t < 1.0 + SETTLING:
            continue
        orders.append(order := pilot.step(estimate))
        flight.obey(Command(flight.t, "map", order.velocity, (0.0, 0.0, order.turn_rate)))
        if near := pilot.legs[max(pilot.index - 1, 0) : pilot.index + 1]:
            position = take(flight.state, hexacopter.POSITION)
            offsets.append(min(_distance(leg, position) for leg in near))
        if pilot.arrived:
            break
    changes = RATE * np.diff([order.velocity for order in orders], axis=0)
    return Outcome(
        math.sqrt(np.mean(np.square(offsets))),
        float(np.abs(offsets).max()),
        len(orders) / RATE,
        math.sqrt(3 * np.mean(changes**2)),
        sum(a.rule != b.rule for a, b in itertools.pairwise(orders)),
    )


def _cost(settings: Settings, integral: float) -> float:
    outcomes = [flown(settings, seed, False, integral) for seed in TRAINING_SEEDS]
    error, _, time, activity, _ = np.mean(outcomes, axis=0)
    return float((error + BUSY_COST * activity) * max(time / USUAL_TIME, 1.0))


def tuned(name: str, pool: Any, integral: float = 0.0) -> Settings:
    (settings, start), cost = SEARCHED[name], functools.partial(_cost, integral=integral)
    return settings(cheapest(lambda batch: pool.map(cost, map(settings, batch)), start, name))


def run(seed: int, runs: int) -> dict[str, float]:
    with workers() as pool:
        figures = _compared(pool, range(seed, seed + runs), 0.0)
        integrating = _compared(pool, range(seed, seed + runs), AUTOPILOT_INTEGRAL)
    return figures | {f"integrating_{name}": value for name, value in integrating.items()}


def _compared(pool: Any, seeds: range, integral: float) -> dict[str, float]:
    figures: dict[str, float] = {}
    rivals = {name: tuned(name, pool, integral) for name in SEARCHED}
    rivals |= {"defaults": {}, "no_rules": rivals["situational"] | {"rules": ""}}
    rivals["no_wind"] = rivals["situational"] | {"wind.drift": 0}
    for name, settings in rivals.items():
        outcomes = pool.map(functools.partial(flown, settings, integral=integral), seeds)
        means = Outcome(*np.mean(outcomes, axis=0))._asdict()
        figures |= {f"{name}_{figure}": value for figure, value in means.items()}
        found = {key: v for key, v in settings.items() if isinstance(v, float)}
        figures |= {f"{name}_{key}": v for key, v in found.items() if name in SEARCHED}
    for figure in ("cross_track", "time", "activity"):
        figures[f"{figure}_vs_pid"] = figures[f"situational_{figure}"] / figures[f"pid_{figure}"]
    for name in ("defaults", "no_rules", "no_wind"):
        figures[f"{name}_vs_pid"] = figures[f"{name}_cross_track"] / figures["pid_cross_track"]
    return {name: float(f"{value:.3g}") for name, value in figures.items()}
