"""A Kalman update that finds out, for each guess, which signals are reflections.

Each measurement is held against what the prediction and all the others say of it. A reflection can
only lengthen a range, so one that is too long loses its weight much sooner than one too short.
"""

import numpy as np

from tandem_core.arrays import Matrix
from tandem_route.bank import Bank
from tandem_route.measurements import Expectation

# The sigmas at which a range that is too long, one too short, and a rate are down to half weight.
TOO_LONG, TOO_SHORT, RATE_OFF = 1.6, 6.0, 3.5
LENIENCES = 8.0, 3.0, 1.5, 1.0, 1.0
"""Gross errors go first, so that they cannot discredit the good measurements."""
LEAST_WEIGHT = 1e-10


def trust(misses: Matrix, ranges: int, lenience: float = 1.0) -> Matrix:
    """The weight of each measurement, from its miss in sigmas. The first `ranges` are ranges."""
    limits = np.full(misses.shape, RATE_OFF)
    limits[..., :ranges] = np.where(misses[..., :ranges] > 0, TOO_LONG, TOO_SHORT)
    weights: Matrix = 1 / (1 + (misses / (lenience * limits)) ** 4)
    return np.maximum(weights, LEAST_WEIGHT)


def update(bank: Bank, expected: Expectation, say: float) -> Matrix:
    """Returns the trust in each measurement, (guesses, rows). `say` scales the evidence."""
    innovations, jacobians, misfits, variances, repeats, ranges = expected
    projected = jacobians @ bank.covariances
    foreseen = projected @ jacobians.transpose(0, 2, 1) + misfits
    weights, diagonal = np.ones_like(innovations), np.arange(innovations.shape[1])
    for lenience in (*LENIENCES, None):
        noise, total = variances * repeats / weights, foreseen.copy()
        total[:, diagonal, diagonal] += noise
        information = np.linalg.inv(total)
        pull = (information @ innovations[:, :, None])[:, :, 0]
        if lenience:
            precision = information[:, diagonal, diagonal]
            spread = np.maximum(1 / precision - noise, 0) + variances
            misses = pull / precision / np.sqrt(spread)
            before, weights = weights, trust(misses, ranges, lenience)
            if lenience == LENIENCES[0] and (trust(misses, ranges) > 0.9).all():
                weights = before
                break

    # A rejection counts against a guess only once for as long as the signal's error lasts.
    costs = (pull * innovations).sum(axis=1) + np.linalg.slogdet(total)[1]
    costs += (np.log(weights) * (1 - 1 / repeats)).sum(axis=1)
    bank.log_weights -= say * costs / 2

    gains = projected.transpose(0, 2, 1) @ information
    bank.states += (gains @ innovations[:, :, None])[:, :, 0]
    kept = np.eye(bank.states.shape[1]) - gains @ jacobians
    misfits[:, diagonal, diagonal] += noise
    covariances = kept @ bank.covariances @ kept.transpose(0, 2, 1)
    covariances += gains @ misfits @ gains.transpose(0, 2, 1)
    bank.covariances = (covariances + covariances.transpose(0, 2, 1)) / 2
    return weights
