"""The yardstick of the CPU benchmark: a plain rclpy node that subscribes and does nothing.

It takes the fusion filter's usual inputs, or else the JointState topics on its command line.
"""

import contextlib
import sys

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.qos import qos_profile_sensor_data

from tandem_core.records import Joints
from tandem_fusion.sensors import INPUTS
from tandem_ros.encode import message_type
from tandem_ros.message_types import message_class

if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node("empty")
    # Each idle subscription would make it dearer, and the comparison too easy.
    usual = [INPUTS[name] for name in ("imu", "gnss", "gnss_velocity", "baro")]
    for topic, record in [(topic, Joints) for topic in sys.argv[1:]] or usual:
        kind = message_class(message_type(record))
        node.create_subscription(kind, topic, lambda message: None, qos_profile_sensor_data)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)
