"""Other programs' exports, which need no mapping."""

import functools
import shutil
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from support import exports
from support.devices import FIX, VELOCITY
from support.exports import FORCE, GYRO, PLACE, TIMES, T, axes, ns, table
from tandem_core.errors import InputError
from tandem_core.records import Fix, Imu, Odometry
from tandem_logs import unpacking
from tandem_logs.folders import recordings_in
from tandem_logs.opening import open_recording
from tandem_logs.poses import read_poses
from tandem_logs.tables import kitti
from tandem_predict.config import make_config
from tandem_ros.decode import LAYOUTS, decoder
from tandem_sim import protocols

logger = functools.partial(functools.partial, exports.sensor_logger)
WRITERS = {
    "rostopic": exports.rostopic,
    "plotjuggler": exports.plotjuggler,
    "kitti": exports.kitti,
    "android": logger(TotalAcceleration=FORCE, Accelerometer=(1, 1, 1)),
    "android without a total": logger(),
    "iphone": logger(platform="ios"),
    "iphone standardised": logger(platform="ios", standardised="true"),
    "iphone uncalibrated": logger(
        platform="ios", AccelerometerUncalibrated=np.divide(FORCE, -9.80665)
    ),
    "phyphox": exports.phyphox,
    "phyphox on an iphone": functools.partial(exports.phyphox, apple=True),
}


def read(recording, kind):
    (topic,) = (each for each in recording.counts if each.type in LAYOUTS[kind])
    return [decoder(kind, topic.type)(data) for _, _, data in recording.messages({topic})]


