"""What the readers of whole and of damaged bags both yield."""

from typing import NamedTuple


class Topic(NamedTuple):
    name: str
    type: str
    """In the ROS 2 form, such as sensor_msgs/msg/Imu."""
    ros1: bool = False
    """Whether its messages are serialised as in ROS 1."""


Message = tuple[Topic, int, bytes]
"""The topic, the time of recording in nanoseconds, and the serialised message."""
