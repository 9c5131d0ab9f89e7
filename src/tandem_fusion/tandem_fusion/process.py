"""How uncertain each state is at start-up, and how it wanders from then on."""

import math

import numpy as np

from tandem_core import kalman
from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.geodesy import TangentFrame
from tandem_core.jit import compiled_as, jitable, kernel
from tandem_core.rotations import unrotate
from tandem_core.vectors import AXES, add_scaled, dot, multiply, norm, scale, take
from tandem_fusion import states
from tandem_fusion.config import FusionConfig
from tandem_fusion.increments import DURATION, FORCE_VIBRATION, GAP, RATE_VIBRATION
from tandem_fusion.states import ATTITUDE, POSITION, VELOCITY, attitude
from tandem_fusion.strapdown import acceleration, advance, body_rate, transition

MICROTESLA = 1e-6
# How far the true readings may stray from a straight line across a hole in the samples.
GAP_RATE_SIGMA = 0.1
GAP_FORCE_SIGMA = 1.0


class ProcessModel:
    """Every state but the kinematic ones follows x' = -decay_rate x + white noise of `density`."""

    def __init__(self, config: FusionConfig, size: int = states.SIZE) -> None:
        self.mean, self.sigma, self.decay_rate, self.density = np.zeros((4, size))
        imu, baro = config.imu, config.baro
        self.gyro_noise = imu.gyro_noise, imu.gyro_vibration, imu.gyro_cross_axis
        self.accel_noise = imu.accel_noise, imu.accel_vibration, imu.accel_cross_axis

        self.add(states.ACCEL_BIAS, 3, imu.accel_bias)
        self.add(states.GYRO_BIAS, 3, imu.gyro_bias)
        self.add(states.ACCEL_DRIFT, 3, imu.accel_drift, time=imu.accel_drift_time)
        self.add(states.GYRO_DRIFT, 3, imu.gyro_drift, time=imu.gyro_drift_time)
        self.add(states.ACCEL_SCALE, 3, imu.accel_scale)
        self.add(states.GYRO_SCALE, 3, imu.gyro_scale)
        self.mean[states.LATENCY] = imu.delay
        self.add(states.LATENCY, 1, imu.latency, walk=imu.latency / 100)

        fix, velocity = config.gnss, config.gnss_velocity
        self.add(states.GNSS_VELOCITY_LAG, 1, velocity.lag)
        if config.mode == "coloured":
            self.add(states.FIX_BIAS, 3, fix.bias)
            self.add(states.FIX_ERROR, 3, 1.0, time=fix.correlation_time)
            self.add(states.GNSS_VELOCITY_BIAS, 3, velocity.bias)
            self.add(states.GNSS_VELOCITY_ERROR, 3, 1.0, time=velocity.correlation_time)

        self.add(states.BARO_WEATHER, 1, 0.0, walk=baro.weather_drift)
        self.add(states.BARO_ERROR, 1, baro.error, time=baro.error_time)
        self.add(states.BARO_SCALE, 1, baro.scale)
        self.add(states.BARO_AIRFLOW, 1, baro.airflow)

        mag_walk = config.mag.bias_drift / MICROTESLA
        self.add(states.MAG_FIELD, 3, 0.0, walk=mag_walk)
        self.add(states.MAG_BIAS, 3, config.mag.bias / MICROTESLA, walk=mag_walk)

        chassis = config.sideslip
        self.add(states.MISALIGNMENT, 2, chassis.misalignment, walk=chassis.misalignment / 1000)
        self.add(states.SQUAT, 1, chassis.squat)
        self.add(states.AXLE_OFFSET, 1, chassis.axle_offset)
        self.add(states.WHEEL_SCALE, 1, config.wheel.scale, walk=config.wheel.scale / 300)

        drag = config.drag
        self.mean[states.DRAG : states.DRAG + 2] = drag.coefficient
        self.add(states.DRAG, 2, drag.coefficient / 2, walk=drag.coefficient / 200)
        self.add(states.WIND, 2, drag.wind, walk=drag.wind_drift)

    def add(
        self, start: int, count: int, sigma: float, time: float = math.inf, walk: float = 0.0
    ) -> None:
        """States with this `sigma`: constant, Gauss-Markov over `time`, or with a random `walk`."""
        block = slice(start, start + count)
        self.sigma[block] = sigma
        self.decay_rate[block] = 1 / time
        self.density[block] = 2 * sigma**2 / time + walk**2


