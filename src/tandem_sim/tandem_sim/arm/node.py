"""The arm as a node. It publishes its joints' states and commands, and ends."""

from tandem_core.records import Joints
from tandem_ros import encode
from tandem_ros.process import run_node
from tandem_sim.arm.config import make_config
from tandem_sim.arm.simulation import STATES, VOLTAGES, Arm
from tandem_sim.node import PlaybackNode


class ArmNode(PlaybackNode):
    SIMULATION, AWAITED = Arm, STATES

    def __init__(self) -> None:
        super().__init__("arm", make_config)
        self.offer(dict.fromkeys((STATES, VOLTAGES), encode.message_type(Joints)))


def main() -> None:
    run_node(ArmNode, ArmNode.play)
