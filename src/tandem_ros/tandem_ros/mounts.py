"""Where a node's sensor is: from its parameters, or else from /tf_static."""

import contextlib

from rclpy.node import Node
from tf2_msgs.msg import TFMessage

from tandem_core.errors import InputError
from tandem_core.frames import FrameTree, Pose
from tandem_core.parameters import Numbers
from tandem_core.rotations import BODY_FROM_OPTICAL, compose, from_rpy
from tandem_ros import qos
from tandem_ros.decode import MalformedMessageError, decode_transforms


class Mounts:
    def __init__(self, node: Node) -> None:
        self._tree = FrameTree()
        node.create_subscription(TFMessage, "/tf_static", self._receive, qos.TF_STATIC, raw=True)

    def find(self, parent: str, frame: str, given: Numbers, optical: bool) -> Pose:
        """`given` is x, y, z, roll, pitch and yaw, with x ahead even for a camera."""
        if given:
            rotation = from_rpy(*given[3:])
            rotation = compose(rotation, BODY_FROM_OPTICAL) if optical else rotation
            return Pose((given[0], given[1], given[2]), rotation)
        if (pose := self._tree.lookup(parent, frame)) is None:
            raise InputError(
                f"/tf_static does not join {frame!r:.60} to {parent}; add it, or set pose"
            )
        return pose

    def _receive(self, data: bytes) -> None:
        with contextlib.suppress(MalformedMessageError):
            for edge in decode_transforms(data).transforms:
                self._tree.add(edge)
