"""At rest the rival yaw hypotheses sleep. A smoother keeps them awake, which gives a yardstick."""

import math

import numpy as np
import pytest

from support.stories import RTK, START, Story, simulate
from tandem_core.records import MagneticField
from tandem_ins.estimate import SIGMA_YAW
from tandem_sim.motion import Motion

pytestmark = pytest.mark.slow
ANTENNA = {"gnss.position": [0.8, 0.3, 0.0]}


class Watched(Story):
    def __init__(self, *arguments, **options):
        self.awake = {}
        super().__init__(*arguments, **options)

    def on_filter(self, t, nav):
        self.awake[round(t - START)] = len(self.estimator.timeline.bank.filters)


def waiting(yaw):
    return Motion(40, forward=((25, 0), (30, 6)), yaw=((0, yaw),))


@pytest.mark.parametrize("yaw", [0.4, 2.0, math.pi, -1.6])
def test_rivals_that_slept_give_what_those_awake_give(yaw):
    simulation = simulate(waiting(yaw), RTK | ANTENNA)
    asleep, awake = (Watched(simulation, ANTENNA, smoothing=each) for each in (False, True))
    assert (asleep.awake[20], awake.awake[20]) == (1, 6)
    ours, theirs = (np.array([e.values for e in story.estimates]) for story in (asleep, awake))
    resting = asleep.during(10, 25)
    assert not asleep.yaw_known[resting].any()
    assert ours[resting, SIGMA_YAW] == pytest.approx(theirs[resting, SIGMA_YAW], rel=0.25)
    assert asleep.yaw_known[-1]
    assert abs(asleep.attitude_error[-1, 2]) < 3 * ours[-1, SIGMA_YAW] < 3.6 * theirs[-1, SIGMA_YAW]
    assert asleep.horizontal_error[asleep.yaw_known].max() < 0.3
    assert asleep.resets == []


def test_a_heading_that_comes_late_wakes_them():
    simulation = simulate(waiting(2.6), {"heading.rate": 5})
    late = (e for e in simulation.records() if not hasattr(e, "yaw") or e.t > START + 15)
    story = Watched(simulation, records=late)
    assert story.awake[12] == 1
    assert story.yaw_known[story.during(20)].all()
    assert abs(story.attitude_error[story.during(20), 2]).max() < math.radians(3)


def test_a_compass_that_is_disturbed_at_first_still_ranks_them():
    def disturbed(record):
        if isinstance(record, MagneticField) and record.t < START + 15:
            x, y, z = record.field
            return record._replace(field=(x / 10, y / 10, z))
        return record

    simulation = simulate(waiting(2.6), {"mag.rate": 20})
    story = Story(simulation, {"mag.bias": 6e-6}, map(disturbed, simulation.records()))
    assert story.values[story.during(16, 25), SIGMA_YAW].max() < 1.0


def test_a_gyro_that_senses_the_earths_turn_finds_north_at_rest():
    fine = {"imu.gyro_bias": 1e-6, "imu.gyro_drift": 1e-7, "imu.gyro_noise": 2e-6}
    simulation = simulate(Motion(300, yaw=((0, 2.6),)), fine | {"gnss.rate": 1})
    story = Story(simulation, fine | {"output.rate": 2})
    assert abs(story.attitude_error[-1, 2]) < 3 * story.values[-1, SIGMA_YAW] < 2.0
