"""The covariance of a forecast, from the errors of earlier ones.

It is a running mean square, widened or narrowed until 95 % of the errors fall within its bound.
"""

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Vector

CHI_SQUARE_95, MISSES = 7.815, 0.05
RECENT, LASTING, RECENT_SHARE = 8.0, 120.0, 0.4
ADAPTATION = 0.5
# Until errors are known, the accelerations (m/s², rad/s²) that are allowed for.
FIRST_GUESS = np.repeat([1.5, 0.3], 3)
LEAST_SHARE = 0.25
"""Of an error against a noisy sample that is put down to the forecast."""


class Calibration:
    """Errors are along and across the track, then as the other channels.

    Attributes:
        variances: (horizons, channels), of the error against a sample.
        squares: (horizons, channels), their long-run mean squares.
        coverage: the share of position errors within the 95 % bound lately, at each horizon.
    """

    def __init__(self, horizons: Vector) -> None:
        self._horizons, self.seen = horizons, np.zeros(len(horizons))
        self._guess = np.outer(horizons * (horizons + 1) / 2, FIRST_GUESS) ** 2
        self.squares, self._recent = self._guess.copy(), self._guess.copy()
        self._log_scales = np.zeros((len(horizons), 2))
        self.coverage = np.full(len(horizons), np.nan)
        self.variances = self._variances()

    def _variances(self) -> Matrix:
        blend = RECENT_SHARE * self._recent + (1 - RECENT_SHARE) * self.squares
        # The first errors are few and alike, and so understate those to come.
        doubt = 1 + 10 * np.maximum(self._horizons, 1) / (self.seen + self._horizons)
        scales = np.exp(self._log_scales).repeat(3, axis=1) * np.where(self.seen, doubt, 1)[:, None]
        variances: Matrix = blend * scales + 1e-12
        return variances

    def without_noise(self, variances: Matrix, noise: Vector) -> Matrix:
        """Of the error against the truth."""
        of_noise = noise * variances / (self.squares + 1e-30)
        own: Matrix = np.maximum(variances - of_noise, LEAST_SHARE * variances)
        return own

    def judge(self, due: NDArray[np.intp], errors: Matrix, claimed: Matrix, dt: float) -> None:
        """`errors` and the variances that were `claimed` for them are (due, channels)."""
        self.seen[due] += dt
        seen, horizons, squares = self.seen[due], np.maximum(self._horizons[due], dt), errors**2
        lately = np.maximum(RECENT, 2 * horizons)
        for means, memory in ((self._recent, lately), (self.squares, LASTING)):
            share = np.minimum(dt / np.minimum(memory, seen), 1.0)[:, None]
            means[due] = (1 - share) * means[due] + share * squares
        missed = (squares / claimed).reshape(-1, 2, 3).sum(axis=2) > CHI_SQUARE_95
        rate = ADAPTATION * dt / np.maximum(horizons, 1)
        moved = self._log_scales[due] + rate[:, None] * (missed - MISSES)
        self._log_scales[due] = moved.clip(-2, 4)
        before = np.nan_to_num(self.coverage[due])
        gain = np.minimum(dt / np.minimum(LASTING, seen), 1)
        self.coverage[due] = before + gain * (~missed[:, 0] - before)
        self.variances = self._variances()
