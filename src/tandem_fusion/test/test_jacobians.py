"""Every Jacobian against central differences, at random states."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.jacobians import differences
from tandem_core.geodesy import tangent_frame, to_geodetic
from tandem_core.rotations import IDENTITY, compose, from_rpy, inverse, to_rotvec
from tandem_fusion.aiding import (
    airspeed,
    barometer,
    gnss_heading,
    gnss_position,
    gnss_velocity,
    level,
    magnetometer,
    orientation,
    placement,
    rangefinder,
    rotor_drag,
    sideslip,
    standstill,
    twist,
    wheel_speed,
)
from tandem_ins import coasting, states
from tandem_ins.increments import increment_between
from tandem_ins.states import attitude
from tandem_ins.strapdown import advance, transition

FRAME, ARM, SIGMA = tangent_frame((55.0, 38.0, 100.0)), (0.4, -0.3, 0.7), (1.5, 1.2, 3.0)
PLACE = to_geodetic(FRAME, (300.0, -200.0, 40.0))
TURN = from_rpy(0.3, -0.5, 1.1)
MOUNT = ARM, TURN
MODELS = {
    "position": lambda x, u: gnss_position.linearise(x, u, FRAME, ARM, PLACE, SIGMA),
    "velocity": lambda x, u: gnss_velocity.linearise(x, u, FRAME, ARM, (1.0, 2.0, 3.0), SIGMA),
    "heading": lambda x, u: gnss_heading.linearise(x, u, FRAME, 0.4, 1.0),
    "barometer": lambda x, u: barometer.linearise(x, FRAME, 150.0),
    "magnetometer": lambda x, u: magnetometer.linearise(x, (10.0, 20.0, -40.0)),
    "range": lambda x, u: rangefinder.linearise(x, FRAME, ARM, (0.0, 0.6, -0.8), 12.0),
    "wheel": lambda x, u: wheel_speed.linearise(x, u, ARM, 3.0),
    "sideslip": lambda x, u: sideslip.linearise(x, u, ARM),
    "drag": rotor_drag.linearise,
    "twist": lambda x, u: twist.linearise(x, u, MOUNT, ARM, ARM, (40, 41, 44)),
    "airspeed": lambda x, u: airspeed.linearise(x, TURN, 20.0, states.WIND, 40),
    "level": lambda x, u: level.linearise(x),
    "rest": lambda x, u: standstill.linearise_velocity(x),
    "no turn": lambda x, u: standstill.linearise_turn(x, u, FRAME),
}


def random_point(seed, dt=0.02):
    random = np.random.default_rng(seed)
    state = random.normal(0, 0.02, states.SIZE)
    state[:9] = (*random.normal([300, -200, 40], 5), *random.normal(0, 8, 3), 0.3, -0.2, seed)
    state[states.MAG_FIELD : states.MAG_FIELD + 3] = 3, 16, -50
    state[states.DRAG : states.DRAG + 4] = 0.3, 0.4, 2, -3
    state[states.LATENCY] = 0.0  # its products with other errors are left out as second order
    reading = np.concatenate([random.normal(0, 0.5, 3), random.normal([0, 0, 9.8], 2)])
    samples = np.array([[t, *reading] for t in np.linspace(0, 0.2, 41)])
    return state, increment_between(samples, 0.2 - dt, 0.2, IDENTITY)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", MODELS)
def test_measurement_jacobian(name, seed):
    state, increment = random_point(seed)
    if name == "barometer":  # it leaves these out of the position and velocity columns on purpose
        state[[states.BARO_SCALE, states.BARO_AIRFLOW]] = 0.0
    if name == "twist":  # a small turn, of which only the first order is kept
        state[41:44] = 0.0
    numeric = -differences(lambda x: MODELS[name](x, increment)[0], state)
    if name == "no turn":  # likewise: at rest the reading is noise, and says nothing of scale
        numeric[:, states.GYRO_SCALE : states.GYRO_SCALE + 3] = 0.0
    assert_allclose(MODELS[name](state, increment)[1], numeric, atol=2e-5, rtol=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_transition_jacobian(seed):
    state, increment = random_point(seed)
    state[states.ACCEL_BIAS : states.GYRO_SCALE + 3] *= 0.1
    nominal = state.copy()
    rows = transition(nominal, increment, FRAME, *advance(nominal, increment, FRAME))

    def error_after(start):
        advance(start, increment, FRAME)
        turn = to_rotvec(compose(attitude(start), inverse(attitude(nominal))))
        return np.concatenate([start[:6] - nominal[:6], turn])

    numeric = differences(error_after, state)
    for row in range(0, 9, 3):  # block by block, so that small terms are held to their own size
        for column in (0, 3, 6, *range(states.ACCEL_BIAS, states.FIX_BIAS, 3)):
            block = np.s_[row : row + 3, column : column + 3]
            assert_allclose(
                rows[block], numeric[block], atol=0.02 * abs(numeric[block]).max() + 4e-8
            )
    assert_allclose(rows[:, :9], numeric[:, :9], atol=1e-6)
    assert not rows[:, states.FIX_BIAS :].any()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("at", [(-1, -1, 47), (40, 46, 47)], ids=["pose", "odometry"])
def test_jacobian_of_a_pose_in_a_known_or_an_estimated_frame(at, seed):
    state, increment = random_point(seed)
    state[40:48] = 295, -204, 41, 0, 0, 0, 0.01, 0
    measured = ARM, compose(inverse(TURN), compose(attitude(state), TURN))

    def model(x):
        return placement.linearise(x, increment, MOUNT, MOUNT, measured, False, at)

    assert_allclose(model(state)[1], -differences(lambda x: model(x)[0], state), 1e-5, 1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_jacobian_of_an_orientation(seed):
    state, _ = random_point(seed)
    state[40] = 0.0
    measured = compose(attitude(state), TURN)

    def model(x):
        return orientation.linearise(x, FRAME, TURN, measured, 40)

    assert_allclose(model(state)[1], -differences(lambda x: model(x)[0], state), atol=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_transition_jacobian_of_the_motion_model(seed):
    state, increment = random_point(seed)
    nominal = state.copy()
    rows = coasting.transition(nominal, increment, coasting.coast(nominal, increment))

    def error_after(start):
        coasting.coast(start, increment)
        turn = to_rotvec(compose(attitude(start), inverse(attitude(nominal))))
        return np.concatenate([start[:6] - nominal[:6], turn])

    assert_allclose(rows, differences(error_after, state), rtol=0.05, atol=5e-3)
