"""The flight in gusts as a node. It takes commands as mavros does."""

from typing import Any

from tandem_core.records import Command
from tandem_ros.process import run_node
from tandem_sim.closed_loop.node import PlantNode
from tandem_sim.gusts.config import GustsConfig, make_config
from tandem_sim.gusts.flight import READINGS, Flight


class GustsNode(PlantNode[GustsConfig]):
    def __init__(self, **options: Any) -> None:
        command = "setpoint_velocity/cmd_vel", Command
        super().__init__("gusts", make_config, Flight, command, READINGS, **options)


def main() -> None:
    run_node(GustsNode)
