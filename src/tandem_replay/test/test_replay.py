"""`tandem replay` and `tandem check`, as a user types them."""

import json
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.bags import JAZZY, write_bag
from support.stories import RTK, START, simulate, winding
from tandem_core.records import Fix
from tandem_logs.bags.reader import Bag
from tandem_replay.run_folder import read_table
from tandem_sim.motion import Motion

SIMULATION = simulate(Motion(4, forward=((0, 5),)), RTK | {"baro.rate": 10})
QUICK = "--no-report", "--set", "start.rpy=[0,0,0]"
PROMISED = "t,lat,lon,alt,east,north,up,v_east,v_north,v_up,qx,qy,qz,qw,sigma_e,sigma_n,sigma_u"


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    return write_bag(tmp_path_factory.mktemp("bag"), SIMULATION)


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def test_every_format_gives_the_same_true_trajectory(tandem, tmp_path):
    written = set()
    for form in ("mcap", "sqlite3", "ros1"):
        (folder := tmp_path / form).mkdir()
        assert (
            tandem("replay", write_bag(folder, SIMULATION, form), "--out", folder, *QUICK)[0] == 0
        )
        written.add((folder / "trajectory.csv").read_text())
    (text,) = written
    assert text.startswith(PROMISED)
    table = read_table(folder / "trajectory.csv")
    assert np.diff(table["t"]).min() > 0
    assert_allclose(table["lon"], SIMULATION.truth(table["t"])[:, 2], atol=3e-6, rtol=0)
    assert summary_of(folder)["inputs"]["imu"]["accepted"] == 201


def test_an_earlier_run_is_never_overwritten(tandem, bag, tmp_path):
    (tmp_path / "trajectory.csv").write_text("precious")
    status, said = tandem("replay", bag, "--out", tmp_path, *QUICK)
    assert (status, "choose a new folder" in said) == (2, True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--vehicle", "boat"], "one of generic"),
        (["--set", "gnss.gait=3"], "did you mean gnss.gate"),
        (["--params", "gone.yaml"], "gone.yaml: cannot be read"),
        (["--export", "pdf"], "choose from bag, tum, gpx, kml"),
        (["--withhold", "5:9:3"], "FIRST:LENGTH:PERIOD"),
        (["--phases", "4"], "the outages of --withhold"),
        (["--topic", "imu"], "INPUT=TOPIC"),
        (["--smooth", "--set", "mode=separate"], "drop --smooth"),
    ],
)
def test_a_bad_option_is_explained_before_any_file_is_made(tandem, bag, tmp_path, options, words):
    status, said = tandem("replay", bag, "--out", tmp_path / "out", *QUICK, *options)
    assert (status, words in said) == (2, True)
    assert not (tmp_path / "out").exists()


def test_options_override_the_parameter_file(tandem, bag, tmp_path):
    file = tmp_path / "robot.yaml"
    file.write_text("/**:\n  ros__parameters: {use_sim_time: true, history: 3, gnss.gate: 3}\n")
    tandem("replay", bag, "--out", tmp_path, "--params", file, "--set", "gnss.gate=4", *QUICK)
    parameters = summary_of(tmp_path)["parameters"]
    assert (parameters["history"], parameters["gnss.gate"]) == (3, 4)


def test_exports_hold_the_trajectory(tandem, bag, tmp_path):
    kinds = [word for kind in ("bag", "tum", "gpx", "kml") for word in ("--export", kind)]
    assert tandem("replay", bag, "--out", tmp_path, "--smooth", *QUICK, *kinds)[0] == 0
    table = read_table(tmp_path / "trajectory.csv")
    assert table["sigma_e"][0] < read_table(tmp_path / "trajectory_causal.csv")["sigma_e"][0]
    assert_allclose(np.loadtxt(tmp_path / "trajectory.tum")[:, 1], table["east"])
    points = ET.parse(tmp_path / "trajectory.gpx").findall(".//{*}trkpt")
    assert [float(point.get("lat")) for point in points] == table["lat"].tolist()
    line = ET.parse(tmp_path / "trajectory.kml").find(".//{*}coordinates").text.split()
    assert [float(pair.split(",")[0]) for pair in line] == table["lon"].tolist()
    exported = Bag(tmp_path / "bag")
    (topic,) = (each for each in exported.counts if each.name == "/odometry/global")
    poses = [JAZZY.deserialize_cdr(data, topic.type) for *_, data in exported.messages({topic})]
    assert_allclose([each.pose.pose.position.x for each in poses], table["east"], atol=1e-4)


def test_a_reference_gives_the_error(tandem, bag, tmp_path):
    truth = SIMULATION.truth(START + np.arange(1, 4, 0.1)) + np.array([0, 0, 0, 2])
    np.savetxt(tmp_path / "truth.csv", truth, header="t lat lon alt")
    tandem("replay", bag, "--out", tmp_path, "--reference", tmp_path / "truth.csv", *QUICK)
    accuracy = summary_of(tmp_path)["accuracy"]
    assert accuracy["vertical_rms"] == pytest.approx(2, abs=0.05)
    assert (accuracy["horizontal_rms"] < 0.05, accuracy["inside_protection"]) == (True, 0)


