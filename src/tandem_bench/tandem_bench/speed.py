"""Replay against pyins, and the node against two that do nothing, side by side in one run."""

import importlib.util
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tandem_bench.figures import show as show
from tandem_bench.nodes.load import measure_load
from tandem_bench.scale import write_simulation
from tandem_core.errors import InputError
from tandem_core.rotations import to_rpy
from tandem_core.terminal import say
from tandem_replay.run_folder import RunFolder
from tandem_ros.children import private_network
from tandem_sim.config import make_config
from tandem_sim.simulation import Simulation

RUNS = 5
CASE = Path(os.environ.get("TANDEM_RECORDINGS", "../shared"), "cases/car_outages/bag")
NODE_SECONDS = 60.0
LONG_RUN_SPEED = 4.0


def run(seed: int, runs: int) -> dict[str, float | str]:
    if importlib.util.find_spec("pyins") is None:
        raise InputError("this benchmark needs its peer: pip install python-ins==1.0.1")
    os.environ.update(private_network())
    with tempfile.TemporaryDirectory() as folder:
        figures = _replay_figures(Path(folder), seed, runs) | _node_figures(seed)
    return {k: v if isinstance(v, str) else round(v, 3) for k, v in figures.items()}


def _seconds(*arguments: object) -> float:
    started = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", *map(str, arguments)], check=True, stdout=subprocess.DEVNULL
    )
    return time.perf_counter() - started


def _replay_figures(folder: Path, seed: int, runs: int) -> dict[str, float | str]:
    bag = CASE if CASE.exists() else _simulated_drive(folder / "bag", seed)

    def ours(name: object, *options: str) -> float:
        replay = "tandem_tools", "replay", bag, "--vehicle=ground", "--no-report"
        return _seconds(*replay, *options, "--out", folder / str(name))

    say(f"replaying {bag} with Tandem and with pyins, which takes minutes")
    ours("warm", "--smooth")
    smoothed = RunFolder(folder / "warm").table("trajectory")
    x, y, z, w = (smoothed[name][0] for name in ("qx", "qy", "qz", "qw"))
    peer = "tandem_bench.pyins_peer", bag, folder / "peer.csv", to_rpy((x, y, z, w))[2]
    _seconds(*peer, 5)  # warms its caches too
    before = [ours(index) for index in range(runs // 2)]
    peer_seconds = _seconds(*peer)
    our_seconds = statistics.median(before + [ours(index) for index in range(runs // 2, runs)])
    return {
        "replay_case": "car_outages" if bag == CASE else "simulated drive",
        "replay_seconds": our_seconds,
        "pyins_seconds": peer_seconds,
        "replay_speedup_vs_pyins": peer_seconds / our_seconds,
    }


def _simulated_drive(folder: Path, seed: int) -> Path:
    say(f"{CASE} is absent (TANDEM_RECORDINGS names its root), so a simulated drive stands in")
    settings = {"scenario": "drive", "seed": seed, "duration": 549, "imu.rate": 100, "gnss.rate": 4}
    quiet = {"baro.rate": 0, "mag.rate": 0, "gnss.bias": 0, "gnss.error": 0, "gnss.noise": 0.02}
    return write_simulation(folder, Simulation(make_config(settings | quiet)))


def _node_figures(seed: int) -> dict[str, float | str]:
    say("loading the node beside its floor and an empty one")
    usual = measure_load(seed, NODE_SECONDS, with_empty_node=True)
    say("loading the node without Numba")
    plain = measure_load(seed, NODE_SECONDS, environment={"TANDEM_JIT": "0"})
    say("loading the node for ten times as long")
    long = measure_load(seed, 10 * NODE_SECONDS, speed=LONG_RUN_SPEED)
    return {
        "node_cpu_pct": usual.cpu_pct,
        "floor_cpu_pct": usual.floor_cpu_pct,
        "node_cpu_vs_floor": usual.cpu_pct / usual.floor_cpu_pct,
        "empty_node_cpu_pct": usual.empty_cpu_pct,
        "node_cpu_vs_empty_node": usual.cpu_pct / usual.empty_cpu_pct,
        "dropped_imu_samples": usual.dropped,
        "output_rate_hz": usual.output_rate,
        "latency_median_ms": usual.latency_median_ms,
        "latency_p99_ms": usual.latency_p99_ms,
        "no_numba_cpu_pct": plain.cpu_pct,
        "no_numba_dropped_imu_samples": plain.dropped,
        "no_numba_latency_median_ms": plain.latency_median_ms,
        "no_numba_latency_p99_ms": plain.latency_p99_ms,
        "node_memory_mb": usual.memory_mb,
        "node_memory_10x_mb": long.memory_mb,
        "node_memory_10x_ratio": long.memory_mb / usual.memory_mb,
        "long_run_dropped_imu_samples": long.dropped,
    }
