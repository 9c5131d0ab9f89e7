"""One column of the Hankel matrix: the past as block means, the newest of them short."""

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_predict.history import History

FINEST_STEP = 0.025
"""Faster samples are averaged, so all higher rates share one layout."""
WIDEST_BLOCK, SPAN, LEAST_SPAN_SAMPLES = 0.25, 15.0, 24


class Lags:
    """For samples about `step` seconds apart.

    Attributes:
        widths: of the blocks, in samples.
        ages: of their middles (s).
        reaches: the seconds of past, with half a step to spare, that fill each of them.
    """

    def __init__(self, step: float) -> None:
        widest, widths = max(round(WIDEST_BLOCK / step - 0.01), 1), list[int]()
        while sum(widths) < max(SPAN / step, LEAST_SPAN_SAMPLES):
            widths.append(min(2 ** (len(widths) // 2), widest))
        self.step, self.widths = step, np.array(widths, float)
        self._edges = step * (np.cumsum([0, *widths]) - 0.5)
        self.ages: Vector = (self._edges[1:] + self._edges[:-1]) / 2
        self._single = widths.count(1) if step > FINEST_STEP else 1
        of_means = self._edges[self._single + 1 :] + step / 2
        self.reaches = np.append(self.ages[: self._single], of_means)

    def within(self, seconds: float, least: int) -> int:
        """How many blocks reach so far back."""
        return min(max(int(self.ages.searchsorted(seconds + 1e-9)), least), len(self.ages))

    def column(self, history: History) -> Matrix:
        """(blocks, channels). A block of one sample is that sample, and not a mean about it."""
        now, single = history.t[-1], self._single
        newest = history.at(now - self.ages[:single])
        return np.vstack([newest, history.means(now - self._edges[single:])])
