"""The node, over real DDS."""

import math
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")

from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rcl_interfaces.srv import DescribeParameters, SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from std_srvs.srv import Trigger
from tandem_msgs.msg import FusionStatus
from tandem_msgs.srv import SetDatum

from support.live import RELIABLE, live_robot, position, stamp
from support.stories import RTK, START, simulate
from tandem_core.errors import InputError
from tandem_core.frames import Pose
from tandem_core.parameter_files import read_parameters
from tandem_core.records import Fix, Imu, Pressure, Transform, Transforms
from tandem_core.rotations import IDENTITY, from_rpy
from tandem_ros import encode
from tandem_ros.process import make_executor
from tandem_sim.motion import Motion

pytestmark = pytest.mark.ros
GLOBAL, LOCAL = "odometry/global", "odometry/filtered"
KNOWN_YAW = {"start.rpy": [0, 0, 0]}
RECORDS = list(simulate(Motion(4, forward=((0, 2),)), RTK).records())
OK, WARN, ERROR = b"\0", b"\1", b"\2"


def feed_between(robot, start, end, profile=RELIABLE):
    """Feeds those seconds of RECORDS, and returns the output for the last of them."""
    robot.feed([record for record in RECORDS if start <= record.t - START < end + 1e-3], profile)
    robot.wait_for(lambda: all(_reached(robot.heard[topic], end) for topic in (GLOBAL, LOCAL)))
    return robot.heard[GLOBAL][-1]


def _reached(messages, t):
    return messages and stamp(messages[-1]) == pytest.approx(START + t, abs=1e-6)


def set_parameter(robot, name, value):
    change = [Parameter(name, value=value).to_parameter_msg()]
    return robot.call(SetParameters, "fusion/set_parameters", parameters=change).results[0]


def edges(robot):
    sent = [edge for message in robot.heard["/tf"] for edge in message.transforms]
    return {(edge.header.frame_id, edge.child_frame_id) for edge in sent}


@pytest.mark.parametrize(
    "profile", [qos_profile_sensor_data, RELIABLE], ids=["best effort", "reliable"]
)
def test_it_is_active_at_once_and_hears_either_kind_of_publisher(robot, profile):
    """Field fault 1."""
    robot.start_fusion(KNOWN_YAW)
    output = feed_between(robot, 0, 2, profile)
    assert (output.header.frame_id, output.child_frame_id) == ("map", "base_link")
    assert output.twist.twist.linear.x == pytest.approx(2, abs=0.1)
    assert robot.heard[LOCAL][-1].header.frame_id == "odom"
    assert robot.heard["gnss/filtered"][-1].latitude == pytest.approx(55.56)
    assert edges(robot) == {("map", "odom"), ("odom", "base_link")}
    assert np.diff([stamp(each) for each in robot.heard[GLOBAL]]).min() > 0


def test_messages_that_bring_no_output_gather_and_none_is_lost(robot):
    fusion = robot.start_fusion(KNOWN_YAW | {"output.rate": 5})
    samples = [each for each in RECORDS if isinstance(each, Imu)]
    robot.feed([each for each in RECORDS if each.t <= START + 1.5])
    robot.wait_for(lambda: fusion.estimator.intake.now == pytest.approx(START + 1.5, abs=1e-6))
    due, status = fusion.estimator.next_output, fusion.estimator.intake.inputs["imu"]
    assert status.accepted == sum(each.t <= START + 1.5 for each in samples)

    early = [each for each in samples if START + 1.5 < each.t < due]
    bringing, *later = [each for each in samples if each.t >= due][:4]
    robot.feed([*early, bringing])
    robot.wait_for(lambda: _reached(robot.heard[GLOBAL], bringing.t - START))
    for index, each in enumerate(later):  # by hand, so that no diagnosis comes between
        fusion.inputs["imu"]._receive(encode.encode(each))
        assert len(fusion.inbox.waiting) == index + 1
    robot.wait_for(lambda: status.last_stamp == pytest.approx(later[-1].t, abs=1e-6))
    assert (status.rejected, len(fusion.inbox.waiting)) == (0, 0)


def test_a_reset_comes_after_the_messages_that_have_gathered(robot):
    fusion = robot.start_fusion(KNOWN_YAW)
    feed_between(robot, 0, 1)
    fix, status = next(e for e in RECORDS if type(e) is Fix), fusion.estimator.intake.inputs["gnss"]
    fusion.inputs["gnss"]._receive(encode.encode(fix._replace(t=fusion.inbox.due - 1e-3)))
    assert len(fusion.inbox.waiting) > 0
    assert robot.call(Trigger, "fusion/reset").success
    robot.feed([each for each in RECORDS if isinstance(each, Imu) and 1 < each.t - START < 2])
    robot.wait_for(lambda: fusion.estimator.intake.now > START + 1.9)
    assert (fusion.estimator.latest, status.rejected) == (None, 0)


@pytest.fixture
def driver():
    """Another DDS participant, since one cannot hold a topic under two types."""
    with live_robot() as other:
        yield other


