"""The paper's five worked steady-state errors, by formula and by simulation; and the winch.

There one search, with one budget, tunes a fuzzy PID and a linear one.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import signal

from tandem_bench.figures import show as show
from tandem_bench.search import cheapest
from tandem_control.pid.accuracy import Loop, steady_error
from tandem_control.pid.config import make_config
from tandem_control.pid.controller import FuzzyPid
from tandem_control.pid.sections import Sections
from tandem_core.arrays import Vector
from tandem_core.parameter_files import read_parameters
from tandem_core.records import Joints, Number
from tandem_replay.workers import workers
from tandem_ros.system import find_shipped
from tandem_sim.reel import config as simulator
from tandem_sim.reel import reel

RUNS, TRAINING_SEED, LINEAR_START, BUSY_COST = 10, 10**6, (2.0, 10.0, 0.1, 0.05), 1e-4
"""The last is the error (N) that one m/s² of change in the command is worth."""
Settings = dict[str, Any]
WORLDS: dict[str, Settings] = {"usual": {}, "saturating": {"swing": 1.5, "period": 3.0}}
STEP, DURATION = 0.002, 30.0
STATIC, ASTATIC = Loop(2.0, target=1.0, lags=(0.1, 0.5)), Loop(2.0, True, target=1.0, lags=(0.1,))
GENTLE, STEEP = (0.75, 0.3, 1.2, 1.0), (0.2, 0.25, 1.2, 2.0)


class Worked(NamedTuple):
    loop: Loop
    curve: tuple[float, ...] | float
    paper: float


WORKED = {
    "static": Worked(STATIC, GENTLE, 0.56),
    "static_loaded": Worked(STATIC._replace(load=0.3), GENTLE, 0.81),
    "static_linear": Worked(STATIC._replace(load=0.3), 0.4, 0.89),
    "astatic_light": Worked(ASTATIC._replace(load=0.2), STEEP, 0.16),
    "astatic_heavy": Worked(ASTATIC._replace(load=0.7), STEEP, 0.46),
}


def simulated_error(loop: Loop, settings: dict[str, object], duration: float = DURATION) -> float:
    """The error at the end of a run of the node's controller, on the plant held between samples."""
    poles = [[lag, 1.0] for lag in loop.lags] + [[1.0, 0.0]] * loop.astatic
    plant = signal.tf2ss([loop.gain], np.polymul(*poles))
    step, drive, output, *_ = signal.cont2discrete(plant, STEP)
    pid, state, error = FuzzyPid(make_config(settings)), np.zeros(2), 0.0
    for t in np.arange(0, duration, STEP).tolist():
        target, measured = loop.target + loop.target_rate * t, float(output[0] @ state)
        command, error = pid.step(target, measured, STEP), target - measured
        state = step @ state + drive[:, 0] * (command - loop.load - loop.load_rate * t)
    return error


def _held(settings: Settings, seed: int, duration: float, world: Settings) -> tuple[float, float]:
    """After the first second, the RMS of the error (N) and of the command's change (m/s²)."""
    config = make_config(read_parameters(find_shipped("tension", "controllers"), "/pid") | settings)
    winch, pid = reel.Reel(simulator.make_config({"seed": seed} | world), 0.0), FuzzyPid(config)
    rows = []
    while winch.t < duration:
        ((_, reading),) = winch.step()
        assert isinstance(reading, Joints)
        command = pid.step(config.setpoint, reading.get(config.joint, config.quantity), reel.PERIOD)
        winch.obey(Number(winch.t, command))
        rows.append((winch.tension - config.setpoint, command))
    errors, commands = np.transpose(rows[round(1 / reel.PERIOD) :])
    return math.sqrt(np.mean(errors**2)), math.sqrt(np.mean(np.diff(commands) ** 2)) / reel.PERIOD


def tension_error(settings: Settings, seed: int, duration: float = DURATION) -> float:
    """RMS (N), after the first second."""
    return _held(settings, seed, duration, {})[0]


def _linear(x: Vector) -> Settings:
    names = "proportional.gain", "integral.gain", "derivative.gain", "filter_time"
    straight: Settings = {"proportional.sections": (), "integral.sections": ()}
    return straight | dict(zip(names, x.tolist(), strict=True))


def _fuzzy(x: Vector) -> Settings:
    """Beyond a knee, each curve has a slope of its own."""
    knee, *slopes = np.minimum(x[4:], [1.0, 100, 100]).tolist()
    curves = [(knee, knee, knee + 10, knee + 10 * each) for each in slopes]
    return _linear(x[:4]) | {"proportional.sections": curves[0], "integral.sections": curves[1]}


SEARCHED = {"linear": (_linear, LINEAR_START), "fuzzy": (_fuzzy, (*LINEAR_START, 0.05, 1.0, 1.0))}


def _cost(world: Settings, settings: Settings) -> float:
    error, activity = _held(settings, TRAINING_SEED, 11.0, world)
    return error + BUSY_COST * activity


def _rivals(pool: Any, seeds: range, label: str) -> dict[str, float]:
    world, figures = WORLDS[label], dict[str, float]()

    def costs(settings: Callable[[Vector], Settings], batch: list[Vector]) -> list[float]:
        return list(pool.map(functools.partial(_cost, world), map(settings, batch)))

    rivals: dict[str, Settings] = {"shipped": {}}
    for name, (settings, start) in SEARCHED.items():
        rivals[name] = settings(cheapest(functools.partial(costs, settings), start, name))
    for name, found in rivals.items():
        outcomes = pool.map(functools.partial(_held, found, duration=DURATION, world=world), seeds)
        error, activity = np.mean(outcomes, axis=0)
        figures |= {f"{label}_{name}_rms": error, f"{label}_{name}_activity": activity}
        figures |= {f"{label}_{name}_{k}": v for k, v in found.items() if isinstance(v, float)}
    return figures


def run(seed: int, runs: int) -> dict[str, float]:
    figures, misses = dict[str, float](), []
    for name, (loop, curve, paper) in WORKED.items():
        gain, sections = (1.0, curve) if isinstance(curve, tuple) else (curve, ())
        formula = steady_error(loop, Sections(*sections) if sections else gain)
        settings: Settings = {"proportional.gain": gain, "proportional.sections": sections}
        simulated = simulated_error(loop, settings)
        figures |= {f"{name}_paper": paper, f"{name}_formula": formula}
        figures[f"{name}_simulated"] = simulated
        misses += [abs(formula - paper), abs(simulated - paper)]
    figures["worst_worked_error"] = max(misses)
    with workers() as pool:
        for label in WORLDS:
            figures |= _rivals(pool, range(seed, seed + runs), label)
    figures["tension_rms"] = figures["usual_shipped_rms"]
    return {name: round(value, 4) for name, value in figures.items()}
