"""Both robots' nodes, over real DDS."""

import math

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")

from nav_msgs.msg import Odometry
from visualization_msgs.msg import MarkerArray

from support.live import position, stamp
from support.missions import START, mission
from tandem_coop.drone.node import CooperativeNode
from tandem_coop.rover.node import RoverNode
from tandem_core.frames import Pose
from tandem_ros import encode
from tandem_sim.tethered.truth import RATE

pytestmark = pytest.mark.ros
STAND = {"stand.pose": [55.56, 38.15, 0.6]}


def fly(robot, lap):
    """Publishes each reading once the one before has been taken."""
    nodes = {
        "rover": robot.start(RoverNode, namespace="rover"),
        "drone": robot.start(CooperativeNode, STAND, namespace="drone"),
    }
    inputs = {source.topic: source for node in nodes.values() for source in node.inputs.values()}
    for name in nodes:
        robot.listen(f"/{name}/odometry/aircraft", Odometry)
        robot.listen(f"/{name}/markers", MarkerArray)
    for _, topic, record in lap.arrivals():
        if topic in inputs or topic == "/tf_static":
            before = topic in inputs and inputs[topic].received
            robot.publisher(topic, encode.message_type(type(record))).publish(encode.encode(record))
            robot.wait_for(lambda t=topic, n=before: t not in inputs or inputs[t].received > n)
    return nodes


def newest_edges(robot):
    def pose(edge):
        at, turn = edge.transform.translation, edge.transform.rotation
        return Pose((at.x, at.y, at.z), (turn.x, turn.y, turn.z, turn.w))

    sent = [edge for message in robot.heard["/tf"] for edge in message.transforms]
    return {(edge.header.frame_id, edge.child_frame_id): pose(edge) for edge in sent}


def test_one_tree_holds_both_robots_and_the_aircraft_and_rviz_gets_its_markers(robot):
    lap = mission({"duration": 14, "lidar.output": "scans"})
    fly(robot, lap)
    cooperation = robot.wait_for_diagnosis("cooperation", "")
    assert cooperation.values[0].value == "joint"
    edges = newest_edges(robot)
    assert edges.keys() == {
        ("map", "aircraft"),
        ("map", "drone/odom"),
        ("drone/odom", "drone/base_link"),
        ("aircraft", "rover/odom"),
        ("rover/odom", "rover/base_link"),
    }
    from_aircraft = edges["map", "aircraft"].inverse().then(edges["map", "drone/odom"])
    for name, odom in {"rover": edges["aircraft", "rover/odom"], "drone": from_aircraft}.items():
        last = robot.heard[f"/{name}/odometry/aircraft"][-1]
        by_tf = odom.then(edges[f"{name}/odom", f"{name}/base_link"]).translation
        assert by_tf == pytest.approx(position(last), abs=1e-3)
        true = getattr(lap.truth, name)[round((stamp(last) - START) * RATE)]
        assert math.dist(position(last)[:2], true[:2]) < 0.2

    drawn = {
        (name, marker.ns): marker
        for name in ("rover", "drone")
        for array in robot.heard[f"/{name}/markers"]
        for marker in array.markers
    }
    assert sorted(kind for _, kind in drawn) == ["aircraft", "cable", "uncertainty", "uncertainty"]
    top = drawn["drone", "cable"].points[-1]
    assert math.dist((top.x, top.y, top.z), position(last)) < 2
    robot.wait_for_diagnosis("cooperation", "navigating alone: no messages on /rover/")


def test_the_rover_says_what_it_lacks_and_survives_a_wrong_message(robot):
    node = robot.start(RoverNode, namespace="rover")
    robot.wait_for_diagnosis("wheels", "/rover/joint_states")
    joints = next(
        each for _, topic, each in mission({"duration": 2}).arrivals() if "tether" in topic
    )
    robot.publisher("/rover/joint_states", "sensor_msgs/msg/JointState").publish(
        encode.encode(joints)
    )
    robot.wait_for_diagnosis("wheels", "no joint front_left_wheel")
    assert node.navigator.reset_count == 0
