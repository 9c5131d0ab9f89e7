"""Which sighting is of which track: a gated optimal assignment, and the paper's scores."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from tandem_core.arrays import Matrix
from tandem_core.records import Sighted
from tandem_tracking.tracker.config import TrackerConfig
from tandem_tracking.tracker.geometry import Comparison, Pairs, compared
from tandem_tracking.tracker.tracks import Array, Tracks, features_of

NEW_PER_SQUARE_METRE, TAIL = 0.005, 6.0
"""Misses follow Student's t of so many degrees of freedom, since occlusion shifts a centroid."""
LIKE_FEATURE, UNLIKE_FEATURE, UNCONFIRMED = 1.5, -4.0, 2.0


def likelihoods(comparison: Comparison) -> Matrix:
    """The log density of each sighting, per square metre, if it is of each track."""
    spread = np.log(math.tau * np.sqrt(comparison.areas))
    return np.asarray(-(TAIL / 2 + 1) * np.log1p(comparison.distances / TAIL) - spread)


def assigned(
    tracks: Tracks,
    sighted: Sighted,
    comparison: Comparison,
    config: TrackerConfig,
    odds: Matrix | None = None,
) -> Pairs:
    """The likeliest pairs. A pair is gated out if a new object explains the sighting better.

    `odds` are the log odds that each track is seen, over the density of all else at each sighting.
    """
    if odds is None:
        unconfirmed = tracks.hits < config.confirmation
        odds = -math.log(NEW_PER_SQUARE_METRE) - UNCONFIRMED * unconfirmed[:, None]
    gains = likelihoods(comparison) + odds
    if sighted.features.size:
        unlike = _unlikeness(tracks, sighted, config)
        gains += np.nansum(np.maximum(LIKE_FEATURE - unlike, UNLIKE_FEATURE), axis=2)
    rows, columns = linear_sum_assignment(np.maximum(gains, 0), maximize=True)
    kept = gains[rows, columns] > 0
    return rows[kept], columns[kept]


def scored(
    tracks: Tracks, sighted: Sighted, comparison: Comparison, config: TrackerConfig
) -> Pairs:
    """Near projections add up to a score, and the best that is left wins."""
    paper, unlike = config.paper, _unlikeness(tracks, sighted, config)
    fading = np.exp((tracks.seen_at - sighted.t) / paper.fading)[:, None]
    comparable = np.isfinite(unlike).any(axis=2)
    alike = paper.feature * fading * np.exp(-np.nansum(unlike, axis=2)) * comparable
    others = compared(tracks._replace(states=tracks.seen_where), sighted)
    by_another = (tracks.seen_by != hash(sighted.station))[:, None]
    predicted, detected = (np.linalg.norm(each.misses, axis=2) for each in (comparison, others))
    scores = (predicted < paper.radius) * (paper.prediction + alike)
    scores += by_another * (detected < paper.radius) * (paper.detection + alike)
    scores *= 1 - 1e-3 * np.minimum(predicted / paper.radius, 1)  # the nearer wins a tie
    pairs = []
    while scores.size and scores.max() > 0:
        row, column = np.unravel_index(scores.argmax(), scores.shape)
        pairs.append((row, column))
        scores[row], scores[:, column] = 0.0, 0.0
    rows, columns = np.array(pairs, np.intp).reshape(-1, 2).T
    return rows, columns


def _unlikeness(tracks: Tracks, sighted: Sighted, config: TrackerConfig) -> Array:
    """(tracks, sightings, features): half the squared difference in sigmas; NaN if unknown."""
    differences = (tracks.features[:, None] - features_of(sighted)) / config.objects.feature_sigma
    return differences**2 / 2
