"""The vessel as a node. It publishes its deck's measured and true pose, and ends."""

from tandem_ros import encode
from tandem_ros.process import run_node
from tandem_sim.node import PlaybackNode
from tandem_sim.vessel.config import make_config
from tandem_sim.vessel.simulation import MEASURED, TRUTH, Voyage


class VesselNode(PlaybackNode):
    SIMULATION, AWAITED = Voyage, MEASURED

    def __init__(self) -> None:
        super().__init__("vessel", make_config)
        self.offer(dict.fromkeys((MEASURED, TRUTH), encode.ODOMETRY))


def main() -> None:
    run_node(VesselNode, VesselNode.play)
