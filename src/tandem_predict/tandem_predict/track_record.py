"""How a forecaster's windows have turned out, and so what its chances are worth.

Twice a second a window is chosen as if to be announced, and later held against the measured deck.
A logistic fit to those outcomes turns a chance into the probability that is stated.
"""

import math
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import splev, splrep
from scipy.special import expit, logit

from tandem_core.arrays import Matrix, Vector
from tandem_predict.config import LandingConfig
from tandem_predict.history import History
from tandem_predict.windows import DECK, Outlook, earliest, rough

TRIALS_KEPT, JUDGED_KEPT, LIMITS_KEPT = 240, 600, 4
ERRORS_FOR_A_TRIAL, FEWEST_JUDGED, LEAST_CHANCE = 10, 15, 0.5
PRIOR, PRIOR_WEIGHTS = np.array([1.0, -0.6]), np.array([30.0, 1.0])
OWED_GAIN, OWED_KEPT, CAUTION = 0.1, 0.999, 0.025
FIRST_OWED = -0.6
"""A rare window is more likely a fluke of the forecast, and rare ones are slow to show that."""
RUN_IN, SMOOTHED_BELOW, NOISE_MARGIN = 1.0, 0.15, 1.0


class Trial(NamedTuple):
    """`motion` is the heave rate, roll and pitch that came, at the times `ahead`.

    `behind` is how many earlier trials were still open when this one began.
    """

    outlook: Outlook
    ahead: Vector
    motion: Matrix
    behind: int


class Odds(NamedTuple):
    """The stated log-odds, as a straight line in those of the chance."""

    slope: float = 1.0
    shift: float = 0.0

    def probability(self, chance: float) -> float:
        return float(expit(self.slope * logit(chance) + self.shift))

    def chance(self, probability: float) -> float:
        return float(expit((logit(probability) - self.shift) / self.slope))


class Reliability:
    """For one set of limits. What announced windows fall short by shifts the fit.

    That takes some failures to learn, so it aims `CAUTION` to the safe side.
    """

    def __init__(self, limits: LandingConfig) -> None:
        self.limits, self.trials, self._fit, self._owed = limits, 0, PRIOR.copy(), FIRST_OWED
        self._judged: deque[tuple[float, bool]] = deque(maxlen=JUDGED_KEPT)
        self._past: deque[Odds | None] = deque([None], maxlen=TRIALS_KEPT)

    @property
    def odds(self) -> Odds | None:
        """None until enough windows have been judged."""
        return self._past[-1]

    def judge(self, trial: Trial) -> None:
        # By the odds of its own time. Later ones have seen the same waves, and would flatter it.
        then = self._past[max(-1 - trial.behind, -len(self._past))]
        least = (then or Odds()).chance(self.limits.probability)
        span = earliest(trial.outlook, self.limits, least)
        if span and span.chance >= min(LEAST_CHANCE, least):
            slack = 0.25 * (trial.ahead[1] - trial.ahead[0])
            during = (trial.ahead > span.start - slack) & (trial.ahead < span.end + slack)
            held = not rough(trial.motion[during], self.limits).any()
            self._owed = FIRST_OWED + OWED_KEPT * (self._owed - FIRST_OWED)
            if then and span.chance >= least:
                self._owed += OWED_GAIN * (held - then.probability(span.chance) - CAUTION)
            self._judged.append((float(logit(span.chance)), held))
            self._refit()
        known = len(self._judged) >= FEWEST_JUDGED
        self._past.append(Odds(self._fit[0], self._fit[1] + self._owed) if known else None)

    def _refit(self) -> None:
        """One step of Newton's method, since each outcome moves the fit little."""
        odds, outcomes = np.array(self._judged).T
        rows = np.column_stack([odds, np.ones(len(odds))])
        expected = expit(rows @ self._fit)
        slope = rows.T @ (outcomes - expected) - PRIOR_WEIGHTS * (self._fit - PRIOR)
        curvature = (rows.T * (expected * (1 - expected))) @ rows + np.diag(PRIOR_WEIGHTS)
        self._fit += np.linalg.solve(curvature, slope).clip(-0.5, 0.5)
        self._fit[0] = max(self._fit[0], 0.2)


class TrackRecord(deque[Matrix]):
    """The errors of whole forecasts, (horizons, channels) each, and the trials of their windows."""

    def __init__(self, errors: Iterable[Matrix] = (), maxlen: int | None = None) -> None:
        super().__init__(errors, maxlen)
        self._pending: deque[tuple[float, Outlook, int]] = deque()
        self._trials: deque[Trial] = deque(maxlen=TRIALS_KEPT)
        self._count, self._reliabilities = 0, dict[LandingConfig, Reliability]()
        self.tried_at = -math.inf

    def try_out(self, t: float, outlook: Outlook) -> None:
        self.tried_at = t
        if len(outlook.errors) >= ERRORS_FOR_A_TRIAL:
            self._pending.append((t, outlook, len(self._pending)))

    def settle(self, history: History, offset: Vector, noise: Vector) -> None:
        """`offset` is what `history` lacks of the poses, and `noise` their variance."""
        pending = self._pending
        while pending and history.t[-1] >= pending[0][0] + pending[0][1].ahead[-1]:
            t, outlook, behind = pending.popleft()
            rows = slice(int(history.t.searchsorted(t - RUN_IN)), None)
            ahead, deck = history.t[rows] - t, (history.values[rows] + offset)[:, DECK]
            if len(ahead) > 1 and ahead[0] <= 1e-6:  # else a gap has come between
                motion = _motion(ahead, deck, noise[DECK])
                self._trials.append(Trial(outlook, ahead, motion, behind))
                self._count += 1

    def reliability(self, limits: LandingConfig) -> Reliability:
        """Limits that are new are judged on the trials that are kept."""
        if limits not in self._reliabilities:
            if len(self._reliabilities) == LIMITS_KEPT:
                del self._reliabilities[next(iter(self._reliabilities))]
            self._reliabilities[limits] = Reliability(limits)
        found = self._reliabilities[limits]
        for back in range(min(self._count - found.trials, len(self._trials)), 0, -1):
            found.judge(self._trials[-back])
        found.trials = self._count
        return found


def _motion(t: Vector, deck: Matrix, noise: Vector) -> Matrix:
    """Where samples are dense, their noise is smoothed away, since the deck does not feel it."""
    if len(t) < 10 or (t[-1] - t[0]) / len(t) > SMOOTHED_BELOW:
        return np.column_stack([np.gradient(deck[:, 0], t), deck[:, 1:]])
    columns = []
    for channel, slack in enumerate((NOISE_MARGIN * len(t) * noise).tolist()):
        spline = splrep(t, deck[:, channel], k=5, s=slack, full_output=True)[0]
        columns.append(splev(t, spline, der=int(channel == 0)))
    return np.column_stack(columns)
