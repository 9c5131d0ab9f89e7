"""Field fault 18: the gate rejects what is wrong, and cannot lock itself out."""

import numpy as np
import pytest

from support.stories import RTK, START, Story, changed, simulate, winding
from tandem_core.records import Fix, Imu

pytestmark = pytest.mark.slow


def assert_odom_is_continuous(story, top_speed):
    steps = np.linalg.norm(np.diff(story.columns("odom_x", 3), axis=0), axis=1)
    assert np.max(steps / np.diff(story.t)) < top_speed


def test_a_spike_is_rejected():
    story = Story(simulate(winding(30), {"gnss.jumps": [20, 20.1, 15, 0, 0]}))
    assert story.rejected("gnss_position") == [20]
    assert story.horizontal_error.max() < 4
    assert story.resets == []


@pytest.mark.parametrize("axis", [0, 2])
def test_a_lasting_step_is_followed_after_a_while_and_announced(axis):
    step = 30 * np.eye(3)[axis]
    story = Story(simulate(winding(45), {"gnss.jumps": [25, 99, *step]}))
    (reset,) = story.resets
    assert reset.t - START == pytest.approx(30, abs=1)
    assert story.estimator.reset_count == 1
    assert abs(story.error[story.during(20, 29)]).max() < 4
    assert abs(story.error[story.during(32)] - step).max() < 4
    assert story.columns("horizontal_protection", 2)[story.during(26, 29), axis // 2].min() > 30
    assert_odom_is_continuous(story, 11)


@pytest.mark.parametrize("with_velocity", [True, False])
def test_it_recovers_from_a_long_outage_that_ends_in_false_fixes(with_velocity):
    faults = {"gnss.outages": [40, 500], "gnss.jumps": [500, 520, 700, 0, 0]}
    sensors = faults | {"imu.rate": 25, "gnss.velocity": with_velocity}
    story = Story(simulate(winding(560, speed=3), sensors), {"vehicle": "ground", "output.rate": 5})
    assert story.horizontal_error[story.during(535)].max() < 5
    assert 520 < story.resets[-1].t - START < 535
    assert_odom_is_continuous(story, 10)


def test_it_recovers_when_the_imu_was_at_fault():
    def knocked(sample):
        return sample._replace(gyro=(3.0, 0.0, 9.0)) if 20 < sample.t - START < 20.3 else sample

    simulation = simulate(winding(75))
    story = Story(simulation, records=changed(simulation, Imu, knocked))
    assert story.resets
    assert story.horizontal_error[story.during(60)].max() < 4
    assert abs(story.attitude_error[-1]).max() < 0.1


def test_a_barometer_outvotes_a_receiver_whose_height_runs_away():
    def failing(fix):
        return fix._replace(alt=fix.alt + 3 * np.clip(fix.t - START - 30, 0, None))

    simulation = simulate(winding(60), {"baro.rate": 20})
    story = Story(simulation, records=changed(simulation, Fix, failing))
    assert abs(story.error[:, 2]).max() < 4
    assert story.horizontal_error.max() < 4


def test_a_step_from_rtk_fixed_to_float_is_weighed_by_its_covariance():
    """Field fault 17, as far as the filter is concerned."""

    def floating(fix):
        moved = fix._replace(alt=fix.alt + 0.5, variance=(0.25, 0.25, 0.25))
        return moved if fix.t - START > 25 else fix

    simulation = simulate(winding(30), RTK)
    story = Story(simulation, records=changed(simulation, Fix, floating))
    assert story.rejected("gnss_height") == []
    assert abs(story.error[story.during(25, 26), 2]).max() < 0.15
