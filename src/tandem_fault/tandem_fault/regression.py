"""Least squares on the slow part of a run, robust to glitches, and held near what is known."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from tandem_core.arrays import Matrix, Vector

PRIOR_SHARE = 0.5
"""The sigma of a value that the user gave, as a share of it."""
OUTLIER, ROUNDS = 2.0, 5


class Solution(NamedTuple):
    values: dict[str, float]
    sigmas: dict[str, float]
    misfit: float
    """The mean size of a window's residual."""


def window_means(dt: Vector, columns: Matrix, length: int) -> Matrix:
    """Over windows of `length` steps that overlap by half; those with a NaN are left out.

    The taper keeps the noise of differenced readings, which is largest at the ends, out.
    """
    if len(dt) < length:
        return np.empty((0, columns.shape[1]))
    sums = np.column_stack([dt, columns * dt[:, None]])
    windows = np.lib.stride_tricks.sliding_window_view(sums, length, axis=0)[:: length // 2]
    tapered = windows @ np.hanning(length + 2)[1:-1]
    means: Matrix = tapered[:, 1:] / tapered[:, :1]
    return means.compress(np.isfinite(means).all(axis=1), axis=0)


def solve(
    target: Vector,
    regressors: Mapping[str, Vector],
    known: Mapping[str, float],
    signed: tuple[str, ...] = (),
) -> Solution:
    """All values but the `signed` are kept positive. A `known` value of zero says nothing."""
    matrix = np.column_stack(list(regressors.values()))
    sizes = np.sqrt(np.mean(matrix**2, axis=0)) + 1e-30
    prior = np.array([known.get(name, 0.0) for name in regressors]) * sizes
    reach = float(np.abs(target).max()) + 1e-12
    prior_sigma = np.where(prior != 0, PRIOR_SHARE * np.abs(prior), 10 * reach)
    bounds = [-np.inf if name in signed else 0.0 for name in regressors], np.inf
    matrix, weights, misfit = matrix / sizes, np.ones(len(target)), 0.01 * reach
    for _ in range(ROUNDS):
        scale = weights / (misfit * np.sqrt(2))  # windows overlap, so each counts half
        stacked = np.vstack([matrix * scale[:, None], np.diag(1 / prior_sigma)])
        wanted = np.concatenate([target * scale, prior / prior_sigma])
        values = lsq_linear(stacked, wanted, bounds, method="bvls").x
        misses = np.abs(target - matrix @ values)
        misfit = max(1.4826 * float(np.median(misses)), 1e-6 * reach)
        weights = 1 / np.hypot(1, misses / (OUTLIER * misfit))
    sigmas = np.sqrt(np.diag(np.linalg.pinv(stacked.T @ stacked)))
    values, sigmas = (dict(zip(regressors, a / sizes, strict=True)) for a in (values, sigmas))
    return Solution(values, sigmas, float(np.mean(misses)) + 1e-6 * reach)
