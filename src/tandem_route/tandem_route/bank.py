"""A weighted set of Kalman filters, each for one guess of where on the route the vehicle is.

Few satellites fit several places on a winding route, and a bend makes a wide guess non-linear. So
guesses are split where they are wide at a bend, and merged or dropped as the evidence comes.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Vector
from tandem_route.route import Array

DISTANCE, SPEED = 0, 1
LEAST_LOG_WEIGHT, MOST_GUESSES, ALIKE = -25.0, 40, 0.15
# A guess splits into three of these weights, which keep this share of its variance.
SPLIT_WEIGHTS, SPLIT_VARIANCE = np.array([0.25, 0.5, 0.25]), 0.4
Rows = NDArray[np.intp] | NDArray[np.bool_]


@dataclass
class Bank:
    """Attributes:
    states, covariances: (guesses, n) and (guesses, n, n).
    kinds: guesses of different kinds rest on different assumptions, and are never merged.
    """

    states: Matrix
    covariances: Array
    log_weights: Vector
    kinds: NDArray[np.intp]

    def __len__(self) -> int:
        return len(self.states)

    @property
    def weights(self) -> Vector:
        weights = np.exp(self.log_weights - self.log_weights.max())
        return np.asarray(weights / weights.sum(), float)

    def sigma(self, state: int) -> Vector:
        sigmas: Vector = np.sqrt(np.maximum(self.covariances[:, state, state], 1e-12))
        return sigmas

    def keep(self, rows: Rows) -> None:
        """A row may be given more than once."""
        self.states, self.covariances = self.states[rows], self.covariances[rows]
        self.log_weights, self.kinds = self.log_weights[rows], self.kinds[rows]

    def forget(self, state: int, value: Vector | float, sigma: Vector | float) -> None:
        self.covariances[:, state] = self.covariances[:, :, state] = 0.0
        self.states[:, state], self.covariances[:, state, state] = value, np.square(sigma)

    def resize(self, kept: list[int], added: int) -> None:
        """Keep these states, and append some of zero mean and unit variance."""
        self.states = np.pad(self.states[:, kept], ((0, 0), (0, added)))
        covariances = self.covariances[:, kept][:, :, kept]
        self.covariances = np.pad(covariances, ((0, 0), (0, added), (0, added)))
        for state in range(len(kept), len(kept) + added):
            self.covariances[:, state, state] = 1.0

    def split(self, wanted: NDArray[np.bool_]) -> None:
        """Along the distance, the likeliest first, as far as there is room."""
        order = np.argsort(-self.log_weights)
        chosen = order[wanted[order]][: max(MOST_GUESSES - len(self), 0) // 2]
        if len(chosen):
            count = len(self)
            axis = self.covariances[chosen, DISTANCE] / self.sigma(DISTANCE)[chosen, None]
            self.covariances[chosen] -= (1 - SPLIT_VARIANCE) * axis[:, :, None] * axis[:, None]
            self.keep(np.concatenate([np.arange(count), chosen, chosen]))
            reach = np.sqrt((1 - SPLIT_VARIANCE) / (2 * SPLIT_WEIGHTS[0]))
            self.states[count:] += reach * np.vstack([axis, -axis])
            self.log_weights[count:] += np.log(SPLIT_WEIGHTS[0])
            self.log_weights[chosen] += np.log(SPLIT_WEIGHTS[1])

    def reduce(self) -> None:
        """Drop the unlikely. Merge neighbours that are alike, or the most alike if too many."""
        self.log_weights -= self.log_weights.max()
        self.keep(self.log_weights > LEAST_LOG_WEIGHT)
        while len(self) > 1:
            self.keep(np.lexsort((self.states[:, DISTANCE], self.kinds)))
            variances = self.covariances[:, :2, :2].diagonal(axis1=1, axis2=2)
            gaps = np.diff(self.states[:, :2], axis=0)
            apart = (gaps**2 / (variances[1:] + variances[:-1] + 1e-9)).sum(axis=1)
            apart[np.diff(self.kinds) != 0] = np.inf
            if apart.min() < ALIKE:
                self._merge(int(apart.argmin()))
            elif len(self) > MOST_GUESSES:
                weights = self.weights
                self._merge(int((np.log1p(apart) / (1 / weights[1:] + 1 / weights[:-1])).argmin()))
            else:
                break

    def _merge(self, first: int) -> None:
        pair = slice(first, first + 2)
        total = np.logaddexp.reduce(self.log_weights[pair])
        shares = np.exp(self.log_weights[pair] - total)
        gap = self.states[first] - self.states[first + 1]
        self.covariances[first] = np.tensordot(shares, self.covariances[pair], 1)
        self.covariances[first] += shares.prod() * np.outer(gap, gap)
        self.states[first], self.log_weights[first] = shares @ self.states[pair], total
        self.keep(np.arange(len(self)) != first + 1)
