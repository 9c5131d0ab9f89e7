"""The simulators as nodes. Each publishes one scenario, with /clock, and ends."""

import dataclasses
import itertools
import time
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.node import Node

from tandem_ros import encode
from tandem_ros.parameters import Parameters
from tandem_ros.player import CLOCK_RATE, Player
from tandem_ros.process import run_node
from tandem_sim.config import make_config
from tandem_sim.devices import Devices
from tandem_sim.messages import Arrivals, arrivals, message_types
from tandem_sim.simulation import Simulation

TIME_TO_PREPARE = 2.5
"""With ports, from fixing the first stamp to sending it. Drivers find the ports meanwhile."""


class PlaybackNode(Node):
    """A subclass names a `SIMULATION` that has `arrivals`, or gives those; and calls `offer`."""

    SIMULATION: type
    AWAITED = "imu/data_raw"
    """It starts once the topics that end so have subscribers."""

    def __init__(self, name: str, make: Callable[[Mapping[str, object]], Any]) -> None:
        super().__init__(name)
        self.config = Parameters(self, make).config

    def arrivals(self, config: Any) -> Arrivals:
        made: Arrivals = self.SIMULATION(config).arrivals()
        return made

    def offer(self, types: Mapping[str, str], keeps_time: bool = True) -> None:
        self._devices = devices = Devices(self.config.ports)
        self._awaited = [topic for topic in types if topic.endswith(self.AWAITED)]
        published = {topic: kind for topic, kind in types.items() if not devices.device_of(topic)}
        ports = {name: terminal.write for name, terminal in devices.terminals.items()}
        self._player = Player(self, published, CLOCK_RATE * (keeps_time and not ports), ports)

    def play(self, begin_at: float = 0.0, with_velocity: bool = True) -> None:
        config = self.config
        try:
            for topic in self._awaited:
                if not self._player.wait_for_subscriber(topic, config.wait):
                    self.get_logger().warning(f"nothing subscribes to {topic}; starting anyway")
            if config.ports.used:
                begin_at = max(begin_at, round(time.time() + TIME_TO_PREPARE, 1))
                config = dataclasses.replace(config, start_time=begin_at)
            spoken = self._devices.spoken(self.arrivals(config), with_velocity)
            first = list(itertools.islice(spoken, 2))  # the rest is worked out by then
            time.sleep(min(max(begin_at - time.time(), 0.0), config.wait + TIME_TO_PREPARE))
            self.get_logger().info(f"playing at {config.speed:g}x")
            messages = (
                (t, topic, each if isinstance(each, bytes) else encode.encode(each))
                for t, topic, each in itertools.chain(first, spoken)
            )
            self._player.play(messages, config.speed)
        finally:
            self._devices.close()


class SimulatorNode(PlaybackNode):
    def __init__(self) -> None:
        super().__init__("simulator", make_config)
        self.offer(message_types(Simulation(self.config)))

    def arrivals(self, config: Any) -> Arrivals:
        return arrivals(Simulation(config))


def main() -> None:
    run_node(SimulatorNode, lambda node: node.play(with_velocity=node.config.gnss.velocity))
