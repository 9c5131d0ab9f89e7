"""Assumptions and sources are believed as far as they have earned it, and no further."""

import numpy as np
import pytest

from support.stories import RTK, START, Story, changed, simulate, winding
from tandem_core.records import Fix, Imu, WheelTwist
from tandem_fusion.aiding.common import sigma_enu
from tandem_fusion.config import make_config
from tandem_sim.motion import Motion

GROUND, WHEELS = {"vehicle": "ground"}, {"wheel.rate": 10, "wheel.twist": True, "wheel.noise": 0.02}


@pytest.mark.slow
def test_the_misfit_of_rotor_drag_is_learnt_for_each_axis():
    def factors(push):
        """A pusher makes a multirotor speed up without leaning, which drag cannot explain."""
        speeds = tuple((3 + 3 * n, 3 + push * (n % 2)) for n in range(14))
        motion = Motion(45, ((1, 0), *speeds), yaw=((4, 0), (9, 1)))
        settings = {"vehicle": "multirotor", "start.rpy": [0, 0, 0], "standstill.enabled": False}
        return Story(simulate(motion, RTK), settings).nav.memory["drag_misfit"].factors

    (steady, _), (pushed, aside) = factors(0), factors(4)
    assert pushed > 2 * max(steady, aside)


@pytest.mark.slow
def test_an_imu_that_errs_more_than_it_shows_is_doubted():
    def doubt(size):
        def swaying(sample):
            return sample._replace(accel=tuple(np.add(sample.accel, size * np.sin(sample.t))))

        simulation = simulate(winding(30), RTK)
        return Story(simulation, records=changed(simulation, Imu, swaying)).nav.doubt

    assert doubt(0) < 1.5 < 2.5 < doubt(0.4)


@pytest.mark.slow
def test_the_protection_level_covers_both_sides_of_a_false_fix():
    simulation = simulate(winding(40, 1.0), RTK | WHEELS | {"gnss.jumps": [15, 30, 0.5, -0.4, 0]})
    story = Story(simulation, GROUND)
    late, level = story.during(15.6), story.columns("horizontal_protection")[:, 0]
    assert story.horizontal_error[story.during(25, 30)].min() > 0.5
    assert np.all(story.horizontal_error[late] <= level[late])
    assert ("jumped" in story.told, level[-1] < 0.3) == (True, True)


def test_a_sigma_that_is_a_radius_is_shared_between_east_and_north():
    fix, config = Fix(1, "", 0, 0, 0, (2.0, 2.0, 9.0)), make_config({"gnss.radial": True})
    assert sigma_enu(fix, config.gnss) == [1, 1, 3]


@pytest.mark.slow
def test_wheels_that_spin_make_no_false_yaw():
    def spinning(record):
        stuck = 32 < record.t - START < 52
        return record._replace(twist=(0.4, *record.twist[1:])) if stuck else record

    motion = Motion(60, ((8, 0), (9, 0.4), (32, 0.4), (33, 0), (52, 0), (53, 0.4)))
    simulation = simulate(motion, WHEELS | {"gnss.velocity": False, "gnss.rate": 1})
    story = Story(simulation, GROUND, changed(simulation, WheelTwist, spinning))
    late = story.during(20)
    assert np.all(np.abs(story.attitude_error[late, 2]) < 3 * story.columns("sigma_yaw")[late, 0])


@pytest.mark.slow
def test_what_is_measured_in_the_body_does_not_show_the_yaw():
    start = {"start.position": Motion(1).origin, "start.rpy": [0, 0, 0.5], "start.rpy_sigma": 0.3}
    sensors = {"gnss.rate": 0, "imu.accel_noise": 0.2, "imu.gyro_noise": 0.01}
    story = Story(simulate(winding(40, 3.0), sensors), GROUND | start)
    assert story.columns("sigma_yaw")[-1, 0] == pytest.approx(0.33, abs=0.05)
