"""A Kalman filter that has the fault torque and its rate as states.

The voltage, where there is one, takes the noise out of the current. Two more states learn the
winding's slow errors, so that a warm or misjudged winding does not pass for a torque.
"""

import math

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.jit import jitable
from tandem_core.linalg import add_product, add_row, product, symmetrise, transposed, zero_vector
from tandem_fault.drive import Drive, Step, end_weight

# The angle counts from the last reading. A transition's last column is its constant term.
ANGLE, SPEED, CURRENT, TORQUE, TORQUE_RATE, RESISTANCE, VOLTAGE, SIZE = range(8)
# The corners of the slower states, as shares of the bandwidth.
TREND, WINDING_DRIFT = 0.1, 0.03
RESISTANCE_SIGMA = 0.1


@jitable
def start(state: Vector, covariance: Matrix, drive: Drive, step: Step) -> None:
    state[:], covariance[:] = 0.0, 0.0
    state[SPEED], state[CURRENT] = step.speed, step.current
    torque = drive.torque_constant * (abs(step.current) + 10 * drive.current_noise)
    covariance[ANGLE, ANGLE] = drive.angle_noise**2
    covariance[SPEED, SPEED] = (2 * drive.angle_noise / step.dt) ** 2 + drive.speed_noise**2
    covariance[CURRENT, CURRENT], covariance[TORQUE, TORQUE] = drive.current_noise**2, torque**2
    covariance[RESISTANCE, RESISTANCE] = (RESISTANCE_SIGMA * drive.resistance) ** 2


@jitable
def transition(drive: Drive, step: Step, direction: float) -> Matrix:
    """(SIZE, SIZE + 1). Exact for each first-order part alone, so it holds for long steps."""
    dt, rows, driven = step.dt, np.zeros((SIZE, SIZE + 1)), drive.electrical * step.voltage
    for i in range(SIZE):
        rows[i, i] = 1.0
    rows[TORQUE, TORQUE_RATE] = dt

    # The current that the voltage leads to at rest, and the share of it in the step's mean.
    settled, decay, share, per_speed = zero_vector(SIZE + 1), 0.0, 1.0, 0.0
    settled[SIZE] = measured = (step.current + step.current_before) / 2
    if drive.electrical and not math.isnan(driven):
        time_constants = dt * drive.resistance / drive.inductance
        decay = math.exp(-time_constants)
        share, per_speed = 1 - (1 - decay) / time_constants, drive.back_emf / drive.resistance
        settled[SIZE], settled[VOLTAGE] = driven / drive.resistance, -1 / drive.resistance
        settled[RESISTANCE] = -measured / drive.resistance

    impulse = zero_vector(SIZE + 1)
    add_row(impulse, settled, dt * drive.torque_constant * share)
    impulse[CURRENT] = dt * drive.torque_constant * (1 - share)
    impulse[TORQUE], impulse[TORQUE_RATE] = dt, dt * dt / 2
    impulse[SIZE] -= dt * (step.load + drive.dry_friction * direction)
    impulse[SIZE] -= step.momentum - step.momentum_before
    damping = dt * (drive.viscous_friction + drive.torque_constant * share * per_speed)
    inertia = drive.inertia + step.inertia
    weight = end_weight(damping / inertia)
    impulse[SPEED] = drive.inertia + step.inertia_before - damping * (1 - weight)
    for j in range(SIZE + 1):
        rows[SPEED, j] = impulse[j] / (inertia + damping * weight)
        mean_speed = weight * rows[SPEED, j] + (1 - weight) * (j == SPEED)
        rows[ANGLE, j] += dt * mean_speed
        rows[CURRENT, j] = decay * rows[CURRENT, j]
        rows[CURRENT, j] += (1 - decay) * (settled[j] - per_speed * mean_speed)
    rows[ANGLE, SIZE] -= dt * step.speed
    return rows


@jitable
def _noise_density(drive: Drive, step: Step, corner: float) -> float:
    """Of the torque that the sensors imply, at the frequency `corner`."""
    speed = drive.angle_noise * corner if math.isnan(step.end_speed) else drive.speed_noise
    impedance = math.hypot((drive.inertia + step.inertia) * corner, drive.viscous_friction)
    return ((drive.torque_constant * drive.current_noise) ** 2 + (impedance * speed) ** 2) * step.dt


@jitable
def _measure(state: Vector, covariance: Matrix, index: int, value: float, sigma: float) -> None:
    column = covariance[index].copy()
    variance, innovation = column[index] + sigma * sigma, value - state[index]
    for i in range(SIZE):
        state[i] += column[i] * innovation / variance
        for j in range(SIZE):
            covariance[i, j] -= column[i] * column[j] / variance


@jitable
def advance(
    state: Vector, covariance: Matrix, drive: Drive, step: Step, direction: float, corner: float
) -> float:
    """Returns the fault torque. Its random walk is set so that it follows up to `corner` rad/s."""
    rows, dt, before = transition(drive, step, direction), step.dt, state.copy()
    driven = drive.electrical > 0 and not math.isnan(step.voltage)
    walk = _noise_density(drive, step, corner) * corner * corner * dt
    covariance[TORQUE, TORQUE] += walk
    covariance[TORQUE_RATE, TORQUE_RATE] += walk * (TREND * corner) ** 2
    drift = (drive.resistance * drive.current_noise * WINDING_DRIFT * corner * dt) ** 2
    covariance[VOLTAGE, VOLTAGE] += drift * driven
    covariance[RESISTANCE, RESISTANCE] += (1e-3 * drive.resistance) ** 2 * dt * driven

    linear = rows[:, :SIZE].copy()
    half = transposed(product(linear, covariance))
    covariance[:] = 0.0
    add_product(covariance, linear, half, 1.0)
    symmetrise(covariance)
    for i in range(SIZE):
        state[i] = rows[i, SIZE]
        for j in range(SIZE):
            state[i] += rows[i, j] * before[j]
    if driven:
        _measure(state, covariance, CURRENT, step.current, drive.current_noise)
    else:  # the measured current drove the step, and its noise with it
        noise = drive.torque_constant * drive.current_noise
        for i in range(2):
            for j in range(2):
                covariance[i, j] += rows[i, TORQUE] * rows[j, TORQUE] * noise * noise
        covariance[CURRENT, CURRENT] = drive.current_noise**2
    if math.isnan(step.end_speed):
        _measure(state, covariance, ANGLE, 0.0, drive.angle_noise)
    else:
        _measure(state, covariance, SPEED, step.end_speed, drive.speed_noise)
        state[ANGLE], covariance[ANGLE], covariance[:, ANGLE] = 0.0, 0.0, 0.0
    return float(state[TORQUE])
