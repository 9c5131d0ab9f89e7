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


EXACT = {f"tether.{name}_noise": 0 for name in ("length", "angle", "tension")}


@pytest.mark.parametrize(
    ("flaw", "columns"), [("length_scale", [1]), ("azimuth_offset", [3]), ("misalignment", [2, 3])]
)
def test_a_winch_s_flaw_is_a_constant_error_of_its_own_reading(flaw, columns):
    sound, flawed = (
        readings(Winch(make_config(EXACT | {f"tether.{flaw}": size})), 0, 6)[-5:]
        for size in (0, 0.05)
    )
    assert np.flatnonzero(np.abs(flawed - sound).min(axis=0) > 1e-6).tolist() == columns
    assert np.ptp(flawed - sound, axis=0).max() < 0.005


def test_a_stiffer_cable_stretches_less():
    soft, stiff = (
        readings(Winch(make_config(EXACT | {"tether.stiffness": each})), 0, 12)[-30:].mean(axis=0)
        for each in (100, 5000)
    )
    assert stiff[1] / soft[1] - 1 == pytest.approx(1.15 * (1 / 100 - 1 / 5000), rel=0.1)
    assert stiff[4] == pytest.approx(1, abs=0.02)


def test_the_angles_may_be_at_the_hook_and_the_load_cell_missing():
    winch = Winch(make_config(EXACT | {"tether.angles": "hook", "tether.load_cell": False}))
    for index in range(301):
        winch.push("drone", index / 50, DRONE)
        found = winch.push("rover", index / 50, ROVER)
    length, hook = found
    assert (length.names, length.effort) == (("tether_length",), ())
    assert np.abs(hook.position) == pytest.approx((0.41, math.pi), abs=0.04)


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
