"""`tandem replay` on a bag of both robots."""

import json

import numpy as np
import pytest

from support.bags import write_mission
from support.missions import mission
from tandem_bench.anchors import CABLE, FIELD
from tandem_logs.topic import Topic
from tandem_replay.run_folder import RunFolder
from tandem_replay.tethered.report import pair_page
from tandem_replay.tethered.topics import anchor_in
from tandem_sim.tethered.config import make_config
from tandem_sim.tethered.mission import Mission

pytestmark = pytest.mark.slow
STAND = "--set", "stand.pose=[55.56, 38.15, 0.6]"


@pytest.fixture(scope="module")
def short_bag(tmp_path_factory):
    return write_mission(tmp_path_factory.mktemp("bag"), mission({"duration": 2}))


def read(folder, name):
    return json.loads((folder / f"{name}.json").read_text())


def test_the_report_has_both_tracks_the_modes_and_the_cables_troubles(tandem, tmp_path):
    world = {"tether.slack": [40, 50], "lidar.output": "scans"}
    status, said = tandem(
        "replay", write_mission(tmp_path, mission(world)), "--out", tmp_path, *STAND
    )
    assert status == 0
    assert "the cable is slack; its readings were dropped" in said
    modes = read(tmp_path, "summary")["modes"]
    assert modes["joint"]["rover_error"] < 0.02
    assert modes["joint"]["drone_error"] < 0.1 < modes["independent"]["drone_error"] < 1
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Around the aircraft", "<td>mutual</td>"))


def test_other_namespaces_and_default_parameters_serve(tandem, tmp_path):
    def rename(topic):
        return topic.replace("/rover/", "/ugv/").replace("/drone/", "/uav/")

    bag = write_mission(tmp_path, mission({"lidar.output": "scans"}), rename)
    status, said = tandem("replay", bag, "--out", tmp_path, "--no-report")
    assert (status, "the aircraft stands at stand.pose [55.5" in said) == (0, True)
    assert read(tmp_path, "rover")["inputs"]["imu"]["topic"] == "/ugv/imu/data_raw"
    assert read(tmp_path, "summary")["modes"]["joint"]["drone_error"] < 0.1


def test_parameters_reach_the_robot_they_are_for(tandem, short_bag, tmp_path, repository):
    file = tmp_path / "both.yaml"
    file.write_text("/**/navigator:\n  ros__parameters: {imu.gyro_bias: 0.1}\n")
    files = "--params", repository / "config/aircraft/a320.yaml", "--params", file
    settings = "--set", "rover.wheels.radius=0.21", "--set", "tether.mass=0.01"
    tandem("replay", short_bag, "--out", tmp_path, "--no-report", *files, *settings)
    rover, drone = (read(tmp_path, name)["parameters"] for name in ("rover", "summary"))
    assert (rover["imu.gyro_bias"], rover["wheels.radius"], drone["tether.mass"]) == (
        0.1,
        0.21,
        0.01,
    )
    assert drone["imu.gyro_bias"] != 0.1
    assert rover["aircraft.track"] == drone["aircraft.track"] == 7.59


def test_the_drone_can_be_replayed_alone(tandem, short_bag, tmp_path):
    topics = "--topic", "tether=none", "--topic", "imu=/drone/imu/data_raw"
    assert tandem("replay", short_bag, "--out", tmp_path, "--no-report", *topics)[0] == 0
    assert not (tmp_path / "rover.json").exists()


@pytest.fixture(scope="module")
def renamed_winch(tmp_path_factory):
    flown = Mission(make_config({"anchor": "station", "duration": 2}))
    folder = tmp_path_factory.mktemp("bag")
    return write_mission(folder, flown, lambda topic: topic.replace("tether", "reel"))


