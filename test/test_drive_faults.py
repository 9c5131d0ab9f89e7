"""The monitor on the paper's arm, on the mission's rover, and on a real robot's motors."""

import json

import numpy as np
import pytest

from support.drives import MOTOR, messages, monitored, motor_run
from tandem_bench import drive
from tandem_bench.simulated_arm import whole_run
from tandem_coop.rover import config as rover
from tandem_coop.rover.navigator import Navigator
from tandem_coop.rover.wheels import read_wheels
from tandem_core.parameter_files import read_parameters
from tandem_core.records import Joints
from tandem_fault.config import make_config
from tandem_fault.monitor import ACTIVE, Monitor
from tandem_fault.sampler import INPUTS
from tandem_logs.bags.writer import BagWriter
from tandem_ros import encode
from tandem_sim.tethered import config as simulator
from tandem_sim.tethered.mission import WHEEL_JOINTS, Mission

SMOOTH = "--set", "drive.gear_ratio=20"


@pytest.mark.slow
def test_the_paper_s_fault_is_sized_within_the_targets():
    figures = drive.size_figures(seed=3)
    assert figures["ideal_max_error_pct"] <= 0.35
    assert figures["sliding_rms_error_pct"] <= 2
    assert figures["best_rms_error_pct"] <= 1


@pytest.mark.slow
def test_random_faults_are_isolated_with_a_fitted_model():
    figures = drive.alarm_figures(seed=3, runs=10)
    assert (figures["isolation_rate"], figures["false_alarms"]) == (1, 0)
    assert max(value for name, value in figures.items() if "size_error" in name) < 10


@pytest.mark.slow
def test_a_wrong_angle_is_not_blamed_on_the_other_joints(repository):
    monitor = monitored(read_parameters(repository / "config/drives/puma.yaml", "/monitor"), [])
    monitor.take(whole_run({"duration": 3, "faults.angle_jump": [1, 9, 2, 0.1]})[0])
    assert [(each.joint, each.fault) for each in monitor.episodes] == [("shoulder", "angle_sensor")]
    assert monitor.conditions["elbow"].misled


def mission_monitored(repository, settings):
    """The rover's navigator and its monitor, joined as their topics join them."""
    navigator, set_aside = Navigator(rover.make_config(), lambda *output: None), set()
    config = make_config(read_parameters(repository / "config/drives/rover.yaml", "/rover/monitor"))
    monitor = Monitor(config, lambda topic, m: topic == ACTIVE and navigator.push("faults", m))
    inputs = {"drive_states": "states", "joint_voltages": "voltages", "tether": "loads"}
    quick = {"robots": "rover", "lidar.rate": 0}
    for _, topic, record in Mission(simulator.make_config(quick | settings)).arrivals():
        if name := inputs.get(topic.removeprefix("/rover/")):
            monitor.push(name, record)
        elif topic == "/rover/joint_states":
            navigator.push("wheels", record)
            set_aside |= {*navigator.untrusted}
    return monitor, set_aside


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_wind_slack_and_snags_are_no_drive_faults(repository, seed):
    weather = {"stand.wind": 5, "tether.slack": [15, 18], "tether.snags": [25, 28]}
    monitor, _ = mission_monitored(repository, {"duration": 40, "seed": seed} | weather)
    assert not monitor.episodes
    assert all(
        condition.level < 1 and condition.driven for condition in monitor.conditions.values()
    )


@pytest.mark.slow
def test_a_wheel_that_jams_while_the_rover_creeps_is_named_and_set_aside(repository):
    """At this speed the wheels differ by too little to outvote one."""
    settings = {"duration": 12, "rover.speed": 0.1, "rover.jams": [8, 99, 3]}
    monitor, set_aside = mission_monitored(repository, settings)
    assert [(e.joint, e.fault) for e in monitor.episodes] == [("rear_left_wheel", "torque")]
    assert set_aside == {"rear_left_wheel"}


def test_two_jammed_wheels_are_set_aside_only_on_the_monitor_s_word():
    joints = Joints(1.0, "", WHEEL_JOINTS, (0.0,) * 6, (5.0, 0.0, 0.0, 5.0, 0.0, 0.0))
    config = rover.make_config().wheels
    assert read_wheels(joints, None, 0.0, config).velocity[0] == pytest.approx(0.5)
    assert read_wheels(joints, None, 0.0, config, WHEEL_JOINTS[1:3]).velocity[0] == pytest.approx(1)
    assert all(read_wheels(joints, None, 0.0, config, WHEEL_JOINTS[:3]).trusted)


