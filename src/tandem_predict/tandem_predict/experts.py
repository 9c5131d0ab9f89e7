"""The predictors whose forecasts are weighed: polynomials, and regularised Hankel regressions.

All are linear in one column of lags, taken from the newest sample. Each regression is fitted three
ways: to each of the world's axes; to all three at once as in the paper, which learns soonest; and
along and across the direction of travel, where turns look alike. The last expert is `Coupled`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Vector
from tandem_predict.coupled import Coupled
from tandem_predict.history import CHANNELS
from tandem_predict.lags import Lags

Array = NDArray[np.float64]
# The degree and the seconds of each polynomial. They need no past beyond that.
POLYNOMIALS = (0, 0.0), (1, 0.0), (1, 0.4), (1, 1.0), (1, 2.5), (2, 1.0), (2, 2.0), (2, 4.0)
# The seconds that each regression looks back, its least number of lags, and its memory.
REGRESSIONS = (1.0, 3, 15.0), (1.0, 6, 600.0), (4.0, 10, 60.0), (4.0, 16, 600.0), (30.0, 24, 600.0)
ENOUGH = 3.0
"""Columns per weight, before a regression is tried."""
GAUGE = 3
"""The regression by which the noise is bounded."""
SERIES = CHANNELS + 2
"""The channels, then the position along and across the track."""
IN_TRACK = [6, 7, 2, 3, 4, 5]
TRACK_TIME, NOISE_RIDGE, PRIOR_RIDGE, OUTLIER = 2.0, 0.02, 0.03, 4.0


class Column(NamedTuple):
    """`features` is (SERIES, lags), less `origin`. Its first is the long-run mean instead."""

    t: float
    origin: Vector
    track: Matrix
    """(2, 2): turns along and across into x and y."""
    features: Matrix
    known_for: float


def column_of(t: float, blocks: Matrix, mean: Vector, lags: Lags, known_for: float) -> Column:
    features = blocks - blocks[0]
    east, north = -features[lags.within(TRACK_TIME, 2) - 1, :2]
    features[0] = mean - blocks[0]
    cos, sin = math.cos(heading := math.atan2(north, east)), math.sin(heading)
    track = np.array([[cos, -sin], [sin, cos]])
    both = np.vstack([features.T, (features[:, :2] @ track).T])
    return Column(t, blocks[0], track, both, known_for)


def _polynomial(lags: Lags, degree: int, seconds: float, horizons: Vector) -> tuple[Matrix, float]:
    count = lags.within(seconds, degree + 1)
    weights, root = np.zeros((len(lags.ages), len(horizons))), np.sqrt(lags.widths[:count])
    past = np.vander(-lags.ages[:count], degree + 1) * root[:, None]
    weights[:count] = (np.vander(horizons, degree + 1) @ np.linalg.pinv(past) * root).T
    weights[0] = 0.0  # the newest sample is the origin
    return weights, float(lags.reaches[count - 1])


class _Regression:
    def __init__(self, count: int, memory: float, horizons: int) -> None:
        self.count, self.memory = count, memory
        self.gram = np.zeros((SERIES, count, count))
        self.moments = np.zeros((SERIES, count, horizons))
        self.total = np.zeros(SERIES)

    def add(self, features: Array, targets: Array, weights: Matrix, elapsed: float) -> None:
        """(SERIES, n, lags), (SERIES, n, horizons) and (SERIES, n)."""
        fading, own = math.exp(-elapsed / self.memory), features[:, :, : self.count]
        weighted = (own * weights[:, :, None]).transpose(0, 2, 1)
        self.gram = fading * self.gram + weighted @ own
        self.moments = fading * self.moments + weighted @ targets
        self.total = fading * self.total + weights.sum(axis=1)

    def solve(self, widths: Vector, noise: Vector, misfit: Vector) -> tuple[Array, Array]:
        """The weights of each series, and those that the three positions or angles would share.

        The ridge is noise on the lags, and a prior on the weights that data outgrows.
        """
        gram, diagonal = self.gram / misfit[:, None, None], np.arange(self.count)
        ridge = np.outer(NOISE_RIDGE * self.total * noise / misfit, 1 / widths[: self.count])
        gram[:, diagonal, diagonal] += ridge + PRIOR_RIDGE + 1e-13 * gram[:, diagonal, diagonal]
        gram, moments = (
            np.concatenate([each, each[:CHANNELS].reshape(2, 3, self.count, -1).sum(axis=1)])
            for each in (gram, self.moments / misfit[:, None, None])
        )
        weights = np.asarray(np.linalg.solve(gram, moments), float)
        return weights[:SERIES], weights[SERIES:].repeat(3, axis=0)


class Experts:
    """Attributes:
    reach: for each expert, the seconds of unbroken past that it needs; infinite until it is fitted.
    along_track: which are those of the track's axes, and so serve only x and y.
    """

    def __init__(self, lags: Lags, horizons: Vector) -> None:
        self._lags, self._fitted_at = lags, math.nan
        polynomials = (_polynomial(lags, *each, horizons) for each in POLYNOMIALS)
        fixed, reaches = zip(*polynomials, strict=True)
        self._regressions = [
            _Regression(lags.within(seconds, least), memory, len(horizons))
            for seconds, least, memory in REGRESSIONS
        ]
        in_world = len(fixed) + 2 * len(REGRESSIONS)
        self._weights = np.zeros((SERIES, len(lags.ages), in_world, len(horizons)))
        self._weights[:, :, : len(fixed)] = np.stack(fixed, axis=1)
        self._coupled = Coupled(lags, len(horizons))
        self.reach = np.array([*reaches, *[math.inf] * (3 * len(REGRESSIONS) + 1)])
        self.along_track = np.arange(len(self.reach)) >= in_world
        self.along_track[-1] = False

    def forecasts(self, column: Column) -> Array:
        """(experts, horizons, channels), from the column's origin."""
        series, lags, experts, horizons = self._weights.shape
        flat = column.features[:, None] @ self._weights.reshape(series, lags, -1)
        each = flat.reshape(series, experts, horizons).transpose(1, 2, 0)
        own = each[len(POLYNOMIALS) : len(POLYNOMIALS) + len(REGRESSIONS)]
        result = np.concatenate([each, own, own[:1]])[:, :, :CHANNELS]
        result[experts:-1, :, :2] = own[:, :, CHANNELS:]
        result[-1] = self._coupled.forecast(self._coupled.features(column.features[IN_TRACK]))
        result[experts:, :, :2] = result[experts:, :, :2] @ column.track.T
        return result

    def noise_gain(self) -> Vector:
        """How much of a sample's noise variance each channel's first forecast carries, at least."""
        weights = self._weights[:CHANNELS, :, len(POLYNOMIALS) + GAUGE, 0]
        on_newest = 1 - weights.sum(axis=1)
        gains: Vector = on_newest**2 + weights[:, 1:] ** 2 @ (1 / self._lags.widths[1:])
        return gains if self.reach[len(POLYNOMIALS) + GAUGE] < math.inf else 0 * gains

    def learn(
        self, columns: list[Column], outcomes: Array, trust: Matrix, noise: Vector, misfit: Vector
    ) -> None:
        """Args:
        outcomes: (n, horizons, channels), from each column's origin.
        trust: (n, channels), each column's weight.
        noise, misfit: each channel's variance, of a sample and of a forecast.
        """
        tracks = np.array([column.track for column in columns])
        known_for = np.array([column.known_for for column in columns])
        targets = np.concatenate([outcomes, outcomes[:, :, :2] @ tracks], axis=2).transpose(2, 0, 1)
        features = np.stack([column.features for column in columns], axis=1)
        trust, noise, misfit = (
            np.concatenate([a, a[..., :2]], axis=-1) for a in (trust, noise, misfit)
        )
        elapsed = columns[-1].t - self._fitted_at if self._fitted_at > -math.inf else 0.0
        self._fitted_at = columns[-1].t
        for index, each in enumerate(self._regressions, len(POLYNOMIALS)):
            reach = self._lags.reaches[each.count - 1]
            if (usable := known_for >= reach).any():
                each.add(features, targets, trust.T * usable, elapsed)
                own, shared = each.solve(self._lags.widths, noise, misfit + 1e-24)
                self._weights[:, : each.count, index] = own
                self._weights[:CHANNELS, : each.count, index + len(REGRESSIONS)] = shared
                if each.total.max() >= ENOUGH * each.count:
                    self.reach[index : -1 : len(REGRESSIONS)] = reach
        if (usable := known_for >= self._coupled.reach).any():
            joined = np.array([self._coupled.features(c.features[IN_TRACK]) for c in columns])
            results = targets[IN_TRACK].transpose(1, 2, 0).reshape(len(columns), -1)
            weights = trust.min(axis=1) * usable
            self._coupled.learn(joined, results, weights, elapsed, misfit[IN_TRACK])
            if self._coupled.total >= ENOUGH * self._coupled.count:
                self.reach[-1] = self._coupled.reach
