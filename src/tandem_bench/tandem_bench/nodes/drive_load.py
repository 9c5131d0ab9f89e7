"""Feeds the drive monitor, in its own process, six joints at 1 kHz in real time."""

import os
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node

from tandem_bench.nodes.load import beside_empty, loaded
from tandem_bench.simulated_arm import DATASHEET
from tandem_core.records import Joints
from tandem_ros import encode, qos
from tandem_ros.children import private_network
from tandem_ros.player import Player
from tandem_ros.process import spinning
from tandem_ros.system import SystemNode
from tandem_sim.arm.config import make_config
from tandem_sim.arm.simulation import STATES, VOLTAGES, Arm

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

    with beside_empty(MONITOR, (STATES, VOLTAGES)) as processes:
        probe = Node("probe")
        probe.create_subscription(DiagnosticArray, "/diagnostics", note, qos.OUTPUT)
        player = Player(probe, dict.fromkeys((STATES, VOLTAGES), encode.message_type(Joints)), 0)
        with spinning(probe):
            (ours, theirs), elapsed = loaded(processes, player, VOLTAGES, stream)
    return {
        "six_joints_cpu_pct": ours,
        "empty_node_cpu_pct": theirs,
        "cpu_vs_empty_node": ours / theirs,
        "six_joints_dropped_samples": len(stream) // 2 - accepted[-1],
        "six_joints_real_time_factor": seconds / elapsed,
    }