def test_silence_and_a_wrong_type_are_diagnosed_by_topic(robot, driver):
    """Field fault 1."""
    robot.start_fusion()
    driver.publisher("gnss/fix", "std_msgs/msg/String", matched=False)
    assert robot.wait_for_diagnosis("imu", "no messages on /imu/data_raw").level == ERROR
    assert robot.wait_for_diagnosis("gnss", "must be sensor_msgs/msg/NavSatFix").level == ERROR
    assert "baro" not in robot.diagnostics


def test_it_moves_to_another_accepted_type(robot, driver):
    fusion = robot.start_fusion()
    publisher = driver.publisher("gnss/vel", "geometry_msgs/msg/TwistStamped", matched=False)
    robot.wait_for(publisher.get_subscription_count)
    publisher.publish(publisher.msg_type())
    robot.wait_for(lambda: fusion.estimator.intake.inputs["gnss_velocity"].rejected)
    assert "stamp is zero" in fusion.estimator.intake.inputs["gnss_velocity"].reason


def test_bad_messages_are_diagnosed_and_the_node_carries_on(robot):
    """Field faults 3 and 12."""
    robot.start_fusion(KNOWN_YAW)
    robot.listen("fusion/status", FusionStatus)
    feed_between(robot, 0, 1)
    robot.feed([Pressure(START + 1, "baro", 1013.25), Fix(1.7e9, "gps", 55.0, 38.0, 0.0)])
    robot.feed([Imu(START + 1.01, "imu_link", (np.nan,) * 3, (np.inf,) * 3)])
    robot.publisher("imu/data_raw", "sensor_msgs/msg/Imu").publish(b"\0\1\0\0cut short...")
    assert robot.wait_for_diagnosis("baro", "looks like hPa").level == WARN
    values = {pair.key: pair.value for pair in robot.diagnostics["gnss"].values}
    assert (values["rate (Hz)"], values["dropped"]) == ("5.0", "1")
    assert np.isfinite(position(feed_between(robot, 1.01, 2))).all()

    robot.wait_for(lambda: robot.heard["fusion/status"])
    status = robot.heard["fusion/status"][-1]
    assert status.yaw_known
    assert 0 < status.horizontal_protection_level < 1
    assert {"gnss_position", "gnss_velocity"} <= {
        each.name for each in status.sensors if each.fused
    }


def test_a_lifecycle_manager_can_drive_it(robot):
    def change(transition):
        assert robot.call(
            ChangeState, "fusion/change_state", transition=Transition(id=transition)
        ).success
        return robot.call(GetState, "fusion/get_state").current_state.label

    robot.start_fusion(KNOWN_YAW | {"autostart": False})
    assert not robot.call(Trigger, "fusion/reset").success
    assert change(Transition.TRANSITION_CONFIGURE) == "inactive"
    assert robot.node.count_subscribers("imu/data_raw") == 0
    assert change(Transition.TRANSITION_ACTIVATE) == "active"
    before = position(feed_between(robot, 0, 1))
    assert change(Transition.TRANSITION_DEACTIVATE) == "inactive"
    robot.wait_for(lambda: robot.node.count_subscribers("imu/data_raw") == 0)
    assert change(Transition.TRANSITION_ACTIVATE) == "active"
    robot.wait_for(lambda: robot.fusion.estimator.tree.parent_of("imu_link"))
    after = position(feed_between(robot, 2, 3))
    assert after[0] - before[0] == pytest.approx(4, abs=0.1), "the datum is kept"
    assert change(Transition.TRANSITION_ACTIVE_SHUTDOWN) == "finalized"


def test_setting_the_datum_and_resetting_leave_odom_alone(robot):
    robot.start_fusion(KNOWN_YAW)
    feed_between(robot, 0, 1)
    assert not robot.call(SetDatum, "fusion/set_datum", latitude=95.0).success
    lower = {"latitude": 55.56, "longitude": 38.15, "altitude": 20.0}
    assert robot.call(SetDatum, "fusion/set_datum", **lower).success
    assert_allclose(position(feed_between(robot, 1.01, 2)), (4, 0, 100), atol=0.1)

    assert robot.call(Trigger, "fusion/reset").success
    assert_allclose(position(feed_between(robot, 2.01, 4)), (8, 0, 100), atol=0.2)
    odom = np.array([position(each) for each in robot.heard[LOCAL]])
    assert np.linalg.norm(np.diff(odom, axis=0), axis=1).max() < 0.1
    status = robot.wait_for_diagnosis("filter", "the reset service was called")
    assert {pair.key: pair.value for pair in status.values}["resets"] == "2"


