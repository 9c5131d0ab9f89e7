"""`tandem tune`, on simulated drives whose set-up is known, and on real bags."""

import math
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from support.bags import write_bag
from support.stories import START, listed, simulate, winding
from tandem_bench import tune as bench
from tandem_core.errors import InputError
from tandem_core.parameter_files import read_parameters, ros_objections
from tandem_core.records import MagneticField, Sourced
from tandem_core.rotations import from_rpy, unrotate
from tandem_core.text_files import parse_yaml
from tandem_core.vectors import UP
from tandem_fusion.aiding.magnetometer import calibrated
from tandem_fusion.config import make_config
from tandem_logs.folders import recordings_in
from tandem_replay.request import Request
from tandem_replay.settings import Tuning
from tandem_replay.workers import CLUSTER, workers
from tandem_sim.motion import Motion
from tandem_tune import allan, compass, mounting, timing, trial, tuner
from tandem_tune.checking import Check
from tandem_tune.findings import Finding, values_of
from tandem_tune.log import gathered, read_log
from tandem_tune.noise import Knob
from tandem_tune.tuner import tune
from tandem_tune.writing import parameter_lines

NONE = np.empty(0)


def log_of(records):
    return gathered("log", records, make_config(), [])


def test_the_allan_deviation_is_that_of_its_definition():
    samples = np.random.default_rng(0).normal(3, 1, (500, 2))
    means = np.lib.stride_tricks.sliding_window_view(samples, 7, axis=0).mean(axis=2)
    expected = np.sqrt(np.mean((means[7:] - means[:-7]) ** 2, axis=0) / 2)
    assert_allclose(allan.deviations(samples, [7])[0], expected)


def test_white_noise_comes_from_a_standstill_or_else_from_a_smooth_cruise():
    resting, cruising = (log_of(simulate(Motion(60, forward=((0, v),))).records()) for v in (0, 5))
    found = values_of(allan.white_noise(allan.curve([cruising, resting])))
    assert list(found.values()) == pytest.approx([2e-3 / 50**0.5, 0.03 / 50**0.5], rel=0.2)
    assert allan.curve([cruising]) is None
    assert values_of(allan.white_noise_in_motion([cruising])) == pytest.approx(found, rel=0.2)


@pytest.mark.slow
def test_a_drive_s_delays_mounting_and_noise_are_found():
    """So short a drive tells less than those of `tandem bench tune`, and has to say so."""
    log, truth = bench.faulty_log(1, receiver=0.3, duration=160, rate=50)
    with workers() as pool:
        outcome = tune([log], bench.GROUND, pool, print)
    errors = bench.errors(values_of(outcome.findings), truth)
    sigmas = {each.name: each.sigma for each in outcome.findings}
    assert (
        errors["delay_error_ms"]
        < 3e3 * max(sigmas["gnss.delay"], sigmas["gnss_velocity.delay"])
        < 90
    )
    assert errors["mounting_error_deg"] <= 1
    for name in (each for each in truth if "noise" in each):
        assert errors[f"{name}_error_pct"] < max(15, 300 * sigmas[name]) < 80, name
    assert outcome.after.rms < outcome.before.rms
    assert "baro.delay" in [each.name for each in outcome.findings if each.value is None]


