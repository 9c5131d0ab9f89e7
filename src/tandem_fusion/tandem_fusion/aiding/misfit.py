"""Learns how well an assumption fits this vehicle, and weighs it by that.

What an assumption leaves out lasts a while: a gust, a pusher's thrust, a sliding tyre. So each row
gets an error state of unit variance, times a sigma that moves until that state's mean square is
one. That is expectation-maximisation, a step at a time. Where no other source shows the error, the
mean square is one already, and the sigma stays as it was learnt.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Matrix, Vector, quick
from tandem_core.jit import kernel
from tandem_fusion.aiding.common import Epoch
from tandem_ins.filter import Filter, Linearised

FIRST_RATE, SETTLING_TIME, LEAST_RATE = 0.5, 10.0, 0.1
"""The rates are of a sigma's logarithm, per second and per unit of excess."""
LARGEST_SQUARE, LEAST_FACTOR, MOST_FACTOR, LONGEST_STEP = 9.0, 0.1, 10.0, 0.2


class Misfit(NamedTuple):
    t: float
    learnt_for: float
    factors: Vector


_misfit = quick(Misfit)


def add_misfit(
    nav: Filter, epoch: Epoch, at: int, rows: Linearised, guess: Sequence[float]
) -> None:
    """Give `rows`, in place, the errors at that address. `guess` has their sigmas to start with."""
    key, t = epoch.source.name + "_misfit", epoch.t
    before, learnt_for, factors = nav.memory.get(key) or (t, 0.0, np.ones(len(guess)))
    factors, dt = factors.copy(), (t - before) * epoch.config.adaptive
    sigmas = np.array(guess, float)
    learnt_for = _learn(nav.state, nav.covariance, *rows, at, sigmas, factors, learnt_for, dt)
    nav.memory[key] = _misfit((t, learnt_for, factors))


@kernel
def _learn(
    state: Vector,
    covariance: Matrix,
    innovation: Vector,
    jacobian: Matrix,
    at: int,
    guess: Vector,
    factors: Vector,
    learnt_for: float,
    dt: float,
) -> float:
    """Moves the `factors` on the `guess`, and fills in the rows. Returns the new `learnt_for`."""
    dt = min(dt, LONGEST_STEP)
    step = dt * max(FIRST_RATE / (1 + learnt_for / SETTLING_TIME), LEAST_RATE)
    for row in range(len(guess)):
        error = state[at + row]
        square = min(error * error + covariance[at + row, at + row], LARGEST_SQUARE)
        moved = factors[row] * math.exp(step * (square - 1))
        factors[row] = min(max(moved, LEAST_FACTOR), MOST_FACTOR)
        jacobian[row, at + row] = guess[row] * factors[row]
        innovation[row] -= jacobian[row, at + row] * error
    return learnt_for + dt
