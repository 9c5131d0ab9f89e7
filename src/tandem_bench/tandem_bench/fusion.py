"""The paper's Table 1: the standard deviation of height over its flight, scheme by scheme.

Each figure is the median over seeded runs from a known start. The paper gives neither its number
of runs, nor its initial errors, nor the prefilters of its separate scheme.
"""

from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Vector
from tandem_core.parameter_files import Values, read_parameters
from tandem_core.records import Pressure, Record
from tandem_core.terminal import print_table
from tandem_fusion.config import make_config
from tandem_fusion.estimator import Estimator
from tandem_fusion.listener import Collector
from tandem_ins.estimate import SIGMA_ENU, Estimate
from tandem_replay.workers import spread
from tandem_ros.system import shipped_config
from tandem_sim import config as simulator
from tandem_sim.simulation import Simulation

RUNS = 100
OUTPUT_RATE = 7.0  # shares no beat with the restarts, so it samples the errors between them too


class Scheme(NamedTuple):
    title: str
    paper: float | None
    baro: bool
    settings: Values


def _separate(title: str, paper: float, baro: bool, period: float) -> Scheme:
    return Scheme(title, paper, baro, {"mode": "separate", "separate.restart_period": period})


SCHEMES = {
    "separate_gnss_10hz": _separate("Separate, GNSS height, 10 Hz restarts", 0.73, False, 0.1),
    "separate_gnss_0_2hz": _separate("Separate, GNSS height, 0.2 Hz restarts", 2.9, False, 5.0),
    "separate_baro_10hz": _separate("Separate, baro height, 10 Hz restarts", 1.67, True, 0.1),
    "separate_baro_0_2hz": _separate("Separate, baro height, 0.2 Hz restarts", 2.59, True, 5.0),
    "white_gnss": Scheme(
        "Loosely coupled, white noise, GNSS height", 0.6, False, {"mode": "white"}
    ),
    "white_baro": Scheme(
        "Loosely coupled, white noise, baro height", 0.57, True, {"mode": "white"}
    ),
    "gnss": Scheme("Ours, GNSS height", None, False, {}),
    "baro": Scheme("Ours, baro height", None, True, {}),
}
SMOOTHED = {"gnss_smoothed": Scheme("Ours, GNSS height, smoothed", None, False, {})}


def known_start(simulation: Simulation) -> Values:
    """The paper's sensor model, and an exact start."""
    t, motion = np.zeros(1), simulation.motion
    return read_parameters(shipped_config() / "sensors/paper.yaml", "/fusion") | {
        "start.position": motion.geodetic(motion.position(t))[0].tolist(),
        "start.velocity": motion.position(t, derivative=1)[0].tolist(),
        "start.rpy": motion.attitude(t).as_euler("xyz")[0].tolist(),
        "start.position_sigma": 0.0,
        "start.velocity_sigma": 0.0,
        "start.rpy_sigma": 0.0,
        "baro.offset": 0.0,
        "output.rate": OUTPUT_RATE,
    }


def one_run(seed: int) -> dict[str, tuple[float, float, float]]:
    """For each scheme: the height error's variance and mean square, and the variance claimed."""
    simulation = Simulation(simulator.make_config({"seed": seed, "mag.rate": 0}))
    records: list[Record] = list(simulation.records())
    start, results = known_start(simulation), {}

    def scored(estimates: list[Estimate]) -> tuple[float, float, float]:
        rows = np.array([each.values for each in estimates])
        error: Vector = rows[:, 3] - simulation.truth(rows[:, 0])[:, 3]
        claimed = np.mean(rows[:, SIGMA_ENU + 2] ** 2)
        return float(error.var()), float(np.mean(error**2)), float(claimed)

    for name, scheme in SCHEMES.items():
        config = make_config(start | scheme.settings | {"gnss.use_height": not scheme.baro})
        collector, smoothing = Collector(), f"{name}_smoothed" in SMOOTHED
        estimator = Estimator(config, collector, smoothing=smoothing)
        for record in records:
            if scheme.baro or type(record) is not Pressure:
                estimator.push(record)
        estimator.finish()
        results[name] = scored(collector.estimates)
        if smoothing:
            results[f"{name}_smoothed"] = scored(collector.smoothed)
    return results


def run(seed: int, runs: int) -> dict[str, float]:
    results = spread(one_run, range(seed, seed + runs), doing="flying")
    figures: dict[str, float] = {"runs": runs}
    for name, scheme in (SCHEMES | SMOOTHED).items():
        variance, mean_square, claimed = np.array([result[name] for result in results]).T
        figures[f"height_std_{name}"] = round(float(np.median(np.sqrt(variance))), 3)
        figures[f"height_rms_{name}"] = round(float(np.sqrt(mean_square.mean())), 3)
        figures[f"height_sigma_{name}"] = round(float(np.sqrt(claimed.mean())), 3)
        if scheme.paper:
            figures[f"paper_height_std_{name}"] = scheme.paper
    return figures


def show(figures: dict[str, float]) -> None:
    runs = figures["runs"]
    print(f"Height error in metres, {runs} runs of the paper's flight from a known start")
    kinds = "std", "rms", "sigma"
    rows = [
        (scheme.title, scheme.paper or "", *(figures[f"height_{kind}_{name}"] for kind in kinds))
        for name, scheme in (SCHEMES | SMOOTHED).items()
    ]
    print_table(("scheme", "paper", "median std", "pooled RMS", "claimed sigma"), rows)