def assert_is_the_drive(path):
    recording = open_recording(path)
    samples, fixes = read(recording, Imu), read(recording, Fix)
    assert_allclose([(*each.gyro, *each.accel) for each in samples], [GYRO + FORCE] * len(TIMES))
    assert_allclose([each.t - samples[0].t for each in samples], TIMES - T, atol=1e-6)
    assert fixes[0].t == pytest.approx(samples[0].t, abs=1e-6)
    assert {(*fix[2:5], *fix.variance[:2]) for fix in fixes} == {(*PLACE, 4, 4)}
    assert (recording.damage, recordings_in(path)) == ([], [])


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_each_gives_the_same_drive(tmp_path, name, encoding):
    path = WRITERS[name](tmp_path)
    for file in (each for each in tmp_path.rglob("*") if each.is_file() and encoding == "utf-16"):
        file.write_bytes(file.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert_is_the_drive(path)


@pytest.mark.parametrize("name", ["iphone", "phyphox"])
def test_a_phone_s_zip_needs_no_unpacking(tmp_path, name, monkeypatch):
    (tmp_path / "walk").mkdir()
    shutil.make_archive(tmp_path / "walk", "zip", WRITERS[name](tmp_path / "walk"))
    assert_is_the_drive(tmp_path / "walk.zip")
    monkeypatch.setattr(unpacking, "MOST_ZIPPED", 100)
    with pytest.raises(InputError, match=r"walk\.zip: holds over"):
        open_recording(tmp_path / "walk.zip")


def test_a_zip_s_names_cannot_leave_its_folder(tmp_path):
    with zipfile.ZipFile(tmp_path / "log.zip", "w") as archive:
        archive.write(exports.plotjuggler(tmp_path), "../../escaped.csv")
    scratch = unpacking.Scratch()
    assert [each.name for each in scratch.unzip(tmp_path / "log.zip", (".csv",)).iterdir()] == [
        "escaped.csv"
    ]


def test_a_phone_s_force_without_gravity_is_refused(tmp_path):
    with pytest.raises(InputError, match="no acceleration with gravity"):
        open_recording(exports.sensor_logger(tmp_path, Accelerometer=(0, 0, 0.1)))


def test_kitti_s_velocity_and_attitude_and_its_troubles(tmp_path, monkeypatch):
    recording = open_recording(exports.kitti(tmp_path) / "oxts")
    assert_allclose(recording.onboard_attitude[0, 1:], (0.1, 0.2, 0.3))
    assert recording.settings["vehicle"] == "ground"
    (tmp_path / "oxts/data/0000000007.txt").unlink()
    with pytest.raises(InputError, match="has 40 times for 39 samples"):
        open_recording(tmp_path)
    monkeypatch.setattr(kitti, "MOST_SAMPLES", 10)
    with pytest.raises(InputError, match="over 10 samples"):
        open_recording(tmp_path)


@pytest.mark.parametrize("twice", [True, False])
def test_plotjuggler_s_odometry_keeps_its_topic_beside_a_pose(tmp_path, twice):
    pose, twist = ("pose/pose", "twist/twist") if twice else ("pose", "twist")
    names = [axes(f"/Odom/{pose}/position/"), axes(f"/Odom/{pose}/orientation/", "xyzw")]
    names += [
        "/Odom/pose/covariance/[1;1]",
        f"/Odom/{twist}/linear/x",
        axes("/amcl_pose/pose/position/"),
    ]
    rows = [[t, 1, 2, 3, 0, 0, 0, 1, 0.25, 4, t - T, 0, 0] for t in TIMES]
    path = table(tmp_path / "export.csv", ",".join(["__time", *names]), rows)
    first = read(recording := open_recording(path), Odometry)[0]
    assert {each.name for each in recording.counts} == {"/Odom", "/amcl_pose"}
    assert (first.position, first.covariance[1, 1], first.twist[0]) == ((1, 2, 3), 0.25, 4)
    assert_allclose(read_poses(path, "amcl_pose", make_config()).positions[:, 0], TIMES - T)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 12", "git lfs pull"),
        ("<!DOCTYPE html><html>", "a web page"),
        ('[{"sensor": "Gyroscope"}]', "is JSON"),
        ('<?xml version="1.0"?>\n<gpx version="1.1">', "has no IMU"),
        ("$GPGGA,1,2,3*00\n", "NMEA"),
        ("header:\n  stamp:\n", "rostopic echo -p"),
    ],
)
def test_a_file_that_is_no_table_is_called_what_it_is(tmp_path, text, cause):
    (tmp_path / "log.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        open_recording(tmp_path / "log.csv")


X = 2 * (TIMES - T)
TURN = Rotation.from_euler("z", 0.6)


def euroc(folder):
    header = f"#timestamp, {axes(' p_RS_R_', ['x [m]', 'y [m]', 'z [m]'])},"
    header += (
        axes(" q_RS_", ["w []", "x []", "y []", "z []"])
        + ", v_RS_R_x [m s^-1], b_w_RS_S_x [rad s^-1]"
    )
    rows = [
        [ns(t), x, 0, 0, *np.roll(TURN.as_quat(), 1), 2, 0] for t, x in zip(TIMES, X, strict=True)
    ]
    return table(folder / "data.csv", header, rows), None


@pytest.mark.parametrize(("name", "garbled"), [("0000.txt", False), ("0000 (1).txt", True)])
def test_only_a_tracking_file_s_rows_count_as_time(tmp_path, name, garbled):
    rows = [(exports.kitti(tmp_path) / "oxts/data/0000000000.txt").read_text().strip()] * 200
    rows[50] = rows[50][:20] if garbled else rows[50]
    lines = ["My drive", "", *rows[:9], "", "  ", "# a remark", *rows[9:]]
    (path := tmp_path / name).write_text("\n".join(lines))
    recording = open_recording(path)
    samples = recording.records({each: Imu for each in recording.counts if "Imu" in each.type})
    frames = [n for n in range(1, 200) if n != 50 or not garbled]  # ROS has no stamp of zero
    assert_allclose([each.t for each in samples], 0.1 * np.array(frames), atol=1e-6)


def kitti_poses(folder):
    np.savetxt(folder / "times.txt", TIMES - T, "%e")
    np.savetxt(folder / "00.txt", [np.c_[TURN.as_matrix(), [x, 0, 0]].ravel() for x in X], "%e")
    return folder / "00.txt", None


def tum(folder):
    rows = np.c_[TIMES, X, 0 * X, 0 * X, np.tile(TURN.as_quat(), (len(X), 1))]
    np.savetxt(
        folder / "truth.txt", rows, "%.7f", header="ground truth\ntimestamp tx ty tz qx qy qz qw"
    )
    return folder / "truth.txt", None


def mapped(folder):
    rows = [[1e3 * (t - T), 100 * x, 0, 0, np.degrees(0.6)] for t, x in zip(TIMES, X, strict=True)]
    (folder / "map.yaml").write_text(
        "tables: [{columns: {t: Zeit, x: Ost, y: Nord, z: Hoch, yaw: Winkel}, "
        "units: {t: ms, x: cm, yaw: deg}}]"
    )
    return table(folder / "boot.csv", "Zeit,Ost,Nord,Hoch,Winkel", rows), folder / "map.yaml"


def fixes():
    return [
        FIX._replace(t=t, lat=0.0, lon=1 + float(x) / 111_319.49, alt=0.0)
        for t, x in zip(TIMES, X, strict=True)
    ]


def gpx(folder):
    points = "".join(
        f'<trkpt lat="0" lon="{fix.lon}"><time>{np.datetime64(ns(fix.t), "ns")}Z</time></trkpt>'
        for fix in fixes()
    )
    text = (
        f'<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>{points}</trkseg></trk></gpx>'
    )
    (folder / "walk.gpx").write_text(text)
    return folder / "walk.gpx", None


def nmea(folder):
    (folder / "boat.log").write_bytes(
        b"".join(protocols.nmea_fix(fix, VELOCITY, 1) for fix in fixes())
    )
    return folder / "boat.log", None


@pytest.mark.parametrize("write", [euroc, kitti_poses, tum, mapped, gpx, nmea])
def test_each_track_is_read_as_published(tmp_path, write):
    path, mapping = write(tmp_path)
    track = read_poses(path, "", make_config(), mapping)
    assert_allclose(track.t, TIMES - T * (write in (kitti_poses, mapped)), rtol=0, atol=1e-6)
    assert_allclose(track.positions, np.c_[X, 0 * X, 0 * X], atol=2e-3)
    expected = [np.nan] * 4 if write in (gpx, nmea) else TURN.as_quat()
    assert_allclose(track.rotations[-1], expected, atol=1e-6)


def test_an_axis_that_was_not_exported_is_not_taken_for_zero(tmp_path):
    path = exports.plotjuggler(tmp_path)
    path.write_text(path.read_text().replace("linear_acceleration/z", "other"))
    with pytest.raises(InputError, match="lacks linear_acceleration/z"):
        open_recording(path)
