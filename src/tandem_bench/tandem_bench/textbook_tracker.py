"""The tracker that a reader of a textbook writes: constant velocity, a gate and counted frames."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from tandem_core.arrays import Matrix

GATE, FIRST_SPEED = 12.0, 1.5


class Rules(NamedTuple):
    """A track is shown from its `hits`-th sighting, and for `coast` frames after its last."""

    acceleration: float
    hits: int
    coast: int


def tuned(score: Callable[[Rules], float]) -> Rules:
    return max(
        itertools.starmap(Rules, itertools.product((0.35, 0.7), (1, 2, 3), (1, 2))), key=score
    )


def followed(frames: Sequence[Matrix], step: float, sigma: float, rules: Rules) -> list[Matrix]:
    """From rows of x and y in each frame, to rows of id, x and y."""
    move = np.array([[1, step], [0, 1]])
    noise = rules.acceleration**2 * np.array([[step**3 / 3, step**2 / 2], [step**2 / 2, step]])
    states, spreads, counts = np.empty((0, 2, 2)), np.empty((0, 2, 2)), np.empty((0, 3), int)
    found, ids = [], itertools.count()
    for points in frames:
        states, spreads = move @ states, move @ spreads @ move.T + noise
        misses, variances = points - states[:, None, 0], spreads[:, 0, 0] + sigma**2
        costs = np.minimum((misses**2).sum(axis=2) / variances[:, None], GATE)
        pairs = np.array(linear_sum_assignment(costs))
        rows, columns = pairs[:, costs[pairs[0], pairs[1]] < GATE]
        gains = spreads[rows, :, :1] / variances[rows, None, None]
        states[rows] += gains * misses[rows, columns][:, None]
        spreads[rows] -= gains * spreads[rows, :1]
        counts[:, 2] += 1  # the columns are the id, the hits and the frames since the last
        counts[rows, 1], counts[rows, 2] = counts[rows, 1] + 1, 0
        kept = counts[:, 2] <= (rules.coast + 1) * (counts[:, 1] > 1)
        new = np.delete(points, columns, axis=0)
        first = np.diag([sigma**2, FIRST_SPEED**2])
        states = np.concatenate([states[kept], np.stack([new, 0 * new], axis=1)])
        spreads = np.concatenate([spreads[kept], np.tile(first, (len(new), 1, 1))])
        counts = np.vstack([counts[kept], *([next(ids), 1, 0] for _ in new)])
        shown = (counts[:, 1] >= rules.hits) & (counts[:, 2] <= rules.coast)
        found.append(np.column_stack([counts[shown, 0], states[shown, 0]]))
    return found
