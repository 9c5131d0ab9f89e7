"""One message applied to the tracks: which it continues, begins and ends, and what it teaches."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from tandem_core.arrays import Matrix, Vector
from tandem_core.records import Sighted
from tandem_tracking.tracker import association
from tandem_tracking.tracker.config import TrackerConfig
from tandem_tracking.tracker.geometry import Pairs, compared, corrected
from tandem_tracking.tracker.scene import MEDIAN_DISTANCE, Lesson, Scene
from tandem_tracking.tracker.tracks import Tracks, newborn, predicted

MOST_TRACKS, FIRST_PATIENCE, MARGIN = 1000, 0.25, 0.1
"""Tracks live on for MARGIN metres outside the area, so that one along its edge keeps its id."""
ESTABLISHED, HOPELESS, LEAST_ODDS, MOST_MERIT = 4, 0.02, -4.0, 20.0
Mask = NDArray[np.bool_]


def inside(places: Matrix, config: TrackerConfig, margin: float = 0.0) -> Mask:
    if not (area := config.area):
        return np.ones(len(places), bool)
    level = places[:, :2]
    return np.asarray(((level + margin >= area[:2]) & (level - margin <= area[2:])).all(axis=1))


def presence(tracks: Tracks, t: float, scene: Scene) -> Vector:
    """The chance that each is an object, and still there, though it was not seen up to `t`."""
    real, hidden = expit(tracks.merits), scene.unseen_so_long(t - tracks.seen_at)
    gone = scene.leaving(tracks.seen_where) * (t > tracks.seen_at)
    return np.asarray(real * hidden / (real * (hidden + gone) + 1 - real))


def applied(
    sighted: Sighted, last: tuple[float, Tracks] | None, scene: Scene, config: TrackerConfig
) -> tuple[Tracks, Lesson]:
    """`last` is the time of the message before, with the tracks after it."""
    learning, lesson = config.method != "paper", Lesson(sighted.t, sighted.station)
    if learning:
        sighted = sighted._replace(sigmas=sighted.sigmas * scene.detector(sighted.station).noise)
    born = newborn(sighted, np.arange(len(sighted.sigmas)), config)
    begun, false = scene.newcomers(born.states)
    born.merits[:] = np.log(begun / false)
    if learning and scene.known:
        born.states[:, 3:5], variances = scene.flow(born.states, config.objects.speed)
        born.covariances[:, 3, 3] = born.covariances[:, 4, 4] = variances
    if last is None:
        born.born_where[:] = np.nan  # they did not enter there
        return _pruned(born, lesson, scene, config, sighted.rays)
    tracks = predicted(last[1], sighted.t - last[0], config, scene.agility if learning else 1.0)
    fresh = np.ones(len(sighted.sigmas), bool)
    if len(tracks.hits) and len(fresh):
        comparison, there = compared(tracks, sighted), presence(tracks, last[0], scene)
        _, found, looked_for = scene.detector(sighted.station)
        expected = there * min(found / looked_for, 0.97)
        others = np.maximum(begun + false, association.NEW_PER_SQUARE_METRE)
        odds = np.maximum(logit(expected), LEAST_ODDS)[:, None] - np.log(others)
        if learning:
            known_odds = odds if scene.known else None
            pairs = association.assigned(tracks, sighted, comparison, config, known_odds)
        else:
            pairs = association.scored(tracks, sighted, comparison, config)
        before, tracks = tracks, corrected(tracks, sighted, comparison, pairs)
        support = association.likelihoods(comparison)[pairs] - np.log(others[pairs[1]])
        tracks.merits[pairs[0]] = np.minimum(logit(there[pairs[0]]) + support, MOST_MERIT)
        lesson = _taught(lesson, before, tracks, pairs, comparison.distances[pairs])
        lesson = lesson._replace(looked_for=float(there[before.hits >= ESTABLISHED].sum()))
        fresh[pairs[1]] = False
    tracks = tracks.joined(born.only(fresh)) if fresh.any() else tracks
    return _pruned(tracks, lesson, scene, config, sighted.rays)


def _taught(
    lesson: Lesson, before: Tracks, after: Tracks, pairs: Pairs, distances: Vector
) -> Lesson:
    sure = before.hits[pairs[0]] >= ESTABLISHED
    rows, grown = pairs[0][sure], (before.hits < ESTABLISHED) & (after.hits >= ESTABLISHED)
    grown &= np.isfinite(after.born_where[:, 0])
    return lesson._replace(
        seen=after.seen_where[rows, :2],
        gaps=lesson.t - before.seen_at[rows],
        surprise=float(np.sign(distances[sure] - MEDIAN_DISTANCE).sum()),
        lag=float(np.sign((before.last_miss[rows] * after.last_miss[rows]).sum(axis=1)).sum()),
        begun=np.hstack([after.born_where[grown, :2], after.states[grown, 3:5]]),
    )


def _pruned(
    tracks: Tracks, lesson: Lesson, scene: Scene, config: TrackerConfig, rays: bool
) -> tuple[Tracks, Lesson]:
    unseen, young = lesson.t - tracks.seen_at, tracks.hits < ESTABLISHED
    if scene.known and config.method != "paper":
        kept = ~young | (presence(tracks, lesson.t, scene) > HOPELESS)
    else:  # it may yet be made of clutter
        kept = (tracks.hits >= 2 * config.confirmation) | (unseen <= FIRST_PATIENCE)
    kept &= (unseen <= config.kept_for) & inside(tracks.states, config, MARGIN)
    kept[MOST_TRACKS:] = False
    if config.method != "paper":
        # Noise brings two real points that near. Only rays keep two tracks of one object alive.
        kept &= ~(_doubles(tracks, kept, config) & (young | rays))
    if kept.all():
        return tracks, lesson
    ended, false = tracks.seen_where[~kept & ~young, :2], tracks.seen_where[~kept & young, :2]
    return tracks.only(kept), lesson._replace(ended=ended, false=false)


def _doubles(tracks: Tracks, kept: Mask, config: TrackerConfig) -> Mask:
    """Those on top of an older track that is being seen."""
    places = tracks.states[:, :3]
    near = ((places[:, None] - places) ** 2).sum(axis=2) < config.objects.spacing**2
    fresh = kept & (tracks.seen_at >= tracks.seen_at.max(initial=0) - FIRST_PATIENCE)
    doubles: Mask = (np.tril(near, -1) & fresh).any(axis=1) & fresh
    return doubles
