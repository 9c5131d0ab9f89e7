"""Stone Soup as a peer: Kalman filters, global nearest neighbours, and a k-d tree to gate them.

Each ray is given to it as its point at the people's true height, with the covariance that the
pixel noise has there. So it is told more than our tracker, which finds each height itself.
"""

import datetime
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
from stonesoup.deleter.time import UpdateTimeDeleter
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.initiator.simple import MultiMeasurementInitiator
from stonesoup.measures import Mahalanobis
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition.linear import (
    CombinedLinearGaussianTransitionModel,
    ConstantVelocity,
)
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.types.detection import Detection
from stonesoup.types.state import GaussianState
from stonesoup.updater.kalman import KalmanUpdater

from tandem_core.arrays import Matrix
from tandem_core.records import Sighted

CHOICES = {
    "noise": (3.0, 1.5, 6.0),
    "agility": (0.5, 0.15, 2.0),
    "gate": (4.0, 3.0, 6.0),
    "patience": (0.3, 0.15, 0.8),
    "points": (3, 2, 5),
}
EPOCH, POSITION = datetime.datetime(2000, 1, 1), (0, 2)


class _Associator(GNNWith2DAssignment):
    """Tries only the nearest detections. Its own tree cannot take a covariance for each."""

    def generate_hypotheses(self, tracks: Any, detections: Any, timestamp: Any, **_: Any) -> Any:
        listed, hypotheses = list(detections), {}
        tree = KDTree(np.reshape([each.state_vector for each in listed], (-1, 2)))
        for track in tracks:
            nearest = tree.query(np.ravel(track.state_vector)[::2], 3, distance_upper_bound=0.7)[1]
            near = {listed[index] for index in nearest if index < len(listed)}
            hypotheses[track] = self.hypothesiser.hypothesise(track, near, timestamp)
        return hypotheses


def tuned(merit: Callable[[dict[str, Any]], float]) -> dict[str, Any]:
    """One setting at a time."""
    best: dict[str, Any] = {name: values[0] for name, values in CHOICES.items()}
    highest = merit(best)
    for name, values in CHOICES.items():
        for value in values[1:]:
            if (found := merit(best | {name: value})) > highest:
                best, highest = best | {name: value}, found
    return best


def _inside(point: Any, area: Sequence[float]) -> bool:
    return bool((point >= area[:2]).all() and (point <= area[2:]).all())


def _detections(sighted: Sighted, when: datetime.datetime, settings: dict[str, Any]) -> set[Any]:
    found, area = set(), settings["area"]
    for ray, sigma in zip(sighted.centroids, sighted.sigmas, strict=True):
        distance = (settings["objects.height"] - sighted.origin[2]) / min(ray[2], -1e-3)
        point, onto = (sighted.origin + distance * ray)[:2], np.eye(3)[:2]
        onto[:, 2] = -ray[:2] / min(ray[2], -1e-3)
        if _inside(point, area):
            covariance = (settings["noise"] / 2 * sigma * distance) ** 2 * onto @ onto.T
            model = LinearGaussian(4, POSITION, covariance)
            found.add(Detection(point, timestamp=when, measurement_model=model))
    return found


def followed(frames: Sequence[Any], settings: dict[str, Any]) -> list[Matrix]:
    """As `tracking.followed`."""
    motion = ConstantVelocity(settings["agility"])
    predictor = KalmanPredictor(CombinedLinearGaussianTransitionModel([motion] * 2))
    updater = KalmanUpdater(LinearGaussian(4, POSITION, np.eye(2)))
    hypothesiser = DistanceHypothesiser(predictor, updater, Mahalanobis(), settings["gate"])
    associator = _Associator(hypothesiser)
    deleter = UpdateTimeDeleter(datetime.timedelta(seconds=settings["patience"]))
    hasty = UpdateTimeDeleter(datetime.timedelta(seconds=0.1))
    prior = GaussianState(np.zeros(4), np.diag([0, 1.5, 0, 1.5]) ** 2)
    initiator = MultiMeasurementInitiator(
        prior, hasty, associator, updater, min_points=settings["points"]
    )
    tracks, ids, found, area = set[Any](), dict[str, int](), [], settings["area"]
    for frame in frames:
        for sighted in frame.sightings:
            when = EPOCH + datetime.timedelta(seconds=sighted.t)
            left = _detections(sighted, when, settings)
            for track, hypothesis in associator.associate(tracks, set(left), when).items():
                track.append(updater.update(hypothesis) if hypothesis else hypothesis.prediction)
                left.discard(hypothesis.measurement)
            tracks -= deleter.delete_tracks(tracks)
            tracks |= initiator.initiate(left, when)
        places = {track: np.ravel(track.state_vector)[::2] for track in tracks}
        tracks = {track for track, at in places.items() if _inside(at, area)}
        rows = [
            (ids.setdefault(t.id, len(ids)), *places[t], settings["objects.height"]) for t in tracks
        ]
        found.append(np.reshape(rows, (-1, 4)))
    return found
