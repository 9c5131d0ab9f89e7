"""A localiser that speaks only when the robot has moved."""

import numpy as np
import pytest

from support.stories import START, Story, simulate
from tandem_core.records import Placement
from tandem_core.rotations import IDENTITY, from_rpy
from tandem_sim.motion import Motion

INDOORS = {"vehicle": "ground", "datum": (), "sources": ["amcl"], "amcl.kind": "pose"}


def with_one_pose(motion, age):
    simulation = simulate(motion, {"gnss.rate": 0, "wheel.rate": 10})
    records = list(simulation.records())
    pose = Placement(START - age, "map", "", (3.0, 4.0, 0.0), from_rpy(0, 0, 1.0), (0.01,) * 6)
    records.insert(20, pose)
    return Story(simulation, INDOORS | {"amcl.topic": "amcl_pose"}, records)


@pytest.mark.parametrize("age", [0.0, 300.0])
def test_a_pose_from_before_the_start_places_a_parked_robot(age):
    story = with_one_pose(Motion(6), age)
    assert story.columns("east", 2)[-1] == pytest.approx([3, 4], abs=0.02)
    assert story.columns("sigma_e")[-1, 0] == pytest.approx(0.27, abs=0.05)
    assert story.told == ""


def test_it_is_not_used_for_a_robot_that_drives_and_stops_later():
    story = with_one_pose(Motion(20, forward=((-1, 1), (10, 1), (12, 0))), 300.0)
    assert not story.estimates[-1].mapped


def parked_with(poses, seconds=14, **motion):
    """Each pose is its time and its x."""
    sensors = {"gnss.rate": 0, "wheel.rate": 10, "wheel.twist": bool(motion)}
    simulation = simulate(Motion(seconds, **motion), sensors)
    extra = [
        Placement(START + t, "map", "", (x, 4.0, 0.0), IDENTITY, (0.02,) * 6) for t, x in poses
    ]
    return simulation, sorted([*simulation.records(), *extra], key=lambda record: record.t)


def test_one_correction_at_rest_is_doubted_aloud_and_then_followed():
    simulation, records = parked_with([(0.1, 3.0), (4.0, 6.0)])
    story = Story(simulation, INDOORS | {"amcl.topic": "amcl_pose"}, records)
    east, protection = story.columns("east")[:, 0], story.columns("horizontal_protection")[:, 0]
    assert (abs(east - 6) < protection)[story.during(5.2)].all()
    assert east[-1] == pytest.approx(6, abs=0.05)
    assert ["the pose moved 3.0 m" in each.reason for each in story.resets] == [True]


def test_the_last_pose_of_a_stream_that_breaks_off_is_not_repeated():
    simulation, records = parked_with([*((n / 10, 3.0) for n in range(40)), (4.0, 6.0)])
    story = Story(simulation, INDOORS | {"amcl.topic": "amcl_pose"}, records)
    assert (story.columns("east")[-1, 0], story.resets) == (pytest.approx(3, abs=0.05), [])


def test_a_restart_at_rest_keeps_the_place():
    simulation, records = parked_with([(0.1, 3.0)], 9)
    records = [each for each in records if not 3 < each.t - START < 4.5]
    story = Story(simulation, INDOORS | {"amcl.topic": "amcl_pose"}, records)
    assert "silent" in story.resets[0].reason
    assert story.columns("east", 2)[-1] == pytest.approx([3, 4], abs=0.05)


@pytest.mark.parametrize(
    "motion", [{"forward": ((4, 0), (5, 0.08))}, {"yaw": ((0, 0), (5, 0), (20, 6.0))}]
)
def test_a_rejected_pose_lapses_if_the_robot_creeps_or_spins(motion):
    simulation, records = parked_with([(0.1, 3.0), (1.5, 3.0), (3, 3.0), (4.5, 6.0)], 20, **motion)
    story = Story(simulation, INDOORS | {"amcl.topic": "amcl_pose"}, records)
    true = 3 + simulation.motion.position(np.array([20.0]))[0, 0]
    assert (story.columns("east")[-1, 0], story.resets) == (pytest.approx(true, abs=0.2), [])


@pytest.mark.parametrize(
    ("motion", "gap"),
    [
        ({"yaw": ((0, 0), (3, 0), (5, 1.5), (6, 1.5), (14, 1.5))}, (8, 9.5)),
        ({"forward": ((4, 0), (5, 1), (7, 1), (8, 0))}, (3.5, 9)),
    ],
)
def test_a_restart_takes_no_pose_from_before_a_turn_or_a_long_gap(motion, gap):
    simulation, records = parked_with([(0.1, 3.0), (2, 3.0)], **motion)
    records = [each for each in records if not gap[0] < each.t - START < gap[1]]
    story = Story(simulation, INDOORS | {"amcl.topic": "amcl_pose"}, records)
    assert not story.estimates[-1].mapped


def test_a_datum_at_another_site_is_named():
    simulation = simulate(Motion(2))
    assert "the map is tilted" in Story(simulation, {"datum": [0.0, 0.0, 0.0]}).told
    assert Story(simulation).told == ""
