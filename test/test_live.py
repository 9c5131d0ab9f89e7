"""Whole systems over DDS: live against replay, and the commands that start processes."""

import json
import os
import signal

import numpy as np
import pytest
from numpy.testing import assert_allclose

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")

from rosgraph_msgs.msg import Clock

from support.bags import write_bag
from support.live import position, process, stamp
from support.stories import RTK, simulate, winding
from tandem_replay.run_folder import read_table
from tandem_sim.motion import Motion

pytestmark = pytest.mark.ros
GLOBAL = "odometry/global"
CRUISE = simulate(Motion(3, forward=((0, 5),)), RTK | {"gnss.latency": 0.03})


def parameter_file(folder, text):
    (folder / "robot.yaml").write_text(text)
    return "--ros-args", "--params-file", folder / "robot.yaml"


def test_a_live_run_and_a_replay_agree_within_a_millimetre(robot, tandem, tmp_path):
    sensors = {"gnss.latency": 0.21, "gnss.outages": [12, 15], "baro.rate": 20, "mag.rate": 10}
    simulation = simulate(winding(18), sensors | {"start_time": 1.7e9, "imu.rpy": [3, 0, 1]})
    tandem("replay", write_bag(tmp_path, simulation), "--out", tmp_path, "--vehicle", "ground")
    replayed = read_table(tmp_path / "trajectory.csv")

    robot.start_fusion({"vehicle": "ground"})
    robot.feed(simulation.records())
    robot.wait_for(lambda: len(robot.heard[GLOBAL]) >= len(replayed["t"]))
    live = robot.heard[GLOBAL]
    assert_allclose([stamp(each) for each in live], replayed["t"], atol=2e-6, rtol=0)
    expected = np.column_stack([replayed[axis] for axis in ("east", "north", "up")])
    assert_allclose([position(each) for each in live], expected, atol=1e-3, rtol=0)


def test_a_bag_played_twice_at_two_clock_rates_gives_one_result(robot, tmp_path):
    """Field faults 2 and 25."""
    bag, heard, passes, ticks = write_bag(tmp_path, CRUISE), robot.heard, [], []
    robot.listen("/clock", Clock)
    arguments = "--ros-args", "-p", "use_sim_time:=true", "-p", "start.rpy:=[0,0,0]"
    with process("tandem_fusion", *arguments) as fusion:
        robot.wait_for_diagnosis("imu", "no messages")
        for rate in (["--clock-rate", 1000], []):
            with process("tandem_tools", "play", bag, *rate) as player:
                robot.wait_for(lambda: player.poll() is not None)
            assert "passing over /gear" in player.said
            robot.wait_for(lambda: stamp(heard[GLOBAL][-1]) == 1003)
            passes.append(position(heard[GLOBAL][-1]))
            ticks.append(len(heard["/clock"]))
            heard[GLOBAL].clear()
            heard["/clock"].clear()
    assert fusion.returncode == 0
    assert "time went back" in fusion.said
    assert passes[0][0] == pytest.approx(12, abs=0.1)
    assert_allclose(*passes, atol=1e-3)
    assert ticks[1] < 310 < ticks[0]


def test_a_minute_at_200_hz_loses_no_sample(tandem, tmp_path):
    """Field fault 24, six times faster than real time. `tandem bench speed` measures the cost."""
    settings = {"imu.rate": 200, "baro.rate": 10, "mag.rate": 0, "duration": 60, "speed": 6}
    options = [f"--set=simulator.{name}={value}" for name, value in settings.items()]
    with process(
        "tandem_tools", "up", "paper_flight", f"--set=fusion.output.directory={tmp_path}", *options
    ) as system:
        assert system.wait(120) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["inputs"]["imu"]["accepted"] == 60 * 200 + 1
    assert summary["reset_count"] == 0
    assert len(read_table(tmp_path / "trajectory.csv")["t"]) == pytest.approx(60 * 50, abs=50)
    assert tandem("report", tmp_path)[0] == 0


def test_the_flight_demo_ends_with_a_report_of_a_true_flight(tmp_path):
    with process("tandem_tools", "demo", "flight", "--out", tmp_path) as demo:
        assert demo.wait(240) == 0
    assert f"report: {tmp_path}/report.html" in demo.said
    assert "GNSS outages: 4, 94 s in all" in demo.said
    accuracy = json.loads((tmp_path / "summary.json").read_text())["accuracy"]
    assert accuracy["horizontal_rms"] < 8
    assert accuracy["inside_protection"] == 1


def test_the_demo_is_the_tethered_mission(tmp_path):
    with process("tandem_tools", "demo", "--out", tmp_path) as demo:
        assert demo.wait(300) == 0
    assert f"report: {tmp_path}/report.html" in demo.said
    modes = json.loads((tmp_path / "summary.json").read_text())["modes"]
    assert modes["joint"]["rover_error"] < 0.07
    assert modes["joint"]["drone_error"] < 0.08 < modes["independent"]["drone_error"]


def test_a_renamed_node_warns_that_its_file_does_not_apply(robot, tmp_path):
    """Field fault 23."""
    arguments = parameter_file(tmp_path, "fusion:\n  ros__parameters: {vehicle: ground}\n")
    with process("tandem_fusion", *arguments, "-r", "__node:=ekf", "-r", "__ns:=/rover") as node:
        robot.wait_for_diagnosis("parameters", "nothing in it applies to the node /rover/ekf")
        robot.wait_for_diagnosis("imu", "/rover/imu/data_raw")
        os.kill(node.pid, signal.SIGTERM)
        assert node.wait(60) == 0


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("imu.rpy: [0, 0.5, 1]", "write each with a decimal point"),
        ("gnss.gait: 4.0", "did you mean gnss.gate"),
    ],
)
def test_a_bad_parameter_file_ends_the_node_with_the_mend(tmp_path, line, words):
    """Field faults 22 and 23."""
    arguments = parameter_file(tmp_path, f"/**:\n  ros__parameters:\n    {line}\n")
    with process("tandem_fusion", *arguments) as node:
        assert node.wait(60) == 2
    assert words in node.said
    assert "Traceback" not in node.said


def test_the_recorder_keeps_our_own_types_and_leaves_no_empty_bag(robot, tmp_path):
    from tandem_msgs.msg import FusionStatus

    from tandem_logs.nodes.record import Recorder
    from tandem_logs.opening import open_recording

    for name in ("heard", "silent"):
        recorder = Recorder(tmp_path / name, f"^/{name}$", context=robot.context)
        robot.executor.add_node(recorder)
        if name == "heard":
            robot.publisher(name, "tandem_msgs/msg/FusionStatus").publish(FusionStatus())
            robot.wait_for(lambda recorder=recorder: recorder.count)
        robot.executor.remove_node(recorder)
        recorder.destroy_node()
    (topic,) = open_recording(tmp_path / "heard").counts
    assert (topic.type, (tmp_path / "silent").exists()) == ("tandem_msgs/msg/FusionStatus", False)
