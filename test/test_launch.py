"""The launch files, through ROS's own launch packages."""

import os
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest

pytest.importorskip("launch_ros", reason="launch_ros comes only with a ROS install")

from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import NavSatFix

from support.bags import write_bag
from support.flight_logs import ulog
from support.interfaces import launch_arguments
from support.stories import RTK, simulate
from tandem_logs.opening import open_recording
from tandem_ros.localiser import service_type
from tandem_sim.motion import Motion

pytestmark = pytest.mark.ros
LAUNCHER = """
import sys
from launch import LaunchDescription, LaunchService
from launch.actions import IncludeLaunchDescription

arguments = [argument.split(":=") for argument in sys.argv[2:]]
service = LaunchService(noninteractive=True)
service.include_launch_description(
    LaunchDescription([IncludeLaunchDescription(sys.argv[1], launch_arguments=arguments)])
)
sys.exit(service.run())
"""


@pytest.fixture
def launch(repository, tmp_path):
    children = []

    def start(name, *arguments):
        command = [sys.executable, "-c", LAUNCHER, repository / "launch" / name, *arguments]
        children.append(subprocess.Popen(command, cwd=tmp_path))
        return children[-1]

    yield start
    for child in children:
        child.send_signal(signal.SIGINT)
        assert child.wait(60) == 0


def test_the_arguments_are_those_that_the_source_shows(repository):
    from launch.launch_description_sources import PythonLaunchDescriptionSource

    for name, arguments in launch_arguments(repository):
        source = PythonLaunchDescriptionSource(str(repository / "launch" / name))
        declared = source.try_get_launch_description_without_context().get_launch_arguments()
        assert sorted(each.name for each in declared) == arguments


def test_the_robot_takes_a_namespace_a_vehicle_and_awkward_numbers(robot, launch, tmp_path):
    """Field fault 22."""
    file = tmp_path / "robot.yaml"
    file.write_text("/**:\n  ros__parameters: {mag.noise: 1e-9, history: 3, imu.rpy: [0, 0.5, 1]}")
    launch("robot.launch.py", "namespace:=rover", "vehicle:=ground", f"params_file:={file}")
    robot.wait_for_diagnosis("imu", "/rover/imu/data_raw")
    names = ["mag.noise", "history", "imu.rpy", "sideslip.enabled"]
    noise, history, rpy, sideslip = robot.call(
        GetParameters, "/rover/fusion/get_parameters", names=names
    ).values
    assert (noise.double_value, history.double_value, sideslip.bool_value) == (1e-9, 3, True)
    assert list(rpy.double_array_value) == [0, 0.5, 1]
    assert "parameters" not in robot.diagnostics


def test_nav2s_localiser_serves_from_ll_outside_its_namespace(robot, launch):
    launch("nav2.launch.py", "namespace:=rover", "set:=fusion.datum=[45,30,0]")
    kind = service_type("FromLL")
    place = type(kind.Request().ll_point)(latitude=45.001, longitude=30.0)
    assert robot.call(kind, "/fromLL", ll_point=place).map_point.y == pytest.approx(
        111.13, abs=0.01
    )


def test_the_simulator_feeds_the_fusion_node(robot, launch):
    launch("simulator.launch.py")
    robot.wait_for(lambda: len(robot.heard["gnss/filtered"]) > 20)
    assert robot.heard["gnss/filtered"][-1].latitude == pytest.approx(55.56, abs=1e-3)


def test_the_mission_runs_around_another_aircraft(robot, launch):
    robot.listen("/drone/odometry/aircraft", Odometry)
    launch("mission.launch.py", "aircraft:=a320")
    robot.wait_for_diagnosis("cooperation", "joint")
    robot.wait_for(lambda: robot.heard["/drone/odometry/aircraft"])
    (track,) = robot.call(
        GetParameters, "/rover/navigator/get_parameters", names=["aircraft.track"]
    ).values
    assert track.double_value == 7.59


