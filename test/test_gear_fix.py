"""The landing-gear fix, on ray-cast scans and on real ones."""

import math

import numpy as np
import pytest

from tandem_bench.gear import MOUNT, SCENES, cold_starts, scan_from
from tandem_coop.rover import beams
from tandem_coop.rover.config import LidarConfig
from tandem_coop.rover.gear_fix import AMBIGUOUS, NO_GEAR, GearFinder
from tandem_core.aircraft import Aircraft
from tandem_core.frames import Pose
from tandem_core.records import Scan
from tandem_core.rotations import from_rpy
from tandem_logs.bags.reader import Bag
from tandem_ros.decode import LAYOUTS, decoder
from tandem_sim.tethered.apron import LIDAR_HEIGHT, Apron

SSJ = Aircraft()


def locate(scan, mount=MOUNT, prior=None):
    finder = GearFinder(SSJ, LidarConfig(), LIDAR_HEIGHT)
    return finder.locate(beams.beams_of(scan, mount, (0.0, 0.0, 0.0)), prior)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scene", "share"), [("ssj100", 0.85), ("a320", 0.85), ("crowd", 0.5), ("hidden_strut", 0.4)]
)
def test_most_clear_views_give_a_pose_and_no_view_a_wrong_one(scene, share):
    figures = cold_starts(SCENES[scene], range(60))
    assert figures["found_in_clear_view"] >= share
    assert figures["median_error"] < 0.04
    assert figures["max_error"] < 0.3
    assert 0.2 < figures["nees"] < 1.5


@pytest.mark.slow
def test_another_aircrafts_gear_is_never_matched():
    assert cold_starts(SCENES["wrong_aircraft"], range(30))["found"] == 0


@pytest.mark.slow
def test_no_gear_is_seen_in_real_scans_of_somewhere_else(recordings):
    bag = Bag(recordings / "data/bags/tilt_laser_ros1")
    topics = [topic for topic in bag.counts if topic.type in LAYOUTS[Scan]]
    scans = [decoder(Scan, topic.type, True)(data) for topic, _, data in bag.messages(topics)]
    assert len(scans) > 100
    assert {locate(scan) for scan in scans[::10]} == {NO_GEAR}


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