def test_noise_and_gates_change_while_running_within_their_limits(robot):
    """Field fault 22."""
    fusion = robot.start_fusion(KNOWN_YAW | {"output.rate": 50, "gnss.position": [0, 0, 1]})
    assert fusion.estimator.config.gnss.position == (0.0, 0.0, 1.0)
    (gate,) = robot.call(
        DescribeParameters, "fusion/describe_parameters", names=["gnss.gate"]
    ).descriptors
    assert (gate.floating_point_range[0].from_value, gate.read_only) == (1, False)
    assert "sigma" in gate.description

    assert set_parameter(robot, "gnss.gate", 4).successful
    assert fusion.estimator.config.gnss.gate == 4.0
    for name, value in [("gnss.gate", 0), ("gnss.gate", "wide"), ("vehicle", "ground")]:
        assert not set_parameter(robot, name, value).successful
    assert fusion.estimator.config.gnss.gate == 4.0

    before = feed_between(robot, 0, 1).pose.covariance[0]
    assert set_parameter(robot, "imu.accel_noise", 5).successful
    assert set_parameter(robot, "gnss.enabled", False).successful
    assert feed_between(robot, 1.01, 2).pose.covariance[0] > 20 * before


def test_a_misspelt_parameter_stops_it_with_a_suggestion(robot):
    """Field fault 23."""
    with pytest.raises(InputError, match=r"did you mean gnss\.gate"):
        robot.start_fusion({"gnss.gait": 4.0})


def test_a_rival_on_tf_is_reported_and_our_edge_can_be_switched_off(robot):
    """Field fault 9."""
    robot.start_fusion(KNOWN_YAW)
    feed_between(robot, 0, 1)
    rival = robot.publisher("/tf", encode.TF)
    message = encode.transforms((1, 0), [Transform("odom", "base_link", (0, 0, 0), IDENTITY)])
    robot.wait_for_diagnosis("tf", "no conflict")
    timer = robot.node.create_timer(0.1, lambda: rival.publish(message))
    assert robot.wait_for_diagnosis("tf", "set output.odom_to_base to false").level == ERROR
    timer.cancel()

    assert set_parameter(robot, "output.odom_to_base", False).successful
    assert robot.wait_for_diagnosis("tf", "no conflict").level == OK
    robot.heard["/tf"].clear()
    feed_between(robot, 1.01, 2)
    assert edges(robot) == {("map", "odom")}

    # The controller's frame starts elsewhere, and its stamps fall between ours.
    def controller(t):
        return Pose((5, 2 * t, 0), from_rpy(0, 0, math.pi / 2))

    rival.publish(
        encode.transforms((1001, 990_000_000), [Transform("odom", "base_link", *controller(1.99))])
    )
    robot.wait_for(lambda: ("odom", "base_link") in edges(robot))
    output = feed_between(robot, 2.01, 2.5)
    edge = robot.heard["/tf"][-1].transforms[0].transform
    map_from_odom = Pose(
        [getattr(edge.translation, a) for a in "xyz"], [getattr(edge.rotation, a) for a in "xyzw"]
    )
    assert_allclose(map_from_odom.then(controller(2.5)).translation, position(output), atol=0.03)


@pytest.mark.parametrize(
    ("base", "words"),
    [("base_link", "set frames.base to base_footprint"), ("base_footprint", "no conflict")],
)
def test_a_robot_rooted_at_base_footprint(robot, base, words):
    """Field fault 9."""
    robot.start_fusion(KNOWN_YAW | {"frames.base": base})
    footprint = Transform("base_footprint", "base_link", (0, 0, 0.2), IDENTITY)
    robot.feed([Transforms(START, (footprint, *RECORDS[0].transforms))])
    robot.feed(record for record in RECORDS[1:] if record.t < START + 1)
    robot.wait_for_diagnosis("tf", words)
    assert ("odom", base) in edges(robot)


def test_an_older_rclpy_gets_the_default_executor(robot, monkeypatch):
    """Field fault 24: single-threaded either way. `tandem bench speed` measures the cost."""
    monkeypatch.setitem(sys.modules, "rclpy.experimental.events_executor", None)
    assert type(make_executor(robot.context)) is SingleThreadedExecutor


def test_the_nav2_file_gives_what_nav2_reads_and_keeps_it_level_on_a_hill(robot, repository):
    settings = read_parameters(repository / "config/vehicles/nav2.yaml", "/fusion")
    robot.start_fusion(settings | {"start.rpy": [0.0, 0.0, 0.0]})
    robot.feed(simulate(Motion(3, forward=((0, 5),), height=((0, 0), (3, 1.5))), RTK).records())
    robot.wait_for(lambda: stamp(robot.heard["odometry/filtered"][-1]) == 1003)
    robot.wait_for(lambda: stamp(robot.heard["/tf"][-1].transforms[0]) == 1003)
    odometry, edges = robot.heard["odometry/filtered"][-1], robot.heard["/tf"][-1].transforms
    pairs = [(edge.header.frame_id, edge.child_frame_id) for edge in (*edges, odometry)]
    assert pairs == [("map", "odom"), ("odom", "base_link"), ("odom", "base_link")]
    for edge in (each.transform for each in edges):
        assert (edge.translation.z, edge.rotation.x, edge.rotation.y) == (0, 0, 0)
    assert odometry.twist.twist.linear.x == pytest.approx(5, abs=0.3)
    assert robot.heard["gnss/filtered"][-1].altitude - robot.heard["gnss/filtered"][0].altitude > 1
