"""Weighs the experts by their running errors, at each horizon and for each group of channels.

The lasting error is counted in units of the best recent one. So a rough minute does not outweigh
the calm ones, and an expert that came late, or was out after a gap, is judged fairly.

A far horizon's errors come late. The newest errors of a near one therefore act on all horizons:
they rule out an expert that has just gone wrong, and if they surprise, they cancel the record.
"""

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Vector

Array = NDArray[np.float64]
GROUP_OF = np.array([0, 0, 1, 2, 3, 4])
"""x and y are judged together."""
_SUMMING = np.eye(5)[GROUP_OF]
# A weight goes as the recent and the lasting error, each to minus its power.
MEMORIES, POWERS = np.array([3.0, 60.0]), np.array([1.5, 4.5])
STAKE = 0.3
"""Times count by this power of their error, so that a standstill is soon forgotten."""
PROBATION = 4.0
"""A newly fitted expert has its full say after so many horizons, or seconds, of trial."""
NEAR_HORIZON, NEAR_MEMORY, NEAR_SAMPLES = 0.25, 0.3, 3
WRONG, WRONG_POWER = 4.0, 4.0
SURPRISE, SURPRISE_MEMORY = 8.0, 1.5
"""The mixture is surprised by a squared error of so many times its usual one."""


class Mixture:
    def __init__(self, horizons: Vector, along_track: NDArray[np.bool_], prior: Vector) -> None:
        """`prior` is each expert's weight while no errors speak; zero for one that is fitted."""
        shape = len(horizons), len(prior), _SUMMING.shape[1]
        self._recent, self._lasting, self._stakes, self._record = np.zeros((4, *shape))
        self._tried, self._confidence = np.zeros(shape[:2]), np.zeros((len(horizons), 1, 1))
        self._units = np.maximum(horizons, 1)[:, None]
        self._memories = np.maximum(MEMORIES, horizons[:, None])
        self._fixed, self._allowed = prior > 0, np.ones(shape[1:])
        self._allowed[along_track, 1:] = 0.0
        self._doubts = -np.log(np.where(self._fixed, prior, prior[self._fixed].min()))[:, None]
        self._trust = np.broadcast_to(self._allowed * self._fixed[:, None], shape)

        self._watched = 0.0
        self.near = min(int(horizons.searchsorted(NEAR_HORIZON - 1e-6)), len(horizons) - 1)
        self._newest, self._wrong = np.zeros((2, *shape[1:]))
        self._usual, self._surprise = np.zeros(shape[2]), np.zeros((len(horizons), 1, shape[2]))
        self._rescore()

    def weights(self, ready: NDArray[np.bool_]) -> Array:
        """(experts, horizons, channels), summing to one over the experts that are `ready`."""
        scores = self._scores * ready[:, None]
        weights: Array = scores / scores.sum(axis=1, keepdims=True)
        return weights.transpose(1, 0, 2)[:, :, GROUP_OF]

    def judge(self, due: NDArray[np.intp], errors: Array, dt: float) -> None:
        """Args:
        due: the horizons whose forecasts have just come true.
        errors: (due, experts, channels); NaN for an expert that was not ready.
        """
        ready, losses = _losses(errors)
        self._tried[due] = tried = self._tried[due] + dt * ready[:, :, 0]
        spans = np.minimum(self._memories[due, :, None], np.maximum(tried, dt)[:, None])
        quick, slow = (ready * np.minimum(dt / spans[:, i, :, None], 1.0) for i in range(2))
        recent, lasting, stakes = self._recent[due], self._lasting[due], self._stakes[due]
        self._recent[due] = recent = (1 - quick) * recent + quick * losses
        proven = ready * (self._trust[due] == 1)
        best = np.where(proven, recent, np.inf).min(axis=1, keepdims=True)
        stake = best**STAKE
        self._stakes[due] = stakes = (1 - slow) * stakes + slow * stake
        share = slow * stake / (stakes + 1e-300)
        self._lasting[due] = lasting = (1 - share) * lasting + share * losses / best
        logs = POWERS[0] * np.log(recent / best + 1e-9) + POWERS[1] * np.log(lasting + 1e-9)
        self._record[due] = logs * (tried[:, :, None] > 0)
        # A few errors say little, so at first the weights stay near the prior.
        self._confidence[due, 0] = tried[:, :1] / (tried[:, :1] + self._memories[due, :1])
        served = np.minimum(self._tried / (PROBATION * self._units), 1.0)
        self._trust = self._allowed * np.maximum(served**6, self._fixed)[:, :, None]

    def watch(self, errors: Matrix, dt: float) -> None:
        """`errors` is (experts, channels), at the horizon `near`. Call it after any `judge`."""
        ready, losses = _losses(errors)
        proven, self._watched = ready * (self._trust[self.near] == 1), self._watched + dt
        self._newest += ready * min(dt / NEAR_MEMORY, 1 / NEAR_SAMPLES) * (losses - self._newest)
        best = np.where(proven, self._newest, np.inf).min(axis=0)
        self._wrong = WRONG_POWER * np.log(np.maximum(self._newest / (WRONG * best), 1.0))
        scores = self._scores[self.near] * ready
        mixed = (scores * self._newest).sum(axis=0) / scores.sum(axis=0)
        share = min(dt / min(self._watched, MEMORIES[1]), 1.0)
        self._usual = (1 - share) * self._usual + share * mixed
        excess = np.maximum(mixed / (SURPRISE * self._usual) - 1, 0.0)
        faded = self._surprise * np.exp(-dt / (SURPRISE_MEMORY * self._units))[:, :, None]
        self._surprise = np.maximum(faded, excess)
        self._rescore()

    def _rescore(self) -> None:
        confidence = self._confidence / (1 + self._surprise) ** 2
        logs = confidence * self._record + (1 - confidence) ** 4 * self._doubts + self._wrong
        self._scores = np.exp(-logs.clip(-200, 200)) * self._trust


def _losses(errors: Array) -> tuple[NDArray[np.bool_], Array]:
    """Whether each expert was ready, and its squared error in each group."""
    ready = np.isfinite(errors[..., :1])
    return ready, np.where(ready, errors**2 @ _SUMMING, 0.0) + 1e-30
