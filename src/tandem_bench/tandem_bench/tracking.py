"""Tracking from fixed stations: the paper's scene, and real crowds beside two peers.

Scores are motmetrics', with a match radius of 0.3 m on the ground. The crowds' tracks are real,
and their detections simulated.
"""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tandem_bench import recordings, textbook_tracker
from tandem_bench.figures import show as show
from tandem_core.arrays import Matrix
from tandem_core.errors import InputError
from tandem_core.records import Sighted, Spots
from tandem_core.terminal import progress
from tandem_replay.workers import workers
from tandem_sim.room import config as simulator
from tandem_sim.room import scene
from tandem_sim.room.sensors import FixedCamera, FixedLidar
from tandem_tracking.station import config as station
from tandem_tracking.station.station import Station
from tandem_tracking.tracker.config import make_config
from tandem_tracking.tracker.tracker import Tracker

RUNS, MATCH_RADIUS = 10, 0.3
CROWDS = {"one_way": ("traj_UNI_CORR_500_01.txt", 1.0), "two_way": ("bi_corr_400_b_03.txt", 0.01)}
CORRIDOR_CAMERAS = (
    FixedCamera.looking("west", (-7.5, 0.5, 5.0), math.radians(35), math.radians(14)),
    FixedCamera.looking("east", (6.5, 4.0, 5.0), math.radians(35), math.radians(194)),
)
HEAD_RADIUS, PEOPLE = 0.15, {"objects.height": 1.76, "objects.height_sigma": 0.1}
TUNED_ON, COMPARED_ON = slice(500, 600), slice(1000, 1400)
LIDAR_SIGMA, LIDAR_MISSES, LIDAR_CLUTTER, LIDAR_FRAMES = 0.08, 0.1, 0.2, 200
ROOMS = {"two_cameras": {}, "with_lidar": {"lidar": True}, "no_colour": {"coloured": False}}
Settings = dict[str, Any]


class Frame(NamedTuple):
    """`truth` has rows of id, x, y and z."""

    truth: Matrix
    sightings: list[Sighted]


def observed(
    truths: Iterable[Matrix],
    sensors: Sequence[FixedCamera | FixedLidar],
    radius: float,
    colours: Matrix | None,
    config: simulator.RoomConfig,
) -> list[Frame]:
    """Through the stations' own code, at their default settings."""
    random, poses = np.random.default_rng(config.seed), {each.name: each.pose for each in sensors}
    stations = [Station(each.name, station.make_config(), poses.__getitem__) for each in sensors]
    frames = []
    for index, truth in enumerate(truths):
        t, centres, sightings = config.start_time + index / scene.RATE, truth[:, 1:], []
        for sensor, finder in zip(sensors, stations, strict=True):
            if isinstance(sensor, FixedLidar):
                sightings.append(finder.look(sensor.scan(t, centres, radius, random)))
                continue
            shown = np.empty((len(truth), 0)) if colours is None else colours
            pixels, features = sensor.detect(centres, radius, shown, config, random)
            finder.calibrate(sensor.lens(t))
            sightings.append(finder.look(Spots(t, sensor.name, pixels), features))
        frames.append(Frame(truth, sightings))
    return frames


def room(settings: Settings, lidar: bool = False, coloured: bool = True) -> list[Frame]:
    world = scene.Scene(simulator.make_config(settings))
    truths = (np.column_stack([np.arange(len(each)), each]) for each in world.centres)
    sensors: list[FixedCamera | FixedLidar] = [*scene.CAMERAS, *[scene.LIDAR] * lidar]
    colours = world.colours if coloured else None
    return observed(truths, sensors, scene.RADIUS, colours, world.config)


def _people(name: str, data: Path) -> list[Matrix]:
    rows = np.loadtxt(data / "tracks/juelich_corridor" / CROWDS[name][0])
    rows[:, 2:] *= CROWDS[name][1]
    return [np.delete(rows[rows[:, 1] == n], 1, axis=1) for n in np.unique(rows[:, 1])]


def pointed(
    truths: Sequence[Matrix], rate: float, seed: int, sigma: float = LIDAR_SIGMA
) -> list[Frame]:
    """As by one lidar that claims `LIDAR_SIGMA`, with misses and clutter."""
    random, places, frames = np.random.default_rng(seed), np.vstack(truths)[:, 1:3], []
    low, high = places.min(axis=0), places.max(axis=0)
    for index, truth in enumerate(truths):
        seen = random.normal(truth[random.random(len(truth)) > LIDAR_MISSES, 1:3], sigma)
        points = np.vstack([seen, random.uniform(low, high, (random.poisson(LIDAR_CLUTTER), 2))])
        centroids, sigmas = np.insert(points, 2, 0.5, axis=1), np.full(len(points), LIDAR_SIGMA)
        t, origin, features = 1000 + index / rate, (0, 0, 0.5), points[:, :0]
        sighted = Sighted(t, "map", "lidar", False, origin, centroids, sigmas, features)
        frames.append(Frame(truth, [sighted]))
    return frames


def textbook(frames: Sequence[Frame], rate: float, rules: textbook_tracker.Rules) -> list[Matrix]:
    points = [each.sightings[0].centroids[:, :2] for each in frames]
    found = textbook_tracker.followed(points, 1 / rate, LIDAR_SIGMA, rules)
    return [np.insert(each, 3, 0.5, axis=1) for each in found]


