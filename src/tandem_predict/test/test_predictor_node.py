"""The predictor on real DDS, from each kind of input."""

import math

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry, Path
from sensor_msgs.msg import NavSatFix
from tandem_msgs.msg import LandingWindow

from support.live import stamp
from tandem_core.geodesy import tangent_frame, to_geodetic
from tandem_predict.node import PATH, POSE, WINDOW, PredictorNode
from tandem_ros.cdr import stamp_of

pytestmark = pytest.mark.ros
DATUM = 55.0, 38.0, 100.0


def message(name, t):
    """At 3 m/s towards the east."""
    made = {"odometry": Odometry, "pose": PoseStamped, "fix": NavSatFix}[name]()
    made.header.stamp.sec, made.header.stamp.nanosec = stamp_of(100 + t)
    made.header.frame_id = "sea"
    if name == "fix":
        made.latitude, made.longitude, made.altitude = to_geodetic(
            tangent_frame(DATUM), (3 * t, 0, 0)
        )
        made.status.status = 0
    else:
        (made.pose.pose if name == "odometry" else made.pose).position.x = 3 * t
    return made


@pytest.mark.parametrize(("name", "frame"), [("odometry", "sea"), ("pose", "sea"), ("fix", "map")])
def test_a_path_a_pose_a_frame_and_a_window_come_out(robot, name, frame):
    node, heard = robot.start(PredictorNode, {"look_ahead": 2, "datum": list(DATUM)}), robot.heard
    for topic, kind in ((PATH, Path), (POSE, PoseWithCovarianceStamped), (WINDOW, LandingWindow)):
        robot.listen(topic, kind)
        robot.wait_for(node.outputs[topic].get_subscription_count)
    kind = type(message(name, 0))
    publisher = robot.publisher(name, f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}")
    for count, t in enumerate([*(n / 4 for n in range(100)), -100.0, 25.0], 1):
        publisher.publish(message(name, t))
        robot.wait_for(lambda count=count: node.inputs[name].received == count)
    robot.wait_for(lambda: len(heard[WINDOW]) == len(heard[POSE]) == len(heard[PATH]) == 100)
    robot.wait_for(lambda: len(heard["/tf"]) == 100)

    pose, path, (edge,), window = (
        heard[POSE][-1],
        heard[PATH][-1],
        heard["/tf"][-1].transforms,
        heard[WINDOW][-1],
    )
    assert (stamp(pose), pose.header.frame_id) == (127, frame)
    assert pose.pose.pose.position.x == edge.transform.translation.x == pytest.approx(81, abs=1e-3)
    assert 0 < pose.pose.covariance[0] < 0.01
    assert (stamp(edge), edge.header.frame_id, edge.child_frame_id) == (125, frame, "predicted")
    assert [stamp(each) for each in path.poses[::10]] == [125, 127.5, 130]
    assert path.poses[-1].pose.position.x == pytest.approx(90, abs=1e-2)
    assert (window.found, window.start.sec, window.end.sec) == (True, 125, 130)
    values = {v.key: v.value for v in robot.wait_for_diagnosis("prediction", "errs by").values}
    assert math.isfinite(float(values["position error (m)"]))
