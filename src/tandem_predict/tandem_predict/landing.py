"""The next time in which a deck is calm enough to land on, and how likely that is.

The forecast is tried against each of its recent errors in turn, whole, so that the probability
allows for errors that go together in time and between heave, roll and pitch.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Matrix
from tandem_predict.config import LandingConfig
from tandem_predict.predictor import Prediction

FEWEST_ERRORS = 30
DECK = slice(2, 5)


class Window(NamedTuple):
    """The stamps between which all limits hold, with `probability`."""

    start: float
    end: float
    probability: float


def next_window(
    prediction: Prediction, past_errors: Sequence[Matrix], limits: LandingConfig
) -> Window | None:
    """The earliest within the horizon that is likely enough, for as long as it stays so."""
    if len(past_errors) < FEWEST_ERRORS:
        return None
    ahead, errors = prediction.ahead, np.array(past_errors)[:, :, DECK]
    errors *= np.sqrt(prediction.variances[1:, DECK] / (np.mean(errors**2, axis=0) + 1e-30))
    futures = prediction.poses[:, DECK] + np.insert(errors, 0, 0.0, axis=1)
    futures[:, :, 0] = np.gradient(futures[:, :, 0], ahead[1], axis=1)
    futures[:, :, 1:] = (futures[:, :, 1:] + np.pi) % (2 * np.pi) - np.pi
    rough = (np.abs(futures) > [limits.heave_rate, limits.roll, limits.pitch]).max(axis=2)
    for first in np.flatnonzero(ahead >= limits.lead - 1e-9).tolist():
        calm = ~np.logical_or.accumulate(rough[:, first:], axis=1)
        chances = calm.sum(axis=0) / (len(errors) + 1)
        last = first + int(np.count_nonzero(chances >= limits.probability)) - 1
        if ahead[max(last, first)] - ahead[first] >= limits.duration - 1e-9:
            span = prediction.t + ahead[[first, last]]
            return Window(float(span[0]), float(span[1]), float(chances[last - first]))
    return None
