"""Predicting a boat's deck in waves, beside a Kalman filter and a long autoregression.

Each voyage goes through the standard manoeuvres in random order. It is scored against the truth
once the autoregression has its full history. Both baselines are tuned with hindsight, for each axis
and horizon, on the very voyages that are scored.
"""

import time
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from tandem_bench.figures import show as show
from tandem_core.arrays import Matrix
from tandem_predict import hankel
from tandem_predict.config import make_config
from tandem_predict.landing import next_window
from tandem_predict.predictor import Predictor
from tandem_replay.prediction import baselines
from tandem_replay.prediction.scores import placed, within_95
from tandem_replay.workers import spread
from tandem_sim.vessel import config as simulator
from tandem_sim.vessel import hull
from tandem_sim.vessel.simulation import Voyage

RUNS = 10
RATE, DURATION, SCORED_FROM, EVERY = 20, 600.0, 240.0, 5
HORIZONS = np.array([1.0, 2.0, 5.0])
STEPS = (HORIZONS * RATE).astype(np.intp)
AR_ORDER, AR_WINDOW, AR_REFIT = 300, 240 * RATE, RATE
AGILITIES = (10.0 ** np.arange(-2, 5, 1 / 3)).tolist()
AFTER_AN_ORDER = 6.0
Figures = dict[str, float]


def run(seed: int, runs: int) -> Figures:
    figures = _paper_figures(seed)
    cases = [(seed + index, abrupt) for abrupt in (False, True) for index in range(runs)]
    results = spread(scored_voyage, cases, doing="voyages")
    figures |= summed(results[:runs], "") | summed(results[runs:], "abrupt_") | _timing(seed)
    return {name: float(f"{value:.3g}") for name, value in figures.items() if np.isfinite(value)}