@pytest.mark.parametrize(
    ("half", "part", "topic"),
    [("rover", "wheels", "/rover/joint_states"), ("drone", "imu", "/drone/imu/data_raw")],
)
def test_each_computer_has_its_half(robot, launch, half, part, topic):
    launch(f"{half}.launch.py")
    assert robot.wait_for_diagnosis(part, topic).level == b"\2"


def test_the_pair_still_cooperates_inside_a_namespace(robot, launch):
    robot.listen("/bay_2/drone/odometry/aircraft", Odometry)
    launch("mission.launch.py", "namespace:=bay_2")
    robot.wait_for(lambda: robot.heard["/bay_2/drone/odometry/aircraft"])
    robot.wait_for_diagnosis("cooperation", "joint")
    topics = [name for name, _ in robot.node.get_topic_names_and_types()]
    assert not [name for name in topics if name.startswith(("/rover", "/drone"))]


@pytest.mark.parametrize("anchor", ["station", "boat"])
def test_a_simulated_drone_flies_on_its_anchor(robot, launch, anchor):
    robot.listen("/pier/drone/odometry/winch", Odometry)
    launch(f"{anchor}_flight.launch.py", "namespace:=pier", "set:=mission.speed=3")
    robot.wait_for(lambda: len(robot.heard["/pier/drone/odometry/winch"]) > 100)
    assert 15 < robot.heard["/pier/drone/odometry/winch"][-1].pose.pose.position.z < 22


@pytest.mark.parametrize(
    ("name", "arguments", "topic"),
    [
        ("drone_on_station", ["drivers:=mavlink"], "/rover/tether"),
        ("drone_on_boat", ["drivers:=mavros"], "/rover/odometry/earth"),
        ("boat", ["drivers:=joints"], "/rover/gnss/fix"),
    ],
)
def test_each_computer_of_an_anchored_drone_listens(robot, launch, name, arguments, topic):
    launch(f"{name}.launch.py", *arguments)
    robot.wait_for(lambda: robot.node.count_subscribers(topic))


def test_a_station_runs_its_winchs_driver(robot, launch, tmp_path):
    launch("winch.launch.py", f"set:=joints.port={tmp_path}/gone")
    robot.wait_for_diagnosis("link", "/gone")
    robot.wait_for(lambda: robot.node.count_publishers("/rover/tether"))


def test_drivers_start_beside_the_filter_with_their_settings(robot, launch, tmp_path):
    launch("robot.launch.py", "drivers:=gnss", f"set:=gnss.port={tmp_path}/gone")
    robot.wait_for_diagnosis("link", f"{tmp_path}/gone")
    robot.wait_for(lambda: robot.node.count_subscribers("/gnss/fix"))


def test_a_bag_is_played_under_the_names_that_the_filter_hears(robot, launch, tmp_path):
    simulation = simulate(Motion(4, forward=((0, 5),)), RTK)
    bag = write_bag(tmp_path, simulation, rename={"imu/data_raw": ["/imu"], "gnss/fix": ["/fix"]})
    robot.listen("/car/gnss/filtered", NavSatFix)
    child = launch("bag.launch.py", f"bag:={bag}", "namespace:=car", "speed:=2")
    robot.wait_for(lambda: child.poll() is not None)
    last = robot.heard["/car/gnss/filtered"][-1]
    assert last.longitude == pytest.approx(simulation.truth(np.array([1004.0]))[0, 2], abs=1e-5)


def test_a_flight_log_brings_its_own_settings(robot, launch, tmp_path):
    (log := tmp_path / "flight.ulg").write_bytes(ulog(simulate(Motion(20)), {"MAV_TYPE": 1}))
    launch("bag.launch.py", f"bag:={log}")
    robot.wait_for(lambda: robot.heard["gnss/filtered"])
    names = ["vehicle", "gnss.delay"]
    vehicle, delay = robot.call(GetParameters, "/fusion/get_parameters", names=names).values
    assert (vehicle.string_value, delay.double_value) == ("fixed_wing", 0.11)


