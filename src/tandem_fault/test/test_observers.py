"""The observers of one drive, against exact solutions of its equations."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal
from scipy.linalg import expm

from support.drives import MOTOR, motor_run
from tandem_fault import bank, filters, kalman, sliding
from tandem_fault.arm import arm_terms
from tandem_fault.config import ArmConfig, make_config
from tandem_fault.drive import Step, drive_of
from tandem_fault.group import Group
from tandem_fault.thresholds import threshold
from tandem_sim.arm import links

NOISE = {"noise.current": 0.02, "noise.position": 1e-4, "noise.velocity": 0.02}


def observed(samples, **settings):
    return Group(make_config(MOTOR | NOISE | settings), samples.names).observe(samples).rows[0]


@pytest.mark.parametrize("observer", ["kalman", "sliding"])
@pytest.mark.parametrize("lacking", ["voltage", "position", "position voltage", "velocity"])
@pytest.mark.parametrize("step", [1e-3, 0.03])
def test_a_torque_is_sized_at_any_rate_with_uneven_stamps(observer, lacking, step):
    times = np.cumsum(np.random.default_rng(1).choice([0.5, 1, 1.5], 1000) * step)
    samples = motor_run(times, lambda t: -0.4 * (t > 400 * step))
    samples = samples._replace(**dict.fromkeys(lacking.split(), samples.load))
    torque = observed(samples, observer=observer)[:, bank.TORQUE]
    for part, true in ((torque[200:380], 0), (torque[600:], -0.4)):
        assert part.mean() == pytest.approx(true, abs=0.01)
        assert part.std() < (0.005 if step < 0.01 else 0.06)  # the motor's time constant is 0.03 s


@given(st.lists(st.tuples(st.floats(1e-5, 1), st.floats(-1e3, 1e3)), min_size=1, max_size=30))
def test_the_sliding_observer_comes_back_from_any_steps_and_outputs(history):
    state = np.zeros(2)
    for dt, change in history:
        assert math.isfinite(sliding.slide(state, change, 0.0, 0.0, dt))
    estimates = [sliding.slide(state, 7 * 0.1**2 * (n + 0.5), 0.0, 0.0, 0.1) for n in range(400)]
    assert estimates[-1] == pytest.approx(7)


def test_the_kalman_transition_is_the_matrix_exponential_for_short_steps():
    drive, dt = drive_of(make_config(MOTOR), "m"), 1e-4
    _, km, inertia, viscous, dry, resistance, inductance, kw = MOTOR.values()
    rates = np.zeros((8, 8))
    rates[0, 1] = rates[3, 4] = 1
    rates[1, [1, 2, 3, 7]] = np.array([-viscous, km, 1, -dry]) / inertia
    rates[2, [1, 2, 5, 6, 7]] = np.array([-kw, -resistance, -1.5, -1, 12]) / inductance
    step = Step(dt, 0.0, math.nan, 1.5, 1.5, 12.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    state = np.array([0, 150, 1.5, 0.02, 0.1, 0.1, 0.2, 1])
    change = kalman.transition(drive, step, 1.0) @ state - state[:7]
    assert_allclose(change, (expm(rates * dt) @ state - state)[:7], rtol=2e-3, atol=1e-12)


def test_the_kalman_filter_does_not_claim_more_than_it_knows():
    samples = motor_run(np.arange(6000) / 1000, noise=1.0)
    group = Group(make_config(MOTOR | NOISE), samples.names)
    errors = group.observe(samples).rows[0, 500:, bank.TORQUE] / 20
    sigma = math.sqrt(group.banks[0]._kalman[1][kalman.TORQUE, kalman.TORQUE])
    assert 0.3 < np.sqrt(np.mean(errors**2)) / sigma < 1  # it also allows for a torque that moves


def test_the_low_pass_is_scipy_s_butterworth():
    state, t = np.zeros(2), np.arange(400) * 1e-3
    ours = [filters.low_pass(state, 1.0, 50.0, 1e-3) for _ in t[1:]]
    assert_allclose(ours, signal.step(signal.butter(2, 50.0, analog=True), T=t)[1][1:], atol=1e-3)


@given(*[st.tuples(*[st.floats(-3, 3)] * 3)] * 3, st.floats(0, 3))
def test_lagrange_s_torques_are_newton_s(angles, rates, accelerations, payload):
    t = np.array([[-1e-5], [0], [1e-5]])
    speeds = rates + t * accelerations
    terms = arm_terms(ArmConfig(payload=payload), angles + t * rates, speeds)
    momentum = (terms.inertia + np.array([links.WAIST_INERTIA, 0, 0])) * speeds + terms.momentum
    ours = (momentum[2] - momentum[0]) / 2e-5 + terms.torque[1]
    assert_allclose(ours, links.torques(angles, rates, accelerations, payload, 9.81), atol=1e-5)


@pytest.mark.parametrize("law", ["normal", "laplace"])
def test_a_threshold_from_a_minute_keeps_its_stated_rate_for_hours(law):
    noise = getattr(np.random.default_rng(0), law)(size=2_000_000)
    residual, t = signal.lfilter([1], [1, -0.6], noise), np.arange(len(noise)) * 0.01
    limit = threshold(t[:6000], residual[:6000], stretch=0.2, interval=100).level
    alarms = np.count_nonzero(np.abs(residual).reshape(-1, 20).max(axis=1) > limit)
    assert 0.02 < alarms / (t[-1] / 100) < 1.5
    assert math.isnan(threshold(t[:300], residual[:300], stretch=0.2, interval=100).level)
