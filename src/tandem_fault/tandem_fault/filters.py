"""Small filters that are stable at any step. Each keeps its state in the array it is given."""

import math

from tandem_core.arrays import Vector
from tandem_core.jit import jitable

BUTTERWORTH = math.sqrt(0.5)


@jitable
def smooth(state: Vector, value: float, time_constant: float, dt: float) -> float:
    """Two equal lags in a row, which never overshoot. `state` is (2,)."""
    share = -math.expm1(-dt / time_constant)
    state[0] += share * (value - state[0])
    state[1] += share * (state[0] - state[1])
    return float(state[1])


@jitable
def low_pass(state: Vector, value: float, corner: float, dt: float) -> float:
    """Second-order Butterworth, by the trapezoid rule. `state` is the output and its rate."""
    half = corner * dt / 2
    pull = half * corner * (value - state[0])
    mean_rate = (state[1] + pull) / (1 + 2 * BUTTERWORTH * half + half * half)
    state[0] += dt * mean_rate
    state[1] = 2 * mean_rate - state[1]
    return float(state[0])


@jitable
def track(state: Vector, value: float, corner: float, dt: float) -> float:
    """Smooths without lagging behind a ramp. `state` is the output and its rate."""
    fading = math.exp(-corner * dt)
    miss = value - state[0] - dt * state[1]
    state[0] = value - fading * fading * miss
    state[1] += (1 - fading) ** 2 * miss / dt
    return float(state[0])
