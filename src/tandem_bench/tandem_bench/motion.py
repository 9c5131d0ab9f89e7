"""Prediction 1 s ahead on real recordings, beside hold-last, constant velocity and AR(15).

Each track is put on an even grid, which the autoregression needs, and all are given the same one.
The baselines are chosen with hindsight: the best of eleven Kalman filters, and of four ways to fit
the autoregression. Scoring starts once that has been fitted.
"""

import functools
from collections.abc import Callable
from pathlib import Path

import numpy as np

from tandem_bench import recordings
from tandem_core.arrays import Matrix, Vector
from tandem_core.terminal import print_table, progress
from tandem_logs.poses import Track, read_poses
from tandem_logs.streams import Decoder
from tandem_predict.config import make_config
from tandem_replay.prediction import baselines
from tandem_replay.prediction.run import follow
from tandem_replay.prediction.scores import AGILITIES, placed, positions_at

RUNS = 1
HORIZON, ORDER, FINEST_STEP, SCORED_FROM = np.ones(1), 15, 0.1, 10.0
CONFIG = make_config({"horizon": 1})


def _track(t: Vector, positions: Matrix) -> Track:
    return Track(t, positions, np.full((len(t), 4), np.nan), [])


def _buoy(data: Path) -> Track:
    """It measures no heave, so its roll, pitch and yaw in degrees stand for x, y and z."""
    import h5py

    with h5py.File(next(data.glob("deck/buoy_humboldt/*.nc"))) as file:
        angles = np.column_stack([file[name][:] for name in ("roll", "pitch", "yaw")])
        return _track(file["time"][:] - file["time"][0], np.unwrap(angles, period=360, axis=0))


def _ship(data: Path, attitude: bool) -> Track:
    """Its heave each second, with its roll and pitch in degrees or with its position."""
    (path,) = data.glob("deck/ship_palmer/*")
    lines = (line.partition("*")[0].split(",") for line in path.read_text().splitlines())
    roll, pitch, _, down = np.array([w[2:] for w in lines if w[1:2] == ["23"]], float).T
    with path.open("rb") as file:
        found = [each for each in Decoder().objects(file) if each["type"] == "fix"]
    fixes = np.array([(each["lon"], each["lat"]) for each in found])
    level = (fixes - fixes[0]) * [np.cos(np.radians(fixes[0, 1])), 1] * 111_200
    level = np.column_stack([roll, pitch]) if attitude else level[: len(down)]
    return _track(np.arange(len(level), dtype=float), np.column_stack([level, -down[: len(level)]]))


def _file(name: str) -> Callable[[Path], Track]:
    return lambda data: read_poses(data / name, "", CONFIG)


TRACKS: dict[str, Callable[[Path], Track]] = {
    "buoy": _buoy,
    "ship_attitude": functools.partial(_ship, attitude=True),
    "ship_position": functools.partial(_ship, attitude=False),
    "camera_xyz": _file("trajectories/tum_rgbd/freiburg1_xyz-groundtruth.txt"),
    "camera_desk": _file("trajectories/tum_rgbd/fr2_desk_groundtruth.txt"),
    "car": _file("imu_gnss/car_rtk_drive/gnss_1934_sf.pos"),
    "walk": _file("imu_gnss/handheld_rtk_walk/gnss_1730_sf.pos"),
}


def compared(given: Track) -> dict[str, float]:
    step = 1 / round(1 / max(float(np.median(np.diff(given.t))), FINEST_STEP))
    t = np.arange(given.t[0], given.t[-1], step)
    known = np.isfinite(positions_at(given, t[:, None])[:, 0, 0])
    even = np.column_stack([np.interp(t, given.t, axis) for axis in given.positions.T])
    predictions = follow(_track(t[known], even[known]), CONFIG).kept
    rows = t.searchsorted([each.t for each in predictions])
    true = positions_at(given, t[rows, None] + HORIZON)
    scored = np.isfinite(true[:, 0, 0]) & (rows >= max(4 * ORDER, SCORED_FROM / step))

    def rms(forecasts: baselines.Forecasts) -> float:
        return float(np.sqrt(3 * np.mean((forecasts - true)[scored] ** 2)))

    ahead = np.array([round(1 / step)])
    ours, hold = rms(placed(predictions, HORIZON)[0]), rms(baselines.hold(even[rows], HORIZON))
    velocity = min(rms(baselines.constant_velocity(t, even, HORIZON, a)[rows]) for a in AGILITIES)
    regression = min(
        rms(baselines.autoregression(even, ahead, ORDER, window, ahead[0], differenced)[rows])
        for window in (max(round(60 / step), 200), len(t))
        for differenced in (False, True)
    )
    errors = {"error": ours, "hold": hold, "cv": velocity, "ar15": regression}
    return errors | {"vs_best": ours / min(hold, velocity, regression), "vs_cv": ours / velocity}


def run(seed: int, runs: int) -> dict[str, float]:
    data = recordings.folder()
    return {
        f"{name}_{figure}": float(f"{value:.3g}")
        for name in progress(TRACKS, len(TRACKS), "tracks")
        for figure, value in compared(TRACKS[name](data)).items()
    }


def show(figures: dict[str, float]) -> None:
    header = "error", "hold", "cv", "ar15", "vs_best", "vs_cv"
    rows = ((name, *(figures[f"{name}_{each}"] for each in header)) for name in TRACKS)
    print_table(("track", *header), rows)