def one_step_errors(outputs: Matrix) -> Matrix:
    """Of the paper's predictor, in position, from 0.5 s on."""
    rows = range(RATE // 2 + 1, len(outputs))
    errors = [
        hankel.continued(outputs[max(i - hankel.SAMPLES, 0) : i])[0] - outputs[i] for i in rows
    ]
    return np.asarray(np.linalg.norm(np.array(errors)[:, :3], axis=1), float)


def _paper_figures(seed: int) -> Figures:
    voyage = Voyage(simulator.make_config({"seed": seed, "duration": DURATION}))
    with_noise = float(np.median(one_step_errors(voyage.measured)))
    return {
        "paper_one_step_error": one_step_errors(voyage.states).max(),
        "paper_one_step_error_from_poses": one_step_errors(voyage.states[:, :6]).max(),
        "paper_one_step_error_with_noise_median": with_noise,
    }


def _poses(voyage: Voyage) -> list[tuple[Any, ...]]:
    rotations = Rotation.from_euler("xyz", voyage.measured[:, 3:]).as_quat().tolist()
    positions = map(tuple, voyage.measured[:, :3].tolist())
    return list(zip(voyage.t.tolist(), positions, map(tuple, rotations), strict=True))


def scored_voyage(case: tuple[int, bool], refit: int = AR_REFIT) -> dict[str, Any]:
    seed, abrupt = case
    voyage = Voyage(simulator.make_config({"seed": seed, "abrupt": abrupt, "duration": DURATION}))
    rows = np.arange(round(SCORED_FROM * RATE), len(voyage.t) - STEPS[-1], EVERY)
    true = voyage.states[rows[:, None] + STEPS, :3]
    track = voyage.measured[:, :3]
    scored = set(rows.tolist())
    config, predictions, windows = make_config(), (list[Any](), list[Any]()), list[Any]()
    predictors = Predictor(config), Predictor(config)
    for row, (t, position, rotation) in enumerate(_poses(voyage)):
        attitudes = rotation, None
        for predictor, kept, attitude in zip(predictors, predictions, attitudes, strict=True):
            predictor.push(t, position, attitude)
            if row in scored:
                kept.append(predictor.predict())
        if row in scored and predictors[0].forecaster:
            errors = predictors[0].forecaster.past_errors
            windows.append(next_window(predictions[0][-1], errors, config.landing))

    (ours, whitening), (blind, _) = (placed(each, HORIZONS) for each in predictions)
    candidates = {
        "ours": [ours],
        "position_only": [blind],
        "cv_kalman": [
            baselines.constant_velocity(voyage.t, track, HORIZONS, a)[rows] for a in AGILITIES
        ],
        "long_ar": [_long_ar(track, differenced, refit)[rows] for differenced in (False, True)],
    }
    since = voyage.t[rows] - voyage.orders[voyage.orders[:, 0].searchsorted(voyage.t[rows]) - 1, 0]
    squares = {name: (np.array(each) - true) ** 2 for name, each in candidates.items()}
    limits = [config.landing.heave_rate, config.landing.roll, config.landing.pitch]
    heave_rate = np.gradient(voyage.states[:, 2], voyage.t)
    deck = np.column_stack([heave_rate, voyage.states[:, hull.ANGLES :][:, :2]])
    calm = (np.abs(deck) <= limits).min(axis=1)
    return {
        "all": {name: each.mean(axis=1) for name, each in squares.items()},
        "after_orders": {
            name: each[:, since < AFTER_AN_ORDER].mean(axis=1) for name, each in squares.items()
        },
        "inside": within_95(ours - true, whitening).mean(axis=0),
        "windows": [
            (calm[round(w.start * RATE) : round(w.end * RATE) + 1].all(), w.probability)
            for w in windows
            if w
        ],
        "chances": len(windows),
    }


def _long_ar(track: Matrix, differenced: bool, refit: int = AR_REFIT) -> baselines.Forecasts:
    return baselines.autoregression(track, STEPS, AR_ORDER, AR_WINDOW, refit, differenced)


def summed(results: list[dict[str, Any]], prefix: str) -> Figures:
    def squares(part: str, name: str) -> Matrix:
        """(horizons, axes), of the best candidate for each."""
        best: Matrix = np.mean([each[part][name] for each in results], axis=0).min(axis=0)
        return best

    def worst(name: str, other: str, part: str = "all", axes: slice = slice(3)) -> float:
        ours, theirs = (squares(part, each)[:, axes].sum(axis=1) for each in (name, other))
        return float(np.sqrt(ours / theirs).max())

    figures = {}
    for other in ("cv_kalman", "long_ar"):
        figures[f"error_vs_{other}"] = worst("ours", other)
        figures[f"heave_error_vs_{other}"] = worst("ours", other, axes=slice(2, 3))
        figures[f"position_only_error_vs_{other}"] = worst("position_only", other)
        figures[f"after_orders_error_vs_{other}"] = worst("ours", other, "after_orders")
    for horizon, (x, y, z) in zip(HORIZONS, squares("all", "ours"), strict=True):
        figures[f"horizontal_error_{horizon:g}s"] = np.sqrt(x + y)
        figures[f"heave_error_{horizon:g}s"] = np.sqrt(z)
    inside = np.mean([each["inside"] for each in results], axis=0)
    figures["coverage_95"] = inside[np.abs(inside - 0.95).argmax()]
    if windows := [window for each in results for window in each["windows"]]:
        figures["windows_held"], figures["windows_claimed"] = np.mean(windows, axis=0)
    figures["time_with_a_window"] = len(windows) / sum(each["chances"] for each in results)
    return {prefix + name: value for name, value in figures.items()}


def _timing(seed: int) -> Figures:
    """Each takes every sample and forecasts from it, and refits once a second."""
    voyage, predictor = Voyage(simulator.make_config({"seed": seed})), Predictor(make_config())
    poses, started = _poses(voyage), time.process_time()
    for pose in poses:
        predictor.push(*pose)
        predictor.predict()
    between = time.process_time()
    _long_ar(voyage.measured[:, :3], differenced=True)
    ours, theirs = between - started, time.process_time() - between
    return {
        "ms_per_sample": 1e3 * ours / len(poses),
        "long_ar_ms_per_sample": 1e3 * theirs / len(poses),
        "time_vs_long_ar": ours / theirs,
    }
