"""A 12 m, 9 t boat with six degrees of freedom, in the manner of Fossen's manoeuvring models.

It has added mass, Coriolis forces, linear and quadratic damping, a propeller, a rudder, and
restoring forces. Each wave pushes by its height and its slope at the boat, less as it gets shorter.
"""

import math

import numpy as np

from tandem_core import planar
from tandem_core.arrays import Matrix, Vector
from tandem_core.jit import jitable
from tandem_core.rotations import from_rpy, rotate
from tandem_core.vectors import put, take

GRAVITY, LENGTH, MASS = 9.81, 12.0, 9000.0
SURGE_MASS, SWAY_MASS, YAW_INERTIA = 1.1 * MASS, 1.7 * MASS, 1.3e5
FULL_THRUST, SURGE_DRAG = 7000.0, (200.0, 110.0)
SWAY_DRAG, YAW_DRAG = (2000.0, 4000.0), (5e4, 2e5)
HULL_LIFT, HULL_MOMENT, RUDDER_LIFT, RUDDER_ARM = 1500.0, 3e4, 170.0, 5.5
# Natural frequencies (rad/s) and damping ratios.
HEAVE, ROLL, PITCH = (2.4, 0.3), (1.7, 0.15), (2.6, 0.3)
HEEL_PER_ACCELERATION, TRIM_PER_SPEED = 0.06, 0.003
# The state: pose in east, north, up, then speeds and rates in the boat's axes.
POSITION, ANGLES, VELOCITY, RATES, SIZE = 0, 3, 6, 9, 12
# Columns of the waves.
AMPLITUDE, FREQUENCY, BEARING, PHASE = range(4)


def waves(height: float, period: float, spread: float, random: np.random.Generator) -> Matrix:
    """Of a JONSWAP spectrum, at uneven frequencies so that the sea never repeats."""
    count, peak = 200, math.tau / period
    frequency = peak * (0.6 + 2 * (np.arange(count) + random.uniform(size=count)) / count)
    width = np.where(frequency < peak, 0.07, 0.09)
    power = frequency**-5 * np.exp(-1.25 * (peak / frequency) ** 4)
    power *= 3.3 ** np.exp(-((frequency / peak - 1) ** 2) / (2 * width**2))
    bearing = random.normal(random.uniform(0, math.tau), spread, count)
    amplitude = height / 4 * np.sqrt(2 * power / power.sum())
    return np.column_stack([amplitude, frequency, bearing, random.uniform(0, math.tau, count)])


@jitable
def _surface(sea: Matrix, t: float, x: float, y: float, yaw: float) -> tuple[float, float, float]:
    """Its height, and its slopes forwards and to the left, as the hull feels them."""
    height = east = north = 0.0
    for amplitude, frequency, bearing, phase in sea:
        number = frequency * frequency / GRAVITY
        along_x, along_y = number * math.cos(bearing), number * math.sin(bearing)
        angle = along_x * x + along_y * y - frequency * t + phase
        felt = amplitude * math.exp(-((number * LENGTH / 4) ** 2))
        slope = -felt * math.sin(angle)
        height = height + felt * math.cos(angle)
        east = east + slope * along_x
        north = north + slope * along_y
    ahead, aside, _ = planar.then((0.0, 0.0, -yaw), (east, north, 0.0))
    return height, ahead, aside


@jitable
def _drag(coefficients: tuple[float, float], speed: float, scale: float) -> float:
    """Quadratic beyond `scale`, and smooth through zero."""
    return speed * (coefficients[0] + coefficients[1] * math.hypot(speed, scale))


@jitable
def _spring(mode: tuple[float, float], offset: float, rate: float) -> float:
    return -mode[0] * (mode[0] * offset + 2 * mode[1] * rate)


@jitable
def rates_of(state: Vector, t: float, throttle: float, rudder: float, sea: Matrix) -> Vector:
    (x, y, z), (roll, pitch, yaw) = take(state, POSITION), take(state, ANGLES)
    (u, v, w), (p, q, r) = take(state, VELOCITY), take(state, RATES)
    height, ahead, aside = _surface(sea, t, x, y, yaw)
    velocity = rotate(from_rpy(roll, pitch, yaw), (u, v, w))
    turning = (q * math.sin(roll) + r * math.cos(roll)) / math.cos(pitch)
    lift = RUDDER_LIFT * rudder * (u * u + 6 * throttle)
    surge = FULL_THRUST * throttle - _drag(SURGE_DRAG, u, 0.5) - 0.3 * lift * rudder
    sway = -_drag(SWAY_DRAG, v, 0.3) - HULL_LIFT * u * v - lift
    moment = RUDDER_ARM * lift - _drag(YAW_DRAG, r, 0.05) - HULL_MOMENT * u * r
    moment += (SURGE_MASS - SWAY_MASS) * u * v + MASS * GRAVITY * LENGTH * ahead * aside

    rates = np.empty(SIZE)
    put(rates, POSITION, velocity)
    tipping = q * math.cos(roll) - r * math.sin(roll)
    put(rates, ANGLES, (p + turning * math.sin(pitch), tipping, turning))
    forward = (surge + SWAY_MASS * v * r - MASS * GRAVITY * ahead) / SURGE_MASS
    leftward = (sway - SURGE_MASS * u * r - MASS * GRAVITY * aside) / SWAY_MASS
    upward = _spring(HEAVE, z - height, velocity[2]) + u * q - v * p
    put(rates, VELOCITY, (forward, leftward, upward))
    rolling = _spring(ROLL, math.sin(roll) - aside - HEEL_PER_ACCELERATION * u * r, p)
    pitching = _spring(PITCH, math.sin(pitch) + ahead + TRIM_PER_SPEED * u, q)
    put(rates, RATES, (rolling, pitching, moment / YAW_INERTIA))
    return rates