def write_table(path, samples):
    lines = ["Bench <b>3</b>", "Time (ms);<i>hub</i> speed (rpm);<i>hub</i> current (mA)"]
    rows = zip(samples.t, samples.velocity[:, 0], samples.effort[:, 0], strict=True)
    lines += [f"{t * 1e3:.0f};{v * 30 / np.pi:.3f};{i * 1e3:.1f}" for t, v, i in rows]
    path.write_text("\r\n".join(lines).replace(".", ","), "utf-16")
    return path


@pytest.mark.slow
def test_a_table_is_fitted_checked_replayed_and_reported(tandem, tmp_path):
    times, fitted, out = np.arange(1500) / 50, tmp_path / "hub.yaml", tmp_path / "out"
    healthy = write_table(tmp_path / "healthy.csv", motor_run(np.arange(2000) / 50, noise=1.0))
    faulty = write_table(
        tmp_path / "faulty.csv", motor_run(times, lambda t: -0.5 * (t > 9), noise=1)
    )
    assert "tandem fit" in tandem("replay", faulty, "--out", out)[1]
    command = "fit", healthy, "--out", fitted, *SMOOTH, "--set", "drive.torque_constant=0.05"
    assert tandem(*command)[0] == 0
    assert "already exists" in tandem(*command)[1]
    assert tandem("check", fitted, healthy)[0] == 0
    status, said = tandem("replay", faulty, "--params", fitted, "--out", out)
    assert (status, "<i>hub</i>, from 9." in said, "up to -0.5" in said) == (0, True, True)
    assert "<i>hub" not in (out / "report.html").read_text("utf-8")
    (out / "report.html").unlink()
    assert tandem("report", out)[0] == 0

    silent = motor_run(times)
    silent.effort[600:] = np.nan
    said = tandem("replay", write_table(faulty, silent), "--params", fitted, "--out", out / "2")[1]
    assert ("not monitored for 6" in said, "no fault" in said) == (True, False)


def test_a_bag_gives_what_its_messages_give(tandem, tmp_path):
    stream = list(messages(motor_run(np.arange(600) / 200, lambda t: -0.5 * (t > 1), noise=1.0)))
    bag = BagWriter(tmp_path / "bag")
    for order, (name, message) in enumerate(stream):
        data = encode.encode(message)
        bag.write(
            message.t + 1e-9 * order, f"arm/{INPUTS[name]}", encode.message_type(Joints), data
        )
    bag.close()
    settings = MOTOR | {f"alarm.{m}_threshold": 0.01 for m in ("angle", "current")}
    settings |= {"alarm.electrical_threshold": 0.2}
    options = [word for name, value in settings.items() for word in ("--set", f"{name}={value}")]
    assert tandem("replay", tmp_path / "bag", "--out", tmp_path, "--no-report", *options)[0] == 0
    (replayed,) = json.loads((tmp_path / "summary.json").read_bytes())["episodes"]
    (direct,) = monitored(settings, stream).episodes
    assert replayed == pytest.approx(vars(direct), abs=1e-4)
    assert direct.fault == "torque"


def test_the_designer_prints_its_models_or_the_failed_condition(tandem, tmp_path):
    status, said = tandem("design", "drive")
    assert (status, "s1 = current + angle*ir*kw/Lm" in said) == (0, True)
    model = tmp_path / "model.yaml"
    model.write_text("{states: [x], F: [[0]], H: [[1]], faults: {d: [1]}, disturbances: {w: [2]}}")
    status, said = tandem("design", model)
    assert (status, "d: has no observer: condition (1.9) fails" in said) == (1, True)


@pytest.mark.slow
@pytest.mark.parametrize("runs", ["*", "_with_*", "_without_*"])
def test_a_real_robot_s_change_of_floor_is_found_and_not_before(tandem, recordings, tmp_path, runs):
    folder, fitted = recordings / "data/motors/robotino", tmp_path / "robotino.yaml"
    assert tandem("fit", *folder.glob(f"data_for_identification{runs}"), "--out", fitted)[0] == 0
    run = folder / "table_green_validation_data.csv"
    assert tandem("replay", run, "--params", fitted, "--out", tmp_path, "--no-report")[0] == 0
    episodes = json.loads((tmp_path / "summary.json").read_bytes())["episodes"]
    assert sorted(each["joint"] for each in episodes) == ["1st motor", "3rd motor"]
    for each in episodes:
        assert 4.5 < each["start"] < 6
        assert (abs(each["size"]), each["over"]) == (pytest.approx(0.9, abs=0.25), False)
