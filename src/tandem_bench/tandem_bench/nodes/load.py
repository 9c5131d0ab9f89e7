"""Feeds a fusion node, in its own process, 400 Hz IMU, 100 Hz barometer and 10 Hz GNSS."""

import contextlib
import math
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import psutil
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rclpy.node import Node

from tandem_bench.nodes.floor import PREFIX
from tandem_core.errors import InputError
from tandem_fusion.outgoing.messages import GLOBAL
from tandem_fusion.sensors import IMU_TOPIC
from tandem_ros import qos
from tandem_ros.children import running, stop
from tandem_ros.player import Player
from tandem_ros.process import ros, spinning
from tandem_ros.system import SystemNode
from tandem_sim.config import make_config
from tandem_sim.messages import TRUTH_TOPIC, message_types, messages
from tandem_sim.simulation import Simulation

SENSORS = {
    "mag.rate": 0,
    "gnss.scenario_outages": False,
    "gnss.latency": 0.1,
    "gnss.error": 1.5,
    "gnss.error_time": 60,
    "gnss.bias": 0,
    "baro.noise": 0.5,
}
FUSION = SystemNode(
    "fusion",
    "tandem_fusion",
    "fusion_node",
    parameters={"vehicle": "multirotor", "output.rate": 50},
)
STAMP = slice(4, 12)


class Load(NamedTuple):
    """CPU is in percent of one core. Latency is from sending a sample to receiving its output."""

    cpu_pct: float
    empty_cpu_pct: float
    dropped: int
    output_rate: float
    latency_median_ms: float
    latency_p99_ms: float
    memory_mb: float
    floor_cpu_pct: float = math.nan


class Probe(Node):
    def __init__(self) -> None:
        super().__init__("probe")
        self.sent: dict[bytes, float] = {}
        self.received: dict[bytes, float] = {}
        self.accepted = 0
        self.create_subscription(Odometry, GLOBAL, self._on_output, qos.PLAYBACK, raw=True)
        self.create_subscription(
            Odometry, PREFIX + GLOBAL, lambda data: None, qos.PLAYBACK, raw=True
        )
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, qos.OUTPUT)

    def _on_output(self, data: bytes) -> None:
        self.received[data[STAMP]] = time.perf_counter()

    def _on_diagnostics(self, array: Any) -> None:
        for status in array.status:
            if status.name == "fusion: imu":
                self.accepted = next(
                    int(pair.value) for pair in status.values if pair.key == "accepted"
                )


class TimingPlayer(Player):
    def __init__(self, probe: Probe, types: Mapping[str, str]) -> None:
        super().__init__(probe, types, clock_rate=0)
        self._sent = probe.sent

    def publish(self, topic: str, data: bytes) -> None:
        if topic == IMU_TOPIC:
            self._sent[data[STAMP]] = time.perf_counter()
        super().publish(topic, data)


def measure_load(
    seed: int,
    seconds: float,
    speed: float = 1.0,
    with_empty_node: bool = False,
    environment: Mapping[str, str] | None = None,
) -> Load:
    """The paper's flight from a cold start, so the search for yaw is part of the load."""
    simulation = Simulation(make_config({**SENSORS, "seed": seed, "duration": seconds}))
    stream = [message for message in messages(simulation) if message[1] != TRUTH_TOPIC]
    with beside_empty(FUSION, () if with_empty_node else None, environment) as processes:
        probe = Probe()
        player = TimingPlayer(probe, message_types(simulation))
        with spinning(probe):
            cpu, _ = loaded(processes, player, IMU_TOPIC, stream, speed)
            memory = processes[0].memory_info().rss / 1e6
    latency = [1e3 * (t - probe.sent[stamp]) for stamp, t in probe.received.items()]
    median, worst = np.percentile(latency, [50, 99]).tolist()
    dropped = len(probe.sent) - probe.accepted
    empty, floor = cpu[1:] or (math.nan, math.nan)
    return Load(cpu[0], empty, dropped, len(latency) / seconds, median, worst, memory, floor)


@contextlib.contextmanager
def beside_empty(
    node: SystemNode, topics: Sequence[str] | None, environment: Mapping[str, str] | None = None
) -> Iterator[list[psutil.Process]]:
    """Runs the node and, unless `topics` is None, the empty one; without topics, the floor too."""
    names = [] if topics is None else ["empty"] if topics else ["empty", "floor"]
    commands = ([sys.executable, "-m", f"tandem_bench.nodes.{name}"] for name in names)
    empty = [subprocess.Popen([*command, *(topics or ())]) for command in commands]
    try:
        with running([node], environment) as ours, ros([]):
            yield [psutil.Process(each.pid) for each in ours + empty]
    finally:
        stop(empty)


def loaded(
    processes: list[psutil.Process], player: Player, topic: str, stream: Any, speed: float = 1.0
) -> tuple[list[float], float]:
    """Plays once all hear `topic`. Returns each one's percent of a core, and the seconds taken."""
    if not player.wait_for_subscriber(topic, 180, len(processes)):
        raise InputError("the nodes under test did not start; see their messages above")
    before, started = np.array(list(cpu_seconds(processes))), time.perf_counter()
    player.play(stream, speed)
    elapsed, used = time.perf_counter() - started, list(cpu_seconds(processes)) - before
    time.sleep(2.5)  # for the last diagnostics
    return (100 * used / elapsed).tolist(), elapsed


def cpu_seconds(processes: list[psutil.Process]) -> Iterator[float]:
    return (sum(process.cpu_times()[:2]) for process in processes)
