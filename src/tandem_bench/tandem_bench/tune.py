"""`tandem tune` on simulated drives with known faults of set-up, and on the real cases' halves."""

import math
import tempfile
import time
from pathlib import Path

import numpy as np

from tandem_bench import recordings
from tandem_bench.figures import show as show
from tandem_core.parameter_files import Values
from tandem_core.parameters import value_of
from tandem_core.records import Fix, GnssVelocity, Record, Transforms
from tandem_core.rotations import compose, from_rpy, inverse, to_rotvec
from tandem_core.terminal import progress
from tandem_core.vectors import ZERO, norm
from tandem_fusion.config import make_config
from tandem_logs.opening import open_recording
from tandem_logs.tracks import read_track
from tandem_replay.fusion.replay import Options, replay
from tandem_replay.fusion.robots import Robot
from tandem_replay.request import Request
from tandem_replay.settings import Tuning
from tandem_replay.workers import Workers, workers
from tandem_sim import config as simulator
from tandem_sim.scenarios import random_drive
from tandem_sim.simulation import Simulation
from tandem_tune.findings import values_of
from tandem_tune.log import Log, gathered, read_log
from tandem_tune.tuner import tune

RUNS, DURATION = 3, 600.0
FINE, PLAIN = 0.12, 1.5
"""Sigmas of a fix (m): the tether paper's, and that of a receiver without corrections."""
GROUND: Values = {"vehicle": "ground"}
CASES = {
    "car_outages": ("ground", "horizontal_rms"),
    "car_degraded": ("ground", "horizontal_rms"),
    "quad_outages": ("multirotor", "horizontal_rms"),
    "plane_outages": ("fixed_wing", "horizontal_rms"),
    "quad_gnss_failure": ("multirotor", "vertical_rms"),
}


def faulty_log(
    seed: int, receiver: float = FINE, duration: float = DURATION, rate: int = 200
) -> tuple[Log, Values]:
    """A car whose IMU lies any way up, with no TF and no covariances; and the true parameters.

    `receiver` is about the sigma of a fix (m). It limits how well the fixes' delay can be told.
    """
    random = np.random.default_rng(seed)
    usual = np.array([4e-4, 4e-3, receiver, 0.1, 0.5])
    gyro, accel, gnss, velocity, baro = usual * 3 ** random.uniform(-0.8, 0.8, 5)
    posture = random.normal([random.integers(4) * math.pi / 2, 0, random.uniform(-3, 3)], 0.04)
    truth: Values = {
        "imu.rpy": tuple(posture),
        "gnss.position": (random.uniform(-1, 1), random.uniform(-0.5, 0.5), 0.0),
        "gnss.delay": (delay := random.uniform(0.02, 0.25)),
        "gnss_velocity.delay": delay + random.uniform(0, 0.1),
        "imu.gyro_noise": gyro,
        "imu.accel_noise": accel,
        "gnss.horizontal_noise": gnss,
        "gnss.correlation_time": random.uniform(3, 8),
        "gnss_velocity.horizontal_noise": velocity,
        "baro.noise": baro,
    }
    world = {name: truth[name] for name in ("imu.rpy", "gnss.position", "baro.noise")} | {
        **{"seed": seed, "imu.rate": rate, "gnss.rate": 5, "baro.rate": 10, "mag.rate": 0},
        **{"imu.gyro_noise": gyro * rate**0.5, "imu.accel_noise": accel * rate**0.5},
        **{"imu.gyro_bias": 0.005, "imu.accel_bias": 0.05},
        **{"gnss.bias": 0, "gnss.error": 0.95 * gnss, "gnss.noise": 0.312 * gnss},
        "gnss.error_time": truth["gnss.correlation_time"],
        "gnss.velocity_bias": 0,
        "gnss.velocity_error": 0.6 * velocity,
        "gnss.velocity_noise": 0.8 * velocity,
    }
    delays = {Fix: truth["gnss.delay"], GnssVelocity: truth["gnss_velocity.delay"]}

    def spoilt(record: Record) -> Record:
        if isinstance(record, Fix | GnssVelocity):
            return record._replace(t=record.t + delays[type(record)], variance=ZERO)
        return record

    motion = random_drive(random, duration, duration / 10)
    records = Simulation(simulator.make_config(world), motion).records()
    kept = (spoilt(each) for each in records if not isinstance(each, Transforms))
    return gathered(f"drive {seed}", kept, make_config(GROUND), []), truth


