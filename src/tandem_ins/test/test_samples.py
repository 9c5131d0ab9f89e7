"""What is made of an IMU's samples before any filter sees them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tandem_core.records import Imu
from tandem_ins.horizon import LONGEST_WAIT, Horizon
from tandem_ins.increments import ImuBuffer
from tandem_ins.screen import Screen

RATE = 200
TIMES = 1 + np.arange(4 * RATE) / RATE


def screened(readings, lost=()):
    screen = Screen(ImuBuffer(10))
    for index, (t, row) in enumerate(zip(TIMES.tolist(), readings.tolist(), strict=True)):
        if index not in lost:
            screen.add(Imu(t, "", tuple(row[:3]), tuple(row[3:])))
            screen.look(t)
            screen.lost.settle(t)
    return screen.buffer


@given(st.floats(1, 99), st.integers(300, 700))
def test_a_lost_sample_of_any_tone_is_put_back(frequency, lost):
    readings = np.outer(np.sin(2 * np.pi * frequency * TIMES), [0.2, 0.1, 0.1, 2, 1, 3]) + 0.3
    samples = screened(readings, [lost]).samples
    assert samples[lost] == pytest.approx([TIMES[lost], *readings[lost]], abs=0.03)


def test_only_vibration_that_is_as_strong_in_every_band_counts_as_white():
    white = np.random.default_rng(0).normal(0, 0.05, (len(TIMES) + 1, 6))
    kinds = white[1:], np.diff(white, axis=0), np.cumsum(white, axis=0)[1:] / 5
    shares = [screened(each).aliasing.shares(5, (0, 0)) for each in kinds]
    assert np.array(shares) == pytest.approx(np.array([[1, 1], [0, 0], [0, 0]]), abs=0.25)
    known = screened(kinds[0]).aliasing.shares(5, (0.05 / RATE**0.5,) * 2)
    assert max(known) < 0.15


@given(st.floats(0.06, 1.5), st.floats(0.05, 2))
def test_a_late_source_is_waited_for_but_never_for_long(lateness, period):
    horizon = Horizon()
    for t in (0, period):
        horizon.add("gnss", t, t + lateness)
    waits = [now - horizon.at(now) for now in np.arange(period, 3 * period + 2, 0.01)]
    assert (0 < max(waits) <= LONGEST_WAIT + 1e-9, waits[-1]) == (True, 0)


def test_a_step_in_readings_without_noise_is_kept():
    readings = np.outer(TIMES > 3, [0, 0, 2.5, 0, 0, 0]) + np.array([0, 0, 0, 0, 0, 9.8])
    assert screened(readings).samples[:, 1:] == pytest.approx(readings)
