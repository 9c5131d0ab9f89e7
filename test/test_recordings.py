"""Real recordings, with no setting but the vehicle class."""

import json
import subprocess
import sys

import numpy as np
import pytest

from tandem_replay.accuracy import errors_against, figures
from tandem_replay.run_folder import RunFolder

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("case", "vehicle", "figure", "limit"),
    [
        ("car_outages", "ground", "horizontal_rms", 2.5),
        ("car_degraded", "ground", "horizontal_rms", 1.9),
        ("quad_outages", "multirotor", "horizontal_rms", 4.5),
        ("plane_outages", "fixed_wing", "horizontal_rms", 9),
        ("quad_gnss_failure", "multirotor", "vertical_max", 5),
    ],
)
def test_scored_case(tandem, recordings, tmp_path, case, vehicle, figure, limit):
    folder = recordings / "cases" / case
    tandem("replay", folder / "bag", "--vehicle", vehicle, "--no-report", "--out", tmp_path)
    scorer = [sys.executable, recordings / "tools/score.py", folder, tmp_path / "trajectory.csv"]
    score = json.loads(subprocess.check_output(scorer))
    assert score[figure] <= limit
    if figure == "horizontal_rms":
        assert score["inside_99"] >= 0.9
        assert score["mean_chi2"] >= 0.5


@pytest.mark.parametrize(
    ("bag", "words", "from_fixes"),
    [
        ("erp42_slow_laps", "upside down", 0.1),
        ("erp42_fast_laps", "yaw was known", 0.1),
        ("erp42_standstill", "yaw never became known", 3),
        ("husky_ros1", "on its side", 2),
        ("tilt_laser_ros1", "yaw never became known", 2),
    ],
)
def test_other_peoples_bags_follow_their_fixes(
    tandem, recordings, tmp_path, bag, words, from_fixes
):
    path = recordings / "data/bags" / bag
    status, said = tandem("replay", path, "--vehicle", "ground", "--no-report", "--out", tmp_path)
    assert (status, words in said) == (0, True)
    run = RunFolder(tmp_path)
    errors = errors_against(run.table("trajectory"), run.track("fixes"))
    assert figures(errors)["horizontal_rms"] < from_fixes
    assert run.summary["reset_count"] == 0


@pytest.mark.parametrize(
    ("name", "outages", "limit"),
    [
        ("car_rtk_drive", "100:10:60", 1.0),
        ("handheld_rtk_walk", "40:5:20", 0.5),
        ("car_vn100_circles", "30:5:15", 1.5),
    ],
)
def test_other_peoples_tables_bridge_outages(
    tandem, recordings, repository, tmp_path, name, outages, limit
):
    options = "--mapping", repository / f"test/mappings/{name}.yaml", "--withhold", outages
    folder = recordings / "data/imu_gnss" / name
    assert tandem("replay", folder, *options, "--no-report", "--out", tmp_path)[0] == 0
    accuracy = RunFolder(tmp_path).summary["accuracy"]
    assert accuracy["horizontal_rms"] < limit
    assert accuracy["inside_99"] > 0.9


def replayed(tandem, path, folder):
    assert tandem("replay", path, "--no-report", "--out", folder)[0] == 0
    return RunFolder(folder)


def test_a_robot_without_gnss_reckons_as_far_as_its_wheels_went(tandem, recordings, tmp_path):
    track = replayed(tandem, recordings / "data/bags/jackal_ros1", tmp_path).table("trajectory")
    assert np.hypot(np.diff(track["odom_x"]), np.diff(track["odom_y"])).sum() == pytest.approx(
        77, rel=0.15
    )
    assert np.hypot(track["east"][-1], track["north"][-1]) < 6


def test_an_imu_on_its_side_is_placed_by_the_wheels(tandem, recordings, tmp_path):
    run = replayed(tandem, recordings / "data/bags/husky_ros1", tmp_path)
    assert run.summary["imu_rpy"] == pytest.approx([np.pi / 2, 0, -np.pi / 2], abs=1e-3)
    assert run.summary["channels"]["wheel"]["fused"] > 1000


@pytest.mark.parametrize("name", ["px4_no_fix", "px4_quad_slow_imu"])
def test_flights_with_poor_sensors_keep_their_height(tandem, recordings, tmp_path, name):
    run = replayed(tandem, recordings / f"data/flight_logs/{name}.ulg", tmp_path)
    baro = run.summary["channels"]["baro"]
    assert baro["rejected"] < 0.1 * baro["fused"]
