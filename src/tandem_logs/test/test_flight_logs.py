"""PX4 and ArduPilot logs, whole and damaged."""

import contextlib
import functools
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from support.bags import records_in
from support.flight_logs import DataFlash, dataflash, ulog
from support.stories import RTK, simulate
from tandem_core import records
from tandem_core.errors import InputError
from tandem_logs.opening import open_recording
from tandem_replay.run_folder import RunFolder
from tandem_sim.motion import Motion

MOTION = Motion(3, forward=((0, 5), (3, 7)), yaw=((0, 0.2), (3, 0.6)))
SIMULATION = simulate(
    MOTION, RTK | {"baro.rate": 10, "mag.rate": 10, "range.rate": 5, "airspeed.rate": 5}
)
PX4 = {"MAV_TYPE": 1, "EKF2_GPS_DELAY": 80.0, "EKF2_GPS_POS_Z": -0.25}
ARDUPILOT = {"GPS1_DELAY_MS": 80, "GPS1_POS_Z": -0.25}
WRITERS = {
    "px4": functools.partial(ulog, SIMULATION, PX4),
    "old px4": functools.partial(ulog, SIMULATION, PX4, old=True),
    "ardupilot": functools.partial(dataflash, SIMULATION, ARDUPILOT, "ArduPlane V4.5.7"),
}


@pytest.fixture(scope="module", params=WRITERS)
def log(request, tmp_path_factory):
    (path := tmp_path_factory.mktemp("log") / "flight").write_bytes(WRITERS[request.param]())
    return path


def test_readings_come_out_in_the_axes_and_units_of_ros(log):
    found = records_in(open_recording(log))
    for name, kind, field, tolerance in [
        ("imu", records.Imu, "gyro", 1e-6),
        ("imu", records.Imu, "accel", 1e-5),
        ("gnss", records.Fix, "lat", 1e-7),
        ("gnss", records.Fix, "alt", 0.01),
        ("gnss_velocity", records.GnssVelocity, "velocity_enu", 1e-5),
        ("baro", records.Pressure, "pressure", 0.01),
        ("mag", records.MagneticField, "field", 1e-7),
        ("range", records.Range, "distance", 1e-5),
        ("airspeed", records.Airspeed, "speed", 1e-5),
    ]:
        sent = [getattr(each, field) for each in SIMULATION.records() if type(each) is kind]
        assert_allclose([getattr(each, field) for each in found[name]], sent, 0, tolerance)
    assert found["gnss"][0].variance[0] == pytest.approx(0.05**2)


def test_the_log_sets_defaults_and_its_own_estimate_is_drawn(tandem, log, tmp_path):
    assert tandem("replay", log, "--out", tmp_path, "--set", "gnss.delay=0")[0] == 0
    run = RunFolder(tmp_path)
    names = "vehicle", "gnss.delay", "gnss_velocity.delay", "gnss.position"
    assert [run.summary["parameters"][name] for name in names] == [
        "fixed_wing",
        0,
        0.08,
        [0, 0, 0.25],
    ]
    assert_allclose(run.track("onboard")[-1], run.track("fixes")[-1], 0, 0.011)
    assert_allclose(run.table("onboard_attitude")["yaw"], math.pi / 2, 1e-4)
    assert (tmp_path / "report.html").read_text("utf-8").count('"name":"autopilot"') == 5


def test_a_log_that_was_cut_short_and_overwritten_gives_the_rest(log, tmp_path, capfd):
    data = log.read_bytes()
    middle = len(data) // 2
    (tmp_path / "cut").write_bytes(data[:middle] + bytes(700) + data[middle + 700 : -900])
    recording = open_recording(tmp_path / "cut")
    assert len(records_in(recording)["imu"]) > 60
    assert "is damaged" in recording.damage[0]
    assert capfd.readouterr() == ("", "")


def test_a_dataflash_log_is_read_past_a_message_of_unknown_type(tmp_path):
    data = bytearray(WRITERS["ardupilot"]())
    data[data.index(b"\xa3\x95", len(data) // 3) + 2] = 0x7B
    (tmp_path / "log").write_bytes(data)
    assert len(records_in(open_recording(tmp_path / "log"))["imu"]) in (150, 151)


@settings(max_examples=15)
@given(st.lists(st.tuples(st.floats(0, 1), st.binary(min_size=1, max_size=9)), max_size=8))
def test_no_damage_does_worse_than_an_explained_refusal(log, damage):
    data = bytearray(log.read_bytes())
    for share, noise in damage:
        data[(at := 8 + int(share**3 * len(data))) : at + len(noise)] = noise
    (path := log.with_name("damaged")).write_bytes(data)
    with contextlib.suppress(InputError):
        assert records_in(open_recording(path))["imu"]


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("a.ulg", b"ULog\x01\x125\x01" + bytes(8), "SDLOG_PROFILE"),
        ("a.bin", b"\xa3\x95\x80", "LOG_BITMASK"),
        ("a.tlog", b"\0\5", "the autopilot's card"),
        ("a.xlsx", b"PK\3\4", "export it as CSV"),
    ],
)
def test_what_holds_no_flight_says_so(tmp_path, name, data, words):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=words):
        open_recording(tmp_path / name)


@pytest.mark.parametrize(("known", "height"), [((), 100), ((2, 3), 147)])
def test_an_unknown_ellipsoid_height_is_no_height(tmp_path, known, height):
    log = DataFlash()
    for n in range(1, 6):
        log.add(
            "IMU", "QBffffff", "TimeUS,I,GyrX,GyrY,GyrZ,AccX,AccY,AccZ", n * 10**6, *[0] * 6, -9.8
        )
        log.add(
            "GPS", "QBBLLe", "TimeUS,I,Status,Lat,Lng,Alt", n * 10**6, 0, 3, 45 * 10**7, n, 10000
        )
        log.add("GPA", "QBe", "TimeUS,I,AEl", n * 10**6, 0, 14700 if n in known else -(2**31))
    (tmp_path / "flight.bin").write_bytes(log.data)
    recording = open_recording(tmp_path / "flight.bin")
    assert [fix.alt for fix in records_in(recording)["gnss"]] == pytest.approx([height] * 5)
    assert any("sea level" in each for each in recording.remarks) == (not known)
