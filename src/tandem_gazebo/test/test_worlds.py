"""The SDF files: valid, of the paper's sizes, and clear of Gazebo's traps."""

import ctypes.util
import math
import os
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.gazebo import SHARE, SYSTEMS, bridged, model, models_in, world
from tandem_core.aircraft import Aircraft
from tandem_core.geodesy import normal_gravity, tangent_frame, to_local
from tandem_core.parameter_files import read_parameters
from tandem_core.rotations import rotate
from tandem_gazebo.world import aircraft, config, sdf
from tandem_sim.tethered import hexacopter, rover

FILES = sorted(SHARE.glob("**/*.sdf"))
CHECK = "import ctypes, sys; sys.exit(ctypes.CDLL(sys.argv[1]).cmdCheck(sys.argv[2].encode()))"
# By a sensor's type, the system that runs it and the message that it gives.
SENSORS = {
    "imu": ("Imu", "IMU"),
    "navsat": ("NavSat", "NavSat"),
    "air_pressure": ("AirPressure", "FluidPressure"),
    "gpu_lidar": ("Sensors", "LaserScan"),
}
# By a plugin's name, the elements that make up its topic, its message, and its direction.
PLUGINS = {
    "AckermannSteering": (["topic"], "Twist", "ROS_TO_GZ"),
    "VelocityControl": (["topic"], "Twist", "ROS_TO_GZ"),
    "MulticopterVelocityControl": (["robotNamespace", "commandSubTopic"], "Twist", "ROS_TO_GZ"),
    "JointStatePublisher": (["topic"], "Model", "GZ_TO_ROS"),
    "OdometryPublisher": (["odom_topic"], "Odometry", "GZ_TO_ROS"),
}
ROS_TYPES = {"IMU": "Imu", "NavSat": "NavSatFix", "Model": "JointState"}


@pytest.fixture(scope="module")
def objections():
    """What libsdformat has against a file, by the function behind `gz sdf --check`."""
    names = (ctypes.util.find_library(f"sdformat{version}") for version in (14, 13, 12))
    library = next(filter(None, names), None)
    if library is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs libsdformat 12 to 14")

    def check(path):
        environment = os.environ | {"SDF_PATH": str(SHARE / "models")}
        command = [sys.executable, "-c", CHECK, library, path]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        said = (done.stdout + done.stderr).splitlines()
        # Gazebo reads gz_frame_id, and the format only passes it on.
        said = [line for line in said if line.strip() and "gz_frame_id" not in line]
        return [line for line in said if line != "Valid."] + [done.returncode] * bool(
            done.returncode
        )

    return check


def number(element, path):
    return float(element.findtext(path))


def a320(repository):
    return config.make_config(
        read_parameters(repository / "config/aircraft/a320.yaml", "/w")
    ).aircraft


@pytest.mark.parametrize("path", FILES, ids=lambda path: str(path.relative_to(SHARE)))
def test_libsdformat_accepts_it_and_nothing_is_downloaded(objections, path):
    assert objections(path) == []
    for uri in ElementTree.parse(path).iter("uri"):
        assert (SHARE / "models" / uri.text.removeprefix("model://") / "model.sdf") in FILES


def test_libsdformat_accepts_other_aircraft_and_refuses_a_broken_model(
    objections, repository, tmp_path
):
    for each in (a320(repository), Aircraft(length=6, nose_tyres=(0.3, 0.1, 0.0))):
        (tmp_path / "aircraft.sdf").write_text(aircraft.model_sdf(each))
        assert objections(tmp_path / "aircraft.sdf") == []
    text = (SHARE / "models/tandem_rover/model.sdf").read_text()
    (tmp_path / "rover.sdf").write_text(text.replace("<parent>base_link", "<parent>chassis"))
    assert objections(tmp_path / "rover.sdf")


def test_the_shipped_aircraft_is_the_default_geometry():
    shipped = (SHARE / "models/tandem_aircraft/model.sdf").read_text()
    assert shipped == aircraft.model_sdf(Aircraft())


def test_the_lidar_cuts_the_tyres_that_the_estimator_expects_and_nothing_else(repository):
    geometry, cuts = a320(repository), []
    height = sdf.pose_of(model("rover").find(".//sensor[@name='lidar']")).translation[2]
    for visual in ElementTree.fromstring(aircraft.model_sdf(geometry)).iter("visual"):
        (x, y, z), rotation = sdf.pose_of(visual)
        if "tyre" in visual.get("name"):
            assert_allclose(np.abs(rotate(rotation, (0, 0, 1))), (0, 1, 0), atol=1e-4)
            half_chord = math.sqrt(number(visual, ".//radius") ** 2 - (z - height) ** 2)
            cuts.append((x, y, half_chord, number(visual, ".//length") / 2))
        elif "strut" in visual.get("name"):
            assert z - number(visual, ".//length") / 2 > height
    assert_allclose(cuts, geometry.tyres(height), atol=1e-3)


def mass_and_inertia(name):
    masses, places, own = [], [], []
    for link in model(name).iter("link"):
        inertial = link.find("inertial")
        masses.append(number(inertial, "mass"))
        places.append(sdf.pose_of(link).then(sdf.pose_of(inertial)).translation)
        own.append([number(inertial, f"inertia/i{axis}{axis}") for axis in "xyz"])
    squares = masses @ (places - np.average(places, axis=0, weights=masses)) ** 2
    return sum(masses), np.sum(own, axis=0) + squares.sum() - squares


