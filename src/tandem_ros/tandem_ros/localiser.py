"""The services and topics by which Nav2, RViz and robot_localization's clients use a localiser.

The services have that package's types where it is installed, and else ours with the same fields.
"""

import importlib
import math
from collections.abc import Callable
from typing import Any, Protocol

from geometry_msgs.msg import Point, PoseWithCovarianceStamped
from rclpy.node import Node
from std_srvs.srv import Empty

from tandem_core.errors import InputError
from tandem_core.frames import NO_POSE, Pose, pose_of
from tandem_core.geodesy import Geodetic, on_earth
from tandem_core.records import Transform
from tandem_core.rotations import IDENTITY, to_rpy
from tandem_core.status import Level, Report
from tandem_core.vectors import ZERO
from tandem_core.world import World
from tandem_ros import qos

NAV2_FROM_LL, MOST_WAITING, FARTHEST = "/fromLL", 100, 1e7
NOWHERE = math.nan, math.nan, math.nan
OUR_NAMES = {"SetDatum": "SetGeoPose"}
LEAST_SIGMA = 1e-3


class Localiser(Protocol):
    """Any of these may raise `InputError`, which is logged."""

    def world(self) -> World | None: ...
    def set_datum(self, datum: Geodetic, yaw: float) -> None: ...
    def set_pose(self, frame: str, pose: Pose, sigma: list[float], initial: bool) -> None:
        """`sigma` is of x, y, z and yaw; z has none if it is not given. RViz's is `initial`."""

    def toggle(self, on: bool) -> bool: ...
    def enable(self) -> None: ...
    def start_afresh(self) -> None: ...


def service_type(name: str) -> Any:
    try:
        return getattr(importlib.import_module("robot_localization.srv"), name)
    except (ImportError, AttributeError):  # its older releases have no FromLLArray
        return getattr(importlib.import_module("tandem_msgs.srv"), OUR_NAMES.get(name, name))