def test_a_winch_of_another_name_is_pointed_out(tandem, renamed_winch, tmp_path):
    hint = "add --topic tether=/rover/reel"
    assert hint in tandem("check", renamed_winch)[1]
    cable = tmp_path / "cable.yaml"
    cable.write_text("/**/cooperative:\n  ros__parameters: {tether.mass: 0.02, gnss.gate: 7.0}")
    command = "replay", renamed_winch, "--out", tmp_path, "--no-report", "--params", cable
    status, said = tandem(*command)
    assert (status, "no tether topic was found" in said, hint in said) == (2, True, True)
    assert tandem(*command, "--topic", "tether=none", "--set", "rover.wheels.radius=0.2")[0] == 0
    used = read(tmp_path, "summary")["parameters"]
    assert (used["gnss.gate"], used["vehicle"]) == (7, "multirotor")


def test_a_rover_may_have_a_winch_in_its_name():
    kind = "sensor_msgs/msg/JointState"
    topics = [Topic(f"/winch_rover/{name}", kind) for name in ("tether", "joint_states")]
    assert anchor_in(topics, {}) == "rover"


def test_a_winch_of_another_name_is_a_station_and_drawn_as_a_point(tandem, renamed_winch, tmp_path):
    said = tandem("replay", renamed_winch, "--out", tmp_path, "--topic", "tether=/rover/reel")[1]
    assert ("taken for a station" in said, "aircraft" in said) == (True, False)
    above = pair_page(RunFolder(tmp_path), {}).figures[0]
    assert [len(each["x"]) for each in above.traces if each["name"] == "station"] == [1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--smooth"], "drop --smooth"),
        (["--set", "rover.wheels.radious=1"], "did you mean wheels.radius"),
        (["--topic", "rover.wheels=none"], "JointState"),
    ],
)
def test_mistakes_are_explained_before_anything_is_written(
    tandem, short_bag, tmp_path, options, words
):
    status, said = tandem("replay", short_bag, "--out", tmp_path / "out", *options)
    assert (status, words in said, (tmp_path / "out").exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("/**:\n  ros__parameters: {wheels.radius: 0.3, tether.mass: 0.01}", "mixes both robots"),
        ("/**:\n  ros__parameters: {output.rate: 5}", "for /rover/navigator, output.rate must"),
        ("/rover/navigater:\n  ros__parameters: {wheels.radius: 0.3}", "did you mean navigator"),
    ],
)
def test_no_parameter_is_silently_lost(tandem, short_bag, tmp_path, text, words):
    (tmp_path / "p.yaml").write_text(text)
    assert (
        words in tandem("replay", short_bag, "--out", tmp_path, "--params", tmp_path / "p.yaml")[1]
    )


def test_a_rover_without_scans_is_said_to_lack_them(tandem, short_bag, tmp_path):
    options = "--no-report", "--topic", "rover.pose_fix=none"
    status, said = tandem("replay", short_bag, "--out", tmp_path, *options)
    assert (status, "it had no scans" in said) == (1, True)


@pytest.mark.parametrize("anchor", ["station", "boat"])
def test_a_station_or_a_boat_is_recognised_and_scored_in_the_map(tandem, tmp_path, anchor):
    flown = Mission(make_config(FIELD | {"anchor": anchor, "duration": 40.0}))
    arrivals, site = list(flown.arrivals()), flown.config.stand
    flown.arrivals = lambda: (
        (t, topic, record._replace(frame="map") if topic.endswith("truth") else record)
        for t, topic, record in arrivals
    )
    given = CABLE | {"datum": list(site.position), "datum_yaw": site.yaw}
    cable = [f"--set={name}={value}" for name, value in given.items()]
    assert tandem("replay", write_mission(tmp_path, flown), "--out", tmp_path, *cable)[0] == 0
    assert read(tmp_path, "summary")["modes"]["joint"]["drone_error"] < 1
    assert 0 < read(tmp_path, "summary")["accuracy"]["horizontal_rms"] < 1
    heights = np.genfromtxt(tmp_path / "winch.csv", delimiter=",", names=True)["z"]
    assert 15 < heights[100:].min() < heights[100:].max() < 21
