"""The cooperative filter's Jacobians against central differences, and its noise against samples."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from support.jacobians import differences
from tandem_coop.drone import altimeter, outputs, rover_track, states, tether_model
from tandem_core.rotations import rotate
from tandem_ins.states import LATENCY, attitude

pytestmark = pytest.mark.parametrize("seed", range(3))
READING, NOISE = np.array([7.0, 1.0, 0.4, 2.0]), np.array([0.015, 0.03, 0.012, 0.012])
RIG = (0.1, -0.2, 0.6), (0.05, 0.1, -0.2), 0.005, 0.003
TWIST, SWEEP = (0.7, 0.05, 0.2), ((0.5, 0.3, 0.0), (1.0, -0.4, 0.2), (0.3, 0.2, -0.1))


def cable(state, reading=READING):
    return tether_model.linearise(state, reading, NOISE, RIG, TWIST, (0.03, -0.02), 0.08, SWEEP)


def random_state(seed):
    """With the drone at the cable's end. The anchor's place on the apron is exact."""
    random = np.random.default_rng(seed)
    state = random.normal(0, 0.01, states.SIZE)
    state[3:9], state[LATENCY] = (1.0, -0.5, 0.3, 0.1, -0.2, seed), 0.0
    state[states.ANCHOR :][:11] = 30, -20, -6, 0.004, -0.003, 1 + seed, 5, 1, -9, 14, 2 * seed
    state[states.WIND_LOAD :] = random.normal(0, 10, 2)
    hook = states.to_nav(state, cable(state)[-1])
    state[:3] = np.subtract(hook, rotate(attitude(state), RIG[1]))
    return state


def numeric(function, state):
    jacobian = differences(function, state, 1e-4)
    jacobian[:, states.ANCHOR_ON_APRON : states.ROVER] = 0.0
    return jacobian


def test_tether(seed):
    state = random_state(seed)
    assert_allclose(cable(state)[0], 0, atol=1e-9)
    expected = -numeric(lambda x: cable(x)[0], state)
    assert_allclose(cable(state)[1], expected, atol=1e-4, rtol=1e-3)


def test_the_tethers_sigmas_are_those_of_noisy_readings(seed):
    state, random = random_state(seed), np.random.default_rng(seed)
    _, _, sigma, axes, end = cable(state)
    ends = np.array([cable(state, random.normal(READING, NOISE))[-1] for _ in range(200)])
    assert_allclose(np.std((ends - end) @ axes.T, axis=0), sigma, rtol=0.15)


def test_altimeter(seed):
    state, spot = random_state(seed), (0.3, -0.5, -6.0)
    expected = -numeric(lambda x: altimeter.linearise(x, spot)[0], state)
    assert_allclose(altimeter.linearise(state, spot)[1], expected, atol=1e-6)


def test_the_rovers_step_and_fix(seed):
    state, step, pose = random_state(seed), (0.5, 0.1, 0.2), (-9.0, 14.0, 2.0 * seed)
    expected = numeric(lambda x: rover_track.stepped(x, step, 0.7)[0], state)
    assert_allclose(rover_track.stepped(state, step, 0.7)[1], expected, atol=1e-6)
    expected = -numeric(lambda x: rover_track.linearise_fix(x, TWIST, -0.1, pose)[0], state)
    assert_allclose(rover_track.linearise_fix(state, TWIST, -0.1, pose)[1], expected, atol=1e-6)


def test_the_covariance_in_the_aircrafts_frame(seed):
    state, arm, age = random_state(seed), (0.2, -0.1, 0.3), 0.02

    def turn(x):
        return Rotation.from_quat(states.stand_rotation(x)).inv() * Rotation.from_quat(attitude(x))

    def pose(x):
        base = x[:3] + rotate(attitude(x), arm) + x[3:6] * (age + x[LATENCY])
        return [*states.to_aircraft(x, tuple(base)), *(turn(x) * turn(state).inv()).as_rotvec()]

    root = np.random.default_rng(seed).normal(0, 0.01, (states.SIZE, states.SIZE))
    expected = numeric(pose, state) @ root
    covariance = outputs._relative_covariance(state, root @ root.T, arm, age)
    assert_allclose(covariance, expected @ expected.T, rtol=0.02, atol=2e-4)
