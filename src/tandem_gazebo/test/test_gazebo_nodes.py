"""The world, the winch and the pilot on real DDS."""

import math

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")

from geometry_msgs.msg import Twist
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from visualization_msgs.msg import MarkerArray

from tandem_core.records import Odometry
from tandem_core.rotations import IDENTITY
from tandem_gazebo.pilot.node import PilotNode
from tandem_gazebo.winch.node import WinchNode
from tandem_gazebo.world.node import WorldNode
from tandem_ros import encode

pytestmark = pytest.mark.ros


def pose(t, position):
    spread = 1e-4 * np.eye(6)
    return encode.encode(
        Odometry(t, "world", "base", position, IDENTITY, spread, (0.0,) * 6, spread)
    )


def send(robot, source, data):
    before = source.received
    robot.publisher(source.topic, source.types[0]).publish(data)
    robot.wait_for(lambda: source.received > before)


def hear(robot, topic, kind):
    robot.listen(topic, kind)
    robot.wait_for(
        lambda: next(
            each for node in robot.started for each in node.publishers if each.topic_name == topic
        ).get_subscription_count()
    )
    return robot.heard[topic]


def test_a_clock_of_1_khz_goes_on_at_50_hz(robot):
    """Field fault 25."""
    node = robot.start(WorldNode)
    ticks = hear(robot, "/clock", Clock)
    for step in range(1001):
        send(robot, node.inputs["clock"], encode.clock(step / 1000))
    robot.wait_for(lambda: (ticks and ticks[-1].clock.nanosec > 0.98e9) or len(ticks) > 50)
    assert 50 <= len(ticks) <= 60


def test_the_winch_reads_and_draws_the_cable_and_survives_a_bad_pose(robot):
    node = robot.start(WinchNode)
    readings, drawings = (
        hear(robot, "/rover/tether", JointState),
        hear(robot, "/cable", MarkerArray),
    )
    for step in range(200):
        send(robot, node.inputs["rover"], pose(step / 50, (0, 0, math.nan if step == 9 else 0)))
        send(robot, node.inputs["drone"], pose(step / 50, (0, 0, 8.7)))
    robot.wait_for_diagnosis("drone", "")  # drawings are paced by the wall clock
    robot.wait_for_diagnosis("drone", "")
    send(robot, node.inputs["drone"], pose(4.0, (0, 0, 8.7)))
    robot.wait_for(lambda: len(readings) >= 30 and drawings)
    assert readings[-1].position[0] == pytest.approx(8, abs=0.1)
    points = drawings[-1].markers[0].points
    assert (points[0].z, points[-1].z) == pytest.approx((0.6, 8.6))


@pytest.mark.parametrize("failure", ["estimate", "clock", "shutdown"])
def test_the_pilot_sends_an_explicit_stop(robot, failure):
    node = robot.start(PilotNode, {"route": "waypoints"})
    commands = hear(robot, "/drone/cmd_vel", Twist)
    clock, estimate = node.inputs.values()
    for step in range(110):
        if step < 100 or failure != "estimate":
            send(robot, estimate, pose(step / 10, (0, 0, 0)))
        send(robot, clock, encode.clock(step / 10))
    robot.wait_for(lambda: any(each.linear.z == 1 for each in commands))
    if failure == "shutdown":
        node.trigger_deactivate()
    elif failure == "clock":
        assert robot.wait_for_diagnosis("mission", "/clock is silent").level == b"\2"
    else:
        robot.wait_for(lambda: len(commands) >= 110)
        assert "stale" in node.pilot.trouble
    robot.wait_for(lambda: commands[-1] == Twist())
