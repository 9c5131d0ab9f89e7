"""A cable swings like a string, for many seconds in light air, and the angles at its ends with it.

The slowest mode is a state: two slopes at the winch, then their rates over the frequency. Faster
ones are noise. The size of both is learnt from the readings.
A snag is no swing, since it does not come back.
"""

import math
from typing import NamedTuple

import numpy as np

from tandem_core.geodesy import STANDARD_GRAVITY
from tandem_ins.filter import Filter

SWING = "cable_swing"
DAMPING = 0.15
"""More than a cable has, to allow for a frequency that is known only roughly."""
FIRST_SIGMA, LARGEST_SIGMA, LEARNING_TIME, LARGEST_RISE = 0.02, 0.1, 10.0, 3.0


class Swing(NamedTuple):
    """Of the angle (rad) by which the cable misses the drone, with x and y as a complex number.

    Attributes:
        usual, last: its mean over the last swing, and its last value.
        power: its variance about that mean, on each axis.
        unrest: the part of that which changes from one reading to the next.
        flutter: the sigma of that part, less the sensor's noise.
        sigma: of the rest, which is the slowest mode's.
    """

    t: float
    usual: complex
    last: complex
    power: float
    unrest: float
    flutter: float
    sigma: float


def frequency(length: float, tension: float, mass: float) -> float:
    """In rad/s, of a cable with that tension at its foot and that mass per metre."""
    return math.pi / length * math.sqrt(tension / max(mass, 1e-4) + STANDARD_GRAVITY * length / 2)


def advance(nav: Filter, at: int, t: float, rate: float, miss: complex, noise: float) -> None:
    """Up to a reading whose angles have that `noise`, and would `miss` were there no swing."""
    first = FIRST_SIGMA * min(1.0, 1 / rate)  # a short cable is soon still
    calm = Swing(-math.inf, miss, miss, first**2 + noise**2, noise**2, 0.0, first)
    before: Swing = nav.memory.get(SWING, calm)
    dt = min(t - before.t, 100.0)

    def learnt(variance: float, square: float) -> float:
        square = min(square, LARGEST_RISE**2 * max(variance, noise**2))
        return variance + (square - variance) * min(dt, 0.2) / LEARNING_TIME

    power = learnt(before.power, abs(miss - before.usual) ** 2 / 2)
    unrest = learnt(before.unrest, abs(miss - before.last) ** 2 / 4)
    usual = before.usual - (miss - before.usual) * math.expm1(-dt * rate / math.pi)
    flutter, sigma = (
        min(math.sqrt(max(each, 0.0)), LARGEST_SIGMA)
        for each in (unrest - noise**2, power - max(unrest, noise**2))
    )
    nav.memory[SWING] = Swing(t, usual, miss, power, unrest, flutter, sigma)

    kept, (cos, sin) = math.exp(-DAMPING * rate * dt), (math.cos(rate * dt), math.sin(rate * dt))
    rows, turn = np.zeros((4, len(nav.state))), kept * np.array([[cos, sin], [-sin, cos]])
    for axis in range(2):
        rows[axis::2, at + axis : at + 4 : 2] = turn
    nav.state[at : at + 4] = rows @ nav.state
    nav.transform(at, rows, [sigma**2 * (1 - kept**2)] * 4)
