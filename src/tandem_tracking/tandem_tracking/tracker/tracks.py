"""All tracks as arrays, one row each. A step gives new arrays, so old ones serve as a history."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Vector
from tandem_core.records import Sighted
from tandem_tracking.tracker.config import TrackerConfig

Array = NDArray[np.float64]
FEATURES, JERK_TIME = 4, 0.3


class Tracks(NamedTuple):
    """Attributes:
    states: (n, 6) of position and velocity; in the paper's method (n, 9), with acceleration.
    births: a name for each that does not depend on the order in which messages came.
    seen_by, seen_where: the last station to see each, and the point of that sighting.
    born_where, last_miss: (n, 3): the first sighting's point, and the last one less its prediction.
    merits: the log odds that each is an object, and not clutter.
    """

    states: Matrix
    covariances: Array
    features: Matrix
    hits: NDArray[np.intp]
    born_at: Vector
    seen_at: Vector
    births: NDArray[np.int64]
    seen_by: NDArray[np.int64]
    seen_where: Matrix
    born_where: Matrix = np.empty((0, 3))
    last_miss: Matrix = np.empty((0, 3))
    merits: Vector = np.empty(0)

    def only(self, rows: Any) -> "Tracks":
        return Tracks(*(each[rows] for each in self))

    def joined(self, other: "Tracks") -> "Tracks":
        return Tracks._make(map(np.concatenate, zip(self, other, strict=True)))


def features_of(sighted: Sighted) -> Matrix:
    given = sighted.features[:, :FEATURES]
    features = np.full((len(sighted.sigmas), FEATURES), np.nan)
    features[:, : given.shape[1]] = np.where(np.abs(given) < 1e9, given, np.nan)
    return features


def newborn(sighted: Sighted, rows: NDArray[np.intp], config: TrackerConfig) -> Tracks:
    """One camera gives only a ray, so the objects' usual height says how far along it to begin."""
    objects, count, origin = config.objects, len(rows), np.array(sighted.origin)
    centroids, sigmas = sighted.centroids[rows], sighted.sigmas[rows, None, None]
    size = 9 if config.method == "paper" else 6
    states, covariances = np.zeros((count, size)), np.zeros((count, size, size))
    if sighted.rays:
        rise, vague = centroids[:, 2] / objects.height_sigma, (2 / config.reach) ** 2
        precision = rise**2 + vague
        by_height = rise * (objects.height - origin[2]) / objects.height_sigma
        distances = (by_height + vague * config.reach / 2) / precision
        distances = distances.clip(config.reach / 100, config.reach)
        states[:, :3] = origin + distances[:, None] * centroids
        along = centroids[:, :, None] * centroids[:, None]
        covariances[:, :3, :3] = along / precision[:, None, None]
        covariances[:, :3, :3] += (sigmas * distances[:, None, None]) ** 2 * np.eye(3)
    else:
        states[:, :2], states[:, 2] = (origin + centroids)[:, :2], objects.height
        covariances[:, :2, :2] = sigmas**2 * np.eye(2)
        covariances[:, 2, 2] = objects.height_sigma**2
    moving = np.arange(3, size)
    speeds = objects.speed * np.array([1, 1, objects.climb])
    covariances[:, moving, moving] = np.resize(speeds, size - 3) ** 2
    station = hash(sighted.station)
    named = [hash((sighted.station, sighted.t, n)) for n in rows.tolist()]
    return Tracks(
        states,
        covariances,
        features_of(sighted)[rows],
        np.ones(count, np.intp),
        np.full(count, sighted.t),
        np.full(count, sighted.t),
        np.array(named, np.int64),
        np.full(count, station, np.int64),
        states[:, :3].copy(),
        states[:, :3].copy(),
        np.zeros((count, 3)),
        np.zeros(count),
    )


def predicted(tracks: Tracks, dt: float, config: TrackerConfig, agility: float = 1.0) -> Tracks:
    if not dt:
        return tracks
    size, acceleration = tracks.states.shape[1], agility * config.objects.acceleration
    step, noise = _motion(round(dt, 6), size, acceleration, config.objects.climb)
    return tracks._replace(
        states=tracks.states @ step.T, covariances=step @ tracks.covariances @ step.T + noise
    )


@functools.lru_cache(maxsize=256)
def _motion(dt: float, size: int, acceleration: float, climb: float) -> tuple[Matrix, Matrix]:
    """White noise drives the last derivative."""
    powers = np.arange(size // 3)[::-1]
    reach = dt**powers / np.maximum(powers, 1)
    count = len(powers)
    step = np.eye(count) + dt * np.eye(count, k=1) + dt**2 / 2 * np.eye(count, k=2)
    walk = dt * np.outer(reach, reach) / (powers[:, None] + powers + 1)
    density = (acceleration / JERK_TIME ** (size == 9)) ** 2
    noise = np.kron(walk, density * np.diag([1, 1, climb**2]))
    return np.asarray(np.kron(step, np.eye(3)), float), noise