def crowd(name: str, data: Path, seed: int) -> tuple[list[Frame], Settings]:
    """Also what a user would tell a tracker: the people's height, and the corridor's ends."""
    truths = _people(name, data)
    places = np.vstack(truths)[:, 1:3]
    area = *places.min(axis=0), *places.max(axis=0)
    config = simulator.make_config({"seed": seed})
    frames = observed(truths, CORRIDOR_CAMERAS, HEAD_RADIUS, None, config)
    return frames, PEOPLE | {"area": area}


def followed(frames: Sequence[Frame], settings: Settings) -> list[Matrix]:
    """For each frame, rows of id, x, y and z."""
    tracker, found = Tracker(make_config(settings)), []
    for frame in frames:
        for sighted in frame.sightings:
            tracker.push(sighted)
        found.append(np.reshape([(each.id, *each.state[:3]) for each in tracker.tracks()], (-1, 4)))
    return found


def scored(frames: Sequence[Frame], found: Sequence[Matrix]) -> dict[str, float]:
    """Errors are in centimetres, in three dimensions."""
    try:
        import motmetrics
    except ImportError:
        raise InputError("this benchmark needs motmetrics: pip install '.[bench]'") from None
    accumulator = motmetrics.MOTAccumulator(auto_id=True)
    for (truth, _), tracks in zip(frames, found, strict=True):
        offsets = truth[:, None, 1:] - tracks[:, 1:]
        level, whole = np.hypot(offsets[..., 0], offsets[..., 1]), np.linalg.norm(offsets, axis=2)
        ids = (each[:, 0].astype(int).tolist() for each in (truth, tracks))
        accumulator.update(*ids, np.where(level <= MATCH_RADIUS, whole, np.nan))
    metrics = motmetrics.metrics.create()
    summary = metrics.compute(accumulator, metrics=["mota", "num_switches"]).iloc[0]
    errors = 100 * accumulator.mot_events["D"].dropna().to_numpy()
    return {
        "mota": summary["mota"],
        "switches": summary["num_switches"],
        "mean_error_cm": np.mean(errors) if len(errors) else math.inf,
        "largest_error_cm": np.max(errors, initial=0),
    }


def _room_figures(seed: int) -> dict[str, float]:
    figures: dict[str, float] = {}
    for name, equipment in ROOMS.items():
        frames = room({"seed": seed}, **equipment)
        for prefix, method in (("", "assignment"), ("paper_method_", "paper")):
            result = scored(frames, followed(frames, {"method": method}))
            figures |= {f"{prefix}{figure}_{name}": value for figure, value in result.items()}
    return figures


def _timed(
    track: Callable[..., list[Matrix]], frames: list[Frame], settings: Settings
) -> dict[str, float]:
    started = time.process_time()
    found = track(frames, settings)
    seconds = time.process_time() - started
    return {"ms_per_frame": 1e3 * seconds / len(frames)} | scored(frames, found)


def _crowd_figures(case: tuple[str, Path, int]) -> dict[str, float]:
    """Stone Soup is slow, so it is tuned on 4 s of each crowd, and compared on 16 s more."""
    from tandem_bench import stone_soup

    (frames, told), name = crowd(*case), case[0]
    settings = stone_soup.tuned(
        lambda tried: _timed(stone_soup.followed, frames[TUNED_ON], told | tried)["mota"]
    )
    results = {
        "whole": _timed(followed, frames, told),
        "ours": (ours := _timed(followed, frames[COMPARED_ON], told)),
        "stone_soup": (peer := _timed(stone_soup.followed, frames[COMPARED_ON], told | settings)),
    }
    figures = {
        f"{name}_{who}_{key}": value for who, each in results.items() for key, value in each.items()
    }
    return figures | {
        f"{name}_mota_over_stone_soup": ours["mota"] - peer["mota"],
        f"{name}_times_faster": peer["ms_per_frame"] / ours["ms_per_frame"],
    }


def _lidar_figures(case: tuple[str, Path, int, range]) -> dict[str, float]:
    """Ours has its defaults. The textbook's rules are tuned on this crowd, with another seed."""
    name, data, every, seeds = case
    rate, people = scene.RATE / every, _people(name, data)
    truths = people[1000:1600] if every == 1 else people[::every][:LIDAR_FRAMES]
    trial = pointed(truths, rate, seeds.stop)
    rules = textbook_tracker.tuned(
        lambda tried: scored(trial, textbook(trial, rate, tried))["mota"]
    )
    runs = [pointed(truths, rate, seed) for seed in seeds]
    motas = {
        "ours": [scored(each, followed(each, {}))["mota"] for each in runs],
        "textbook": [scored(each, textbook(each, rate, rules))["mota"] for each in runs],
    }
    return {
        f"{name}_lidar_{rate:g}_hz_{who}_mota": float(np.mean(each)) for who, each in motas.items()
    }


def run(seed: int, runs: int) -> dict[str, float]:
    data = recordings.folder(left_out="the crowds")
    seeds = range(seed, seed + runs)
    with workers() as pool:
        rooms = list(progress(pool.imap(_room_figures, seeds), runs, "rooms"))
        figures = {name: float(np.mean([each[name] for each in rooms])) for name in rooms[0]}
        if data.is_dir():
            for each in pool.map(_crowd_figures, [(name, data, seed) for name in CROWDS]):
                figures |= each
            cases = [(name, data, every, seeds) for name in CROWDS for every in (1, 10)]
            for each in pool.map(_lidar_figures, cases):
                figures |= each
    figures |= {"match_radius": MATCH_RADIUS, "pixel_noise": simulator.RoomConfig.pixel_noise}
    return {name: float(f"{value:.4g}") for name, value in figures.items()}
