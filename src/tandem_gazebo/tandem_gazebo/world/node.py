"""Gazebo as a node of a system. It publishes /clock and /tf_static, and ends when Gazebo does."""

import os
import time
from typing import Any

from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage

from tandem_core.errors import InputError
from tandem_core.records import Tick
from tandem_gazebo.world.clock import Throttle
from tandem_gazebo.world.config import make_config
from tandem_gazebo.world.server import Server
from tandem_ros import encode, qos
from tandem_ros.inputs import Input
from tandem_ros.parameters import Parameters
from tandem_ros.process import run_node
from tandem_ros.system import package_share

GAZEBO_CLOCK = "gazebo/clock"


class WorldNode(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("world", **options)
        config = Parameters(self, make_config).config
        self._server = Server(config, package_share("tandem_gazebo"), os.environ)
        self._throttle = Throttle(config.clock_rate)
        self._clock_out = self.create_publisher(Clock, "/clock", qos.OUTPUT)
        self.inputs = {"clock": Input(self, GAZEBO_CLOCK, Tick, self._pass_on, lambda reason: None)}
        static = self.create_publisher(TFMessage, "/tf_static", qos.TF_STATIC)
        static.publish(encode.transforms((0, 0), self._server.frames))

    def run_gazebo(self) -> None:
        self._server.check()
        with self._server.running() as gazebo:
            if status := gazebo.wait():
                raise InputError(f"Gazebo ended with status {status}; its messages are above")

    def _pass_on(self, tick: Any, message: bytes) -> None:
        if self._throttle.passes(tick.t, time.monotonic()):
            self._clock_out.publish(message)


def main() -> None:
    run_node(WorldNode, WorldNode.run_gazebo)
