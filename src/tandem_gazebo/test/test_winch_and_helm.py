import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tandem_core.frames import Pose
from tandem_core.records import Odometry
from tandem_core.rotations import from_rotvec, from_rpy, to_rpy
from tandem_gazebo.deck import config as deck
from tandem_gazebo.deck.helm import Helm
from tandem_gazebo.winch.config import make_config
from tandem_gazebo.winch.winch import Winch
from tandem_sim.vessel.config import VesselConfig
from tandem_sim.vessel.simulation import Voyage

pytestmark = pytest.mark.slow
ROVER, DRONE = Pose((10.0, 5.0, 0.0), from_rpy(0, 0, 1.0)), Pose((13.0, 5.0, 6.7))


def readings(winch, start, end, drone=DRONE, late=0):
    """Rows of t, length, zenith, azimuth and tension. The rover's poses lag by `late`."""
    found = []
    for index in range(round(50 * start), round(50 * end)):
        found += winch.push("drone", index / 50, drone)
        found += winch.push("rover", (index - late) / 50 + 0.004, ROVER)
    return np.array([(each.t, *each.position, each.effort[0]) for each in found])


@pytest.mark.parametrize("late", [0, 7])
def test_the_readings_are_those_of_a_catenary_between_the_robots(late):
    rows = readings(Winch(make_config({"tether.length_offset": 0})), 0, 60, late=late)[200:]
    assert_allclose(np.diff(rows[:, 0]), 0.1, atol=1e-6)
    length, zenith, azimuth, tension = rows[:, 1:].mean(axis=0)
    weight = 0.005 * 9.81
    across, up = tension * math.sin(zenith), tension * math.cos(zenith)
    reach = (
        across / weight * (math.asinh((up + weight * length) / across) - math.asinh(up / across))
    )
    rise = (math.hypot(across, up + weight * length) - tension) / weight
    assert (reach, rise, azimuth, tension) == pytest.approx((3, 6, -1, 1), abs=0.03)
    assert_allclose(rows[:, 1:].std(axis=0), (0.01, 0.0087, 0.0087, 0.02), rtol=0.25)


def test_the_cable_is_slack_on_the_deck_and_when_the_script_says():
    on_deck = readings(Winch(make_config()), 0, 5, Pose((10.0, 5.0, 0.75)))
    assert on_deck[-20:, 4].max() < 0.3
    scripted = readings(Winch(make_config({"tether.slack": [5, 99]})), 0, 12)
    assert (scripted[30:40, 4].min() > 0.8, scripted[-10:, 4].max() < 0.3) == (True, True)


@pytest.mark.parametrize("start", [0, 10, 50], ids=["reset", "dragged", "gap"])
def test_it_starts_again_after_a_leap_in_time_or_place(start):
    winch = Winch(make_config())
    readings(winch, 0, 10)
    rows = readings(winch, start, start + 3, Pose((10.0, 5.0, 20.7)))
    assert start < rows[0, 0] < start + 1
    assert_allclose(rows[:, 1], 20, atol=0.15)


def test_the_boat_keeps_to_the_voyage_from_where_it_is_and_again_after_a_reset():
    helm = Helm(deck.make_config({"duration": 40}))
    voyage = Voyage(VesselConfig(duration=40)).states
    for start in (100.0, 0.0):
        pose, track = Pose((45.0, 0.0, -2.0)), []
        for step in range(1000):
            linear, angular = np.array(helm.command(start + step / 20, pose)) / 20
            track.append((*pose.translation, *to_rpy(pose.rotation)))
            pose = pose.then(Pose(linear, from_rotvec(angular)))
        track = np.array(track)
        assert_allclose(track[40:780, 2] + 2, voyage[40:780, 2], atol=0.06)
        assert_allclose(track[40:780, 3:5], voyage[40:780, 3:5], atol=0.03)
        gone = math.dist(track[780, :2], (45, 0))
        assert gone == pytest.approx(math.dist(voyage[780, :2], voyage[0, :2]), abs=0.2)
        assert np.abs(linear).max() < 1e-6


def test_the_deck_s_pose_has_the_noise_that_it_claims():
    helm, exact = Helm(deck.make_config({"duration": 1})), np.zeros((6, 6))
    true = Odometry(1.0, "world", "deck", (1, 2, 3), from_rpy(0, 0, 0), exact, (1,) * 6, exact)
    poses = [helm.measured(true) for _ in range(1000)]
    errors = [
        (*np.subtract(each.position, true.position), *to_rpy(each.rotation)) for each in poses
    ]
    assert_allclose(np.mean(np.square(errors), axis=0), poses[0].covariance.diagonal(), rtol=0.15)
