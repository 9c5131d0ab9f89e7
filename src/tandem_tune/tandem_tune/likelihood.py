"""The likelihood of innovations and withheld fixes, with its gradient and its curvature."""

from collections.abc import Collection, Sequence

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_tune.trial import WITHHELD, Trial

CHANNELS = (
    WITHHELD,
    "gnss_position",
    "gnss_height",
    "gnss_velocity",
    "gnss_climb",
    "baro",
    "wheel",
    "heading",
    "range",
)
"""Those of sensors. A constraint's misses last, and would swamp them."""
SETTLING, SAME_SAMPLE, OUTLIER, BLOCK, MOST_OVERSTATED = 15.0, 0.06, 3.0, 10.0, 100.0
ROUGH_SHARE = 0.05
WITHHELD_WEIGHT = 0.1
"""Of each withheld fix, since those of one outage miss alike."""


def aligned(trials: Sequence[Trial], like: Sequence[Trial], channels: Collection[str]) -> Matrix:
    """(4, n): each innovation of `like` as `trials` had it, its log sigma, its stamp, and whether
    it is of a withheld fix.
    """
    parts = [np.empty((4, 0))]
    for trial, model in zip(trials, like, strict=True):
        first = model.innovations.get("gnss_position", next(iter(model.innovations.values())))
        start = first[0, 0] + SETTLING
        for channel in sorted(model.innovations.keys() & {*channels, *model.listed}):
            wanted = model.innovations[channel]
            wanted = wanted[wanted[:, 0] > start]
            rows = trial.innovations.get(channel, model.innovations[channel])
            middles = (rows[1:, 0] + rows[:-1, 0]) / 2
            lag = trial.delays.get(channel, 0.0) - model.delays.get(channel, 0.0)
            nearest = rows[middles.searchsorted(wanted[:, 0] - lag)]
            matched = np.abs(nearest[:, :1] + lag - wanted[:, :1]) < SAME_SAMPLE
            misses, sigmas = np.split(np.where(matched, nearest, wanted)[:, 1:], 2, axis=1)
            fields = misses, np.log(sigmas + 1e-12), wanted[:, :1], channel == WITHHELD
            parts.append(np.reshape(np.broadcast_arrays(*fields), (4, -1)))
    return np.nan_to_num(np.hstack(parts))


def cost(
    trials: Sequence[Trial],
    like: Sequence[Trial],
    channels: Collection[str] = CHANNELS,
    overstated: float = 1.0,
) -> float:
    """Minus the log likelihood. Beyond `OUTLIER` sigmas a miss counts only by its logarithm."""
    misses, logs, _, withheld = aligned(trials, like, channels)
    squares = (misses * np.exp(-logs) / OUTLIER) ** 2
    each = logs + OUTLIER**2 / 2 * (np.minimum(squares, 1) + np.log(np.maximum(squares, 1)))
    return float(each @ np.where(withheld, WITHHELD_WEIGHT, 1 / overstated))


def changes(
    base: list[Trial],
    ahead: list[Trial],
    behind: list[Trial] | None = None,
    level: Matrix | None = None,
) -> Matrix:
    """(2, n): what a nudge does to each innovation and to its log sigma.

    With a nudge the other way too, it is the mean of the two changes, or none if they disagree.
    A gate seldom falls the other way at the same sample in both.
    `level` is `base` aligned with itself, for a caller that has many nudges.
    """
    level = (aligned(base, base, CHANNELS) if level is None else level)[:2]
    forward: Matrix = aligned(ahead, base, CHANNELS)[:2] - level
    if behind is None:
        return forward
    backward = level - aligned(behind, base, CHANNELS)[:2]
    agreed = np.where(np.abs(forward - backward) < np.abs(forward + backward) / 2, 0.5, 0.0)
    return np.asarray(agreed * (forward + backward))


def scoring(
    base: list[Trial], slopes: Matrix, steps: Vector, factors: Vector
) -> tuple[Vector, Matrix, float]:
    """The gradient of `cost` and Fisher's information, from the `changes` of each value.

    `factors` has the logarithm of each nudge to a noise level, and infinity for the others.
    Real innovations are not independent. The third result is by how much they overstate their
    information, as the gradient's scatter from one block of time to the next shows.
    """
    misses, logs, t, withheld = aligned(base, base, CHANNELS)
    normalised = misses * np.exp(-logs)
    trust = 1 / np.maximum((normalised / OUTLIER) ** 2, 1)
    moves = slopes[:, 0] * np.exp(-logs)
    # Where a gate fell the other way, the change is more than a nudge can cause, and is no slope.
    allowed = 2 * factors[:, None]
    smooth = (np.abs(moves) < allowed * (1 + np.abs(normalised))) & (np.abs(slopes[:, 1]) < allowed)
    blocks, live = np.unique(t // BLOCK, return_inverse=True)[1], 1 - withheld
    rough = np.bincount(blocks, ~smooth.all(axis=0)) > ROUGH_SHARE * np.bincount(blocks)
    kept = smooth & ~(rough[blocks] & (rough.mean() < 0.7))
    of_miss = kept * moves.clip(-2, 2) / steps[:, None]
    of_log = kept * slopes[:, 1].clip(-1, 1) / steps[:, None]
    pulls = of_miss * trust * normalised + of_log * (1 - trust * normalised**2)

    count = blocks.max(initial=0) + 1
    scatter = np.array([np.bincount(blocks, each * live).var() for each in pulls]) * count
    expected = (of_miss**2 * trust + 2 * of_log**2) @ live
    telling = expected >= np.median(expected)
    ratio = np.median(scatter[telling] / (expected[telling] + 1e-12))
    overstated = float(np.clip(ratio, 1, MOST_OVERSTATED))
    weights = np.where(withheld, WITHHELD_WEIGHT, 1 / overstated)
    information = (of_miss * trust * weights) @ of_miss.T + 2 * (of_log * weights) @ of_log.T
    return pulls @ weights, information, overstated
