"""A one-hour bag of a 400 Hz IMU beside a six-minute one: time, memory and the report's size."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from tandem_bench.figures import show as show
from tandem_core.errors import InputError
from tandem_core.terminal import say
from tandem_logs.bags.writer import BagWriter
from tandem_ros.encode import encode, message_type
from tandem_sim import config as simulator
from tandem_sim.scenarios import random_drive
from tandem_sim.simulation import TOPICS, Simulation

RUNS, DURATIONS = 1, {"six_minutes": 360.0, "one_hour": 3600.0}
RATES = {"imu.rate": 400, "gnss.rate": 10, "baro.rate": 50, "mag.rate": 10}


def write_drive(bag: Path, duration: float, seed: int) -> None:
    world = simulator.make_config(simulator.CONSUMER_SENSORS | RATES | {"seed": seed})
    motion = random_drive(np.random.default_rng(seed), duration, 10)
    write_simulation(bag, Simulation(world, motion))


def write_simulation(bag: Path, simulation: Simulation) -> Path:
    with contextlib.closing(BagWriter(bag)) as writer:
        for t, record in simulation.arrivals():
            topic = "/" + TOPICS[type(record)].lstrip("/")
            writer.write(t, topic, message_type(type(record)), encode(record))
    return bag


def _replayed(bag: Path, out: Path) -> tuple[float, float, float]:
    """Seconds, and the megabytes of the process's peak and of its report."""
    command = sys.executable, "-m", "tandem_tools", "replay", bag, "--vehicle=ground", "--out", out
    started, process = time.perf_counter(), subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        raise InputError("the replay failed; its message is above")
    seconds = time.perf_counter() - started
    return seconds, usage.ru_maxrss / 1e3, (out / "report.html").stat().st_size / 1e6


def run(seed: int, runs: int) -> dict[str, float]:
    figures = dict[str, float]()
    with tempfile.TemporaryDirectory() as scratch:
        bags = [Path(scratch, name) for name in DURATIONS]
        say("writing the bags, which take about 1 GB")
        with ProcessPoolExecutor(2) as pool:  # or the replays would inherit the simulator's memory
            list(pool.map(write_drive, bags, DURATIONS.values(), [seed] * len(bags)))
        _replayed(bags[0], Path(scratch, "warm"))
        for bag in bags:
            repeats = [_replayed(bag, bag.with_suffix(f".{n}")) for n in range(runs)]
            costs = np.median(repeats, axis=0)
            keys = (f"{bag.name}_{key}" for key in ("seconds", "peak_mb", "report_mb"))
            figures.update(zip(keys, costs, strict=True))
    for ratio, key in (("time_ratio", "seconds"), ("memory_ratio", "peak_mb")):
        figures[ratio] = figures[f"one_hour_{key}"] / figures[f"six_minutes_{key}"]
    return {name: round(float(value), 2) for name, value in figures.items()}