@pytest.mark.slow
def test_a_magnetometer_s_hard_and_soft_iron_are_taken_out():
    turns = tuple((6 + 7 * n, 1.5 * n) for n in range(9))
    motion = Motion(70, forward=((2, 0), (6, 8), (30, 3), (50, 9)), yaw=turns, rotor_drag=0.3)
    records = list(simulate(motion, {"mag.rate": 10, "mag.bias": 0}).records())
    iron, offset = np.array([[1.15, 0.1, 0], [0.1, 0.85, 0], [0, 0, 1]]), [2e-5, -1.5e-5, 0]

    def distorted(records):
        return log_of(
            r._replace(field=tuple(iron @ r.field + offset)) if type(r) is MagneticField else r
            for r in records
        )

    log = distorted(records)
    found = compass.found([log], [trial.run(log, {"mag.enabled": False}, NONE)], {})
    config, readings = make_config(values_of(found)).mag, log.of_kind(MagneticField)
    attitudes = motion.attitude(np.array([each.t for each in readings]) - START)
    before, after = (
        attitudes.apply([f(each.field) for each in readings]).std(axis=0).max()
        for f in (tuple, lambda field: calibrated(field, config))
    )
    assert after < 1e-6 < before / 10
    log = distorted(simulate(Motion(6), {"mag.rate": 10, "mag.bias": 0}).records())
    assert (
        len(trial.run(log, values_of(found), NONE).track) > len(trial.run(log, {}, NONE).track) == 0
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("bag", "up"),
    [("erp42_slow_laps", (0, 0, -1)), ("erp42_fast_laps", (0, 0, 1)), ("husky_ros1", (0, 1, 0))],
)
def test_a_real_imu_s_mounting_is_found_without_a_hint(recordings, bag, up):
    log, values = read_log(recordings / "data/bags" / bag, Request(Tuning("ground"), {}), [])

    def run(settings):
        return [[trial.run(log, each, NONE)] for each in settings]

    rpy = mounting.found([log], values, run([values])[0][0], run).value or (0, 0, 0)
    assert np.dot(unrotate(from_rpy(*rpy), UP), up) > math.cos(0.2)


def test_recordings_of_two_mountings_are_refused():
    logs = [
        log_of(simulate(Motion(2), {"imu.rpy": [roll, 0, 0]}).records()) for roll in (0, 0.1, 3)
    ]
    mounting.check_alike(logs[:2])
    with pytest.raises(InputError, match="another way up"):
        mounting.check_alike(logs)


@pytest.mark.parametrize(
    ("found", "sigma", "written"), [(0.1, 0.05, 0.05), (0.1, 0.002, 0.1), (0.4, 0.05, 0.4)]
)
def test_only_a_vague_delay_is_drawn_towards_the_default(found, sigma, written):
    values = values_of(timing.settled([Finding("gnss.delay", found, "", sigma)], {}))
    assert values == {"imu.delay": 0, "gnss.delay": pytest.approx(written)}


@pytest.mark.parametrize(
    ("of_fixes", "written"),
    [
        ((-0.12, 0.025), None),
        ((0.03, 0.02), pytest.approx(0.026, abs=0.004)),
        ((0.06, 0.025), 0.09),
        ((0.02, 0.005), 0.02),
        ((0.4, 0.025), 0.4),
    ],
    ids=["vague and negative", "vague", "like the velocity's", "sure", "far from the default"],
)
def test_a_delay_is_written_only_if_the_data_determine_it(of_fixes, written):
    found = [
        Finding("gnss.delay", of_fixes[0], "", of_fixes[1]),
        Finding("gnss_velocity.delay", 0.09, "", 0.002),
    ]
    values = values_of(timing.settled(timing.determined(found, {}), {}))
    assert (values.get("gnss.delay"), values["gnss_velocity.delay"]) == (written, 0.09)


def test_what_harms_the_part_that_was_fitted_is_dropped_too(monkeypatch):
    def checks(pool, parts, settings):
        harm = 3 if parts[0][0] is parts[0][1] else 1
        return [Check(np.array([(0, harm if each else 2, 1, 1)] * 4)) for each in settings]

    monkeypatch.setattr(tuner, "checks", checks)
    logs = [log_of(simulate(Motion(2)).records()) for _ in range(2)]
    outcome = tuner.Outcome([Finding("gnss.delay", 0.1, "")], None)
    assert values_of(tuner._validated(None, [(*logs, 1.0)], {}, outcome).findings) == {}


