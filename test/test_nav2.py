"""The fusion node as Nav2 and robot_localization's other clients use it, over real DDS.

The services have robot_localization's types if it is installed.
"""

import math
import re
import shutil

import pymap3d
import pytest
from numpy.testing import assert_allclose

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")

from geometry_msgs.msg import AccelWithCovarianceStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import NavSatFix
from std_srvs.srv import Empty
from tandem_msgs.msg import FusionStatus
from tf2_msgs.msg import TFMessage

from support.live import position, process, stamp
from support.localization import DUAL, GYRO, WHEELS, migrated, values_from
from support.stories import RTK, START, simulate
from tandem_core.frames import FrameTree
from tandem_core.parameter_files import read_parameters
from tandem_core.records import Fix, Transform
from tandem_core.rotations import from_rpy, to_rpy
from tandem_fusion.node import FusionNode
from tandem_ros import qos
from tandem_ros.localiser import service_type
from tandem_sim.motion import Motion

pytestmark = pytest.mark.ros
SENSORS = RTK | {"imu.rate": 25, "wheel.rate": 10, "wheel.twist": True, "wheel.noise": 0.01}
SENSORS |= {"gnss.rate": 5, "gnss.velocity": False, "gnss.bias": 0, "baro.rate": 0, "mag.rate": 0}
INDOORS = SENSORS | {"gnss.rate": 0}
FromLL, ToLL, SetPose = map(service_type, ("FromLL", "ToLL", "SetPose"))


class Drive:
    def __init__(self, robot, motion, sensors=SENSORS):
        self.robot, self.t, self.motion = robot, -1.0, motion
        self.records = list(simulate(motion, sensors).records())

    def until(self, end, fixes=True):
        """Returns a costmap's view: the latest of each edge, as a tree."""
        chosen = [each for each in self.records if self.t < each.t - START <= end + 1e-3]
        self.robot.feed([each for each in chosen if fixes or type(each) is not Fix])
        heard, self.t, tree = self.robot.heard["/tf"], end + 1e-3, FrameTree()
        self.robot.wait_for(lambda: heard and stamp(heard[-1].transforms[0]) > START + end - 0.09)
        for edge in heard[-1].transforms:
            tree.add(as_transform(edge))
        return tree


def as_transform(edge):
    shift, turn = edge.transform.translation, edge.transform.rotation
    pose = (shift.x, shift.y, shift.z), (turn.x, turn.y, turn.z, turn.w)
    return Transform(edge.header.frame_id, edge.child_frame_id, *pose)


def flat(tree, frame="map"):
    (x, y, _), rotation = tree.lookup(frame, "base_link")
    return x, y, to_rpy(rotation)[2]


def pose_message(frame, x, y, yaw, sigmas=(0.0, 0.0)):
    message = PoseWithCovarianceStamped()
    message.header.frame_id, pose = frame, message.pose.pose
    pose.position.x, pose.position.y = float(x), float(y)
    pose.orientation.z, pose.orientation.w = from_rpy(0, 0, yaw)[2:]
    message.pose.covariance[[0, 7, 35]] = sigmas[0] ** 2, sigmas[0] ** 2, sigmas[1] ** 2
    return message


def geo_point(lat, lon, alt=0.0):
    return type(FromLL.Request().ll_point)(latitude=lat, longitude=lon, altitude=float(alt))


def from_ll(robot, *place, name="/fromLL"):
    point = robot.call(FromLL, name, ll_point=geo_point(*place)).map_point
    return point.x, point.y, point.z


@pytest.fixture
def for_nav2(repository):
    return read_parameters(repository / "config/vehicles/nav2.yaml", "/fusion")


def test_gps_waypoints_from_a_cold_start(robot, for_nav2):
    """The costmap waits for TF, the follower asks fromLL, and the robot then gets to that point."""
    robot.listen("/fusion/status", FusionStatus)
    robot.start_fusion(for_nav2)
    drive = Drive(robot, Motion(14, forward=((7, 0), (8, 1.5)), yaw=((0, 2.0),)))
    east, north, _ = drive.motion.position([14.0])[0]
    goal = pymap3d.enu2geodetic(east, north, 0, *drive.motion.origin)
    client = robot.node.create_client(FromLL, "/fromLL")
    robot.wait_for(client.service_is_ready)
    answer = client.call_async(FromLL.Request(ll_point=geo_point(*goal[:2])))

    assert flat(drive.until(4, fixes=False)) == pytest.approx((0, 0, 0), abs=0.02)
    assert "placeholder" in robot.fusion.reports()[0].message
    robot.wait_for_diagnosis("services", "waits for the first fix")
    assert not answer.done()

    assert flat(drive.until(6))[:2] == pytest.approx((0, 0), abs=0.1)
    robot.wait_for(answer.done)
    assert not robot.heard["/fusion/status"][-1].yaw_known

    point = answer.result().map_point
    assert flat(drive.until(14)) == pytest.approx((point.x, point.y, 2.0), abs=0.12)
    assert (point.z, robot.heard["/fusion/status"][-1].yaw_known) == (0, True)
    assert robot.heard["odometry/filtered"][-1].twist.twist.linear.x == pytest.approx(1.5, abs=0.05)
    assert all(len(each.transforms) == 2 for each in robot.heard["/tf"])


