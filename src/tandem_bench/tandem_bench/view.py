"""The operator's view: verticals in a rendered room, and the cost of a 1280 x 720 frame.

The camera is on a simulated multirotor that leans by 20 degrees. Its picture is levelled by the
true attitude, which shows the view's own error, and by the fusion filter's.
"""

import importlib.util
import math
import time
from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from tandem_bench.figures import show as show
from tandem_core.arrays import Quat
from tandem_core.frames import Pose
from tandem_core.parameter_files import read_parameters
from tandem_core.records import Lens, Odometry, Picture
from tandem_core.rotations import BODY_FROM_OPTICAL, compose, from_rpy, to_rpy
from tandem_core.vectors import ZERO
from tandem_fusion import config as fusion
from tandem_fusion.estimator import Estimator
from tandem_ros.system import find_shipped
from tandem_sim import config as simulator
from tandem_sim.motion import Motion
from tandem_sim.room import interior
from tandem_sim.simulation import Simulation
from tandem_view.config import make_config
from tandem_view.viewer import Viewer

RUNS, RATE, FRAMES, SHORTEST_BAND = 10, 30, 300, 100
MOUNT = Pose((0.0, 0.0, 1.3), BODY_FROM_OPTICAL)
LEANING = Motion(40, forward=((3, 0), (20, 18)), sideways=((10, 0), (25, 4)), rotor_drag=0.2)


def attitudes(seed: int, told: bool = True) -> tuple[Quat, Quat]:
    """The true one at the flight's end, and that of a filter which is `told` its sensors."""
    simulation = Simulation(simulator.make_config({"seed": seed}), LEANING)
    sensors = read_parameters(find_shipped("paper", "sensors"), "/fusion") if told else {}
    estimator = Estimator(fusion.make_config(sensors | {"vehicle": "multirotor"}))
    for record in simulation.records():
        estimator.push(record)
    assert estimator.latest
    true = LEANING.attitude(np.array([estimator.latest.t - simulation.config.start_time]))
    return tuple(true.as_quat()[0]), estimator.latest.odom_pose.rotation


def picture(lens: Lens, attitude: Quat) -> Picture:
    pixels = interior.rendered(lens, compose(attitude, MOUNT.rotation))
    size = lens.width, lens.height, 3 * lens.width
    return Picture(1.0, lens.frame, "bgr8", pixels.tobytes(), *size)


def viewer(lens: Lens, attitude: Quat, **settings: object) -> Viewer:
    made = Viewer(make_config(settings), lambda frame: MOUNT)
    made.calibrate(lens)
    for t in (0.9, 1.1):
        made.attitudes.add(t, attitude)
    return made


def leanings(pixels: Any) -> list[float]:
    """Of each red band, in degrees from upright. Rows that an edge cuts are left out."""
    red = (pixels[..., 2].astype(int) - pixels[..., 1] > 85).astype(np.uint8)
    count, labels = cv2.connectedComponents(red)
    found = []
    for label in range(1, count):
        rows, columns = np.nonzero(labels == label)
        widths, sums = np.bincount(rows), np.bincount(rows, columns)
        whole = np.flatnonzero(widths >= 0.85 * np.median(widths[rows]))[5:-5]
        if len(whole) >= SHORTEST_BAND * len(pixels) / 720:
            slope = np.polyfit(whole, sums[whole] / widths[whole], 1)[0]
            found.append(math.degrees(math.atan(slope)))
    return found


def _cost(work: Callable[[int], object]) -> float:
    """CPU milliseconds, over all threads."""
    work(0), work(0)
    started = time.process_time()
    for index in range(FRAMES // 3):
        work(index)
    return 1e3 * (time.process_time() - started) / (FRAMES // 3)


def _costs(frame: Picture, attitude: Quat) -> dict[str, float]:
    pixels = np.frombuffer(frame.data, np.uint8).reshape(frame.height, frame.width, 3)
    view = viewer(interior.lens(), attitude).draw(frame).view
    warp = view.matrix @ view.rotation @ np.linalg.inv(np.reshape(interior.lens().matrix, (3, 3)))
    bare = _cost(lambda _: cv2.warpPerspective(pixels, warp, (frame.width, frame.height)))
    figures = {"bare_warp_ms": bare}
    for name, barrel, mode in (
        ("level", 0.0, "level"),
        ("level_distorted", -0.12, "level"),
        ("corners_distorted", -0.12, "corners"),
    ):
        each = viewer(interior.lens(barrel=barrel), attitude, mode=mode)
        each.attitudes.add(1.2, compose(attitude, from_rpy(0.01, 0.0, 0.0)))
        cost = _cost(lambda n, each=each: each.draw(frame._replace(t=1.1 + n / 1e3)))  # type: ignore[misc]
        figures[f"{name}_cost_vs_bare_warp"] = cost / bare
    return figures


def _live(frame: Picture, attitude: Quat) -> dict[str, float]:
    from tandem_bench.nodes.view_load import measure_load

    swaying = (compose(attitude, from_rpy(0.1 * math.sin(n / 9), 0.0, 0.0)) for n in range(FRAMES))
    poses = (Odometry(0, "odom", "", ZERO, q, np.eye(6), (0.0,) * 6, np.eye(6)) for q in swaying)
    rate, delay = measure_load([(pose, interior.lens(), frame) for pose in poses], RATE)
    return {"frames_per_second": rate, "delay_ms": 1e3 * delay}


def run(seed: int, runs: int) -> dict[str, float]:
    lens, found = interior.lens(), dict[str, list[float]]()
    for name, told in (("fused_", True), ("fused_by_defaults_", False)):
        for index in range(runs):
            true, fused = attitudes(seed + index, told)
            frame = picture(lens, true)
            found.setdefault(name, []).extend(leanings(viewer(lens, fused).draw(frame).pixels))
    found["before_"] = leanings(viewer(lens, true, mode="undistort").draw(frame).pixels)
    found[""] = leanings(viewer(lens, true).draw(frame).pixels)
    figures = {
        "pitch_deg": math.degrees(to_rpy(true)[1]),
        "roll_deg": math.degrees(to_rpy(true)[0]),
        "verticals": len(found[""]),
        **{f"worst_vertical_{name}deg": max(map(abs, each)) for name, each in found.items()},
        "rms_vertical_fused_by_defaults_deg": np.sqrt(
            np.mean(np.square(found["fused_by_defaults_"]))
        ),
        **_costs(frame, true),
        **(_live(frame, true) if importlib.util.find_spec("rclpy") else {}),
    }
    return {name: float(f"{value:.3g}") for name, value in figures.items()}
