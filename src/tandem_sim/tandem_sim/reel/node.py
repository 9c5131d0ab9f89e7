"""The winch that is to be controlled, as a node."""

from typing import Any

from tandem_core.records import Joints, Number
from tandem_ros.process import run_node
from tandem_sim.closed_loop.node import PlantNode
from tandem_sim.reel.config import ReelConfig, make_config
from tandem_sim.reel.reel import TOPIC, Reel


class ReelNode(PlantNode[ReelConfig]):
    def __init__(self, **options: Any) -> None:
        super().__init__("reel", make_config, Reel, ("command", Number), {TOPIC: Joints}, **options)


def main() -> None:
    run_node(ReelNode)
