"""Bags with other sources than the default ones: what is found, what is left, what is said."""

import numpy as np
import pytest

from support.bags import write_bag
from support.stories import RTK, START, simulate, winding
from tandem_replay.run_folder import RunFolder
from tandem_sim.motion import Motion

WHEELS = {"wheel.rate": 10, "wheel.twist": True}
EVERYTHING = RTK | WHEELS | {"lidar.rate": 5, "amcl.rate": 2, "dvl.rate": 5, "imu.rate": 25}
EVERYTHING |= {"gnss2.rate": 5, "gnss2.position": [-1, 0, 0], "lidar.position": [0.2, 0, 0.4]}
ALL = {"gnss2": "gnss", "lidar": "odometry", "amcl": "pose", "dvl": "twist"}


def replay(tandem, folder, simulation, *options, form="mcap", rename=None):
    bag = write_bag(folder, simulation, form, rename)
    status, said = tandem("replay", bag, "--out", folder / "out", *options)
    assert status == 0, said
    return RunFolder(folder / "out"), " ".join(said.split())


def kinds_in(run):
    values = run.summary["parameters"]
    return {name: values[f"{name}.kind"] for name in values["sources"]}


@pytest.mark.parametrize("form", ["mcap", "ros1"])
def test_each_source_is_found_named_and_drawn(tandem, tmp_path, form):
    simulation = simulate(Motion(4, forward=((0, 1),)), EVERYTHING)
    run, said = replay(tandem, tmp_path, simulation, "--set", "start.rpy=[0,0,0]", form=form)
    assert kinds_in(run) == ALL
    page = (run.path / "report.html").read_text(encoding="utf-8")
    for name, kind in ALL.items():
        assert f"as the source {name}, of kind {kind}" in said
        assert f": {name}</h3>" in page


@pytest.mark.parametrize(
    ("rename", "options", "left_out"),
    [
        ({"lidar/odometry": ["/odometry/filtered"]}, (), "lidar"),
        ({"lidar/odometry": ["/lidar/ground_truth"]}, (), "lidar"),
        ({"lidar/odometry": ["/kiss/odometry", "/loam/odometry"]}, (), "lidar"),
        ({"amcl_pose": ["/vicon/pose"]}, (), "amcl"),
        ({"amcl_pose": ["/initialpose"]}, (), "amcl"),
        ({"dvl/twist": ["/cmd_vel"]}, (), "dvl"),
        ({"gnss2/fix": ["/gps/filtered"]}, (), "gnss2"),
        ({}, ("--topic", "dvl=none"), "dvl"),
        ({"wheel/odometry": ["/wheel/odometry", "/diff_drive_controller/odom"]}, (), ""),
    ],
)
def test_what_may_be_no_sensor_is_left_out(tandem, tmp_path, rename, options, left_out):
    simulation = simulate(Motion(2), EVERYTHING)
    run, _ = replay(tandem, tmp_path, simulation, "--no-report", *options, rename=rename)
    assert kinds_in(run) == {name: kind for name, kind in ALL.items() if name != left_out}


def test_an_indoor_bag_needs_no_setting(tandem, tmp_path):
    sensors = WHEELS | {"gnss.rate": 0, "amcl.rate": 2, "imu.rate": 0}
    simulation = simulate(winding(12, 1.0), sensors)
    run, _ = replay(tandem, tmp_path, simulation)
    track = run.table("trajectory")
    true = simulation.motion.position(track["t"] - START)
    assert np.hypot(track["east"] - true[:, 0], track["north"] - true[:, 1]).max() < 0.25
    assert np.isnan(track["lat"]).all()
    assert (track["t"][0] < START + 1, run.summary["prediction"]) == (True, "model")
    assert tandem("check", tmp_path / "drive")[0] == 0
    page = (run.path / "report.html").read_text(encoding="utf-8")
    assert ("from the map" in page, "from east" in page, "no fix" in page) == (True, False, False)


def test_a_listed_source_without_its_topic_is_an_error(tandem, repository, tmp_path):
    bag, boat = write_bag(tmp_path, simulate(Motion(1))), repository / "config/vehicles/boat.yaml"
    status, said = tandem("replay", bag, "--params", boat, "--out", tmp_path / "out")
    assert (status, "--topic dvl=none" in " ".join(said.split())) == (2, True)


def test_a_topic_that_is_set_and_absent_is_named(tandem, tmp_path):
    simulation = simulate(Motion(2), {"imu.rate": 25})
    _, said = replay(tandem, tmp_path, simulation, "--no-report", "--set", "imu.topic=/imu/typo")
    assert "imu.topic is /imu/typo, which the recording lacks, so /imu/data_raw is used" in said
