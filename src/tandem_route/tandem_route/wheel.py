"""Wheel speed, with an unknown scale, from a vehicle that may face either way along the route."""

import numpy as np

from tandem_route.bank import SPEED, Bank
from tandem_route.config import WheelConfig
from tandem_route.motion import WHEEL

GATE, FACING_BACK, SPEED_SHARE = 5.0, 0.1, 0.02
BACKWARDS = 16
"""Added to the kind of a guess in which the vehicle faces back."""


def face_both_ways(bank: Bank, config: WheelConfig) -> None:
    count = len(bank)
    bank.keep(np.tile(np.arange(count), 2))
    bank.forget(WHEEL, np.repeat([1.0, -1.0], count), config.scale)
    bank.log_weights[count:] += np.log(FACING_BACK)
    bank.kinds = bank.kinds % BACKWARDS + np.repeat([0, BACKWARDS], count)


def fuse(bank: Bank, speed: float, variance: float, config: WheelConfig, say: float) -> bool:
    """Returns whether it fits the likeliest guess. `say` scales its effect on the weights."""
    row = np.zeros(bank.states.shape[1])
    row[SPEED], row[WHEEL] = 1.0, -speed
    projected, misses = bank.covariances @ row, bank.states @ row
    spreads = projected @ row + max(variance, config.noise**2) + (SPEED_SHARE * speed) ** 2
    fits = misses**2 < GATE**2 * spreads
    gains = projected * (fits / spreads)[:, None]
    bank.states -= gains * misses[:, None]
    bank.covariances -= gains[:, :, None] * projected[:, None]
    bank.log_weights -= say * (np.minimum(misses**2 / spreads, GATE**2) + np.log(spreads)) / 2
    return bool(fits[bank.log_weights.argmax()])
