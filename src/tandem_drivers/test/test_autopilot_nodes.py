"""The MAVLink driver against a stand-in autopilot on loopback, and the outputs for mavros."""

import contextlib
import socket
import time

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry as OdometryMessage
from sensor_msgs.msg import Imu

from support.autopilot import ARDUPILOT, COMMAND_LONG, LANDING_TARGET, ODOMETRY, PX4, Autopilot
from support.devices import serving
from support.live import stamp
from tandem_core.records import BarePose, Odometry, PoseFix
from tandem_drivers.mavlink.node import MavlinkNode
from tandem_drivers.mavros_out import node as mavros
from tandem_ros import encode

pytestmark = pytest.mark.ros
SENDING = {"send_odometry": True, "send_landing_target": True}
SET_MESSAGE_INTERVAL, UPRIGHT = 511, (0.0, 0.0, 0.0, 1.0)


class Flight:
    """A hover at (1, 2, 20) over an anchor at (4, 6, 0), with whichever autopilots are `alive`."""

    def __init__(self, robot):
        self.robot, self.alive, self.sigma, self.local, self._sent = robot, [], 0.1, False, 0.0

    def until(self, condition):
        self.robot.wait_for(lambda: self._step() or condition())

    def lasts(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end)

    def says(self, part, words):
        self.robot.diagnostics.clear()
        self.until(lambda: words in getattr(self.robot.diagnostics.get(part), "message", ""))

    def _step(self):
        for each in self.alive:
            each.step()
        if (t := time.time()) - self._sent > 0.015:
            self._sent, spread = t, np.diag(np.square([self.sigma] * 3 + [0.01] * 3))
            hover = Odometry(
                t, "map", "drone", (1.0, 2.0, 20.0), UPRIGHT, spread, (0.0,) * 6, 0.01 * np.eye(6)
            )
            self._publish("odometry/global", hover)
            self._publish("odometry/anchor", PoseFix(t, "map", (4.0, 6.0, 0.0), UPRIGHT, spread))
            if self.local:
                self._publish(mavros.LOCAL, BarePose(t, "map", (200.0, 100.0, 30.0), UPRIGHT))

    def _publish(self, topic, record):
        kind = encode.message_type(type(record))
        self.robot.publisher(topic, kind, matched=False).publish(encode.encode(record))


@contextlib.contextmanager
def flying(robot, settings, *makes):
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        address = probe.getsockname()
    node = robot.start(MavlinkNode, {"port": f"udp://127.0.0.1:{address[1]}"} | settings)
    robot.listen("imu/data_raw", Imu)
    flight = Flight(robot)
    autopilots = [Autopilot(address, make, system) for system, make in enumerate(makes, 1)]
    flight.alive = list(autopilots)
    try:
        with serving(node):
            yield flight, *autopilots
    finally:
        for each in autopilots:
            each.socket.close()
    # The decoder knows no message that arms, sets a mode or writes a parameter, and would raise.
    assert {c.command for each in autopilots for c in each.of(COMMAND_LONG)} <= {
        SET_MESSAGE_INTERVAL
    }


def test_unasked_it_only_listens_and_stamps_by_this_computer_s_clock(robot):
    with flying(robot, {}, PX4) as (flight, autopilot):
        flight.says("autopilot", "")
        flight.lasts(1.5)
        assert abs(stamp(robot.heard["imu/data_raw"][-1]) - time.time()) < 0.5
    assert {105, 24, 132} <= {each.params[0] for each in autopilot.of(COMMAND_LONG)}
    assert not autopilot.of(ODOMETRY) + autopilot.of(LANDING_TARGET)


@pytest.mark.parametrize(("make", "target"), [(PX4, (104, 203, -10)), (ARDUPILOT, (3, -4, 20))])
def test_the_pose_and_the_target_go_back_only_while_they_are_fit(robot, make, target):
    with flying(robot, SENDING, make) as (flight, autopilot):
        flight.until(lambda: autopilot.of(ODOMETRY) and autopilot.of(LANDING_TARGET))
        assert autopilot.of(ODOMETRY)[-1].place == (2, 1, -20)
        assert autopilot.of(LANDING_TARGET)[-1].place == target
        flight.sigma = 9.0
        flight.says("feedback", "position's sigma")
        flight.lasts(0.1)
        autopilot.heard.clear()
        flight.lasts(0.3)
        assert not autopilot.of(ODOMETRY) + autopilot.of(LANDING_TARGET)


def test_after_a_lost_link_and_a_reboot_it_asks_again_and_stamps_go_on(robot):
    with flying(robot, SENDING, PX4) as (flight, autopilot):
        flight.until(lambda: autopilot.of(ODOMETRY))
        flight.alive = []
        flight.says("feedback", "the autopilot is not heard")
        autopilot.step()
        autopilot.heard.clear()
        autopilot.boot()
        flight.alive = [autopilot]
        flight.until(lambda: autopilot.of(COMMAND_LONG) and len(autopilot.of(ODOMETRY)) > 20)
        stamps = list(map(stamp, robot.heard["imu/data_raw"]))
        assert abs(stamps[-1] - time.time()) < 0.5
    assert (np.diff(stamps) > 0).all()


def test_of_two_systems_it_follows_the_one_named(robot):
    with flying(robot, SENDING | {"system": 2}, PX4, ARDUPILOT) as (flight, first, second):
        flight.until(lambda: second.of(ODOMETRY))
    assert {round(each.angular_velocity.x, 3) for each in robot.heard["imu/data_raw"]} == {0.2}
    assert not first.of(ODOMETRY) + first.of(COMMAND_LONG)


def test_with_two_systems_and_none_named_nothing_is_sent(robot):
    with flying(robot, SENDING, PX4, PX4) as (flight, *both):
        flight.says("feedback", "set system")
        flight.lasts(1.5)
    assert not [message for each in both for message in each.of(ODOMETRY)]


@pytest.mark.parametrize(
    ("autopilot", "target"), [("px4", (203, 104, 10)), ("ardupilot", (-4, 3, -20))]
)
def test_mavros_gets_the_same_on_its_topics(robot, autopilot, target):
    robot.start(mavros.MavrosOutNode, SENDING | {"autopilot": autopilot})
    flight = Flight(robot)
    flight.local = True
    flight.says("mavros", "nothing listens")
    robot.listen(mavros.ODOMETRY, OdometryMessage)
    robot.listen(mavros.TARGET, PoseStamped)
    flight.until(lambda: robot.heard[mavros.ODOMETRY] and robot.heard[mavros.TARGET])
    sent, place = robot.heard[mavros.ODOMETRY][-1], robot.heard[mavros.TARGET][-1].pose.position
    assert (sent.header.frame_id, sent.child_frame_id) == ("odom", "base_link")
    assert (place.x, place.y, place.z) == target
