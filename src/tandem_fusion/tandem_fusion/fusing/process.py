"""How uncertain each state is at start-up, and how it wanders from then on."""

import math

import numpy as np

from tandem_core import kalman
from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.geodesy import TangentFrame
from tandem_core.jit import compiled_as, jitable, kernel
from tandem_core.rotations import unrotate
from tandem_core.vectors import AXES, add_scaled, dot, multiply, norm, take
from tandem_fusion.config import FusionConfig
from tandem_fusion.kinds import Block
from tandem_ins import states
from tandem_ins.increments import ALIASED, DURATION, FORCE_VIBRATION, GAP, RATE_VIBRATION
from tandem_ins.states import ATTITUDE, POSITION, VELOCITY, attitude
from tandem_ins.strapdown import acceleration, advance, body_rate, transition

MICROTESLA = 1e-6
# How far the true readings may stray from a straight line across a hole in the samples.
GAP_RATE_SIGMA = 0.1
GAP_FORCE_SIGMA = 1.0


class ProcessModel:
    """The prediction by strapdown.

    Every state but the kinematic ones follows x' = -decay_rate x + white noise of `density`.
    """

    def __init__(self, config: FusionConfig, size: int = states.SIZE) -> None:
        """From `states.SIZE` up, it has all the default sources' states at their addresses."""
        self.mean, self.sigma, self.decay_rate, self.density = np.zeros((4, size))
        imu = config.imu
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
        if size >= states.SIZE:
            from tandem_fusion.sensors import default_blocks  # the kinds import this module

            for block in default_blocks(config):
                self.hold(states.ADDRESSES[block.name], block)

    def hold(self, start: int, block: Block) -> None:
        """Put `block` at that address, growing if need be."""
        if (lacking := start + block.size - len(self.mean)) > 0:
            table = np.array([self.mean, self.sigma, self.decay_rate, self.density])
            table = np.hstack([table, np.zeros((4, lacking))])
            self.mean, self.sigma, self.decay_rate, self.density = table
        self.mean[start : start + block.size] = block.mean
        self.add(start, block.size, block.sigma, block.time, block.walk)

    def step(
        self,
        state: Vector,
        covariance: Matrix,
        increment: Vector,
        frame: TangentFrame,
        doubt: float,
        resting: bool,
    ) -> tuple[Matrix, Vector]:
        """As `propagate`."""
        noise = self.decay_rate, self.density, self.gyro_noise, self.accel_noise
        return propagate(state, covariance, increment, frame, *noise, doubt, resting)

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
def wander(decay_rate: Vector, density: Vector, dt: float) -> tuple[Vector, Vector]:
    """The exact decay and added variance of each state over `dt`."""
    rate = np.maximum(decay_rate, 1e-30)
    return np.exp(-rate * dt), density * -np.expm1(-2 * rate * dt) / (2 * rate)


@jitable
def _body_variance(
    increment: Vector, noise: Vec3, vibration: Vec3, signal: float, gap_sigma: float, sensor: int
) -> Vec3:
    """`noise` is the floor, the share of `vibration`, and the share of the `signal`."""
    dt = float(increment[DURATION])
    even = (noise[0] ** 2 + (noise[2] * signal) ** 2) * dt + gap_sigma**2 * float(increment[GAP])
    share = max(noise[1] ** 2, float(increment[ALIASED + sensor]))
    return add_scaled((even, even, even), vibration, share * dt)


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
    decay, noise = wander(decay_rate, density, dt)
    state *= decay
    kalman.predict(covariance, leading, decay, noise)

    rate, accel_size = norm(body_rate(state, increment)), norm(acceleration(state, increment))
    gyro_vibration = take(increment, RATE_VIBRATION)
    accel_vibration = take(increment, FORCE_VIBRATION)
    gyro = _body_variance(increment, gyro_noise, gyro_vibration, rate, GAP_RATE_SIGMA, 0)
    accel = _body_variance(increment, accel_noise, accel_vibration, accel_size, GAP_FORCE_SIGMA, 1)
    rot = attitude(state)
    axes = unrotate(rot, AXES[0]), unrotate(rot, AXES[1]), unrotate(rot, AXES[2])
    for i in range(3):
        for j in range(3):
            weights = multiply(axes[i], axes[j])
            # What raises the doubt shows in the velocity, which says nothing of the yaw's noise.
            tilt_doubt = (doubt if i < 2 else 1.0) * (doubt if j < 2 else 1.0)
            covariance[ATTITUDE + i, ATTITUDE + j] += dot(weights, gyro) * tilt_doubt
            variance = dot(weights, accel) * doubt**2
            covariance[VELOCITY + i, VELOCITY + j] += variance
            covariance[POSITION + i, VELOCITY + j] += variance * dt / 2
            covariance[VELOCITY + i, POSITION + j] += variance * dt / 2
            covariance[POSITION + i, POSITION + j] += variance * dt * dt / 3
    return leading, decay
