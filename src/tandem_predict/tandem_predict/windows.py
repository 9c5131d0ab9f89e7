"""The chance that a deck stays calm between each two knots of a forecast.

The forecast is tried against each of its recent errors in turn, whole, so that the chance allows
for errors that go together in time and between heave, roll and pitch.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Vector
from tandem_predict.config import LandingConfig

DECK = slice(2, 5)


class Outlook(NamedTuple):
    """`poses` and `variances` are (len(ahead), 6); `errors` lack the row for no time ahead."""

    ahead: Vector
    poses: Matrix
    variances: Matrix
    errors: Sequence[Matrix]


class Span(NamedTuple):
    """From and to so many seconds ahead."""

    start: float
    end: float
    chance: float


def rough(motion: NDArray[np.float64], limits: LandingConfig) -> NDArray[np.bool_]:
    """The last axis holds heave rate, roll and pitch."""
    sizes = np.abs(motion)
    sizes[..., 1:] = np.abs((sizes[..., 1:] + np.pi) % (2 * np.pi) - np.pi)
    return np.asarray((sizes > [limits.heave_rate, limits.roll, limits.pitch]).max(axis=-1))


def earliest(outlook: Outlook, limits: LandingConfig, least: float) -> Span | None:
    """With a chance of `least`, for as long as that stays so; failing that, the likeliest."""
    ahead, errors = outlook.ahead, np.array(outlook.errors)[:, :, DECK]
    errors *= np.sqrt(outlook.variances[1:, DECK] / (np.mean(errors**2, axis=0) + 1e-30))
    futures = outlook.poses[:, DECK] + np.insert(errors, 0, 0.0, axis=1)
    futures[:, :, 0] = np.gradient(futures[:, :, 0], ahead[1], axis=1)
    broken, best = rough(futures, limits), None
    for first in np.flatnonzero(ahead >= limits.lead - 1e-9).tolist():
        shortest = int(ahead.searchsorted(ahead[first] + limits.duration - 1e-9)) - first
        calm = ~np.logical_or.accumulate(broken[:, first:], axis=1)
        chances = calm.sum(axis=0) / (len(errors) + 1)
        if shortest >= len(chances):
            break
        steps = max(int(np.count_nonzero(chances >= least)) - 1, shortest)
        span = Span(float(ahead[first]), float(ahead[first + steps]), float(chances[steps]))
        if span.chance >= least:
            return span
        best = span if best is None or span.chance > best.chance else best
    return best
