"""A localiser that speaks only when the robot has moved."""

import pytest

from support.stories import START, Story, simulate
from tandem_core.records import Placement
from tandem_core.rotations import from_rpy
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


def test_a_datum_at_another_site_is_named():
    simulation = simulate(Motion(2))
    assert "the map is tilted" in Story(simulation, {"datum": [0.0, 0.0, 0.0]}).told
    assert Story(simulation).told == ""
