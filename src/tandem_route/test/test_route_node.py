"""The route node on real DDS, and the fusion node on its fixes."""

import math

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")

from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import NavSatFix
from tandem_msgs.msg import RouteProgress

from support.live import position, stamp
from tandem_core.errors import InputError
from tandem_core.records import Fix, Imu, RawEpoch
from tandem_fusion.node import FusionNode
from tandem_ros import encode
from tandem_ros.message_types import message_class
from tandem_route.node import FIX, ODOMETRY, PROGRESS, RouteNode
from tandem_sim.constellation.config import PAPERS_MERIDIAN, make_config
from tandem_sim.constellation.journey import Journey

pytestmark = pytest.mark.ros
ROUTE = {"route.points": list(PAPERS_MERIDIAN)}


def send(robot, node, topic, record):
    """As a message object, so that rclpy checks our layout both ways."""
    kind, (source,) = (
        encode.message_type(type(record)),
        (s for s in node.inputs.values() if s.topic == "/" + topic),
    )
    message, before = (
        deserialize_message(encode.encode(record), message_class(kind)),
        source.received,
    )
    robot.publisher(topic, kind).publish(message)
    robot.wait_for(lambda: source.received > before)


def test_fixes_odometry_and_progress_come_out_and_aid_the_fusion_node(robot):
    node = robot.start(RouteNode, ROUTE)
    fusion = robot.start(FusionNode, cli_args=["--ros-args", "-r", f"gnss/fix:={FIX}"])
    for topic, kind in ((FIX, NavSatFix), (ODOMETRY, Odometry), (PROGRESS, RouteProgress)):
        robot.listen(topic, kind)
        robot.wait_for(node.outputs[topic].get_subscription_count)
    robot.wait_for_diagnosis("route", "UBX-RXM-RAWX")
    world = {"duration": 15, "vehicle.swing": 0, "vehicle.wheel": True, "sky.blockages": [8, 99, 2]}
    journey = Journey(make_config(world))
    for t, topic, record in journey.arrivals():
        if isinstance(record, Fix):
            for tick in range(-19, 1):
                send(
                    robot,
                    fusion,
                    "imu/data_raw",
                    Imu(t + tick / 20, "base_link", (0, 0, 0), (0, 0, 9.806)),
                )
            continue
        if isinstance(record, RawEpoch):
            send(robot, node, topic, record._replace(time_of_week=math.nan))
        send(robot, node, topic, record)
    robot.wait_for(
        lambda: all(len(robot.heard[topic]) == 14 for topic in (FIX, ODOMETRY, PROGRESS))
    )
    fix, odometry, progress = (robot.heard[topic][-1] for topic in (FIX, ODOMETRY, PROGRESS))
    assert (stamp(fix), fix.status.status, progress.status, len(progress.used)) == (1014, 0, 0, 2)
    assert abs(progress.distance - journey.distances[-1]) < progress.protection_level < 30
    assert position(odometry)[:2] == pytest.approx([0, progress.distance], abs=0.01)
    assert odometry.twist.twist.linear.x == pytest.approx(20, abs=0.5)
    assert robot.heard["gnss/filtered"][-1].latitude == pytest.approx(fix.latitude, abs=1e-4)


def test_without_a_route_it_says_so(robot):
    with pytest.raises(InputError, match=r"set route\.file"):
        robot.start(RouteNode)
