"""What befalls a node in the field: bad messages, a kill, and too much work."""

import itertools
import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")

from std_msgs.msg import Float64

from support.live import position, process, stamp
from support.stories import RTK, START, simulate
from tandem_bench.campaign import trial
from tandem_bench.nodes.rig import Rig
from tandem_control.pid.node import PidNode
from tandem_core.records import Number
from tandem_replay.workers import workers
from tandem_ros import encode, inputs
from tandem_sim.motion import Motion
from tandem_sim.simulation import TOPICS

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


def test_one_late_measurement_does_not_restart_the_pid_but_a_new_clock_does(robot):
    node = robot.start(PidNode)
    stamps = 100, 100.01, 97, 100.02, 50, 50.01, 50.02, 50.03
    taken = [not node.take("measurement", Number(t, 1.0)) for t in stamps]
    assert taken == [True, True, False, True, False, False, True, True]


def test_a_node_that_was_killed_rejoins_the_same_map(robot):
    records = simulate(Motion(600, forward=((0, 5),)), RTK | {"imu.rate": 10}).records()
    heard, origins = robot.heard[GLOBAL], []
    for _ in range(2):
        start = stamp(heard[-1]) + 20 if heard else START
        with process("tandem_fusion") as node:
            for record in (each for each in records if each.t > start):
                kind = type(record)
                robot.publisher(TOPICS[kind], encode.message_type(kind)).publish(
                    encode.encode(record)
                )
                time.sleep(0.02)
                robot.executor.spin_once(timeout_sec=0)
                if heard and stamp(heard[-1]) > start:
                    break
            node.kill()
        origins.append(5 * (stamp(heard[-1]) - START) - position(heard[-1])[0])
    assert (stamp(heard[-1]) > start, origins[1]) == (True, pytest.approx(origins[0], abs=2))


def test_an_overloaded_node_sheds_old_messages_and_says_so(robot, monkeypatch):
    monkeypatch.setattr(inputs, "LONGEST_LAG", 0.2)
    monkeypatch.setattr(inputs, "PATIENCE", 0.5)
    node, taken, done = robot.start(PidNode), [], threading.Event()
    node.take = lambda name, record: taken.append(record.value) or time.sleep(0.02)
    publisher = robot.publisher("measurement", "std_msgs/msg/Float64")

    def flood():
        for count in itertools.takewhile(lambda _: not done.wait(0.005), itertools.count()):
            publisher.publish(Float64(data=float(count)))

    with ThreadPoolExecutor() as pool:
        pool.submit(flood)
        try:
            robot.wait_for_diagnosis("load", "overloaded: it shed")
        finally:
            done.set()
    assert (taken == sorted(taken), taken[-1] > len(taken)) == (True, True)