@pytest.mark.parametrize(
    ("before", "after", "kept"),
    [
        ((2, 1, 1), (1, 1, 1), {"gnss.horizontal_noise", "baro.noise", "gnss.delay"}),
        ((2, 1, 1), (1, 1, 1.5), {"gnss.horizontal_noise", "gnss.delay"}),
        ((2, 1, 1), (2.02, 1, 1), {"gnss.delay"}),
        ((20, 99, 1), (19, 99, 1), {"gnss.delay"}),
        ((2, 1, 1), (3, 1, 1), set()),
    ],
    ids=["better", "height worse", "no gain", "failing receiver", "worse"],
)
def test_only_what_holds_on_the_data_held_back_is_kept(monkeypatch, before, after, kept):
    """Each is a level miss, its chi-square and a miss in height."""

    def checks(pool, parts, settings):
        return [Check(np.array([(0, *(after if each else before))] * 4)) for each in settings]

    monkeypatch.setattr(tuner, "checks", checks)
    found = [Finding(n, 0.1, "") for n in ("gnss.horizontal_noise", "baro.noise", "gnss.delay")]
    assert (
        set(values_of(tuner._validated(None, [], {}, tuner.Outcome(found, None)).findings)) == kept
    )


def test_a_file_is_not_tuned_in_place_if_that_would_lose_settings(tandem, tmp_path):
    text = (
        "/fusion:\n  ros__parameters: {vehicle: ground}\n/gnss:\n  ros__parameters: {baud: 9600}\n"
    )
    (file := tmp_path / "robot.yaml").write_text(text)
    status, said = tandem("tune", tmp_path, "--params", file, "--out", file, "--force")
    assert (status, "would be lost" in said, file.read_text()) == (2, True, text)


def test_without_fixes_it_says_that_it_needs_them(tandem, tmp_path):
    rows = "".join(f"{1 + n / 50},0,0,0,0,0,9.8\n" for n in range(50))
    (file := tmp_path / "imu.csv").write_text("t,gx,gy,gz,ax,ay,az\n" + rows)
    assert "has no GNSS fixes" in tandem("tune", file, "--out", tmp_path / "new.yaml")[1]


@given(st.floats(1e-9, 1e-4), st.text(max_size=20))
def test_the_file_reads_back_whatever_its_numbers_and_notes(noise, note):
    lines = parameter_lines({"frames.base": "no"}, [Finding("mag.noise", noise, note)], [note])
    read = parse_yaml("\n".join(lines), "")["/**"]["ros__parameters"]
    assert read == {"frames.base": "no", "mag.noise": noise}


@pytest.mark.slow
def test_the_command_writes_a_file_that_ros_reads_and_replaces_it_only_if_asked(tandem, tmp_path):
    simulation = simulate(winding(20), {"imu.rpy": [math.pi, 0, 0]})
    bag, out = write_bag(tmp_path, simulation, rename={"/tf_static": []}), tmp_path / "new/car.yaml"
    arguments = "tune", bag, "--out", out, "--vehicle", "ground"
    status, said = tandem(*arguments)
    assert (status, "nothing could be checked" in said, list(ros_objections(out))) == (0, True, [])
    found = Rotation.from_euler("xyz", read_parameters(out, "/fusion")["imu.rpy"])
    assert (found * Rotation.from_euler("x", math.pi)).magnitude() < 0.05
    assert "imu.rpy" in out.with_suffix(".html").read_text()
    out.write_text("mine")
    assert (tandem(*arguments)[0], out.read_text()) == (2, "mine")
    assert (tandem(*arguments, "--force")[0], "imu.rpy" in out.read_text()) == (0, True)
    page = out.with_suffix(".html")
    assert (tandem(*arguments, "--force", "--no-report")[0], page.exists()) == (0, False)
    page.write_text("mine")
    assert (tandem(*arguments, "--force", "--no-report")[0], page.read_text()) == (0, "mine")