def test_the_simulated_arm_s_fault_is_diagnosed(robot, launch):
    launch("arm.launch.py")
    assert robot.wait_for_diagnosis("shoulder", "unmodelled torque").level == b"\2"


def test_the_monitor_takes_a_fitted_file_in_a_namespace(robot, launch, repository):
    launch(
        "drives.launch.py", "namespace:=arm", f"params_file:={repository}/config/drives/puma.yaml"
    )
    robot.wait_for_diagnosis("elbow", "no states")
    assert "/arm/joint_states" in robot.diagnostics["states"].message


def test_a_jammed_wheel_shows_in_the_mission_s_diagnostics(robot, launch):
    launch("mission.launch.py", "set:=mission.rover.jams=[6,99,2] mission.speed=2")
    assert robot.wait_for_diagnosis("front_right_wheel", "unmodelled torque").level == b"\2"
    assert robot.wait_for_diagnosis("faults", "in use")


def test_the_simulated_boat_s_deck_is_predicted(robot, launch):
    launch("vessel.launch.py", "set:=vessel.speed=4")
    robot.wait_for_diagnosis("prediction", "errs by")


def test_the_predictor_takes_its_topic_as_an_argument(robot, launch):
    launch("predictor.launch.py", "fix:=/boat/gps")
    robot.wait_for_diagnosis("prediction", "/boat/gps")


@pytest.mark.skipif(not shutil.which("gz"), reason="needs Gazebo Harmonic and ros_gz_bridge")
@pytest.mark.parametrize(
    ("name", "argument"), [("gazebo", "aircraft:=a320"), ("gazebo_drone", "namespace:=bay_2")]
)
def test_gazebo_s_robots_set_out_and_are_recorded(
    robot, launch, monkeypatch, tmp_path, name, argument
):
    monkeypatch.setenv("GZ_IP", "127.0.0.1")
    monkeypatch.setenv("GZ_PARTITION", f"tandem_test_{os.getpid()}")
    engine = f"set:=world.render_engine={os.environ.get('TANDEM_RENDER_ENGINE', 'ogre2')}"
    child = launch(f"{name}.launch.py", argument, "gui:=false", "record:=bag", engine)
    robot.wait_for_diagnosis("mission", "following the route")
    child.send_signal(signal.SIGINT)
    child.wait(60)
    recorded = {
        topic.name.removeprefix("/bay_2") for topic in open_recording(tmp_path / "bag").counts
    }
    assert {"/tf_static", "/drone/range", "/drone/ground_truth/fix"} <= recorded


def test_the_simulated_tram_is_followed(robot, launch):
    launch("tram.launch.py", "set:=constellation.speed=4")
    robot.wait_for_diagnosis("route", "on the route")


def test_the_route_node_takes_its_file_and_starts_the_driver(robot, launch, tmp_path):
    (tmp_path / "line.csv").write_text("lat,lon\n45,30\n45.01,30")
    launch("route.launch.py", "route:=line.csv", "drivers:=gnss", f"set:=gnss.port={tmp_path}/gone")
    robot.wait_for_diagnosis("route", "/gnss/observations")
    robot.wait_for_diagnosis("link", "/gone")


@pytest.mark.parametrize(
    ("name", "arguments", "part", "words"),
    [
        ("pid", ["set:=pid.joint=elbow"], "measurement", "/joint_states"),
        ("reel", [], "control", "controlling"),
        ("follower", ["namespace:=drone"], "estimate", "/drone/odometry/global"),
        ("gusts", ["set:=follower.waypoints=[3,0,0,9,9,2]"], "route", "on leg 2"),
        ("station", ["namespace:=door", "source:=image", "image:=/cam"], "image", "/cam"),
        ("tracker", [], "sightings", "/sightings"),
        ("room", [], "prediction", "errs by"),
        ("view", ["image:=/front/image_raw/compressed"], "image", "/front/image_raw/compressed"),
    ],
)
def test_the_smaller_methods_start(robot, launch, name, arguments, part, words):
    launch(f"{name}.launch.py", *arguments)
    robot.wait_for_diagnosis(part, words)
