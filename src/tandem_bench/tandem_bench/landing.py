"""Whether landing windows hold as often as they claim, on real decks and on simulated seas.

A deck's limits are those that each of its channels keeps for a given share of the time, so that
calm spells are neither sure nor hopeless. A window holds if the deck keeps them throughout.
"""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from tandem_bench import motion, recordings
from tandem_core.arrays import Matrix, Vector
from tandem_core.terminal import print_table
from tandem_predict.config import make_config
from tandem_predict.landing import next_window
from tandem_predict.predictor import Predictor
from tandem_replay.workers import spread
from tandem_sim.vessel import config as simulator
from tandem_sim.vessel.simulation import Voyage

RUNS, DURATION, ASKED_EVERY, CALM_SHARES = 10, 600.0, 0.5, (0.7, 0.85)
FIGURES = "claimed", "held", "time_with_a_window"


class Deck(NamedTuple):
    """`true` and `measured` have rows of heave (m), roll and pitch (rad)."""

    t: Vector
    true: Matrix
    measured: Matrix


def _voyage(settings: dict[str, float], seed: int) -> Deck:
    voyage = Voyage(simulator.make_config({"seed": seed, "duration": DURATION} | settings))
    return Deck(voyage.t, voyage.states[:, 2:5], voyage.measured[:, 2:5])


def broad_sea(rate: float, seed: int, duration: float = DURATION) -> Deck:
    """Swell and chop of every period from 2 to 14 s, which rise and fall over minutes."""
    random, t = np.random.default_rng(seed), np.arange(0, duration, 1 / rate)
    frequencies = 2 * np.pi / random.uniform(2, 14, (3, 60))
    waves = np.sin(t[:, None, None] * frequencies + random.uniform(0, 7, (3, 60))) / frequencies
    state = 1 + 0.4 * np.sin(t / 40 + random.uniform(0, 7))
    true = waves.sum(axis=2) * state[:, None] * [0.04, 0.006, 0.004]
    return Deck(t, true, random.normal(true, [0.005, 0.001, 0.001]))


def _recorded(name: str, data: Path, heaves: bool) -> Deck:
    track = motion.TRACKS[name](data)
    angles = np.radians(track.positions[:, :2] - track.positions[:, :2].mean(axis=0))
    rows = np.insert(angles, 0, track.positions[:, 2] if heaves else 0.0, axis=1)
    return Deck(track.t, rows, rows)


SEAS: dict[str, Callable[[int], Deck]] = {
    "default_sea": functools.partial(_voyage, {}),
    "short_steep_sea": functools.partial(_voyage, {"sea.period": 3.5, "sea.spread": 1.5}),
    "broad_sea_10_hz": functools.partial(broad_sea, 10),
    "broad_sea_2_hz": functools.partial(broad_sea, 2),
}
RECORDED = {
    "buoy": functools.partial(_recorded, "buoy", heaves=False),
    "ship": functools.partial(_recorded, "ship_attitude", heaves=True),
}


def announced(deck: Deck, calm_share: float) -> Matrix:
    """For each time of asking, the probability claimed and whether it held; NaN if none was."""
    sizes = np.abs(np.column_stack([np.gradient(deck.true[:, 0], deck.t), deck.true[:, 1:]]))
    limits = np.maximum(np.quantile(sizes, calm_share, axis=0), 1e-3)
    names = "landing.heave_rate", "landing.roll", "landing.pitch"
    config = make_config(dict(zip(names, limits.tolist(), strict=True)))
    calm = (sizes <= limits).min(axis=1)
    rotations = Rotation.from_euler("xy", deck.measured[:, 1:]).as_quat().tolist()
    predictor, asked_at, rows = Predictor(config), -np.inf, []
    heaves = deck.measured[:, 0].tolist()
    for t, heave, rotation in zip(deck.t.tolist(), heaves, rotations, strict=True):
        predictor.push(t, (0.0, 0.0, heave), tuple(rotation))
        if t < asked_at + ASKED_EVERY - 1e-3 or t > deck.t[-1] - config.horizon:
            continue
        asked_at, prediction, window = t, predictor.predict(), None
        if prediction and predictor.forecaster:
            window = next_window(prediction, predictor.forecaster.past_errors, config.landing)
        if window:
            during = slice(*deck.t.searchsorted([window.start - 1e-3, window.end + 1e-3]))
        rows.append((window.probability, calm[during].all()) if window else (np.nan, np.nan))
    return np.array(rows, float)


def _announced(case: tuple[str, int | Path, float]) -> Matrix:
    name, source, calm_share = case
    deck = RECORDED[name](source) if isinstance(source, Path) else SEAS[name](source)
    return announced(deck, calm_share)


def run(seed: int, runs: int) -> dict[str, float]:
    data = recordings.folder(left_out="real decks")
    cases: list[tuple[str, int | Path, float]] = [
        (name, each, CALM_SHARES[each % 2]) for name in SEAS for each in range(seed, seed + runs)
    ]
    if data.is_dir():
        cases += [(name, data, share) for name in RECORDED for share in CALM_SHARES]
    results = spread(_announced, cases, doing="decks")
    figures: dict[str, float] = {}
    for name in dict.fromkeys(case[0] for case in cases):
        own = [each for case, each in zip(cases, results, strict=True) if case[0] == name]
        rows = np.vstack(own)
        values = *np.nanmean(rows, axis=0), np.isfinite(rows[:, 0]).mean()
        for key, value in zip(FIGURES, values, strict=True):
            figures[f"{name}_{key}"] = round(float(value), 3)
    return figures


def show(figures: dict[str, float]) -> None:
    names = [name for name in SEAS | RECORDED if f"{name}_held" in figures]
    rows = [(name, *(figures[f"{name}_{key}"] for key in FIGURES)) for name in names]
    print_table(("deck", *FIGURES), rows)
