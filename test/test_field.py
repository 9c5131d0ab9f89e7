"""What befalls a node in the field: bad messages, a kill, and too much work."""

import itertools
import math
import time

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")

from std_msgs.msg import Float64

from support.live import position, process
from support.stories import RTK, START, simulate
from tandem_control.pid.node import PidNode
from tandem_ros import encode, inputs
from tandem_sim.motion import Motion
from tandem_sim.simulation import TOPICS
from tandem_tools.campaign import trial
from tandem_tools.nodes.rig import Rig
from tandem_tools.workers import workers

pytestmark = pytest.mark.ros
GLOBAL = "odometry/global"


def test_a_sample_of_the_campaign_passes():
    """`tandem bench faults` is the whole of it."""
    runs = [
        ("fusion_drone", fault, 8 * n) for n, fault in enumerate(trial.faults_of("fusion_drone"))
    ]
    runs += [(name, "garbage", 0) for name in ("predictor", "route", "follower", "pid", "view")]
    with workers() as pool:
        outcomes = pool.map(trial.run, *zip(*runs, strict=True))
    assert [each for each in outcomes if each.crashes or each.non_finite or not each.outputs] == []
    assert {each.named for each in outcomes if each.due} == {True}
    assert [each for each in outcomes if each.misleading and trial.FAULTS[each.fault].covered] == []


def test_the_campaign_would_see_a_crash_and_an_output_that_is_no_number(robot):
    node = robot.start(PidNode)
    rig = Rig(node)
    node.outputs["command"].publish(Float64(data=math.nan))
    node.take = None
    node.inputs["measurement"].deliver(encode.number(1.0))
    rig.diagnosis(1)
    assert (rig.non_finite, node.failures) == (1, 1)


def test_a_node_that_was_killed_rejoins_the_same_map(robot):
    records = list(simulate(Motion(30, forward=((0, 5),)), RTK | {"imu.rate": 20}).records())
    for start in (0, 20):
        robot.heard[GLOBAL].clear()
        with process("tandem_fusion") as node:
            robot.wait_for_diagnosis("imu", "no messages")
            for record in (each for each in records if start < each.t - START < start + 2):
                publisher = robot.publisher(TOPICS[type(record)], encode.message_type(type(record)))
                publisher.publish(encode.encode(record))
                time.sleep(0.01)
            robot.wait_for(lambda: len(robot.heard[GLOBAL]) > 5)
            node.kill()
    assert position(robot.heard[GLOBAL][-1])[0] == pytest.approx(104, abs=5)


def test_an_overloaded_node_sheds_old_messages_and_says_so(robot, monkeypatch):
    monkeypatch.setattr(inputs, "LONGEST_LAG", 0.2)
    monkeypatch.setattr(inputs, "PATIENCE", 0.5)
    node, taken, count = robot.start(PidNode), [], itertools.count()
    node.take = lambda name, record: taken.append(record.value) or time.sleep(0.02)
    publisher = robot.publisher("measurement", "std_msgs/msg/Float64")

    def flood_until_told():
        for _ in range(5):
            publisher.publish(Float64(data=float(next(count))))
        return "load" in robot.diagnostics

    robot.wait_for(flood_until_told)
    assert "overloaded: it shed" in robot.diagnostics["load"].message
    assert (taken == sorted(taken), taken[-1] > len(taken)) == (True, True)
