"""The systems in a real Gazebo, where there is one."""

import math
import os
import shutil
import subprocess

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")
if not shutil.which("gz"):
    pytest.skip("needs Gazebo Harmonic and ros_gz_bridge", allow_module_level=True)

from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from nav_msgs.msg import Odometry

from support.gazebo import system
from support.live import position, stamp
from tandem_core.rotations import to_rpy
from tandem_ros.children import running
from tandem_ros.system import apply_file, apply_settings

pytestmark = pytest.mark.ros
ROBOTS = "rover", "drone"
ENGINE = {"world.render_engine": os.environ.get("TANDEM_RENDER_ENGINE", "ogre2")}


def control(request):
    types = "--reqtype", "gz.msgs.WorldControl", "--reptype", "gz.msgs.Boolean"
    command = "gz", "service", "-s", "/world/apron/control", *types, "--timeout", "9000"
    assert b"true" in subprocess.check_output([*command, "--req", request])


@pytest.fixture(autouse=True)
def own_transport(monkeypatch):
    monkeypatch.setenv("GZ_IP", "127.0.0.1")
    monkeypatch.setenv("GZ_PARTITION", f"tandem_test_{os.getpid()}")


def test_two_antennas_give_the_yaw_of_a_drone_that_never_moves(robot, repository):
    nodes = [node for node in system(repository, "harbour") if node.name != "pilot"]
    nodes = apply_file(nodes, repository / "config/sensors/gazebo_rtk.yaml")
    robot.listen("/drone/odometry/global", Odometry)
    heard = robot.heard["/drone/odometry/global"]
    with running(apply_settings(nodes, ENGINE)):
        robot.wait_for(lambda: heard and stamp(heard[-1]) > stamp(heard[0]) + 10, timeout=100)
    turn, variance = heard[-1].pose.pose.orientation, heard[-1].pose.covariance[35]
    assert math.degrees(to_rpy((turn.x, turn.y, turn.z, turn.w))[2]) == pytest.approx(140, abs=3)
    assert math.degrees(math.sqrt(variance)) < 3


def test_they_fly_and_drive_stop_when_stale_and_ride_out_a_pause_and_a_reset(robot, repository):
    for topic in (f"/{r}/{kind}" for r in ROBOTS for kind in ("ground_truth", "odometry/aircraft")):
        robot.listen(topic, Odometry)
    rover, drone = (robot.heard[f"/{name}/ground_truth"] for name in ROBOTS)

    def wait(seconds):
        end = stamp(drone[-1]) + seconds
        robot.wait_for(lambda: stamp(drone[-1]) >= end, timeout=10 * seconds)

    def check_on_the_way():
        robot.wait_for_diagnosis("mission", "following the route")
        wait(10)
        for name in ROBOTS:
            estimate = robot.heard[f"/{name}/odometry/aircraft"][-1]
            truths = robot.heard[f"/{name}/ground_truth"][-50:]
            true = min(truths, key=lambda each: abs(stamp(each) - stamp(estimate)))
            assert math.dist(position(estimate), position(true)) < 0.3
        assert (position(rover[-1])[0] < 4, position(drone[-1])[2] > 6) == (True, True)

    def switch_the_rover_s_node(transition):
        service, request = "/rover/navigator/change_state", Transition(id=transition)
        assert robot.call(ChangeState, service, transition=request).success

    with running(apply_settings(system(repository, "apron"), ENGINE)) as processes:
        check_on_the_way()

        control("pause: true")
        for _ in range(5):
            assert robot.wait_for_diagnosis("mission", "").message == "following the route"
        control("pause: false")
        check_on_the_way()

        switch_the_rover_s_node(Transition.TRANSITION_DEACTIVATE)
        robot.wait_for_diagnosis("mission", "the estimate of the rover is stale")
        wait(3)
        held = position(rover[-1]), position(drone[-1])
        wait(10)
        assert math.dist(held[0], position(rover[-1])) < 0.01
        assert math.dist(held[1], position(drone[-1])) < 0.05
        switch_the_rover_s_node(Transition.TRANSITION_ACTIVATE)
        check_on_the_way()

        control("reset: {all: true}")
        robot.wait_for_diagnosis("mission", "waiting to take off")
        robot.wait_for(lambda: position(drone[-1]) == pytest.approx([5, 0, 0.75], abs=0.02))
        check_on_the_way()
        assert [each.poll() for each in processes] == [None] * len(processes)
