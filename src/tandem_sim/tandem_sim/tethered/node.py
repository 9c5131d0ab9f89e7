"""The tethered mission as a node. It publishes both robots' sensors, or one's, and ends."""

import time

from rclpy.node import Node

from tandem_ros import encode
from tandem_ros.parameters import Parameters
from tandem_ros.player import CLOCK_RATE, Player
from tandem_ros.process import run_node
from tandem_sim.tethered.config import make_config
from tandem_sim.tethered.mission import Mission


class MissionNode(Node):
    def __init__(self) -> None:
        super().__init__("mission")
        self._mission = Mission(Parameters(self, make_config).config)
        self._types = {
            name: encode.message_type(kind) for name, kind in self._mission.types.items()
        }
        keeps_time = self._mission.config.robots != "drone"  # two clocks would quarrel
        self._player = Player(self, self._types, CLOCK_RATE * keeps_time)

    def play(self) -> None:
        config = self._mission.config
        for topic in (name for name in self._types if name.endswith("/imu/data_raw")):
            if not self._player.wait_for_subscriber(topic, config.wait):
                self.get_logger().warning(f"nothing subscribes to {topic}; starting anyway")
        time.sleep(min(max(config.begin_at - time.time(), 0.0), config.wait))
        self.get_logger().info(f"playing the mission: {config.duration:g} s at {config.speed:g}x")
        arrivals = self._mission.arrivals()
        self._player.play(
            ((t, name, encode.encode(each)) for t, name, each in arrivals), config.speed
        )


def main() -> None:
    run_node(MissionNode, MissionNode.play)
