"""Feeds the drive monitor, in its own process, six joints at 1 kHz in real time."""

import os
import subprocess
import sys
import time
from typing import Any

import psutil
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node

from tandem_core.errors import InputError
from tandem_core.records import Joints
from tandem_ros import encode, qos
from tandem_ros.player import Player
from tandem_ros.process import ros, spinning
from tandem_ros.system import SystemNode
from tandem_sim.arm.config import make_config
from tandem_sim.arm.simulation import STATES, VOLTAGES, Arm
from tandem_tools.drives.simulated import DATASHEET
from tandem_tools.nodes.load import cpu_seconds
from tandem_tools.up import private_network, running, stop

ALARMS = {f"alarm.{model}_threshold": 1.0 for model in ("angle", "current", "electrical")}
MONITOR = SystemNode("monitor", "tandem_fault", "monitor_node", parameters=DATASHEET | ALARMS)


def measure_load(seed: int, seconds: float) -> dict[str, float]:
    """CPU is in percent of one core, beside a node that takes the same topics and does nothing."""
    os.environ.update(private_network())
    arm, accepted = Arm(make_config({"wrist": True, "seed": seed, "duration": seconds})), [0]
    stream = [(t, topic, encode.encode(record)) for t, topic, record in arm.arrivals()]

    def note(array: Any) -> None:
        values = (s.values for s in array.status if s.name == "monitor: states")
        accepted.extend(int(v.value) for each in values for v in each if v.key == "accepted")

    empty = subprocess.Popen([sys.executable, "-m", "tandem_tools.nodes.empty", STATES, VOLTAGES])
    try:
        with running([MONITOR]) as monitor, ros([]):
            probe, processes = Node("probe"), [psutil.Process(p.pid) for p in (*monitor, empty)]
            probe.create_subscription(DiagnosticArray, "/diagnostics", note, qos.OUTPUT)
            player = Player(
                probe, dict.fromkeys((STATES, VOLTAGES), encode.message_type(Joints)), 0
            )
            with spinning(probe):
                if not player.wait_for_subscriber(VOLTAGES, 180, len(processes)):
                    raise InputError("the nodes under test did not start; see their messages above")
                before, started = list(cpu_seconds(processes)), time.perf_counter()
                player.play(stream)
                elapsed = time.perf_counter() - started
                ours, theirs = (b - a for a, b in zip(before, cpu_seconds(processes), strict=True))
                time.sleep(2.5)  # for the last diagnostics
    finally:
        stop([empty])
    return {
        "six_joints_cpu_pct": 100 * ours / elapsed,
        "empty_node_cpu_pct": 100 * theirs / elapsed,
        "cpu_vs_empty_node": ours / theirs,
        "six_joints_dropped_samples": len(stream) // 2 - accepted[-1],
        "six_joints_real_time_factor": seconds / elapsed,
    }
