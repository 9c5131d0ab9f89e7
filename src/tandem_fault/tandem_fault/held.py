"""Values that hold from their stamp until the next, such as commanded voltages."""

import bisect
import math

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.records import Joints

KEPT_FOR, MOST_KEPT, MOST_SOURCES = 2.0, 20_000, 16
LONGEST_HOLD = 4.0
"""In usual intervals. Beyond that, messages were lost, and the value is not known."""


class _Source:
    """The messages that have one list of names."""

    def __init__(self) -> None:
        self.t: list[float] = []
        self.values: list[tuple[float, ...]] = []
        self.interval = math.nan

    def add(self, t: float, values: tuple[float, ...]) -> None:
        step = t - self.t[-1] if self.t else math.nan
        if step < -KEPT_FOR:  # the clock has gone back, or the last stamp was a stray
            self.t, self.values = [], []
        elif step <= 0:
            return
        elif step > 0:
            usual = self.interval
            self.interval = usual + 0.05 * (min(step, 3 * usual) - usual) if usual > 0 else step
        self.t.append(t)
        self.values.append(values)
        if len(self.t) > MOST_KEPT:
            self.forget_before(self.t[MOST_KEPT // 2])

    def forget_before(self, t: float) -> None:
        count = max(bisect.bisect_right(self.t, t) - 1, 0)
        del self.t[:count], self.values[:count]

    def means(self, edges: Vector) -> Matrix:
        first = max(bisect.bisect_right(self.t, edges[0]) - 1, 0)
        last = max(bisect.bisect_left(self.t, edges[-1]), first + 1)
        t, values = np.array(self.t[first:last]), np.array(self.values[first:last])
        spans = np.diff(t, append=max(edges[-1], t[-1]))
        unknown = ~(np.abs(values) < 1e9) | (spans > LONGEST_HOLD * self.interval)[:, None]
        rates = np.hstack([np.where(unknown, 0.0, values), unknown])
        sums = np.cumsum(rates * spans[:, None], axis=0) - rates * spans[:, None]
        index = np.maximum(np.searchsorted(t, edges, side="right") - 1, 0)
        at_edges = sums[index] + rates[index] * (edges - t[index])[:, None]
        means, doubts = np.hsplit(np.diff(at_edges, axis=0) / np.diff(edges)[:, None], 2)
        return np.where((doubts > 1e-3) | (edges[:-1, None] < t[0] - 1e-6), math.nan, means)


class Held:
    """Attributes:
    newest: the stamp of the last message.
    """

    def __init__(self) -> None:
        self._sources: dict[tuple[str, ...], _Source] = {}
        self.newest = -math.inf

    def add(self, message: Joints) -> None:
        if message.names not in self._sources:
            if len(self._sources) >= MOST_SOURCES:
                del self._sources[next(iter(self._sources))]
            self._sources[message.names] = _Source()
        self._sources[message.names].add(message.t, message.effort)
        self.newest = message.t

    def means(self, names: tuple[str, ...], edges: Vector) -> Matrix:
        """(len(edges) - 1, names): between rising times; NaN where it is not known."""
        result = np.full((len(edges) - 1, len(names)), math.nan)
        for held, source in self._sources.items():
            if wanted := [index for index, name in enumerate(names) if name in held]:
                means = source.means(edges)[:, [held.index(names[index]) for index in wanted]]
                result[:, wanted] = np.where(np.isnan(means), result[:, wanted], means)
                source.forget_before(edges[-1] - KEPT_FOR)
        return result
