"""The drivers on real DDS, with pseudo-terminals for devices."""

import os
import select
import time

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")

from sensor_msgs.msg import Imu, JointState, NavSatFix
from std_msgs.msg import UInt8MultiArray
from tandem_msgs.msg import GnssStatus

from support.devices import FIX, RTCM, SAMPLE, VELOCITY, WINCH, serving
from support.live import stamp
from tandem_drivers import node as driver
from tandem_drivers.gnss.node import GnssNode
from tandem_drivers.joints.node import JointsNode
from tandem_drivers.vn100.node import Vn100Node
from tandem_sim import protocols
from tandem_sim.devices import Terminal

pytestmark = pytest.mark.ros


@pytest.fixture
def terminal(tmp_path):
    made = Terminal(tmp_path / "port")
    yield made
    made.close()


def start(robot, kind, terminal, **topics):
    node = robot.start(kind, {"port": str(terminal.path)})
    node.link.read()
    for name, message in topics.items():
        robot.listen(topic := name.replace("__", "/"), message)
        robot.wait_for(node.outputs[topic].get_subscription_count)
    return serving(node)


def test_bursts_on_a_terminal_keep_their_spacing(robot, terminal):
    """Field fault 6."""
    with start(robot, Vn100Node, terminal, imu__data_raw=Imu):
        heard, began, sent = robot.heard["imu/data_raw"], time.monotonic(), 0
        while sent < 400:
            time.sleep(0.016)
            due = int((time.monotonic() - began) * 200)
            samples = (SAMPLE._replace(t=n * 0.005) for n in range(sent, due))
            terminal.write(b"".join(protocols.vn100_binary(s, (0, 0, 0), 1e5) for s in samples))
            sent = due
            robot.wait_for(lambda sent=sent: len(heard) == sent)
    steps = np.diff([stamp(message) for message in heard])
    assert np.percentile(np.abs(steps[100:] - 0.005), 90) < 3e-4
    assert (heard[0].header.frame_id, heard[0].orientation_covariance[0]) == ("imu_link", -1)


def test_a_pulled_cable_costs_one_error_and_no_fix_after_it(robot, tmp_path, monkeypatch):
    """Field fault 19."""
    said, terminal, heard = [], Terminal(tmp_path / "port"), robot.heard["gnss/fix"]
    monkeypatch.setattr(driver, "log", lambda node, level, text: said.append(text))
    fixes = [protocols.ubx_fix(FIX._replace(t=FIX.t + n, alt=n), VELOCITY) for n in range(6)]
    with start(robot, GnssNode, terminal, gnss__fix=NavSatFix) as node:
        terminal.write(fixes[0] + fixes[1] + fixes[2][:40])
        robot.wait_for(lambda: len(heard) == 2)
        terminal.close()
        pulled = time.monotonic()
        assert robot.wait_for_diagnosis("link", "check the cable").level == b"\2"
        robot.wait_for(lambda: time.monotonic() > pulled + 3)
        assert node.link.attempts <= 3 + (time.monotonic() - pulled)
        terminal = Terminal(tmp_path / "port")
        robot.wait_for(lambda: not node.link.failure)
        terminal.write(fixes[3][40:] + fixes[4] + fixes[5])
        robot.wait_for(lambda: len(heard) == 5)
    terminal.close()
    assert [round(message.altitude) for message in heard] == [0, 1, 3, 4, 5]
    assert ["Retrying" in text for text in said] == [True, False]


def test_the_true_fix_type_is_published_and_only_rtcm_reaches_the_receiver(robot, terminal):
    """Field fault 17."""
    with start(robot, GnssNode, terminal, gnss__status=GnssStatus, gnss__fix=NavSatFix):
        for n, quality in enumerate((4, 5, 1)):
            terminal.write(protocols.nmea_fix(FIX._replace(t=FIX.t + n), VELOCITY, quality))
        robot.wait_for(lambda: len(robot.heard["gnss/status"]) == len(robot.heard["gnss/fix"]) == 3)
        rtcm = robot.publisher("rtcm", "std_msgs/msg/UInt8MultiArray")
        for data in (protocols.ubx(6, 4, bytes(4)) + RTCM[:9], RTCM[9:]):
            rtcm.publish(UInt8MultiArray(data=data))
        robot.wait_for(lambda: select.select([terminal.master], [], [], 0)[0])
    assert os.read(terminal.master, 999) == RTCM
    kinds = [message.fix_type for message in robot.heard["gnss/status"]]
    assert kinds == ["rtk_fixed", "rtk_float", "single"]
    assert [message.status.status for message in robot.heard["gnss/fix"]] == [2, 1, 0]


def test_the_winch_gives_joint_states_and_the_wrong_device_is_diagnosed(robot, terminal):
    with start(robot, JointsNode, terminal, tether=JointState):
        timer = robot.node.create_timer(0.2, lambda: terminal.write(protocols.nmea_fix(FIX, None)))
        robot.wait_for_diagnosis("link", "neither $TDWIN nor $TDENC")
        timer.cancel()
        terminal.write(protocols.joints(WINCH))
        robot.wait_for(lambda: robot.heard["tether"])
    (message,) = robot.heard["tether"]
    assert (tuple(message.name), list(message.position)) == (WINCH.names, [12.5, 0.25, -2.0])
