"""Three stations, the tracker and the predictor, on real DDS."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")

from nav_msgs.msg import Odometry, Path
from rclpy.parameter import Parameter
from rclpy.serialization import deserialize_message
from tandem_msgs.msg import Sightings, Tracks
from visualization_msgs.msg import MarkerArray

from support.live import stamp
from tandem_core.records import Spots
from tandem_predict.node import PredictorNode
from tandem_ros import encode
from tandem_ros.message_types import message_class
from tandem_sim.room.config import make_config
from tandem_sim.room.scene import CAMERAS, Scene
from tandem_tracking.station.node import StationNode
from tandem_tracking.tracker.node import FOLLOWED, TrackerNode

pytestmark = pytest.mark.ros


def send(robot, topic, record):
    """As a message object, so that rclpy checks our layout both ways."""
    kind = encode.message_type(type(record))
    robot.publisher(topic, kind).publish(
        deserialize_message(encode.encode(record), message_class(kind))
    )


def test_tracks_markers_and_a_prediction_come_of_the_room_though_a_camera_fails(robot):
    heard = {"/sightings": Sightings, "tracks": Tracks, "markers": MarkerArray}
    for topic, kind in (heard | {FOLLOWED: Odometry, "prediction/path": Path}).items():
        robot.listen(topic, kind)
    tracker = robot.start(TrackerNode)
    robot.start(PredictorNode, cli_args=["--ros-args", "-r", f"odometry:={FOLLOWED}"])
    sources = {"west": "detections", "east": "detections", "north": "scan"}
    stations = [
        robot.start(StationNode, {"source": s}, namespace=name) for name, s in sources.items()
    ]
    robot.wait_for(
        lambda: all(each.outputs["/sightings"].get_subscription_count() == 2 for each in stations)
    )
    scene = Scene(make_config({"duration": 4, "outages": [2, 9]}))
    for t, topic, record in scene.arrivals():
        send(robot, topic, record)
        if topic == "/tf_static":
            robot.wait_for(lambda: all(each._mounts._tree.parent_of("north") for each in stations))
        elif topic.endswith("scan"):
            robot.wait_for(lambda t=t: abs(tracker.tracker.t - t) < 1e-6)
    robot.wait_for_diagnosis("station /east/station", "silent")
    last = robot.heard["tracks"][-1]
    truth = scene.centres[round((stamp(last) - 1000) * 25)]
    misses = [np.linalg.norm(truth - each.position, axis=1).min() for each in last.tracks]
    assert (len(misses) >= 9, np.median(misses) < 0.03, last.header.frame_id) == (True, True, "map")
    assert (
        len(robot.heard["markers"][-1].markers) >= 24,
        bool(robot.heard["prediction/path"]),
    ) == (True, True)
    assert robot.heard[FOLLOWED][-1].child_frame_id == f"track_{last.tracks[0].id}"
    tracker.set_parameters([Parameter("follow", value=99)])
    robot.wait_for_diagnosis("tracks", "99 is not one of them")


def test_a_station_says_what_it_lacks_and_the_tracker_survives_a_bad_message(robot):
    robot.start(TrackerNode)
    robot.start(StationNode, {"source": "detections"})
    send(robot, "camera_info", CAMERAS[0].lens(1.0))
    send(robot, "detections", Spots(1.0, "west", np.zeros((1, 2))))
    robot.wait_for_diagnosis("detections", "/tf_static does not join 'west' to map")
    robot.publisher("/sightings", "tandem_msgs/msg/Sightings").publish(Sightings(sigmas=[1.0]))
    robot.wait_for_diagnosis("sightings", "do not match in length")