def test_masses_and_sizes_are_the_paper_s():
    mass, inertia = mass_and_inertia("rover")
    assert (mass, inertia[2]) == pytest.approx((rover.MASS, rover.INERTIA), rel=0.01)
    tyres = [link for link in model("rover").iter("link") if link.get("name").endswith("tyre")]
    places = [sdf.pose_of(tyre).translation for tyre in tyres]
    assert places == [(x, y, rover.RADIUS) for x, y in rover.WHEELS]
    assert {number(tyre, ".//sphere/radius") for tyre in tyres} == {rover.RADIUS}
    mass, inertia = mass_and_inertia("hexacopter")
    assert (mass, *inertia) == pytest.approx((hexacopter.MASS, *hexacopter.INERTIA), rel=0.01)
    rotors = [sdf.pose_of(link).translation[:2] for link in model("hexacopter").iter("link")]
    assert_allclose(rotors[1:], hexacopter.ROTORS, atol=1e-4)


def test_each_rotor_has_a_motor_that_is_as_the_controller_takes_it():
    drone = model("hexacopter")
    motors = drone.findall("plugin[@name='gz::sim::systems::MulticopterMotorModel']")
    for index, (motor, rotor) in enumerate(zip(motors, drone.iter("rotor"), strict=True)):
        assert number(motor, "actuator_number") == index
        assert motor.findtext("jointName") == rotor.findtext("jointName")
        joint = drone.find(f"joint[@name='{motor.findtext('jointName')}']")
        assert joint.findtext("child") == motor.findtext("linkName")
        assert {"ccw": 1, "cw": -1}[motor.findtext("turningDirection")] == number(
            rotor, "direction"
        )
        assert number(motor, "motorConstant") == number(rotor, "forceConstant")
        assert number(motor, "momentConstant") == number(rotor, "momentConstant")


@pytest.mark.parametrize("name", SYSTEMS)
def test_gnss_noise_is_the_paper_s_in_metres_and_the_filter_is_told(repository, name):
    """Field faults 20 and 21."""
    told = read_parameters(repository / "config/sensors/gazebo.yaml", "/drone/fusion")
    place = world(name).find("spherical_coordinates")
    lat, lon, alt = (number(place, key) for key in ("latitude_deg", "longitude_deg", "elevation"))
    degrees = number(model("hexacopter"), ".//position_sensing/horizontal/noise/stddev")
    east, north, _ = to_local(tangent_frame((lat, lon, alt)), (lat + degrees, lon + degrees, alt))
    up = number(model("hexacopter"), ".//position_sensing/vertical/noise/stddev")
    configured = told["gnss.horizontal_noise"], told["gnss.vertical_noise"]
    assert (east, north, up, *configured) == pytest.approx([0.12] * 5, rel=0.01)
    gravity = float(world(name).findtext("gravity").split()[2])
    assert -gravity == pytest.approx(normal_gravity((lat, lon, alt)), abs=1e-3)
    assert number(model("hexacopter"), ".//reference_altitude") == alt


@pytest.mark.parametrize("name", [*SYSTEMS, "quay"])
def test_every_sensor_has_its_system_a_frame_in_tf_and_an_even_rate(name):
    systems = {each.get("name").rpartition(":")[2] for each in world(name).iterfind("plugin")}
    frames = {f for edge in sdf.static_frames(world(name), [SHARE / "models"]) for f in edge[:2]}
    sensors = [sensor for each in models_in(name) for sensor in each.iter("sensor")]
    assert len(sensors) >= 5
    for sensor in sensors:
        assert SENSORS[sensor.get("type")][0] in systems
        assert sensor.findtext("gz_frame_id") in frames
        steps = 1 / number(sensor, "update_rate") / sdf.step_size(world(name))
        assert steps == pytest.approx(round(steps))


@pytest.mark.parametrize("name", [*SYSTEMS, "quay"])
def test_each_bridged_topic_is_one_of_gazebo_s_with_its_type_and_direction(name):
    sensed = {
        sensor.findtext("topic"): (SENSORS[sensor.get("type")][1], "GZ_TO_ROS")
        for each in models_in(name)
        for sensor in each.iter("sensor")
    }
    offered = sensed | {f"/world/{world(name).get('name')}/clock": ("Clock", "GZ_TO_ROS")}
    for plugin in (plugin for each in models_in(name) for plugin in each.iter("plugin")):
        if known := PLUGINS.get(plugin.get("name").rpartition(":")[2]):
            offered["/" + "/".join(map(plugin.findtext, known[0])).lstrip("/")] = known[1:]
    entries = bridged("rtk" if name == "quay" else name)
    for entry in entries:
        kind, direction = offered[entry["gz_topic_name"]]
        assert (entry["gz_type_name"], entry["direction"]) == (f"gz.msgs.{kind}", direction)
        assert entry["ros_type_name"].endswith("/msg/" + ROS_TYPES.get(kind, kind))
    unheard = sensed.keys() - {entry["gz_topic_name"] for entry in entries}
    left_out = {"/drone/gnss", "/drone/pressure", "/drone/range"}
    assert unheard == (left_out if name == "quay" else set())
