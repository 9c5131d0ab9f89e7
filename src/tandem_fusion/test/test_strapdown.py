import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from tandem_core.geodesy import tangent_frame
from tandem_core.rotations import IDENTITY
from tandem_fusion.config import make_config
from tandem_fusion.fusing.process import ProcessModel
from tandem_ins import increments, states
from tandem_ins.increments import increment_between, integrate
from tandem_ins.propagation import propagate
from tandem_ins.strapdown import advance
from tandem_sim.motion import Motion
from tandem_sim.scenarios import PAPER_FLIGHT


def test_coning_and_sculling_match_an_ode_solver():
    t = np.linspace(0, 0.2, 11)
    phase, zero = 2 * np.pi * 5 * t, 0 * t
    readings = np.column_stack(
        [3 * np.cos(phase), 3 * np.sin(phase), zero, zero, 20 * np.sin(phase), 9.8 + zero]
    )

    def rates(time, y):
        reading = np.array([np.interp(time, t, column) for column in readings.T])
        rotation = y[:9].reshape(3, 3)
        turning = rotation @ np.cross(np.eye(3), reading[:3])
        return [*turning.ravel(), *rotation @ reading[3:], *y[9:12]]

    start = [*np.eye(3).ravel(), *[0] * 6]
    exact = solve_ivp(rates, (0.013, 0.191), start, rtol=1e-10, atol=1e-12).y[:, -1]
    angle, velocity, position, _ = integrate(np.column_stack([t, readings]), 0.013, 0.191)
    assert_allclose(angle, Rotation.from_matrix(exact[:9].reshape(3, 3)).as_rotvec(), atol=2e-5)
    assert_allclose(velocity, exact[9:12], atol=1e-4)
    assert_allclose(position, exact[12:], atol=1e-3)  # trapezoids: dt²/12 of 20 m/s²


@pytest.mark.parametrize(
    ("motion", "rate"),
    [
        (PAPER_FLIGHT.motion, 100),
        (Motion(150, forward=((0, 250),), origin=(89.9, 10.0, 9000.0)), 10),
    ],
    ids=["the paper's flight", "a jet past the pole"],
)
def test_perfect_readings_retrace_the_motion(motion, rate):
    """Leaving out the Earth's rate would cost hundreds of metres."""
    t = np.arange(150 * rate + 1) / rate
    samples, ends = np.column_stack([t, *motion.inertial(t)]), t[[0, -1]]
    state = np.zeros(states.SIZE)
    state[3:6], state[6:9] = (
        motion.position(ends, derivative=1)[0],
        motion.attitude(ends).as_rotvec()[0],
    )
    for step in range(1500):
        increment = increment_between(samples, step / 10, (step + 1) / 10, IDENTITY)
        advance(state, increment, tangent_frame(motion.origin))
    assert_allclose(state[:3], motion.position(ends)[1], atol=0.1)
    assert_allclose(
        Rotation.from_rotvec(state[6:9]).as_matrix(),
        motion.attitude(ends)[1].as_matrix(),
        atol=1e-5,
    )


def test_vibration_is_measured_as_a_noise_density_and_smooth_motion_is_not():
    random, t = np.random.default_rng(0), np.arange(0, 20, 0.005)
    sway = 5 * np.sin(2 * t)[:, None]
    samples = np.column_stack([t, sway + random.normal(0, [0, 0, 0, 1, 2, 3], (len(t), 6))])
    steps = [increment_between(samples, end - 0.1, end, IDENTITY) for end in np.arange(1, 19, 0.1)]
    mean = np.mean(steps, axis=0)
    assert_allclose(mean[increments.FORCE_VIBRATION :][:3], np.array([1, 4, 9]) * 0.005, rtol=0.1)
    assert_allclose(mean[increments.RATE_VIBRATION :][:3], 0, atol=1e-9)


def test_noise_grows_as_its_densities_say_and_drift_stays_stationary():
    unsure = ("bias", "drift", "scale", "cross_axis")
    settings = {f"imu.{sensor}_{kind}": 0 for sensor in ("gyro", "accel") for kind in unsure}
    model = ProcessModel(make_config(settings | {"imu.gyro_noise": 0.01, "imu.accel_noise": 0.1}))
    state, covariance = model.mean.copy(), np.diag(model.sigma**2)
    samples = np.array([[t, 0, 0, 0, 0, 0, 9.8] for t in np.linspace(0, 0.1, 5)])
    step = increment_between(samples, 0.0, 0.1, IDENTITY), tangent_frame((45.0, 0.0, 0.0))
    noise = model.decay_rate, model.density, model.gyro_noise, model.accel_noise
    for _ in range(100):
        propagate(state, covariance, *step, *noise, 1.0, False)
    variance = covariance.diagonal()
    assert_allclose(variance[[2, 5, 8]], [0.1**2 * 10**3 / 3, 0.1**2 * 10, 0.01**2 * 10], rtol=5e-3)
    assert variance[3] == pytest.approx(0.1**2 * 10 + (9.8 * 0.01) ** 2 * 10**3 / 3, rel=0.03)
    assert variance[states.BARO_ERROR] == pytest.approx(model.sigma[states.BARO_ERROR] ** 2)