def test_withheld_fixes_are_scored_and_never_fused(tandem, bag, tmp_path):
    tandem("replay", bag, "--out", tmp_path, "--withhold", "2:1:10", *QUICK)
    assert_allclose(read_table(tmp_path / "reference.csv")["t"] - START, [2, 2.2, 2.4, 2.6, 2.8])
    for channel in ("gnss_position", "gnss_velocity"):
        t = read_table(tmp_path / f"innovations/{channel}.csv")["t"] - START
        assert not np.any((t >= 2) & (t < 3))


@pytest.mark.slow
def test_outages_are_pooled_over_phases_and_scored_where_a_late_fix_was_taken(tandem, tmp_path):
    def pooled(delay):
        simulation = simulate(Motion(16, ((1, 0), (4, 10))), RTK)
        records = [e._replace(t=e.t + delay) if type(e) is Fix else e for e in simulation.records()]
        simulation.arrivals = lambda: ((each.t, each) for each in records)
        bag, out = write_bag(tmp_path / f"{delay}", simulation), tmp_path / f"out{delay}"
        options = "--withhold", "6:1:6", "--phases", "3", "--set", f"gnss.delay={delay}"
        assert "pooled over 3 phases" in tandem("replay", bag, "--out", out, *options, *QUICK)[1]
        return summary_of(out)["pooled_accuracy"]

    for found in map(pooled, (0, 0.2)):
        each = found["horizontal_rms_by_phase"]
        assert min(each) < found["horizontal_rms"] < max(each) < 0.2


@pytest.mark.slow
@pytest.mark.parametrize("datum_yaw", [0, 2])
def test_withheld_fixes_are_moved_from_the_antenna_to_the_base(tandem, tmp_path, datum_yaw):
    places = {"gnss.position": [1.0, 0.5, 1.5], "imu.position": [-0.3, 0.0, 0.2]}
    simulation, out = simulate(winding(30), RTK | places), tmp_path / "out"
    options = "--withhold", "20:1:4", "--set", f"datum_yaw={datum_yaw}", "--no-report"
    tandem("replay", write_bag(tmp_path, simulation), "--out", out, *options)
    reference = read_table(out / "reference.csv")
    true = simulation.truth(reference["t"])
    assert_allclose(np.c_[reference["lat"], reference["lon"]], true[:, 1:3], atol=2e-6, rtol=0)
    assert_allclose(reference["alt"], true[:, 3], atol=0.2)
    assert summary_of(out)["accuracy"]["horizontal_rms"] < 0.15


def test_a_run_that_never_starts_says_why(tandem, tmp_path):
    bag = write_bag(tmp_path, simulate(Motion(0.3)))
    status, said = tandem("replay", bag, "--out", tmp_path / "out")
    assert (status, "never started: it needs half a second" in said) == (1, True)
    assert "never started" in (tmp_path / "out/report.html").read_text()


@pytest.mark.slow
def test_findings_name_a_turned_imu_and_the_mend(tandem, tmp_path):
    simulation = simulate(winding(40), {"imu.rpy": [0, 0, -1.57]})
    bag = write_bag(tmp_path, simulation, rename={"/tf_static": []})
    options = "--vehicle", "ground", "--set", "sideslip.enabled=false"
    said = tandem("check", bag, *options)[1]
    assert "the IMU looks turned" in said
    assert "set imu.rpy to [0.00, 0.00, -1.57]" in said


def test_check_says_what_a_recording_holds_and_lacks(tandem, tmp_path):
    status, said = tandem("check", write_bag(tmp_path, SIMULATION, rename={"gnss/fix": []}))
    assert status == 1
    assert "acme_msgs/msg/Gear" in said
    assert "needs a topic of type sensor_msgs/msg/NavSatFix" in said


@pytest.mark.parametrize(
    ("content", "status", "words"),
    [
        ("/**:\n  ros__parameters: {output.rate: 50, imu.rpy: [0, 0, 1]}", 0, "OK"),
        ("/**:\n  ros__parameters: {imu.rpy: [0, 0.5, 1]}", 1, "mixes whole numbers"),
        ("/**:\n  ros__parameters: {imu.rpi: [0, 0, 1]}", 1, "did you mean imu.rpy"),
        ("ekf:\n  ros__parameters: {history: 3}", 0, "'/**' applies to any"),
    ],
)
def test_check_validates_parameter_files(tandem, tmp_path, content, status, words):
    """Field faults 22 and 23."""
    (tmp_path / "robot.yaml").write_text(content)
    outcome = tandem("check", tmp_path / "robot.yaml")
    assert (outcome[0], words in outcome[1]) == (status, True)


def test_every_shipped_file_is_sound(tandem, repository):
    files = sorted(repository.glob("config/**/*.yaml"))
    status, said = tandem("check", *files)
    assert (status, said.count(": OK\n")) == (0, len(files))
    assert "/**/bridge is taken for another program's node" in said
    assert "applies only to" not in said
