"""Forecasts six channels that come at about one rate, and learns from how each turns out."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Vector
from tandem_predict import hankel
from tandem_predict.calibration import Calibration
from tandem_predict.experts import OUTLIER, POLYNOMIALS, Array, Column, Experts, column_of
from tandem_predict.history import CHANNELS, History
from tandem_predict.lags import Lags
from tandem_predict.mixture import Mixture
from tandem_predict.track_record import TrackRecord

MOST_KNOTS, WIDEST_KNOT, LIMIT_OF_KNOTS = 20, 0.25, 60
COLUMN_PERIOD, JUDGING_PERIOD, FIT_PERIOD, MEAN_TIME = 0.1, 0.24, 1.0, 300.0
OUTCOMES_KEPT, OUTCOME_PERIOD = 300, 0.5
FIRST_CHOICES = [POLYNOMIALS.index(each) for each in ((1, 0.4), (1, 0.0))]


class Forecast(NamedTuple):
    """`values` and `variances` are (horizons, channels); the variances of x and y are `track`'s."""

    column: Column
    values: Matrix
    variances: Matrix
    experts: Array


class Forecaster:
    """Attributes:
    horizons: the times ahead (s) that are forecast.
    most_noise: the noise variance that its first errors leave room for.
    past_errors: (horizons, channels) each, of whole forecasts, outcome minus forecast.
    """

    def __init__(self, step: float, horizon: float, as_published: bool = False) -> None:
        horizon = max(horizon, step)  # no pose tells how a nearer forecast turned out
        count = max(min(MOST_KNOTS, round(horizon / max(step, 0.05))), 1)
        count = max(count, min(round(horizon / max(step, WIDEST_KNOT)), LIMIT_OF_KNOTS))
        self.step, self.horizons = step, horizon * np.arange(1, count + 1) / count
        self._lags, self._as_published = Lags(step), as_published
        self._experts = Experts(self._lags, self.horizons)
        prior = 1e-4 * np.isfinite(self._experts.reach)
        prior[FIRST_CHOICES] = 1.0, 1e-2
        self._mixture = Mixture(self.horizons, self._experts.along_track, prior)
        self.calibration = Calibration(self.horizons)
        self.past_errors = TrackRecord(maxlen=OUTCOMES_KEPT)
        self._ripe: list[tuple[Column, Matrix, Vector]] = []
        self._mean, self._mean_age = np.zeros(CHANNELS), 0.0
        self.most_noise = np.full(CHANNELS, math.inf)
        self._fit_at = self._kept_at = -math.inf
        self.break_off()

    def break_off(self) -> None:
        """After a gap. What has been learnt is kept."""
        self.history = History(max(self._lags.ages[-1], self.horizons[-1]) + 2 + 4 * self.step)
        self._pending: list[Forecast] = []
        self._unjudged = 0.0
        self._latest: Forecast | None = None
        self._since = self._column_at = -math.inf

    def add(self, t: float, values: Vector, noise: Vector) -> None:
        """`noise` is each channel's variance."""
        dt = t - self.history.t[-1] if self.history.count else self.step
        self._since = self._since if self.history.count else t
        self._mean_age = min(self._mean_age + dt, MEAN_TIME)
        self._mean += min(dt / self._mean_age, 1.0) * (values - self._mean)
        self.history.add(t, values)
        self._latest = None
        if t - self._column_at >= COLUMN_PERIOD - min(self.step / 2, COLUMN_PERIOD / 4):
            self._learn(t, min(t - self._column_at, max(COLUMN_PERIOD, 4 * self.step)), noise)
            self._column_at = t
            if self.history.count > 1:
                self._pending.append(self.forecast())

    def forecast(self) -> Forecast:
        """From the newest sample."""
        if self._latest is None:
            t = float(self.history.t[-1])
            known_for = t - self._since + self.step / 2
            blocks = self._lags.column(self.history)
            column = column_of(t, blocks, self._mean, self._lags, known_for)
            each, ready = self._experts.forecasts(column), self._experts.reach <= known_for
            values = (self._mixture.weights(ready) * each).sum(axis=0)
            if self._as_published and self.history.count > 1:
                values = self._by_the_paper(t) - column.origin
            each[~ready] = math.nan
            self._latest = Forecast(column, values, self.calibration.variances, each)
        return self._latest

    def _by_the_paper(self, t: float) -> Matrix:
        count = min(hankel.SAMPLES, max(round((t - self._since) / self.step) + 1, 2))
        past = self.history.at(t - self.step * np.arange(count)[::-1])
        steps = math.ceil(self.horizons[-1] / self.step - 1e-6)
        ahead = np.vstack([past[-1], hankel.continued(past, steps)])
        times = self.step * np.arange(steps + 1)
        return np.column_stack([np.interp(self.horizons, times, each) for each in ahead.T])

    def _learn(self, now: float, dt: float, noise: Vector) -> None:
        """At each horizon, from the newest forecast whose time has come."""
        pending, horizons, near = self._pending, self.horizons, self._mixture.near
        made = np.array([each.column.t for each in pending])
        index = made.searchsorted(now - horizons + 0.05 * self.step, side="right") - 1
        self._unjudged += dt
        if self._unjudged > JUDGING_PERIOD and index[0] >= 0:
            self._judge(np.flatnonzero(index >= 0), index, min(self._unjudged, JUDGING_PERIOD + dt))
            self._unjudged = 0.0
        if index[near] >= 0:
            forecast = pending[index[near]]
            outcome = self.history.at(forecast.column.t + horizons[near : near + 1])
            self._mixture.watch(outcome - forecast.column.origin - forecast.experts[:, near], dt)
        for each in pending[: index[-1] + 1]:
            self._ripen(each)
        del pending[: index[-1] + 1]
        if self._ripe and now >= self._fit_at:
            self._fit(noise)
            self._fit_at = now + FIT_PERIOD - self.step / 2

    def _judge(self, due: NDArray[np.intp], index: NDArray[np.intp], dt: float) -> None:
        chosen = [(self._pending[index[k]], k) for k in due.tolist()]
        outcomes = self.history.at(self.horizons[due] + [each.column.t for each, _ in chosen])
        outcomes -= [each.column.origin for each, _ in chosen]
        self._mixture.judge(due, outcomes[:, None] - [f.experts[:, k] for f, k in chosen], dt)
        errors = outcomes - [each.values[k] for each, k in chosen]
        tracks = np.array([each.column.track for each, _ in chosen])
        errors[:, :2] = (errors[:, None, :2] @ tracks)[:, 0]
        self.calibration.judge(due, errors, np.array([f.variances[k] for f, k in chosen]), dt)

    def _ripen(self, forecast: Forecast) -> None:
        column = forecast.column
        outcome = self.history.at(column.t + self.horizons) - column.origin
        errors = outcome - forecast.values
        squares, usual = errors[-1] ** 2, self.calibration.squares[-1].copy()
        squares[:2], usual[:2] = squares[:2].sum(), usual[:2].sum()
        trust = 1 / np.maximum(squares / (OUTLIER**2 * usual + 1e-30), 1)
        self._ripe.append((column, outcome, trust))
        if column.t >= self._kept_at:
            self._kept_at = column.t + OUTCOME_PERIOD - self.step / 2
            self.past_errors.append(errors)

    def _fit(self, noise: Vector) -> None:
        columns, outcomes, trust = zip(*self._ripe, strict=True)
        misfit = self.calibration.squares[0].copy()
        self.most_noise = misfit / (1 + self._experts.noise_gain())
        misfit[:2] = misfit[:2].mean()
        self._experts.learn(list(columns), np.array(outcomes), np.array(trust), noise, misfit)
        self._ripe = []
