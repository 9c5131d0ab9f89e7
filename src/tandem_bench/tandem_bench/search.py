"""One search with one budget, for a method and its baseline alike."""

from collections.abc import Callable, Sequence

import numpy as np

from tandem_core.arrays import Vector
from tandem_core.terminal import progress

GENERATIONS, POPULATION, ELITE = 15, 16, 4


def cheapest(
    costs: Callable[[list[Vector]], Sequence[float]], start: Sequence[float], name: str
) -> Vector:
    """Positive values, by the cross-entropy method on their logarithms."""
    random, tried = np.random.default_rng(0), list[tuple[float, Vector]]()
    centre, spread = np.log(start), np.full(len(start), 0.7)
    for _ in progress(range(GENERATIONS), GENERATIONS, f"tuning {name}"):
        batch = random.normal(centre, spread, (POPULATION, len(start)))
        new = zip(costs(list(np.exp(batch))), batch, strict=True)
        tried = sorted([*tried, *new], key=lambda each: each[0])[:ELITE]
        best = np.array([each for _, each in tried])
        centre, spread = best.mean(axis=0), 0.8 * spread + 0.2 * best.std(axis=0)
    return np.asarray(np.exp(tried[0][1]))
