"""The view node on real DDS."""

import cv2
import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")

from nav_msgs.msg import Odometry
from rclpy.parameter import Parameter
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from support.live import live_robot, stamp
from tandem_bench.view import leanings, picture
from tandem_core.rotations import from_rpy
from tandem_ros import encode, qos, vision
from tandem_sim.room import interior
from tandem_view.node import COMPRESSED, IMAGE, INFO, ViewNode

pytestmark = pytest.mark.ros
LENS, ATTITUDE = interior.lens(320, 180), from_rpy(0.1, 0.35, 0.0)


@pytest.fixture
def node(robot):
    started = robot.start(ViewNode, {"pose": [0.0] * 6})
    for topic, kind in ((IMAGE, Image), (COMPRESSED, CompressedImage), (INFO, CameraInfo)):
        robot.listen(topic, kind)
        robot.wait_for(started.outputs[topic].get_subscription_count)
    robot.publisher("camera_info", vision.CAMERA_INFO).publish(
        deserialize_message(encode.encode(LENS), CameraInfo)
    )
    for seconds in range(3):
        message = Odometry()
        message.header.stamp.sec, turn = seconds, message.pose.pose.orientation
        turn.x, turn.y, turn.z, turn.w = ATTITUDE
        robot.publisher("odometry/filtered", encode.ODOMETRY).publish(message)
    robot.wait_for(
        lambda: (
            started.inputs["attitude"].received == 3 * started.inputs["camera_info"].received > 0
        )
    )
    return started


def test_a_compressed_image_comes_back_level_in_both_forms_with_its_calibration(robot, node):
    frame = picture(LENS, ATTITUDE)
    pixels = np.frombuffer(frame.data, np.uint8).reshape(180, 320, 3)
    message = CompressedImage(format="png", data=cv2.imencode(".png", pixels)[1].tobytes())
    message.header.stamp.sec, message.header.frame_id = 1, "camera"
    with live_robot() as camera:  # a context of its own, since one holds a topic under one type
        publisher = camera.publisher("image", vision.COMPRESSED_IMAGE, qos.NEWEST, matched=False)
        topics = IMAGE, COMPRESSED, INFO, "/tf"
        robot.wait_for(lambda: publisher.publish(message) or all(map(robot.heard.get, topics)))
    image, compressed, info = (robot.heard[topic][0] for topic in (IMAGE, COMPRESSED, INFO))
    shown = np.frombuffer(image.data, np.uint8).reshape(image.height, image.width, 3)
    assert max(map(abs, leanings(shown))) < 1
    assert np.abs(cv2.imdecode(np.asarray(compressed.data), 1) - shown.astype(int)).mean() < 8
    assert (info.header, info.width, info.p[0]) == (image.header, 320, info.k[0])
    assert (
        robot.heard["/tf"][0].transforms[0].child_frame_id == image.header.frame_id == "camera_view"
    )


def test_old_frames_are_dropped_and_the_corners_change_while_it_runs(robot, node):
    publisher, frame = robot.publisher("image", vision.IMAGE), picture(LENS, ATTITUDE)
    robot.wait_for_diagnosis("image", "no messages")
    robot.wait_for(
        lambda: (
            node.inputs["image"]._profile is qos.NEWEST_WHOLE and publisher.get_subscription_count()
        )
    )
    settings = {"mode": "corners", "corners": [0.25, 0.25, 0.75, 0.25, 0.75, 0.75, 0.25, 0.75]}
    assert all(
        each.successful
        for each in node.set_parameters([Parameter(n, value=v) for n, v in settings.items()])
    )
    assert not node.set_parameters([Parameter("corners", value=[0.0] * 8)])[0].successful
    for t in range(1, 21):  # while nothing spins
        publisher.publish(deserialize_message(encode.encode(frame._replace(t=t)), Image))
    robot.wait_for(lambda: robot.heard[INFO] and stamp(robot.heard[INFO][-1]) == 20)
    assert (len(robot.heard[INFO]) < 5, robot.heard[INFO][-1].k[0]) == (
        True,
        pytest.approx(2 * LENS.matrix[0]),
    )
    publisher.publish(Image(encoding="32FC1", width=4, height=4))
    robot.wait_for(lambda: "32FC1 is not one of" in node._statuses["image"].reason)
