"""Both nodes on real DDS, in closed loops with their simulators."""

import math

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.parameter import Parameter
from std_msgs.msg import Float64, String

from support.live import position
from tandem_control.follower.node import BODY, ENU, RULE, FollowerNode
from tandem_control.pid.node import PidNode
from tandem_core.parameter_files import read_parameters
from tandem_sim.gusts.node import GustsNode
from tandem_sim.reel.node import ReelNode

pytestmark = pytest.mark.ros


def test_the_pid_holds_the_winch_s_tension_and_idles_when_it_falls_silent(robot, repository):
    settings = read_parameters(repository / "config/controllers/tension.yaml", "/pid")
    robot.listen("command", Float64)
    robot.start(PidNode, settings, cli_args=["--ros-args", "-r", "joint_states:=tether"])
    reel, tensions = robot.start(ReelNode), []
    robot.publisher("setpoint", "std_msgs/msg/Float64").publish(Float64(data=2.0))
    robot.wait_for(lambda: tensions.append(reel.plant.tension) or len(robot.heard["command"]) > 250)
    assert np.median(tensions[len(tensions) // 2 :]) == pytest.approx(2, abs=0.15)
    reel.trigger_deactivate()
    robot.wait_for_diagnosis("control", "idle")
    assert robot.heard["command"][-1].data == 0


def test_the_pid_takes_bare_numbers_and_new_gains(robot):
    robot.listen("command", Float64)
    node = robot.start(PidNode, {"proportional.gain": 2, "setpoint": 1, "timeout": 60})
    heard = robot.heard["command"]
    robot.wait_for(lambda: heard)  # it idles until the first measurement
    measurement = robot.publisher("measurement", "std_msgs/msg/Float64")
    for count, value in enumerate((0.25, 0.5), 1):
        measurement.publish(Float64(data=math.nan))
        measurement.publish(Float64(data=value))
        robot.wait_for(lambda count=count: sum(bool(each.data) for each in heard) == count)
        node.set_parameters([Parameter("proportional.sections", value=[0.1, 0.1, 0.2, 0.4])])
    assert [each.data for each in heard[-3:]] == pytest.approx([0, 1.5, 0.8])


def test_the_follower_flies_on_the_fusion_node_and_stops_without_it(robot):
    for topic, kind in ((BODY, Twist), (ENU, TwistStamped), (RULE, String)):
        robot.listen(topic, kind)
    fusion = robot.start_fusion({"vehicle": "multirotor"})
    robot.start(FollowerNode, {"waypoints": [0.0, 60.0, 0.0]})
    robot.start(GustsNode)
    poses = robot.heard["odometry/global"]
    robot.wait_for(lambda: poses and position(poses[-1])[1] > 8)
    assert abs(position(poses[-1])[0]) < 0.6
    body, enu = robot.heard[BODY][-1].linear, robot.heard[ENU][-1].twist.linear
    assert (body.x > 2, enu.y > 2, robot.heard[RULE][-1].data != "stop") == (True,) * 3
    fusion.trigger_deactivate()
    robot.wait_for_diagnosis("route", "stopped: the estimate is stale")
    assert (robot.heard[BODY][-1], robot.heard[ENU][-1].twist) == (Twist(), Twist())


def test_an_estimate_from_another_clock_does_not_move_it(robot):
    robot.listen(BODY, Twist)
    robot.start(FollowerNode, {"waypoints": [9.0, 0.0, 0.0]})
    robot.publisher("odometry/global", "nav_msgs/msg/Odometry").publish(Odometry())
    robot.wait_for_diagnosis("estimate", "check use_sim_time")
    assert robot.heard[BODY][-3:] == [Twist()] * 3