@pytest.mark.parametrize(
    ("files", "count"),
    [
        ("a_0.mcap a_1.mcap", 0),
        ("a.bag", 0),
        ("imu.csv gnss.csv", 0),
        ("run1.bag run2.bag", 2),
        ("a.ulg notes.txt", 1),
        ("a.log b.log", 2),
        ("a/imu.csv b/imu.csv", 2),
        ("a.bag b/imu.csv out/summary.json out/trajectory.csv", 2),
        ("imu.csv a/old.csv b/old.csv", 0),
    ],
)
def test_a_folder_of_recordings_is_told_from_one_recording(tmp_path, files, count):
    for name in files.split():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("FMT, ")
    assert len(recordings_in(tmp_path)) == count


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    """A scheduler's address, with a worker in a process of its own."""
    distributed = pytest.importorskip("distributed", reason="needs Dask")
    monkeypatch.setenv(CLUSTER, "")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as running:
        yield running


@pytest.mark.slow
def test_a_cluster_replays_a_folder_past_a_broken_bag_and_tunes(tandem, tmp_path, cluster):
    (bags := tmp_path / "bags").mkdir()
    bag, option = write_bag(bags, simulate(winding(12))), ("--cluster", cluster.scheduler_address)
    (bags / "broken.mcap").write_text("nothing")
    status, said = tandem("replay", bags, "--out", tmp_path / "out", "--no-report", *option)
    assert (status, "holds no readable messages" in said) == (1, True)
    tandem("replay", bag, "--out", tmp_path / "here", "--no-report")
    there, here = (tmp_path / each / "trajectory.csv" for each in ("out/drive", "here"))
    assert there.read_bytes() == here.read_bytes()
    done = cluster.scheduler.n_tasks
    assert tandem("tune", bag, "--out", tmp_path / "car.yaml", "--no-report", *option)[0] == 0
    assert cluster.scheduler.n_tasks > done >= 2


@pytest.mark.slow
@pytest.mark.parametrize("inherited", [signal.SIG_DFL, signal.SIG_IGN])
def test_ctrl_c_ends_the_workers_quietly(inherited):
    """A background job inherits SIG_IGN."""
    command = sys.executable, "-m", "tandem_tools", "bench", "gear"
    start = {"preexec_fn": lambda: signal.signal(signal.SIGINT, inherited)}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **start) as process:
        while (
            process.poll() is None and len(children := psutil.Process(process.pid).children()) < 2
        ):
            time.sleep(0.1)
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        said = process.communicate(timeout=60)[1]
    assert (process.returncode != 0, "Traceback" in said) == (True, False)
    assert [each for each in psutil.wait_procs(children, 10)[1] if each.status() != "zombie"] == []


@pytest.mark.slow
def test_a_robot_without_gnss_has_its_sources_delay_found():
    def late(record):
        if type(record) is not Sourced:
            return record
        return Sourced(record.t + 0.2, "dvl", record.record._replace(t=record.t + 0.2))

    speeds = tuple((3 * n, 2.0 * (n % 2)) for n in range(30))
    sensors = {"gnss.rate": 0, "imu.rate": 25, "dvl.rate": 5}
    records, given = simulate(winding(90, forward=speeds), sensors).records(), listed("dvl")
    with workers() as pool:
        log = gathered("log", map(late, records), make_config(given), [])
        outcome = tune([log], given, pool, print)
    assert values_of(outcome.findings)["dvl.delay"] == pytest.approx(0.2, abs=0.02)
    assert outcome.gain > 0


def test_an_indoor_bag_with_a_localiser_alone_is_taken(tmp_path):
    sensors = {"gnss.rate": 0, "amcl.rate": 2, "imu.rate": 25}
    bag = write_bag(tmp_path, simulate(winding(5, 1.0), sensors))
    assert read_log(bag, Request(Tuning("ground"), {}), [])[1]["sources"]


@given(st.floats(-20, 20))
def test_a_fitted_share_stays_within_its_range(x):
    make_config({"gnss.white_share": Knob("gnss.white_share", 0.3).value(x)})
    assert Knob("gnss.white_share", 0.3).value(0) == pytest.approx(0.3, abs=1e-3)
