"""Moves a state and its covariance through an increment of the IMU."""

import math

import numpy as np

from tandem_core import kalman
from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.geodesy import TangentFrame
from tandem_core.jit import compiled_as, jitable, kernel
from tandem_core.linalg import zero_vector
from tandem_core.rotations import unrotate
from tandem_core.vectors import AXES, add_scaled, dot, multiply, norm, take
from tandem_ins.increments import ALIASED, DURATION, FORCE_VIBRATION, GAP, RATE_VIBRATION
from tandem_ins.states import ATTITUDE, POSITION, VELOCITY, attitude
from tandem_ins.strapdown import acceleration, advance, body_rate, transition

# How far the true readings may stray from a straight line across a hole in the samples.
GAP_RATE_SIGMA = 0.1
GAP_FORCE_SIGMA = 1.0


def _wander_loops(decay_rate: Vector, density: Vector, dt: float) -> tuple[Vector, Vector]:
    decay, noise = zero_vector(len(density)), zero_vector(len(density))
    for i in range(len(density)):
        decay[i], noise[i] = 1.0, density[i] * dt
        if decay_rate[i] > 0.0:
            decay[i] = math.exp(-decay_rate[i] * dt)
            noise[i] = density[i] * (1 - decay[i] ** 2) / (2 * decay_rate[i])
    return decay, noise


@compiled_as(_wander_loops)
def wander(decay_rate: Vector, density: Vector, dt: float) -> tuple[Vector, Vector]:
    """The exact decay and added variance of each state over `dt`."""
    rate = np.maximum(decay_rate, 1e-30)
    return np.exp(-rate * dt), density * -np.expm1(-2 * rate * dt) / (2 * rate)


def _fade_loops(state: Vector, decay: Vector) -> None:
    for i in range(len(state)):
        state[i] *= decay[i]


@compiled_as(_fade_loops)
def fade(state: Vector, decay: Vector) -> None:
    state *= decay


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
    fade(state, decay)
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
