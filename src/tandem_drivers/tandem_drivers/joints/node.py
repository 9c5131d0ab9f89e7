"""The node of the winch's and the encoders' driver. They may share a port, or have a node each."""

from typing import Any

from tandem_core.records import TETHER_JOINTS, Joints
from tandem_drivers.joints.config import make_config
from tandem_drivers.joints.parser import JointsParser
from tandem_drivers.node import DriverNode
from tandem_ros import encode
from tandem_ros.process import run_node

TETHER, WHEELS = "tether", "joint_states"


class JointsNode(DriverNode):
    def __init__(self, **options: Any) -> None:
        outputs = dict.fromkeys((TETHER, WHEELS), encode.message_type(Joints))
        super().__init__("joints", make_config, JointsParser, outputs, **options)

    def publish(self, t: float, reading: Joints) -> None:
        self.send(TETHER if reading.names == TETHER_JOINTS else WHEELS, reading._replace(t=t))


def main() -> None:
    run_node(JointsNode, JointsNode.serve)
