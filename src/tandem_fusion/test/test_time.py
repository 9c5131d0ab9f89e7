"""Late, repeated, missing and foreign stamps."""

import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from support.stories import RTK, START, Story, inserted, simulate, winding
from tandem_core.records import Fix, GnssVelocity, Imu
from tandem_sim.motion import Motion

KNOWN_YAW = {"start.rpy": [0, 0, 0]}
CRUISE = Motion(6, forward=((0, 10),))
SIMULATION = simulate(CRUISE, RTK | {"gnss.outages": [5, 7]})


@functools.cache
def in_order():
    return Story(SIMULATION, KNOWN_YAW)


def story_with(t, *extra):
    return Story(SIMULATION, KNOWN_YAW, inserted(SIMULATION, t, *extra))


def fix_at(t):
    return Fix(t, "gnss_link", *CRUISE.origin)


def test_a_bag_played_twice_gives_the_same_twice():
    """Field fault 2."""
    story = Story(SIMULATION, KNOWN_YAW, 2 * list(SIMULATION.records()))
    assert_array_equal(story.values, np.vstack([in_order().values] * 2))
    assert ["time went back" in reset.reason for reset in story.resets] == [True]


@pytest.mark.parametrize("stamp", [START - 100, START + 2.5, 1.7e9, 0.0, np.nan])
def test_one_stray_imu_stamp_changes_nothing(stamp):
    """Field faults 2 and 3."""
    story = story_with(3, Imu(stamp, "imu_link", (1.0, 1.0, 1.0), (9.0, 9.0, 9.0)))
    assert_array_equal(story.values, in_order().values)
    assert (story.dropped("imu"), story.resets) == (1, [])


def test_fixes_on_another_clock_are_dropped_counted_and_explained():
    """Field fault 3."""
    story = story_with(3, fix_at(0.0), fix_at(1.7e9), fix_at(1.7e9 + 1))
    assert_array_equal(story.values, in_order().values)
    assert story.dropped("gnss") == 3
    zero, foreign = (notice.text for notice in story.notices)
    assert "use_sim_time" in zero
    assert "use_sim_time" in foreign
    assert "+1699998997.0 s" in foreign


@settings(max_examples=6)
@given(st.integers(0, 2**32 - 1))
def test_any_order_of_arrival_ends_in_the_same_state(seed):
    """Field fault 4: fixes come 0.2 to 0.8 s late, which swaps many."""
    random = np.random.default_rng(seed)

    def arrival(record):
        late = isinstance(record, Fix | GnssVelocity) and record.t > START + 1
        return record.t + (random.uniform(0.2, 0.8) if late else 0)

    story = Story(SIMULATION, KNOWN_YAW, sorted(SIMULATION.records(), key=arrival))
    state = np.s_[-1, :20]  # odom, which takes no corrections, comes after
    assert_allclose(story.values[state], in_order().values[state], atol=1e-9, rtol=0)
    assert_array_equal(story.t, in_order().t)
    assert story.horizontal_error.max() < 0.5
    assert len(story.verdicts) == len(in_order().verdicts)


def test_a_fix_older_than_the_history_is_counted_and_dropped():
    """Field fault 4."""
    story = story_with(4, fix_at(START + 1.1))
    assert_array_equal(story.values, in_order().values)
    assert story.dropped("gnss") == 1
    assert "raise history" in story.told


def test_repeated_messages_leave_output_stamps_rising():
    """Field fault 5."""
    simulation = simulate(CRUISE, {"gnss.latency": 0.2, "baro.rate": 10})
    every_sample = KNOWN_YAW | {"output.rate": 50}
    doubled = [copy for record in simulation.records() for copy in (record, record)]
    story = Story(simulation, every_sample, doubled)
    assert np.diff(story.t).min() > 0
    assert_array_equal(story.values, Story(simulation, every_sample).values)


def test_an_output_uses_nothing_that_arrives_after_it():
    records = list(SIMULATION.records())
    cut = Story(SIMULATION, KNOWN_YAW, records[: len(records) // 2])
    assert_array_equal(cut.values, in_order().values[: len(cut.t)])


@pytest.mark.parametrize(
    ("imu_rate", "rate", "expected"), [(200, 50, 50), (100, 30, 30), (20, 50, 20)]
)
def test_outputs_come_at_their_rate_or_the_imus(imu_rate, rate, expected):
    story = Story(simulate(Motion(3), {"imu.rate": imu_rate}), KNOWN_YAW | {"output.rate": rate})
    assert 1 / np.mean(np.diff(story.t)) == pytest.approx(expected, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(("gap", "resets"), [(0.6, 0), (5, 1)])
def test_a_short_hole_in_the_imu_is_bridged_and_a_long_one_restarts(gap, resets):
    story = Story(simulate(winding(50), {"imu.outages": [22, 22 + gap]}))
    assert len(story.resets) == resets
    assert story.horizontal_error[story.during(30)].max() < 4
    assert story.yaw_known[-1]
