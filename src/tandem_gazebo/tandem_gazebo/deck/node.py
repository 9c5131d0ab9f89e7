"""The boat's mover as a node: its true pose in; a command, and a noisy pose, out."""

from typing import Any

from tandem_core.frames import NO_POSE, pose_in
from tandem_core.records import Odometry, Twist
from tandem_gazebo.deck.config import DeckConfig, make_config
from tandem_gazebo.deck.helm import Helm
from tandem_ros import encode
from tandem_ros.helper import HelperNode
from tandem_ros.process import run_node

COMMAND, MEASURED = "cmd_vel", "odometry"
INPUTS = {"truth": ("ground_truth", Odometry)}


class DeckNode(HelperNode[DeckConfig]):
    def __init__(self, **options: Any) -> None:
        outputs = {COMMAND: encode.TWIST, MEASURED: encode.ODOMETRY}
        super().__init__("deck", make_config, outputs, INPUTS, **options)
        self.begin(autostart=True)

    def reset(self, reason: str) -> None:
        self._helm = Helm(self.config)

    def stop(self) -> None:
        self.outputs[COMMAND].publish(encode.twist(Twist()))

    def take(self, name: str, record: Odometry) -> str:
        if (pose := pose_in(record)) is None:
            return NO_POSE
        self.outputs[COMMAND].publish(encode.twist(self._helm.command(record.t, pose)))
        self.outputs[MEASURED].publish(encode.encode(self._helm.measured(record)))
        return ""


def main() -> None:
    run_node(DeckNode)
