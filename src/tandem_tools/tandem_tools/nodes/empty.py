"""The yardstick of the CPU benchmark: a plain rclpy node that subscribes and does nothing."""

import contextlib

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.qos import qos_profile_sensor_data

from tandem_fusion.sensors import INPUTS
from tandem_ros.encode import message_type
from tandem_ros.message_types import message_class

if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node("empty")
    # Each idle subscription would make it dearer, and the comparison too easy.
    for topic, record in (INPUTS[name] for name in ("imu", "gnss", "gnss_velocity", "baro")):
        kind = message_class(message_type(record))
        node.create_subscription(kind, topic, lambda message: None, qos_profile_sensor_data)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)
