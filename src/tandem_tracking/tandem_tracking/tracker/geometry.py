"""Every track against every sighting of one station, and the Kalman update that triangulates."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix
from tandem_core.records import Sighted
from tandem_tracking.tracker.tracks import Array, Tracks, features_of

NEAREST, BEHIND, FEATURE_MEMORY = 0.05, 1e3, 20
HALF_TRUSTED = 9.0
"""The squared sigmas beyond which a sighting counts for less, as that of a half-hidden object."""
AT_ONCE = 0.03
"""Seconds. Two stations' false sightings seldom agree within it, so such a pair counts for more."""
Pairs = tuple[NDArray[np.intp], NDArray[np.intp]]


class Comparison(NamedTuple):
    """In metres, at each of n tracks, across the line of sight or on the ground; m sightings.

    Attributes:
        axes: (n, 2, 3), those two directions.
        misses: (n, m, 2).
        noise, distances, areas: (n, m): a sighting's variance, the squared Mahalanobis distance,
            and the determinant of its covariance.
    """

    axes: Array
    misses: Array
    noise: Matrix
    distances: Matrix
    areas: Matrix


def compared(tracks: Tracks, sighted: Sighted) -> Comparison:
    offsets, count = tracks.states[:, :3] - sighted.origin, len(tracks.states)
    axes = np.zeros((count, 2, 3))
    if sighted.rays:
        ranges = np.maximum(np.sqrt((offsets**2).sum(axis=1, keepdims=True)), NEAREST)
        lines = offsets / ranges
        bearing, level = np.arctan2(lines[:, 1], lines[:, 0]), np.hypot(lines[:, 0], lines[:, 1])
        cos, sin = np.cos(bearing), np.sin(bearing)
        axes[:, 0, 0], axes[:, 0, 1] = -sin, cos
        axes[:, 1, 0], axes[:, 1, 1], axes[:, 1, 2] = -lines[:, 2] * cos, -lines[:, 2] * sin, level
        ahead = lines @ sighted.centroids.T
        misses = (axes @ sighted.centroids.T) * (ranges / np.maximum(ahead, 1e-3))[:, None]
        misses = np.where(ahead[:, None] > 0.1, misses, BEHIND).transpose(0, 2, 1)
        noise = (ranges * sighted.sigmas) ** 2
    else:
        axes[:, 0, 0] = axes[:, 1, 1] = 1.0
        misses = sighted.centroids[:, :2] - offsets[:, None, :2]
        noise = np.broadcast_to(sighted.sigmas**2, misses.shape[:2])
    spread = axes @ tracks.covariances[:, :3, :3] @ axes.transpose(0, 2, 1)
    a, b, c = spread[:, 0, :1] + noise, spread[:, 0, 1:], spread[:, 1, 1:] + noise
    x, y, areas = misses[..., 0], misses[..., 1], a * c - b * b
    return Comparison(axes, misses, noise, (c * x * x - 2 * b * x * y + a * y * y) / areas, areas)


def corrected(tracks: Tracks, sighted: Sighted, comparison: Comparison, pairs: Pairs) -> Tracks:
    """`pairs` are rows of tracks, and the sighting of each."""
    (rows, columns), new = pairs, Tracks._make(each.copy() for each in tracks)
    axes = comparison.axes[rows]
    misses = comparison.misses[pairs][:, :, None]
    before = tracks.covariances[rows]
    noise = comparison.noise[pairs] * np.maximum(comparison.distances[pairs] / HALF_TRUSTED, 1) ** 2
    projected = axes @ before[:, :3]
    total = projected[:, :, :3] @ axes.transpose(0, 2, 1) + noise[:, None, None] * np.eye(2)
    gains = np.linalg.solve(total, projected).transpose(0, 2, 1)
    after = before - gains @ projected
    new.covariances[rows] = (after + after.transpose(0, 2, 1)) / 2
    new.states[rows] += (gains @ misses)[:, :, 0]
    new.last_miss[rows] = (misses * axes).sum(axis=1)
    new.seen_where[rows] = tracks.states[rows, :3] + new.last_miss[rows]
    seconded = (tracks.seen_by != hash(sighted.station)) & (sighted.t - tracks.seen_at < AT_ONCE)
    new.hits[rows] += 1 + seconded[rows]
    new.seen_at[rows], new.seen_by[rows] = sighted.t, hash(sighted.station)
    if sighted.features.size:
        old, seen = tracks.features[rows], features_of(sighted)[columns]
        blend = old + (seen - old) / np.minimum(new.hits[rows, None], FEATURE_MEMORY)
        new.features[rows] = np.where(np.isnan(blend), np.fmax(old, seen), blend)
    return new
