"""The tethered mission as a node. It publishes both robots' sensors, or one's, and ends."""

from tandem_ros import encode
from tandem_ros.process import run_node
from tandem_sim.messages import Arrivals
from tandem_sim.node import PlaybackNode
from tandem_sim.tethered.config import MissionConfig, make_config
from tandem_sim.tethered.mission import Mission


def _relative(topic: str) -> str:
    return topic if topic.startswith("/tf") else topic[1:]


class MissionNode(PlaybackNode):
    def __init__(self) -> None:
        super().__init__("mission", make_config)
        mission = Mission(self.config)
        self._truth = mission.truth
        types = {_relative(name): encode.message_type(kind) for name, kind in mission.types.items()}
        self.offer(types, keeps_time=self.config.robots != "drone")  # two clocks would quarrel

    def arrivals(self, config: MissionConfig) -> Arrivals:
        for t, topic, record in Mission(config, self._truth).arrivals():
            yield t, _relative(topic), record


def main() -> None:
    run_node(MissionNode, lambda node: node.play(node.config.begin_at))