def test_conversions_in_a_namespace_and_across_the_date_line(robot):
    datum, place = (-16.8, 179.97, 12.0), (-16.85, -179.95, 40.0)
    robot.start(FusionNode, {"datum": list(datum)}, namespace="rover")
    wanted = pymap3d.geodetic2enu(*place, *datum)
    for name in ("/fromLL", "/rover/fromLL"):
        assert_allclose(from_ll(robot, *place, name=name), wanted, atol=1e-3)
    points = [geo_point(*datum), geo_point(*place), geo_point(200.0, 0.0)]
    kind = service_type("FromLLArray")
    origin, far, nonsense = robot.call(kind, "/rover/fromLLArray", ll_points=points).map_points
    assert (origin.x, far.x, math.isnan(nonsense.x)) == pytest.approx(
        (0, wanted[0], True), abs=1e-3
    )
    back = robot.call(ToLL, "/rover/toLL", map_point=far).ll_point
    assert (back.latitude, back.longitude, back.altitude) == pytest.approx(
        place, abs=1e-8, rel=1e-9
    )

    request = service_type("SetDatum").Request().geo_pose
    request.position = geo_point(*datum)
    request.orientation.z, request.orientation.w = 1.0, 1.0
    robot.call(service_type("SetDatum"), "/rover/datum", geo_pose=request)
    assert_allclose(from_ll(robot, *place), (wanted[1], -wanted[0], wanted[2]), atol=1e-3)

    robot.start(FusionNode, namespace="other")
    robot.wait_for_diagnosis("services", "also serves /fromLL")


def test_rviz_gives_a_parked_robot_its_yaw_and_a_wrong_word_is_overruled(robot, for_nav2):
    robot.start_fusion(for_nav2)
    drive = Drive(robot, Motion(12, forward=((4, 0), (5, 1.5)), yaw=((0, 2.0),)))
    drive.until(2)
    rviz = robot.publisher("initialpose", "geometry_msgs/msg/PoseWithCovarianceStamped")
    rviz.publish(pose_message("map", 0.2, 0, -1.0, (0.5, 0.26)))
    robot.wait_for(lambda: robot.fusion.estimator.reset_count)
    assert flat(drive.until(3.5)) == pytest.approx((0, 0, -1.0), abs=0.1)
    assert flat(drive.until(12))[2] == pytest.approx(2.0, abs=0.1)


def test_set_pose_toggle_enable_and_reset(robot, tmp_path):
    original = WHEELS | GYRO | {"disabled_at_startup": True, "transform_time_offset": 0.02}
    node = robot.start_fusion(migrated(tmp_path, ekf=original))
    assert not node.inputs
    robot.call(Empty, "enable")
    drive = Drive(robot, Motion(9, forward=((0, 1.0),)), INDOORS)
    tree = drive.until(2)
    assert (flat(tree, "odom")[0], tree.parent_of("odom")) == (pytest.approx(2, abs=0.25), None)
    robot.wait_for(lambda: len(robot.heard["odometry/filtered"]) == len(robot.heard["/tf"]))
    lead = stamp(robot.heard["/tf"][-1].transforms[0]) - stamp(robot.heard["odometry/filtered"][-1])
    assert lead == pytest.approx(0.02, abs=1e-6)

    robot.call(SetPose, "set_pose", pose=pose_message("odom", 10, 5, math.pi / 2))
    assert flat(drive.until(3), "odom") == pytest.approx((10, 6, math.pi / 2), abs=0.1)
    robot.publisher("set_pose", "geometry_msgs/msg/PoseWithCovarianceStamped").publish(
        pose_message("odom", math.nan, 0, 0)
    )
    robot.wait_for_diagnosis("services", "set_pose was not carried out")

    toggle = service_type("ToggleFilterProcessing")
    assert [robot.call(toggle, "toggle", on=on).status for on in (True, False)] == [False, True]
    assert flat(drive.until(5), "odom")[:2] == pytest.approx((10, 6), abs=0.1)
    robot.wait_for_diagnosis("filter", "toggled off")
    assert robot.call(toggle, "toggle", on=True).status
    assert flat(drive.until(6), "odom")[:2] == pytest.approx((10, 7), abs=0.2)

    robot.call(Empty, "reset")
    assert flat(drive.until(8), "odom") == pytest.approx((2, 0, 0), abs=0.25)


