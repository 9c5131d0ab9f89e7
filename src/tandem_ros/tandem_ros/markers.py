"""Publishes shapes for RViz, and does no work while nobody looks."""

import time
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Pose, Quaternion, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from tandem_core.shapes import Shape

TOPIC, TYPE = "markers", "visualization_msgs/msg/MarkerArray"
KINDS = {"sphere": Marker.SPHERE, "cylinder": Marker.CYLINDER, "line": Marker.LINE_STRIP}
LIFETIME = 3


class Markers:
    """At most every `period` seconds. A shape that is not sent again fades after LIFETIME."""

    def __init__(self, publisher: Any, frame: str, period: float) -> None:
        self._publisher, self._frame, self._period, self._due = publisher, frame, period, 0.0

    def offer(self, shapes: Callable[[], Iterable[Shape]]) -> None:
        if (now := time.monotonic()) < self._due:
            return
        self._due, counts, array = now + self._period, Counter[str](), MarkerArray()
        for shape in shapes() if self._publisher.get_subscription_count() else ():
            counts[shape.name] += 1
            array.markers.append(self._marker(shape, counts[shape.name]))
        if counts:
            self._publisher.publish(array)

    def _marker(self, shape: Shape, number: int) -> Marker:
        position, rotation = shape.pose
        marker = Marker(
            ns=shape.name,
            id=number,
            type=KINDS[shape.kind],
            pose=Pose(position=_of(Point, position), orientation=_of(Quaternion, rotation)),
            scale=_of(Vector3, shape.size),
            color=_of(ColorRGBA, shape.colour, "rgba"),
            lifetime=Duration(sec=LIFETIME),
            points=[_of(Point, point) for point in shape.points],
        )
        marker.header.frame_id = self._frame  # a zero stamp has RViz use the newest transform
        return marker


def _of(kind: Any, values: Iterable[float], fields: str = "xyzw") -> Any:
    return kind(**dict(zip(fields, map(float, values), strict=False)))
