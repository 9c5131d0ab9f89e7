"""The recent past of six channels, which can be read at any time and averaged over any span."""

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Vector

CHANNELS = 6


class History:
    """Straight lines join the samples, so uneven stamps need no resampling."""

    def __init__(self, span: float) -> None:
        self.span, self.count = span, 0
        self._t, self._values, self._sums = np.empty(64), *np.empty((2, 64, CHANNELS))

    @property
    def t(self) -> Vector:
        return self._t[: self.count]

    @property
    def values(self) -> Matrix:
        return self._values[: self.count]

    def add(self, t: float, values: Vector) -> None:
        if self.count == len(self._t):
            self._make_room()
        n = self.count
        self._t[n], self._values[n], self._sums[n] = t, values, 0.0
        if n:
            mean = (values + self._values[n - 1]) / 2
            self._sums[n] = self._sums[n - 1] + (t - self._t[n - 1]) * mean
        self.count += 1

    def at(self, times: Vector) -> Matrix:
        """Before the first sample and after the last, it holds still."""
        return self._locate(times)[2]

    def means(self, edges: Vector) -> Matrix:
        """Between each two of `edges`, which fall."""
        index, inside, values = self._locate(edges)
        sums = self._sums[index] + inside * (self._values[index] + values) / 2
        sums += (edges - self._t[index] - inside[:, 0])[:, None] * values
        return np.diff(sums, axis=0) / np.diff(edges)[:, None]

    def _locate(self, times: Vector) -> tuple[NDArray[np.intp], Matrix, Matrix]:
        t = self.t
        times = np.minimum(np.maximum(times, t[0]), t[-1])
        index = np.maximum(t.searchsorted(times) - 1, 0)
        after, inside = np.minimum(index + 1, self.count - 1), (times - t[index])[:, None]
        share = inside / np.maximum(t[after] - t[index], 1e-12)[:, None]
        before = self._values[index]
        return index, inside, before + share * (self._values[after] - before)

    def _make_room(self) -> None:
        first = max(int(self._t.searchsorted(self._t[-1] - self.span)) - 1, 0)
        kept = self._t[first:], self._values[first:], self._sums[first:] - self._sums[first]
        self._t, self._values, self._sums = (np.concatenate([each, each]) for each in kept)
        self.count = len(kept[0])
