"""From the simulator's bytes, through the drivers and the filter, to TF."""

import math
import subprocess
import sys

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")

from scipy.spatial.transform import Rotation

from tandem_sim.scenarios import SCENARIOS

pytestmark = pytest.mark.ros
DURATION = 12


def run_system(robot, system, settings):
    options = [word for name, value in settings.items() for word in ("--set", f"{name}={value}")]
    child = subprocess.Popen([sys.executable, "-m", "tandem_tools", "up", system, *options])
    try:
        robot.wait_for(lambda: child.poll() is not None, timeout=120)
    finally:
        child.terminate()
        assert child.wait(60) == 0


def last_edge(robot, child):
    edges = (edge for message in robot.heard["/tf"][::-1] for edge in message.transforms)
    edge = next(edge for edge in edges if edge.child_frame_id == child).transform
    turn = Rotation.from_quat([getattr(edge.rotation, part) for part in "xyzw"])
    return np.array([getattr(edge.translation, axis) for axis in "xyz"]), turn


@pytest.mark.parametrize(("receiver", "imu"), [("ubx", "binary"), ("nmea", "ascii")])
def test_a_car_on_serial_ports_is_where_tf_says(robot, tmp_path, receiver, imu):
    motion = SCENARIOS["drive"].motion
    settings = {"fusion.datum": list(motion.origin), "simulator.duration": DURATION}
    for device, protocol in (("gnss", receiver), ("vn100", imu)):
        settings |= dict.fromkeys(
            [f"{device}.port", f"simulator.ports.{device}"], tmp_path / device
        )
        settings[f"simulator.ports.{device}_protocol"] = protocol
    settings |= {"simulator.heading.rate": 5, "simulator.gnss.error": 0.05}
    run_system(robot, "serial_drive", settings)
    (odom, rot_map_from_odom), (base, rot_odom_from_base) = (
        last_edge(robot, child) for child in ("odom", "base_link")
    )
    end = np.array([float(DURATION)])
    assert np.linalg.norm(motion.position(end)) > 10
    assert math.dist(odom + rot_map_from_odom.apply(base), motion.position(end)[0]) < 1.5
    assert (rot_map_from_odom * rot_odom_from_base * motion.attitude(end).inv()).magnitude() < 0.05
