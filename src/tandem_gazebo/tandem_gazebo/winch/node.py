"""The winch as a node: both true poses in; its readings, and the true cable for RViz, out."""

from collections.abc import Iterator
from typing import Any

from tandem_core.frames import NO_POSE, pose_in
from tandem_core.records import HOOK_JOINTS, Joints, Odometry
from tandem_core.shapes import Shape
from tandem_gazebo.winch.config import WinchConfig, make_config
from tandem_gazebo.winch.winch import Winch
from tandem_gazebo.world.sdf import TRUTH_FRAME
from tandem_ros import encode, markers
from tandem_ros.helper import HelperNode
from tandem_ros.process import run_node

INPUTS = {robot: (f"{robot}/ground_truth", Odometry) for robot in ("rover", "drone")}
TETHER, HOOK, CABLE = "rover/tether", "drone/hook", "cable"
WHITE, WIDTH, MARKER_PERIOD = (1.0, 1.0, 1.0, 1.0), 0.02, 0.1


class WinchNode(HelperNode[WinchConfig]):
    def __init__(self, **options: Any) -> None:
        outputs = dict.fromkeys((TETHER, HOOK), encode.message_type(Joints)) | {CABLE: markers.TYPE}
        super().__init__("winch", make_config, outputs, INPUTS, **options)
        self.begin(autostart=True)

    def reset(self, reason: str) -> None:
        self._winch = Winch(self.config)
        self._markers = markers.Markers(self.outputs[CABLE], TRUTH_FRAME, MARKER_PERIOD)

    def take(self, name: str, record: Odometry) -> str:
        if (pose := pose_in(record)) is None:
            return NO_POSE
        for reading in self._winch.push(name, record.t, pose):
            topic = HOOK if reading.names == HOOK_JOINTS else TETHER
            self.outputs[topic].publish(encode.encode(reading))
        self._markers.offer(self._shapes)
        return ""

    def _shapes(self) -> Iterator[Shape]:
        if self._winch.masses is not None:  # a slack cable hangs through the apron
            points = [(x, y, max(z, 0.0)) for x, y, z in self._winch.masses[:, :3].tolist()]
            yield Shape("true cable", "line", WHITE, (WIDTH, 0.0, 0.0), points=points)


def main() -> None:
    run_node(WinchNode)
