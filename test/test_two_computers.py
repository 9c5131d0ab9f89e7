"""Each robot on a host of its own, in real time, over a radio that fails."""

import json
import os
import subprocess
import sys
import time

import numpy as np
import pytest
import yaml

from support.missions import START, mission
from support.radio import radio
from tandem_replay.run_folder import read_table
from tandem_sim.tethered.truth import RATE

pytestmark = pytest.mark.ros
WORLD, CUT, SET_UP = {"duration": 45, "lidar.output": "scans"}, (22, 32), 15
NODES = {
    "rover": {"name": "navigator", "executable": "rover_node", "parameters": {}},
    "drone": {
        "name": "cooperative",
        "executable": "cooperative_node",
        "parameters": {"stand.pose": [55.56, 38.15, 0.6]},
    },
}
# Namespaces share /dev/shm, through which Fast DDS would pass the radio by.
NETWORK = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}


def start_half(robot, host, folder, begin):
    estimator = NODES[robot] | {"package": "tandem_coop", "namespace": robot}
    estimator["parameters"] = estimator["parameters"] | {"output.directory": str(folder)}
    sensors = {"name": "mission", "package": "tandem_sim", "executable": "mission_node"}
    playback = WORLD | {"robots": robot, "begin_at": begin, "wait": 60}
    sensors |= {"name": f"{robot}_sensors", "parameters": playback, "required": True}
    system = folder / f"{robot}.yaml"
    system.write_text(yaml.dump({"nodes": [estimator, sensors]}))
    command = ["ip", "netns", "exec", host, sys.executable, "-m", "tandem_tools", "up", system]
    return subprocess.Popen(command, env=os.environ | NETWORK)


def test_the_robots_ride_out_packet_loss_and_a_partition(tmp_path):
    truth = mission(WORLD).truth
    with radio() as link:
        begin = time.time() + SET_UP
        link.loss, link.cut = 0.2, (begin + CUT[0], begin + CUT[1])
        halves = [
            start_half(*pair, tmp_path, begin) for pair in zip(NODES, link.hosts, strict=True)
        ]
        try:
            assert [half.wait(150) for half in halves] == [0, 0]
        finally:
            for half in halves:
                half.terminate()
                half.wait()
    assert link.lost / (link.lost + link.carried) == pytest.approx(0.2, abs=0.04)

    cable = read_table(tmp_path / "innovations/tether.csv")
    fused = cable["t"][cable["fused"] == 1] - START
    gap = np.diff(fused).argmax()
    assert (fused[gap], fused[gap + 1]) == pytest.approx(CUT, abs=3)
    for robot, axes in (("rover", "xy"), ("drone", "xyz")):
        track = read_table(tmp_path / f"{robot}.csv")
        t = track["t"] - START
        true = getattr(truth, robot)[np.rint(t * RATE).astype(int), : len(axes)]
        error = np.linalg.norm(np.column_stack([track[axis] for axis in axes]) - true, axis=1)
        assert np.diff(t[t > 15]).max() < 0.3
        assert error[t > 18].max() < 0.5
        assert error[t > CUT[1] + 5].mean() < 0.1

    flight = read_table(tmp_path / "trajectory.csv")
    odom = np.column_stack([flight[f"odom_{axis}"] for axis in "xyz"])
    speed = np.linalg.norm(np.diff(odom, axis=0), axis=1) / np.diff(flight["t"])
    assert speed[flight["t"][1:] > START + 15].max() < 2.5
    for name in ("rover", "summary"):
        assert json.loads((tmp_path / f"{name}.json").read_text())["reset_count"] == 0
