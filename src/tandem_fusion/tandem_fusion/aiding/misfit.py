"""Learns how well an assumption fits this vehicle, and weighs it by that.

What an assumption leaves out lasts a while: a gust, a pusher's thrust, a sliding tyre. So each row
gets an error state of unit variance, times a sigma that moves until that state's mean square is
one. That is expectation-maximisation, a step at a time. Where no other source shows the error, the
mean square is one already, and the sigma stays as it was learnt.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from tandem_fusion.aiding.common import Epoch
from tandem_ins.filter import Filter, Linearised

FIRST_RATE, SETTLING_TIME, LEAST_RATE = 0.5, 10.0, 0.1
"""The rates are of a sigma's logarithm, per second and per unit of excess."""
LARGEST_SQUARE, LEAST_FACTOR, MOST_FACTOR = 9.0, 0.1, 10.0


class Misfit(NamedTuple):
    t: float
    learnt_for: float
    factors: list[float]


def add_misfit(
    nav: Filter, epoch: Epoch, at: int, rows: Linearised, guess: Sequence[float]
) -> None:
    """Give `rows`, in place, the errors at that address. `guess` has their sigmas to start with."""
    key, t, (innovation, jacobian) = epoch.source.name + "_misfit", epoch.t, rows
    before, learnt_for, old = nav.memory.get(key) or Misfit(t, 0.0, [1.0] * len(guess))
    dt, factors = min(t - before, 0.2) * epoch.config.adaptive, []
    step = dt * max(FIRST_RATE / (1 + learnt_for / SETTLING_TIME), LEAST_RATE)
    for row, factor in enumerate(old):
        error = nav.state.item(at + row)
        square = min(error * error + nav.covariance.item(at + row, at + row), LARGEST_SQUARE)
        factors.append(min(max(factor * math.exp(step * (square - 1)), LEAST_FACTOR), MOST_FACTOR))
        jacobian[row, at + row] = sigma = guess[row] * factors[row]
        innovation[row] -= sigma * error
    nav.memory[key] = Misfit(t, learnt_for + dt, factors)
