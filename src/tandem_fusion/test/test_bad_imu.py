"""An IMU that garbles, clips, stalls, loses samples or shakes."""

import numpy as np
import pytest

from support.stories import RTK, START, Story, changed, simulate, winding
from tandem_core.records import Clipped, Imu
from tandem_sim.motion import Motion

GROUND, WHEELS = {"vehicle": "ground"}, {"wheel.rate": 10, "wheel.twist": True, "wheel.noise": 0.02}


def past_protection(story, start):
    late = story.during(start)
    return np.mean(story.horizontal_error[late] > story.columns("horizontal_protection")[late, 0])


def with_readings(simulation, change):
    """`change` gets rows of the seconds since the start, gyro and accel, and edits them."""
    records = list(simulation.records())
    rows = np.array([(e.t - START, *e.gyro, *e.accel) for e in records if type(e) is Imu])
    change(rows)
    left = iter(rows.tolist())
    return [
        each._replace(gyro=tuple((row := next(left))[1:4]), accel=tuple(row[4:]))
        if type(each) is Imu
        else each
        for each in records
    ]


@pytest.mark.parametrize(("column", "value"), [(1, 29.0), (3, -12.0), (4, 900.0), (6, -150.0)])
@pytest.mark.slow
def test_a_wild_sample_in_an_outage_costs_nothing(column, value):
    def garble(rows):
        rows[rows[:, 0].searchsorted(15), column] = value

    simulation = simulate(winding(22), RTK | {"gnss.outages": [14, 22]})
    story, sound = Story(simulation, records=with_readings(simulation, garble)), Story(simulation)
    assert story.horizontal_error[-1] == pytest.approx(sound.horizontal_error[-1], abs=0.1)
    assert ("wild" in story.told, sound.told) == (True, "")
    assert "wild" in story.estimator.intake.inputs["imu"].last_reason


def test_a_touchdown_within_one_sample_is_taken_up_from_the_fixes():
    def drop(rows):
        """It falls for 0.1 s, and is stopped at once."""
        last = rows[:, 0].searchsorted(15)
        rows[last - 10 : last, 6] -= 7.0
        rows[last, 6] += 70.0

    simulation = simulate(winding(20), RTK | {"imu.rate": 100})
    story = Story(simulation, records=with_readings(simulation, drop))
    assert "wild" in story.told
    assert np.abs(story.error[story.during(15), 2]).max() < 0.08


def test_a_knock_against_the_accelerometers_limit_is_named_and_survived():
    def knock(rows):
        rows[(rows[:, 0] >= 15) & (rows[:, 0] < 15.1), 6] = 157.0

    simulation = simulate(winding(22))
    story = Story(simulation, records=with_readings(simulation, knock))
    assert np.abs(story.error[story.during(14)]).max() < 5
    assert "accelerometer's z axis is saturated" in story.told


def test_after_clipping_that_a_log_flags_the_fixes_overrule_the_ins_at_once():
    def cut_off(sample):
        if not 15 <= sample.t - START < 15.1:
            return sample
        return Clipped(*sample._replace(accel=(60.0, 0.0, 150.0 + sample.t % 1)))

    simulation = simulate(winding(22))
    story = Story(simulation, records=changed(simulation, Imu, cut_off))
    assert np.abs(story.error[story.during(14)]).max() < 6
    assert (past_protection(story, 14), story.resets) == (0, [])


@pytest.mark.slow
def test_a_hole_that_a_logger_filled_in_is_not_believed():
    def fill(rows):
        hole = (rows[:, 0] > 20) & (rows[:, 0] < 22)
        for axis in rows.T[1:]:
            axis[hole] = np.interp(rows[hole, 0], rows[~hole, 0], axis[~hole])

    turns = (8, 0), (12, 0.8), (16, 0), (20.2, 0), (21.8, 0.7)
    simulation = simulate(Motion(35, ((2, 0), (5, 2)), yaw=turns), RTK | {"gnss.outages": [18, 35]})
    story = Story(simulation, GROUND, with_readings(simulation, fill))
    assert story.horizontal_error[-1] > 3
    assert (past_protection(story, 18), "fills in a hole" in story.told) == (0, True)


def test_a_silence_while_parked_keeps_the_heading():
    motion = Motion(24, ((2, 0), (5, 2), (11, 2), (14, 0)), yaw=((5, 0), (10, 1)))
    story = Story(simulate(motion, RTK | WHEELS | {"imu.outages": [18, 20]}), GROUND)
    late = story.during(15)
    assert (story.yaw_known[late].all(), story.resets) == (True, [])
    assert np.abs(story.attitude_error[late, 2]).max() < 0.05
    assert np.diff(story.t[late]).max() < 0.5


def test_through_such_a_silence_and_after_it_the_outputs_keep_their_rate():
    simulation = simulate(Motion(16), RTK | WHEELS | {"imu.outages": [8, 11]})
    story = Story(simulation, GROUND | {"output.rate": 2})
    steps = np.diff(story.t[story.during(6)])
    assert 0.29 < steps.min() < steps.max() < 0.9


@pytest.mark.slow
def test_lost_samples_of_a_shaking_imu_cost_little():
    def shake(rows):
        rows[:, 1:] += np.outer(np.sin(2 * np.pi * 92 * rows[:, 0]), [0.4, 0.3, 0.1, 3, 3, 6])

    simulation = simulate(winding(25), RTK | {"imu.rate": 200, "gnss.outages": [17, 25]})
    records, random = with_readings(simulation, shake), np.random.default_rng(0)
    count = iter(range(len(records)))
    kept = [e for e in records if type(e) is not Imu or next(count) % 8 or random.random() < 0.5]
    whole, holed = (Story(simulation, records=each) for each in (records, kept))
    assert holed.horizontal_error[-1] < whole.horizontal_error[-1] + 0.5


@pytest.mark.slow
def test_vibration_that_is_sampled_unfiltered_counts_as_noise_in_full():
    def squares(seed):
        def shake(rows):
            rows[:, 1:] += np.random.default_rng(seed).normal(
                0, [0.02] * 3 + [0.4] * 3, rows[:, 1:].shape
            )

        simulation = simulate(winding(20), RTK | {"seed": seed, "gnss.outages": [12, 20]})
        story = Story(simulation, records=with_readings(simulation, shake))
        return np.mean((story.error[-1, :2] / story.columns("sigma_e", 2)[-1]) ** 2)

    assert 0.25 < np.mean([squares(seed) for seed in range(6)]) < 2.5
