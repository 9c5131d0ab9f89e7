"""Cold starts on ray-cast scans, from random places around the aircraft."""

import math

import numpy as np
import pytest

from tandem_coop.rover import beams
from tandem_coop.rover.config import LidarConfig, make_config
from tandem_coop.rover.gear_fit import fit
from tandem_coop.rover.gear_fix import AMBIGUOUS, NO_GEAR, GearFinder
from tandem_core.aircraft import Aircraft
from tandem_core.frames import Pose
from tandem_core.parameter_files import read_parameters
from tandem_core.records import Scan
from tandem_core.rotations import from_rpy, wrap
from tandem_ros.system import shipped_config
from tandem_sim.tethered.apron import LIDAR_HEIGHT, Apron

SSJ = Aircraft()
A320 = make_config(read_parameters(shipped_config() / "aircraft/a320.yaml", "/any")).aircraft
ANGLES, STILL = np.linspace(-math.pi, math.pi, 1440, endpoint=False), (0.0, 0.0, 0.0)
MOUNT = Pose((0.0, 0.0, LIDAR_HEIGHT))


def scan_from(pose, apron, random):
    ranges = apron.ranges(0.0, np.tile(pose[:2], (len(ANGLES), 1)), pose[2] + ANGLES)
    ranges += random.normal(0, 0.02, len(ANGLES))
    return Scan(1.0, "lidar", ANGLES[0], ANGLES[1] - ANGLES[0], 0.0, 0.1, 40.0, ranges)


def locate(scan, aircraft=SSJ, mount=MOUNT, prior=None):
    finder = GearFinder(aircraft, LidarConfig(), LIDAR_HEIGHT)
    return finder.locate(beams.beams_of(scan, mount, STILL), prior)


def cold_starts(aircraft, count, people=6, hide=False, believed=None):
    """The errors and NEES of the poses found, and the share found of scans with a clear view."""
    errors, nees, clear = [], [], []
    for seed in range(count):
        random = np.random.default_rng(seed)
        apron = Apron(aircraft, random, people, chocks=True)
        bearing, yaw = random.uniform(-math.pi, math.pi, 2)
        away = random.uniform(9, 18) * np.array([math.cos(bearing), math.sin(bearing)])
        pose = np.array([*aircraft.struts.mean(axis=0) + away, yaw])
        if hide:
            strut = aircraft.struts[seed % 3]
            towards = (pose[:2] - strut) / math.dist(pose[:2], strut)
            apron.boxes = np.vstack([apron.boxes, [*strut + 2.2 * towards, 0.9, 0.9]])
        scan = scan_from(pose, apron, random)
        found, rays = locate(scan, believed or aircraft), beams.beams_of(scan, MOUNT, STILL)
        hits = np.sort(fit(rays, aircraft.tyres(LIDAR_HEIGHT), tuple(pose), 0.07, 0.02, 35.0).hits)
        if hits[0] >= 5 or (hide and hits[1] >= 12):
            clear.append(not isinstance(found, str))
        if not isinstance(found, str):
            miss = np.array([*found.pose[:2] - pose[:2], wrap(found.pose[2] - yaw)])
            errors.append(math.hypot(*miss[:2]))
            nees.append(miss @ np.linalg.solve(found.covariance, miss) / 3)
    return np.array(errors), np.array(nees), np.mean(clear)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("aircraft", "scene", "share"),
    [(SSJ, {}, 0.85), (A320, {}, 0.85), (SSJ, {"people": 30}, 0.5), (SSJ, {"hide": True}, 0.4)],
    ids=["ssj100", "a320", "crowd", "hidden strut"],
)
def test_most_clear_views_give_a_pose_and_none_a_wrong_one(aircraft, scene, share):
    errors, nees, found = cold_starts(aircraft, 60, **scene)
    assert found >= share
    assert np.median(errors) < 0.04
    assert errors.max() < 0.5
    assert 0.2 < nees.mean() < 1.5


@pytest.mark.slow
def test_another_aircrafts_gear_is_never_matched():
    assert not len(cold_starts(A320, 30, believed=SSJ)[0])


def test_the_main_gear_alone_looks_the_same_from_behind_until_a_prior_decides():
    random, pose = np.random.default_rng(1), (-22.0, 0.5, 0.3)
    apron = Apron(SSJ, random, 0, chocks=False)
    screens = [
        (-12.0, 0.0, 0.1, 1.5),
        (-24.0, 0.0, 0.1, 3.0),
    ]  # hide the nose, and its twin's place
    apron.boxes = np.vstack([SSJ.tyres(LIDAR_HEIGHT), screens])
    scan = scan_from(pose, apron, random)
    assert locate(scan) == AMBIGUOUS
    found = locate(scan, prior=((-22.2, 0.6, 0.31), np.diag([0.04, 0.04, 4e-4])))
    assert found.pose == pytest.approx(pose, abs=0.05)


def test_an_upside_down_lidar_serves_if_its_transform_says_so():
    random, pose = np.random.default_rng(2), (-6.0, 7.0, 1.0)
    scan = scan_from(pose, Apron(SSJ, random, 0, chocks=True), random)
    mirrored = scan._replace(ranges=np.roll(scan.ranges[::-1], 1))
    mount = Pose(MOUNT.translation, from_rpy(math.pi, 0.0, 0.0))
    assert locate(mirrored, mount=mount).pose == pytest.approx(pose, abs=0.03)


@pytest.mark.parametrize("value", [math.inf, math.nan, 0.0, -1.0, 5.0])
def test_a_featureless_scan_shows_no_gear(value):
    assert locate(Scan(1.0, "", -3.0, 0.01, 0.0, 0.1, 40.0, np.full(600, value))) == NO_GEAR