class LocaliserServices:
    """Call `reports` about once a second.

    The answers have no field for a failure, and Nav2 drives to whatever it is told. So a question
    about the Earth waits until the map is placed on that, and one that makes no sense gets NaN.
    """

    def __init__(self, node: Node, localiser: Localiser, for_nav2: bool) -> None:
        self._node, self._localiser, self._refusal = node, localiser, ""
        self._waiting: list[Callable[[], None]] = []
        own = {"fromLL": "FromLL", "fromLLArray": "FromLLArray", "toLL": "ToLL"}
        if for_nav2 and node.resolve_service_name("fromLL") != node.resolve_service_name(
            NAV2_FROM_LL
        ):
            own[NAV2_FROM_LL] = "FromLL"
        self._names = [node.resolve_service_name(name) for name in own]
        for name, kind in own.items():
            self._serve_when_placed(service_type(kind), name)
        self._serve(service_type("SetDatum"), "datum", self._set_datum)
        self._serve(service_type("SetPose"), "set_pose", lambda asked: self._set_pose(asked.pose))
        self._serve(Empty, "enable", lambda asked: localiser.enable())
        self._serve(Empty, "reset", lambda asked: localiser.start_afresh())
        node.create_service(service_type("ToggleFilterProcessing"), "toggle", self._toggle)
        for topic in ("set_pose", "initialpose"):
            take = self._safely(topic, self._set_pose, topic == "initialpose")
            node.create_subscription(PoseWithCovarianceStamped, topic, take, qos.SENSOR_INPUT)

    def reports(self) -> list[Report]:
        if self._localiser.world():
            while self._waiting:
                self._waiting.pop(0)()
        troubles, self._refusal = [self._refusal] * bool(self._refusal), ""
        if self._waiting:
            troubles.append("a conversion waits for the first fix; set datum to have it answered")
        count = getattr(self._node, "count_services", lambda name: 1)  # Humble has none
        troubles += [
            f"another node also serves {name}: stop it, remap that, or set output.services to false"
            for name in self._names
            if count(name) > 1
        ]
        return [Report("services", Level.WARN, text, {}) for text in troubles[:1]]

    def _refuse(self, text: str) -> None:
        self._refusal = text
        self._node.get_logger().warning(text, throttle_duration_sec=1.0)

    def _safely(self, name: str, act: Callable[..., None], *more: Any) -> Callable[[Any], None]:
        def take(message: Any) -> None:
            try:
                act(message, *more)
            except InputError as error:
                self._refuse(f"{name} was not carried out: {error}")

        return take

    def _serve(self, kind: Any, name: str, act: Callable[[Any], None]) -> None:
        def serve(request: Any, response: Any) -> Any:
            self._safely(name, act)(request)
            return response

        self._node.create_service(kind, name, serve)

    def _toggle(self, request: Any, response: Any) -> Any:
        response.status = self._localiser.toggle(request.on)
        return response

    def _serve_when_placed(self, kind: Any, name: str) -> None:
        """The events executor cannot wait in a callback, so the answer is made as it is sent."""
        service = self._node.create_service(kind, name, lambda *exchange: exchange)
        send = service.send_response

        def answer(exchange: tuple[Any, Any], header: Any) -> None:
            self._waiting.append(lambda: send(self._convert(*exchange), header))
            if self._localiser.world() or len(self._waiting) > MOST_WAITING:
                self._waiting.pop()()

        service.send_response = answer

    def _convert(self, request: Any, response: Any) -> Any:
        world = self._localiser.world()
        if hasattr(request, "ll_points"):
            response.map_points = [self._in_world(world, each) for each in request.ll_points]
        elif hasattr(request, "ll_point"):
            response.map_point = self._in_world(world, request.ll_point)
        else:
            point, answer = _xyz(request.map_point), response.ll_point
            place = world.to_earth(point) if world and math.hypot(*point) < FARTHEST else NOWHERE
            answer.latitude, answer.longitude, answer.altitude = map(float, place)
        return response

    def _in_world(self, world: World | None, point: Any) -> Point:
        place = _geodetic(point)
        x, y, z = world.from_earth(place) if world and on_earth(*place) else NOWHERE
        if math.isnan(x):
            self._refuse(f"fromLL answered NaN for {place}: give degrees and metres, after a fix")
        return Point(x=float(x), y=float(y), z=float(z))

    def _set_datum(self, request: Any) -> None:
        place = _geodetic(request.geo_pose.position)
        if not on_earth(*place):
            raise InputError("give latitude and longitude in degrees, and altitude in metres")
        self._localiser.set_datum(place, to_rpy(_pose(ZERO, request.geo_pose.orientation)[1])[2])

    def _set_pose(self, message: Any, initial: bool = False) -> None:
        given, variances = message.pose.pose, message.pose.covariance
        pose = _pose(_xyz(given.position), given.orientation)
        sigma = [math.sqrt(v) if 0 < (v := variances[7 * i]) < 1e12 else 0.0 for i in (0, 1, 2, 5)]
        least = LEAST_SIGMA, LEAST_SIGMA, LEAST_SIGMA * bool(pose.translation[2]), LEAST_SIGMA
        frame = message.header.frame_id.lstrip("/")
        self._localiser.set_pose(frame, pose, list(map(max, sigma, least)), initial)


def _xyz(point: Any) -> tuple[float, float, float]:
    return point.x, point.y, point.z


def _geodetic(point: Any) -> Geodetic:
    """An altitude of NaN says that there is none."""
    return point.latitude, point.longitude, 0.0 if math.isnan(point.altitude) else point.altitude


def _pose(position: tuple[float, float, float], q: Any) -> Pose:
    """A quaternion that was typed in need not have unit length."""
    parts = q.x, q.y, q.z, q.w
    x, y, z, w = (each / length for each in parts) if (length := math.hypot(*parts)) else IDENTITY
    pose = pose_of(Transform("", "", position, (x, y, z, w)))
    if pose is None or math.hypot(*position) > FARTHEST:
        raise InputError(NO_POSE)
    return pose
