"""`tandem route`, on simulated files and on real receivers."""

import json

import numpy as np
import pytest

from support.rinex import navigation_text, observation_text, simulated
from tandem_bench import streets
from tandem_core.geodesy import geodetic_from_ecef
from tandem_logs.bags.writer import BagWriter
from tandem_replay.run_folder import read_table
from tandem_ros.encode import encode, message_type
from tandem_route.gnss.orbits import WEEK
from tandem_sim.constellation import sky
from tandem_sim.constellation.config import PAPERS_MERIDIAN, make_config
from tandem_sim.constellation.journey import Journey


@pytest.fixture
def files(tmp_path):
    journey, epochs, orbits = simulated({"duration": 20, "receiver.range_noise": 1})
    (tmp_path / "<b>.obs").write_text(observation_text(epochs, 3))
    for index, half in enumerate((orbits[::2], orbits[1::2])):
        (tmp_path / f"{index}.nav").write_text(navigation_text(half, 2 + index))
    (tmp_path / "line.csv").write_text("lat,lon,alt\n45,30,30\n45.02,30,30")
    rows = zip(journey.t + sky.WEEK * WEEK + sky.REFERENCE, journey.positions, strict=True)
    truth = np.array([(t, *geodetic_from_ecef(tuple(place))) for t, place in rows])
    np.savetxt(tmp_path / "truth.csv", truth, "%.9f", ",", header="t,lat,lon,alt", comments="")
    navigation = "--nav", tmp_path / "0.nav", "--nav", tmp_path / "1.nav"
    return (
        [
            "route",
            tmp_path / "<b>.obs",
            "--route",
            tmp_path / "line.csv",
            "--out",
            tmp_path / "out",
        ],
        navigation,
        truth,
    )


def test_a_trajectory_in_gps_seconds_and_a_report(tandem, files, tmp_path):
    command, navigation, truth = files
    options = *navigation, "--max-satellites", 3, "--reference", tmp_path / "truth.csv"
    assert tandem(*command, *options)[0] == 0
    table = read_table(tmp_path / "out/trajectory.csv")
    assert list(table)[:6] == ["t", "lat", "lon", "alt", "sigma_e", "sigma_n"]
    assert table["t"] == pytest.approx(truth[:, 0], abs=1e-5, rel=0)
    assert (set(table["satellites"]), abs(table["lat"][-1] - truth[-1, 1]) < 3e-5) == ({3}, True)
    assert json.loads((tmp_path / "out/summary.json").read_text())["accuracy"]["inside_99"] > 0.9
    assert "<h1>&lt;b&gt;.obs" in (tmp_path / "out/report.html").read_text("utf-8")
    status, said = tandem(*command, *options)
    assert (status, "already holds" in said) == (2, True)


def test_replay_runs_a_bag_of_raw_gnss_along_the_route_of_its_parameters(
    tandem, tmp_path, repository
):
    journey = Journey(make_config({"duration": 40}))
    writer, points = BagWriter(bag := tmp_path / "bag"), list(PAPERS_MERIDIAN)
    for file in (repository / "src/tandem_msgs/msg").glob("Gnss*.msg"):
        writer.define(f"tandem_msgs/msg/{file.stem}", file.read_text("utf-8"))
    for t, topic, record in journey.arrivals():
        writer.write(t, topic, message_type(type(record)), encode(record))
    writer.close()
    options = "--out", tmp_path / "out", "--no-report", "--set", f"route.points={points}"
    assert "is not for a route" in tandem("replay", bag, *options, "--smooth")[1]
    assert tandem("replay", bag, *options)[0] == 0
    true = geodetic_from_ecef(tuple(journey.positions[-1]))
    assert read_table(tmp_path / "out/trajectory.csv")["lat"][-1] == pytest.approx(
        true[0], abs=2e-4
    )


def test_what_gives_no_position_is_explained(tandem, files, tmp_path):
    command, navigation, _ = files
    assert "give a navigation file in --nav" in tandem(*command)[1]
    (tmp_path / "line.csv").write_text("lat,lon\n-45,-150\n-45.02,-150")
    assert "the route is of this place" in tandem(*command, *navigation)[1]
    command[1] = tmp_path / "truth.csv"
    assert "holds no raw measurements" in tandem(*command)[1]
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
@pytest.mark.parametrize("wheel", ["true", "false"])
def test_berlin_s_canyon_at_under_half_the_error_of_least_squares(
    tandem, recordings, tmp_path, wheel
):
    stem = recordings / "data/raw_gnss/car_berlin_smartloc/Berlin_Potsdamer_Platz"
    command = (
        "route",
        f"{stem}_Input.txt",
        "--route",
        f"{stem}_GT.txt",
        "--out",
        tmp_path,
        "--no-report",
    )
    assert tandem(*command, "--set", f"wheel.enabled={wheel}")[0] == 0
    truth = streets.load("berlin", recordings / "data").truth
    ours, free = (
        streets.misses(np.loadtxt(tmp_path / name, delimiter=",", skiprows=1)[:, :4], truth)
        for name in ("trajectory.csv", "least_squares.csv")
    )
    assert len(ours) == len(truth)
    assert np.sqrt(np.mean(ours**2) / np.mean(free**2)) < 0.15


@pytest.mark.slow
def test_a_u_blox_walk_is_followed_though_its_reference_is_shifted(recordings):
    figures = streets.scored(streets.load("walk", recordings / "data"), 0)
    assert (figures["median"] < 1, figures["protected"], figures["coverage"]) == (True, 1, 1)