def _wander_loops(decay_rate: Vector, density: Vector, dt: float) -> tuple[Vector, Vector]:
    decay, noise = np.ones(len(density)), np.empty(len(density))
    for i in range(len(density)):
        noise[i] = density[i] * dt
        if decay_rate[i] > 0.0:
            decay[i] = math.exp(-decay_rate[i] * dt)
            noise[i] = density[i] * (1 - decay[i] ** 2) / (2 * decay_rate[i])
    return decay, noise


@compiled_as(_wander_loops)
def _wander(decay_rate: Vector, density: Vector, dt: float) -> tuple[Vector, Vector]:
    """The exact decay and added variance of each state over `dt`."""
    rate = np.maximum(decay_rate, 1e-30)
    return np.exp(-rate * dt), density * -np.expm1(-2 * rate * dt) / (2 * rate)


@jitable
def _body_variance(
    increment: Vector, noise: Vec3, vibration: Vec3, signal: float, gap_sigma: float
) -> Vec3:
    """`noise` is the floor, the share of `vibration`, and the share of the `signal`."""
    dt = float(increment[DURATION])
    even = (noise[0] ** 2 + (noise[2] * signal) ** 2) * dt + gap_sigma**2 * float(increment[GAP])
    return add_scaled((even, even, even), vibration, noise[1] ** 2 * dt)


@kernel
def propagate(
    state: Vector,
    covariance: Matrix,
    increment: Vector,
    frame: TangentFrame,
    decay_rate: Vector,
    density: Vector,
    gyro_noise: Vec3,
    accel_noise: Vec3,
    doubt: float,
    resting: bool,
) -> tuple[Matrix, Vector]:
    """Move the state and covariance through an increment, in place; returns the transition."""
    dt = float(increment[DURATION])
    push, shift = advance(state, increment, frame)
    leading = transition(state, increment, frame, push, shift)
    if resting:  # any horizontal push is then noise, which must not seem to reveal yaw
        for row in range(ATTITUDE):
            leading[row, ATTITUDE + 2] = 0.0
    decay, noise = _wander(decay_rate, density, dt)
    state *= decay
    kalman.predict(covariance, leading, decay, noise)

    rate, accel_size = norm(body_rate(state, increment)), norm(acceleration(state, increment))
    gyro_vibration = take(increment, RATE_VIBRATION)
    accel_vibration = take(increment, FORCE_VIBRATION)
    gyro = _body_variance(increment, gyro_noise, gyro_vibration, rate, GAP_RATE_SIGMA)
    accel = _body_variance(increment, accel_noise, accel_vibration, accel_size, GAP_FORCE_SIGMA)
    rot = attitude(state)
    axes = unrotate(rot, AXES[0]), unrotate(rot, AXES[1]), unrotate(rot, AXES[2])
    for i in range(3):
        for j in range(3):
            weights = scale(multiply(axes[i], axes[j]), doubt**2)
            covariance[ATTITUDE + i, ATTITUDE + j] += dot(weights, gyro)
            variance = dot(weights, accel)
            covariance[VELOCITY + i, VELOCITY + j] += variance
            covariance[POSITION + i, VELOCITY + j] += variance * dt / 2
            covariance[VELOCITY + i, POSITION + j] += variance * dt / 2
            covariance[POSITION + i, POSITION + j] += variance * dt * dt / 3
    return leading, decay
