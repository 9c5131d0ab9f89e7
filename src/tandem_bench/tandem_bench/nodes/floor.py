"""The least that the fusion node could cost: its executor, subscriptions and publishing alone."""

import itertools

from rclpy.node import Node

from tandem_core.frames import Pose
from tandem_core.records import Transform
from tandem_fusion.outgoing.messages import FILTERED_FIX, GLOBAL, LOCAL
from tandem_fusion.sensors import IMU, INPUTS
from tandem_ros import encode, qos
from tandem_ros.message_types import message_class
from tandem_ros.process import run_node

PREFIX, SAMPLES_PER_OUTPUT = "floor/", 8


class Floor(Node):
    def __init__(self) -> None:
        super().__init__("floor")
        stamp, zeros = (0, 0), [0.0] * 36
        pose = encode.odometry(stamp, ("map", "base_link"), Pose(), zeros, zeros[:6], zeros)
        edges = [Transform("map", "odom", *Pose()), Transform("odom", "base_link", *Pose())]
        outputs = (
            (GLOBAL, encode.ODOMETRY, pose),
            (LOCAL, encode.ODOMETRY, pose),
            (
                FILTERED_FIX,
                encode.NAV_SAT_FIX,
                encode.nav_sat_fix(stamp, "base_link", 0, zeros[:3], zeros[:9]),
            ),
            ("tf", encode.TF, encode.transforms(stamp, edges)),
        )
        self._outputs = [
            (self.create_publisher(message_class(kind), PREFIX + topic, qos.OUTPUT), data)
            for topic, kind, data in outputs
        ]
        self._count = itertools.cycle(range(SAMPLES_PER_OUTPUT))
        for name in (IMU, "gnss", "gnss_velocity", "baro"):
            topic, record = INPUTS[name]
            kind = message_class(encode.message_type(record))
            take = self._on_sample if name == IMU else lambda data: None
            self.create_subscription(kind, topic, take, qos.SENSOR_INPUT, raw=True)

    def _on_sample(self, data: bytes) -> None:
        if not next(self._count):
            for publisher, message in self._outputs:
                publisher.publish(message)


if __name__ == "__main__":
    run_node(Floor)