def test_set_pose_moves_a_map_that_began_at_the_start(robot):
    robot.start_fusion({"vehicle": "ground", "gnss.enabled": False})
    drive = Drive(robot, Motion(4, forward=((0, 1.0),)), INDOORS)
    before = flat(drive.until(2), "odom")
    robot.call(SetPose, "set_pose", pose=pose_message("/map", -4, 7, math.pi, (0.3, 0.02)))
    tree = drive.until(4)
    assert flat(tree)[:2] == pytest.approx((-6, 7), abs=0.15)
    assert flat(tree, "odom")[0] == pytest.approx(before[0] + 2, abs=0.1)
    assert robot.heard["odometry/global"][-1].pose.covariance[0] == pytest.approx(0.1, abs=0.03)


def test_the_dual_set_ups_other_outputs(robot, tmp_path):
    drive = Drive(
        robot, Motion(9, forward=((2, 0), (9, 3.5))), SENSORS | {"gnss.position": [0.5, 0, 1]}
    )
    navsat = {"wait_for_datum": True, "datum": [*drive.motion.origin[:2], math.pi / 2]}
    values = migrated(
        tmp_path, **DUAL | {"navsat_transform": navsat | {"broadcast_utm_transform": True}}
    )
    kinds = {
        "accel/filtered": AccelWithCovarianceStamped,
        "odometry/gps": Odometry,
        "gps/filtered": NavSatFix,
    }
    for topic, kind in kinds.items():
        robot.listen(topic, kind)
    static = []
    robot.node.create_subscription(TFMessage, "/tf_static", static.append, qos.TF_STATIC)
    node = robot.start_fusion(values | {"gnss.topic": "gnss/fix"})
    robot.wait_for(lambda: all(node.count_subscribers(topic) for topic in kinds))
    tree, east = drive.until(7), drive.motion.position([7.0])[0, 0]
    assert flat(tree) == pytest.approx((0, -east, -math.pi / 2), abs=0.15)
    robot.wait_for(lambda: stamp(robot.heard["odometry/gps"][-1]) > START + 6.9)
    assert_allclose(position(robot.heard["odometry/gps"][-1]), (0, -east, 0), atol=0.1)
    wanted = drive.motion.position([6.4], derivative=2)[0, 0]
    pushes = [each.accel.accel.linear.x for each in robot.heard["accel/filtered"][-25:]]
    assert sum(pushes) / 25 == pytest.approx(wanted, abs=0.1)
    assert robot.heard["gps/filtered"][-1].latitude == pytest.approx(
        drive.motion.origin[0], abs=1e-5
    )
    robot.wait_for(lambda: any(each.transforms[0].child_frame_id == "utm" for each in static))


def test_other_peoples_files_start_a_node_on_their_topics(robot, recordings, tmp_path):
    files = sorted((recordings / "data/robot_localization").iterdir())
    assert files
    for number, file in enumerate(files):
        values = values_from(shutil.copy(file, tmp_path / file.name))
        node = robot.start(FusionNode, values, namespace=f"robot{number}")
        ours = {each.topic for each in node.inputs.values()}
        lines = (line.partition("#")[0].split() for line in file.read_text().splitlines())
        theirs = {
            words[1]
            for words in lines
            if words and re.fullmatch(r"(odom|pose|twist|imu)\d:", words[0])
        }
        theirs = {"gps/fix" if each.endswith("odometry/gps") else each for each in theirs}
        assert {node.resolve_topic_name(each) for each in theirs} <= ours, file


def test_ros_itself_reads_a_migrated_file(robot, tmp_path):
    migrated(tmp_path, **DUAL)
    with process("tandem_fusion", "--ros-args", "--params-file", tmp_path / "tandem.yaml"):
        robot.wait_for(lambda: robot.node.count_subscribers("/gps/fix"))
        assert "parameters" not in robot.diagnostics
