"""Predictions against the track's own later poses, beside plain predictors."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_logs.poses import Track
from tandem_predict.calibration import CHI_SQUARE_95
from tandem_predict.predictor import Prediction, Predictor
from tandem_replay.prediction import baselines
from tandem_replay.prediction.baselines import Forecasts

OURS, VELOCITY, HOLD = "Tandem", "constant velocity", "hold last"
AGILITIES = 10.0 ** np.arange(-2, 9)
MOST_FILTERED = 100_000


class Scores(NamedTuple):
    """Attributes:
    t: (n,), when each prediction was made.
    errors: (n, horizons, 3) of each predictor; NaN where the track has no pose to tell.
    sigmas, inside: (n, horizons): the RMS error that ours claimed, and whether it held at 95 %.
    """

    t: Vector
    horizons: Vector
    predicted: Forecasts
    errors: dict[str, Forecasts]
    sigmas: Matrix
    inside: Matrix

    def rms(self, name: str) -> Vector:
        squares = np.sum(self.errors[name] ** 2, axis=2)
        told = np.isfinite(self.errors[HOLD][..., 0])
        rms: Vector = np.sqrt(np.mean(squares, axis=0, where=told))
        return rms


def positions_at(track: Track, times: Matrix) -> Forecasts:
    """NaN in a gap, and beyond the end."""
    after = track.t.searchsorted(times - 1e-6).clip(1, len(track.t) - 1)
    usual, t = np.median(np.diff(track.t)), track.t
    exact = np.abs(t[after] - times) < 1e-6
    known = exact | ((t[after] - t[after - 1] < max(3.5 * usual, 0.25)) & (times <= t[-1]))
    places = np.stack([np.interp(times, t, axis) for axis in track.positions.T], axis=-1)
    return np.where(known[..., None], places, np.nan)


def placed(predictions: list[Prediction], horizons: Vector) -> tuple[Forecasts, Forecasts]:
    """Positions, (n, horizons, 3), and the matrices that turn their errors into sigmas."""

    def at_horizons(each: Prediction) -> list[Vector]:
        columns = *each.poses.T[:3], *np.sqrt(each.variances.T[:3])
        return [np.interp(horizons, each.ahead, column) for column in columns]

    stacked = np.array(list(map(at_horizons, predictions))).transpose(0, 2, 1)
    axes = np.tile(np.eye(3), (len(predictions), 1, 1))
    axes[:, :2, :2] = [each.track.T for each in predictions]
    return stacked[:, :, :3], axes[:, None] / stacked[:, :, 3:, None]


def within_95(errors: Forecasts, whitening: Forecasts) -> Matrix:
    """One, zero, or NaN where the error is."""
    distances = np.sum((whitening @ errors[..., None])[..., 0] ** 2, axis=-1)
    return np.where(np.isnan(distances), np.nan, distances <= CHI_SQUARE_95)


def score(track: Track, predictions: list[Prediction]) -> Scores | None:
    """None if the track ends before any has come due. The Kalman filter is tuned with hindsight."""
    if not predictions:
        return None
    t, horizons = np.array([each.t for each in predictions]), predictions[-1].ahead[1:]
    true = positions_at(track, t[:, None] + horizons)
    if not np.isfinite(true[:, :, 0]).any(axis=0).all():
        return None
    predicted, whitening = placed(predictions, horizons)
    rows = track.t.searchsorted(t).clip(0, len(track.t) - 1)
    used = np.union1d(np.arange(0, len(track.t), 1 + len(track.t) // MOST_FILTERED), rows)
    filtered = (
        baselines.constant_velocity(track.t[used], track.positions[used], horizons, agility)
        for agility in AGILITIES.tolist()
    )
    misses = (each[used.searchsorted(rows)] - true for each in filtered)
    errors = {
        OURS: predicted - true,
        VELOCITY: min(misses, key=lambda each: float(np.nansum(each[:, -1] ** 2))),
        HOLD: baselines.hold(track.positions[rows], horizons) - true,
    }
    sigmas = np.sqrt(np.sum(1 / np.sum(whitening**2, axis=3), axis=2))
    return Scores(t, horizons, predicted, errors, sigmas, within_95(errors[OURS], whitening))


def findings(scores: Scores | None, predictor: Predictor) -> Iterator[tuple[str, str]]:
    if scores is None:
        yield "warn", "the track ends before a prediction comes due, so none was scored"
        return
    figures = ", ".join(f"{name} {scores.rms(name)[-1]:.3g}" for name in scores.errors)
    yield "ok", f"RMS error at {scores.horizons[-1]:g} s, in the track's metres: {figures}"
    inside = float(np.nanmean(scores.inside[:, -1]))
    level = "ok" if inside > 0.85 else "warn"
    yield level, f"{inside:.0%} of the later poses lay inside the 95 % bound"
    screen = predictor.screen
    if screen.outliers or screen.jumps:
        yield "ok", f"outliers passed over: {screen.outliers}; jumps followed: {screen.jumps}"
