"""What the controllers of the four wheels and the winch report, worked back from their motion."""

import math

import numpy as np
from scipy.signal import lfilter

from tandem_core.arrays import Matrix
from tandem_sim.tethered import rover
from tandem_sim.tethered.truth import RATE, Rows, Truth

DRUM_RADIUS, COUNTS_PER_TURN = 0.05, 1024
# The wheels' motors, then the winch's.
GEAR = np.array([30.0] * 4 + [3.0])
TORQUE_CONSTANT, RESISTANCE, INDUCTANCE, INERTIA = 0.06, 0.8, 1e-3, 2e-5
VISCOUS_FRICTION, DRY_FRICTION = 5e-5, 0.005
CURRENT_LIMIT, CURRENT_NOISE = 30.0, 0.02


def readings(
    truth: Truth, rows: Rows, random: np.random.Generator
) -> tuple[Matrix, Matrix, Matrix]:
    """(len(rows), 5) each: angles, currents, and the voltages that hold until the next row."""
    spin = truth.rover[:, rover.SPIN : rover.STEERING]
    angles = GEAR * np.column_stack([np.cumsum(spin, axis=0) / RATE, truth.length / DRUM_RADIUS])
    speed = np.gradient(angles, axis=0) * RATE
    pull = np.linalg.norm(truth.pull, axis=1) * DRUM_RADIUS
    torque = np.column_stack([truth.rover[:, rover.WHEEL_TORQUE :], -pull]) / GEAR
    torque += INERTIA * np.gradient(speed, axis=0) * RATE
    torque += VISCOUS_FRICTION * speed + DRY_FRICTION * np.tanh(speed / 0.1)
    current = torque / TORQUE_CONSTANT
    current[:, :4][truth.jammed] = CURRENT_LIMIT  # the speed loop winds up against the jam

    edges = np.append(rows, 2 * rows[-1] - rows[-2])
    dt = np.diff(edges)[:, None] / RATE
    mean = np.diff(np.cumsum(current, axis=0)[edges], axis=0) / RATE / dt
    lags = float(dt.mean()) * RESISTANCE / INDUCTANCE
    weight = 1 / -math.expm1(-lags) - 1 / lags  # of a step's last current in its mean
    ends = np.vstack([np.zeros(5), lfilter([1.0], [weight, 1 - weight], mean, axis=0)])
    voltage = RESISTANCE * mean + INDUCTANCE * np.diff(ends, axis=0) / dt
    voltage += TORQUE_CONSTANT * np.diff(angles[edges], axis=0) / dt
    counts = np.rint(angles[rows] / math.tau * COUNTS_PER_TURN)
    read = counts * math.tau / COUNTS_PER_TURN / GEAR
    return read, random.normal(ends[:-1], CURRENT_NOISE), voltage
