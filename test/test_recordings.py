"""Real recordings, with no setting but the vehicle class."""

import json
import subprocess
import sys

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
