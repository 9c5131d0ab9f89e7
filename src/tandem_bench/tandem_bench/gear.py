"""Cold starts from one ray-cast scan, at random poses 9 to 18 m from the middle of the gear."""

import math
from typing import NamedTuple

import numpy as np

from tandem_coop.rover.beams import beams_of
from tandem_coop.rover.config import LidarConfig, make_config
from tandem_coop.rover.gear_fit import fit
from tandem_coop.rover.gear_fix import GearFinder
from tandem_core.aircraft import Aircraft
from tandem_core.arrays import Vec3
from tandem_core.frames import Pose
from tandem_core.parameter_files import read_parameters
from tandem_core.records import Scan
from tandem_core.rotations import wrap
from tandem_core.terminal import print_table
from tandem_core.vectors import ZERO
from tandem_replay.workers import workers
from tandem_ros.system import find_shipped
from tandem_sim.tethered.apron import LIDAR_HEIGHT, Apron

RUNS = 1000
ANGLES, RANGE_NOISE = np.linspace(-math.pi, math.pi, 1440, endpoint=False), 0.02
MOUNT = Pose((0.0, 0.0, LIDAR_HEIGHT))
COLUMNS = "found", "found_in_clear_view", "median_error", "max_error", "nees"


class Scene(NamedTuple):
    aircraft: str = "ssj100"
    believed: str = "ssj100"
    people: int = 6
    hidden_strut: bool = False


SCENES = {
    "ssj100": Scene(),
    "a320": Scene("a320", "a320"),
    "crowd": Scene(people=30),
    "hidden_strut": Scene(hidden_strut=True),
    "wrong_aircraft": Scene("a320"),
}


def scan_from(pose: Vec3, apron: Apron, random: np.random.Generator) -> Scan:
    ranges = apron.ranges(0.0, np.tile(pose[:2], (len(ANGLES), 1)), pose[2] + ANGLES)
    ranges += random.normal(0, RANGE_NOISE, len(ANGLES))
    return Scan(1.0, "lidar", ANGLES[0], ANGLES[1] - ANGLES[0], 0.0, 0.1, 40.0, ranges)


def cold_starts(scene: Scene, seeds: range) -> dict[str, float]:
    """A clear view has five echoes on each strut, or with one hidden, twelve on the other two."""
    aircraft, lidar = _shipped(scene.aircraft), LidarConfig()
    finder = GearFinder(_shipped(scene.believed), lidar, LIDAR_HEIGHT)
    errors, nees, clear = [], [], []
    for seed in seeds:
        pose, scan = _draw(scene, aircraft, seed)
        beams, tyres = beams_of(scan, MOUNT, ZERO), aircraft.tyres(LIDAR_HEIGHT)
        found = finder.locate(beams)
        hits = np.sort(fit(beams, tyres, pose, 0.0, lidar.noise, lidar.reliable_range).hits)
        if hits[0] >= 5 or (scene.hidden_strut and hits[1] >= 12):
            clear.append(not isinstance(found, str))
        if not isinstance(found, str):
            x, y, yaw = np.subtract(found.pose, pose)
            miss = np.array([x, y, wrap(yaw)])
            errors.append(math.hypot(x, y))
            nees.append(miss @ np.linalg.solve(found.covariance, miss) / 3)
    figures = [len(errors) / len(seeds), sum(clear) / max(len(clear), 1)]
    figures += [np.median(errors), max(errors), np.mean(nees)] if errors else []
    return {name: round(float(value), 3) for name, value in zip(COLUMNS, figures, strict=False)}


def _shipped(name: str) -> Aircraft:
    return make_config(read_parameters(find_shipped(name, "aircraft"), "/navigator")).aircraft


def _draw(scene: Scene, aircraft: Aircraft, seed: int) -> tuple[Vec3, Scan]:
    random = np.random.default_rng(seed)
    apron = Apron(aircraft, random, scene.people, chocks=True)
    bearing, yaw = random.uniform(-math.pi, math.pi, 2)
    away = random.uniform(9, 18) * np.array([math.cos(bearing), math.sin(bearing)])
    place = aircraft.struts.mean(axis=0) + away
    if scene.hidden_strut:
        strut = aircraft.struts[seed % 3]
        crate = strut + 2.2 * (place - strut) / math.dist(place, strut)
        apron.boxes = np.vstack([apron.boxes, [*crate, 0.9, 0.9]])
    pose = float(place[0]), float(place[1]), float(yaw)
    return pose, scan_from(pose, apron, random)


def run(seed: int, runs: int) -> dict[str, float]:
    with workers() as pool:
        seeds = range(seed, seed + runs)
        results = pool.map(cold_starts, list(SCENES.values()), [seeds] * len(SCENES))
    return {"runs": runs} | {
        f"{name}_{scene}": value
        for scene, figures in zip(SCENES, results, strict=True)
        for name, value in figures.items()
    }


def show(figures: dict[str, float]) -> None:
    print(f"{figures['runs']} scans of each scene; errors in metres")
    rows = [(scene, *(figures.get(f"{name}_{scene}", "") for name in COLUMNS)) for scene in SCENES]
    print_table(("", *COLUMNS), rows)
