"""The paper's five worked steady-state errors, by formula and by simulation; and the winch."""

import math
from typing import NamedTuple

import numpy as np
from scipy import signal

from tandem_bench.figures import show as show
from tandem_control.pid.accuracy import Loop, steady_error
from tandem_control.pid.config import make_config
from tandem_control.pid.controller import FuzzyPid
from tandem_control.pid.sections import Sections
from tandem_core.parameter_files import read_parameters
from tandem_core.records import Joints, Number
from tandem_ros.system import find_shipped
from tandem_sim.reel import config as simulator
from tandem_sim.reel import reel

RUNS = 1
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


def tension_error(settings: dict[str, object], seed: int, duration: float = DURATION) -> float:
    """RMS (N), after the first second."""
    config = make_config(read_parameters(find_shipped("tension", "controllers"), "/pid") | settings)
    winch, pid, errors = reel.Reel(simulator.make_config({"seed": seed}), 0.0), FuzzyPid(config), []
    while winch.t < duration:
        ((_, reading),) = winch.step()
        assert isinstance(reading, Joints)
        command = pid.step(config.setpoint, reading.get(config.joint, config.quantity), reel.PERIOD)
        winch.obey(Number(winch.t, command))
        errors.append(winch.tension - config.setpoint)
    return math.sqrt(np.mean(np.square(errors[round(1 / reel.PERIOD) :])))


def run(seed: int, runs: int) -> dict[str, float]:
    figures, misses = dict[str, float](), []
    for name, (loop, curve, paper) in WORKED.items():
        gain, sections = (1.0, curve) if isinstance(curve, tuple) else (curve, ())
        formula = steady_error(loop, Sections(*sections) if sections else gain)
        simulated = simulated_error(
            loop, {"proportional.gain": gain, "proportional.sections": sections}
        )
        figures |= {f"{name}_paper": paper, f"{name}_formula": formula}
        figures[f"{name}_simulated"] = simulated
        misses += [abs(formula - paper), abs(simulated - paper)]
    figures["worst_worked_error"] = max(misses)
    figures["tension_rms"] = tension_error({}, seed)
    linear = {"proportional.sections": (), "integral.sections": (), "integral.gain": 0.3 / 0.04}
    figures["tension_rms_first_slopes_only"] = tension_error(linear, seed)
    return {name: round(value, 4) for name, value in figures.items()}
