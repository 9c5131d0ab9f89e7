"""One regression on the recent past of all channels together.

A vessel yaws and heels before its track bends, and pitches before it heaves.
"""

import math

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_predict.lags import Lags

AGES = 0.1, 0.3, 0.6, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 6.5
MEMORY, PRIOR_RIDGE = 600.0, 0.1
TURN_TIME = 1.0


class Coupled:
    """Its channels are along and across the track, the height, and the three angles."""

    def __init__(self, lags: Lags, horizons: int) -> None:
        ends = [lags.within(age, least) for least, age in enumerate(AGES, 2)]
        ends = sorted({end + max(i + 2 - end, 0) for i, end in enumerate(ends)})
        self._pooling = np.zeros((len(lags.ages), len(ends)))
        for index, (first, end) in enumerate(zip([1, *ends], ends, strict=False)):
            self._pooling[first:end, index] = lags.widths[first:end] / lags.widths[first:end].sum()
        self.reach, self._turning = float(lags.reaches[ends[-1] - 1]), lags.within(TURN_TIME, 2) - 1
        self._age, self.count = float(lags.ages[self._turning]), 7 * len(ends)
        self._gram = np.zeros((self.count, self.count))
        self._moments = np.zeros((self.count, horizons * 6))
        self._weights, self.total = self._moments.copy(), 0.0

    def features(self, series: Matrix) -> Vector:
        """From (6, lags). Yaw bends a track by as much as the speed, and a bend shortens it."""
        pooled = series @ self._pooling
        speed, turn_rate = -series[[0, 5], self._turning] / self._age
        return np.concatenate(
            [pooled[:5].ravel(), speed * pooled[5], speed * turn_rate * pooled[5]]
        )

    def forecast(self, features: Vector) -> Matrix:
        return (features @ self._weights).reshape(-1, 6)

    def learn(
        self, features: Matrix, outcomes: Matrix, trust: Vector, elapsed: float, misfit: Vector
    ) -> None:
        fading, weighted = math.exp(-elapsed / MEMORY), features.T * trust
        self._gram = fading * self._gram + weighted @ features
        self._moments = fading * self._moments + weighted @ outcomes
        self.total = fading * self.total + float(trust.sum())
        diagonal = self._gram.diagonal()
        prior = PRIOR_RIDGE * misfit[[0, 1, 2, 3, 4, 0, 0]].repeat(self.count // 7)
        gram = self._gram + np.diag(prior + 1e-13 * diagonal + 1e-24)
        self._weights = np.asarray(np.linalg.solve(gram, self._moments), float)