def errors(found: Values, truth: Values) -> dict[str, float]:
    ours, true = make_config(GROUND | found), make_config(GROUND | truth)
    turn = compose(from_rpy(*ours.imu.rpy or ZERO), inverse(from_rpy(*true.imu.rpy)))
    timed = [name for name in truth if "delay" in name]
    delays = (value_of(ours, name) - ours.imu.delay - value_of(true, name) for name in timed)
    levels = [name for name in truth if name.endswith(("noise", "time"))]
    return {
        "delay_error_ms": 1e3 * max(map(abs, delays)),
        "mounting_error_deg": math.degrees(norm(to_rotvec(turn))),
        "lever_arm_error_m": math.dist(ours.gnss.position or ZERO, true.gnss.position),
        **{
            f"{name}_error_pct": 100 * abs(value_of(ours, name) / value_of(true, name) - 1)
            for name in levels
        },
    }


def _simulated(seed: int, pool: Workers, receiver: float = FINE) -> dict[str, float]:
    (log, truth), started = faulty_log(seed, receiver), time.perf_counter()
    found = values_of(tune([log], GROUND, pool, lambda text: None).findings)
    return errors(found, truth) | {"seconds_for_ten_minutes": time.perf_counter() - started}


def _later_error(case: Path, values: Values, middle: float) -> float:
    reference = read_track(case / "reference.csv")
    with tempfile.TemporaryDirectory() as folder:
        recording = open_recording(case / "bag")
        options = Options(reference=reference[reference[:, 0] > middle])
        run = replay(recording, Path(folder), Robot(make_config(values)), options)
    return float(run.summary["accuracy"][CASES[case.name][1]])


def real(case: Path, pool: Workers) -> dict[str, float]:
    """Tuned on the recording's first half, and scored on the reference of its second."""
    log, given = read_log(case / "bag", Request(Tuning(CASES[case.name][0]), {}), [])
    middle = sum(log.span) / 2
    found = values_of(tune([log.between(0, middle)], given, pool, lambda text: None).findings)
    before, after = (_later_error(case, each, middle) for each in (given, given | found))
    figures = {"defaults": before, "tuned": after, "ratio": after / before}
    return {f"{case.name}_{key}": value for key, value in figures.items()}


def run(seed: int, runs: int) -> dict[str, float]:
    cases = recordings.folder("cases", left_out="the real cases")
    with workers() as pool:
        seeds = progress(range(seed, seed + runs), runs, "drives")
        results = [_simulated(each, pool) for each in seeds]
        figures = {name: max(each[name] for each in results) for name in results[0]}
        of_noise = [name for name in figures if name.endswith("noise_error_pct")]
        figures["noise_error_pct"] = max(figures[name] for name in of_noise)
        figures["delay_error_ms_plain_receiver"] = _simulated(seed, pool, PLAIN)["delay_error_ms"]
        if cases.is_dir():
            for name in progress(CASES, len(CASES), "cases"):
                figures |= real(cases / name, pool)
            figures["worst_real_ratio"] = max(figures[f"{name}_ratio"] for name in CASES)
            flights = [name for name in CASES if "car" not in name]
            figures["best_flight_ratio"] = min(figures[f"{name}_ratio"] for name in flights)
    return {name: float(f"{value:.3g}") for name, value in figures.items()}
