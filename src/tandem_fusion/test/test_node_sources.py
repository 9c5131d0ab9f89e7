"""Robots with listed sources, over real DDS."""

import pytest
from numpy.testing import assert_allclose

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")

from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.parameter import Parameter

from support.live import position, stamp
from support.stories import RTK, START, listed, simulate
from tandem_core.errors import InputError
from tandem_core.parameter_files import read_parameters
from tandem_core.records import Placement
from tandem_core.rotations import from_rpy, to_rpy
from tandem_ros import encode, qos
from tandem_sim.motion import Motion

pytestmark = pytest.mark.ros
GLOBAL = "odometry/global"


def drive(robot, records, start, end):
    """Returns the pose in the map at the end of those seconds."""
    robot.feed([record for record in records if start <= record.t - START < end + 1e-3])
    heard = robot.heard[GLOBAL]
    robot.wait_for(lambda: heard and stamp(heard[-1]) > START + end - 0.05)
    return heard[-1]


def yaw_of(odometry):
    return to_rpy([getattr(odometry.pose.pose.orientation, axis) for axis in "xyzw"])[2]


def test_a_parked_robot_takes_its_localisers_latched_pose(robot, repository):
    simulation = simulate(Motion(8), {"gnss.rate": 0, "imu.rate": 25, "wheel.rate": 10})
    records = list(simulation.records())
    old = Placement(START - 300, "map", "", (3.0, 4.0, 0.0), from_rpy(0, 0, 1.0), (0.01,) * 6)
    amcl = robot.node.create_publisher(PoseWithCovarianceStamped, "amcl_pose", qos.LATCHED)
    amcl.publish(encode.encode(old))
    node = robot.start_fusion(
        read_parameters(repository / "config/vehicles/indoor.yaml", "/fusion")
    )
    robot.feed([each for each in records if each.t < START + 3])
    robot.wait_for(lambda: node.inputs["amcl"].received)
    pose = drive(robot, records, 3, 7)
    assert_allclose([*position(pose)[:2], yaw_of(pose)], [3, 4, 1], atol=0.05)


def test_a_turtlebots_topics_are_taken_by_the_indoor_file_and_else_named(robot, repository):
    for topic, kind in (("imu", "sensor_msgs/msg/Imu"), ("odom", encode.ODOMETRY)):
        robot.publisher(topic, kind, matched=False)
    robot.publisher("ground_truth", encode.ODOMETRY, matched=False)
    indoor = read_parameters(repository / "config/vehicles/indoor.yaml", "/fusion")
    node, told = robot.start_fusion(indoor | {"wheel.spare_topic": "odometry/filtered"}), []
    node.on_notice = lambda notice: told.append(notice.text)
    robot.wait_for(lambda: told and node.inputs["imu"].topic == "/imu")
    assert told == ["nobody publishes it; to use /odom, set wheel.topic"]
    assert node.inputs["wheel"].topic == "/wheel/odometry"  # and never its own output


def test_a_spare_topic_serves_the_orientation_too_but_not_beside_a_listed_source(robot):
    for topic, kind in (("imu", "sensor_msgs/msg/Imu"), ("odom", encode.ODOMETRY)):
        robot.publisher(topic, kind, matched=False)
    lidar = {"sources": ["lidar"], "lidar.kind": "odometry", "lidar.topic": "odom"}
    spares = {"imu.spare_topic": "imu", "wheel.spare_topic": "odom", "imu.use_orientation": True}
    node = robot.start_fusion(lidar | spares)
    robot.wait_for(lambda: node.inputs["orientation"].topic == node.inputs["imu"].topic == "/imu")
    assert node.inputs["wheel"].topic == "/wheel/odometry"


def test_no_pose_claims_a_map_that_another_node_owns(robot):
    records = list(
        simulate(Motion(3), {"gnss.rate": 0, "imu.rate": 25, "wheel.rate": 10}).records()
    )
    robot.start_fusion({"output.map_to_odom": False, "output.world": "odom", "gnss.enabled": False})
    robot.feed(records)
    robot.wait_for(lambda: len(robot.heard["odometry/filtered"]) > 20)
    assert robot.heard[GLOBAL] == []


def test_an_indoor_robot_is_placed_in_its_localisers_map(robot, repository):
    sensors = {"gnss.rate": 0, "imu.rate": 25, "wheel.rate": 10, "amcl.rate": 5}
    simulation = simulate(Motion(5, forward=((1, 0), (2, 1))), sensors | {"amcl.origin": [3, 0, 0]})
    records = list(simulation.records())
    node = robot.start_fusion(
        read_parameters(repository / "config/vehicles/indoor.yaml", "/fusion")
    )
    pose = drive(robot, records, 0, 4)
    assert_allclose(position(pose), [-0.5, 0, 0], atol=0.2)
    assert (pose.header.frame_id, robot.heard["gnss/filtered"]) == ("map", [])
    sent = {(e.header.frame_id, e.child_frame_id) for m in robot.heard["/tf"] for e in m.transforms}
    assert sent == {("map", "odom"), ("odom", "base_link")}
    robot.wait_for(lambda: "amcl" in robot.diagnostics)
    assert "amcl fused" in {each.key for each in robot.diagnostics["amcl"].values}
    assert "gnss" not in robot.diagnostics

    assert node.set_parameters([Parameter("amcl.enabled", value=False)])[0].successful
    taken = node.estimator.intake.inputs["amcl"].accepted
    assert_allclose(position(drive(robot, records, 4.01, 5)), [0.5, 0, 0], atol=0.25)
    assert node.estimator.intake.inputs["amcl"].accepted == taken


def test_two_receivers_give_the_heading_at_rest(robot, repository):
    sensors = RTK | {"imu.rate": 25, "gnss.position": [0.5, 0, 0], "gnss.velocity": False}
    sensors |= {
        "gnss2.rate": 5,
        "gnss2.position": [-0.5, 0, 0],
        "gnss2.bias": 0,
        "gnss2.error": 0.01,
    }
    records = list(simulate(Motion(5, yaw=((0, 2.0),)), sensors).records())
    robot.start_fusion(read_parameters(repository / "config/vehicles/mower.yaml", "/fusion"))
    assert yaw_of(drive(robot, records, 0, 5)) == pytest.approx(2.0, abs=0.08)
    robot.wait_for(lambda: {"gnss", "gnss2"} <= robot.diagnostics.keys())


def test_a_source_that_is_the_nodes_own_output_is_refused(robot):
    with pytest.raises(InputError, match="this node's own output"):
        robot.start_fusion(listed("lidar") | {"lidar.topic": "odometry/filtered"})
