"""The sensor simulator as a node. It publishes one scenario, with /clock, and ends."""

from rclpy.node import Node

from tandem_core.records import Imu
from tandem_ros.parameters import Parameters
from tandem_ros.player import Player
from tandem_ros.process import run_node
from tandem_sim.config import make_config
from tandem_sim.messages import message_types, messages
from tandem_sim.simulation import TOPICS, Simulation


class SimulatorNode(Node):
    def __init__(self) -> None:
        super().__init__("simulator")
        self._simulation = Simulation(Parameters(self, make_config).config)
        self._player = Player(self, message_types(self._simulation))

    def play(self) -> None:
        config = self._simulation.config
        if not self._player.wait_for_subscriber(TOPICS[Imu], config.wait):
            self.get_logger().warning(f"nothing subscribes to {TOPICS[Imu]}; starting anyway")
        duration = self._simulation.motion.duration
        self.get_logger().info(f"playing {config.scenario}: {duration:g} s at {config.speed:g}x")
        self._player.play(messages(self._simulation), config.speed)


def main() -> None:
    run_node(SimulatorNode, SimulatorNode.play)
