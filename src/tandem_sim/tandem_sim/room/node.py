"""The room as a node. It publishes what its cameras and its lidar see, and ends."""

from tandem_ros import encode
from tandem_ros.process import run_node
from tandem_sim.messages import Arrivals
from tandem_sim.node import PlaybackNode
from tandem_sim.room.config import RoomConfig, make_config
from tandem_sim.room.scene import Scene


class RoomNode(PlaybackNode):
    AWAITED = "scan"

    def __init__(self) -> None:
        super().__init__("room", make_config)
        self._scene = Scene(self.config)
        types = self._scene.types()
        self.offer({topic: encode.message_type(kind) for topic, kind in types.items()})

    def arrivals(self, config: RoomConfig) -> Arrivals:
        return self._scene.arrivals()


def main() -> None:
    run_node(RoomNode, RoomNode.play)
