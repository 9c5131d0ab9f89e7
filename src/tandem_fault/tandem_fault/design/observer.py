"""The sliding-mode observer of any reduced model, stepped implicitly like those of the drive.

The paper estimates the fault from its gains alone, which is right only for models of one or two
equations. Here the switching term is scaled by the observer's true steady gain.
"""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import sympy
from scipy.linalg import solve_continuous_lyapunov

from tandem_core.arrays import Matrix, Vector
from tandem_core.errors import InputError
from tandem_fault.design.expressions import TIME, Expr, evaluator
from tandem_fault.design.model import Model
from tandem_fault.design.reduction import LIPSCHITZ, NoObserverError, Reduced
from tandem_fault.sliding import K1, K2, K3

PAPERS_BANDWIDTH = 1 + K1 / K3
TRIAL_POINTS, TRIAL_TIME = 200, 100.0
Values = dict[Expr, float]


def _gains(order: int, pole: float) -> Vector:
    """That put all `order` poles of a chain of integrators at -`pole`."""
    return np.array([math.comb(order, i) * pole**i for i in range(1, order + 1)])


class Observer:
    """Raises `NoObserverError` if its errors cannot be shown to die away.

    Attributes:
        bandwidth: the estimate follows the fault through poles at minus this (rad/s),
        zeros: and through these, at the signals' typical values.
        q, k, bound: the paper's Q, K and k3.
    """

    def __init__(self, model: Model, reduced: Reduced) -> None:
        def numeric(matrix: Expr) -> Callable[[Values], Matrix]:
            parts = [evaluator(entry.xreplace(model.constants)) for entry in matrix]
            return lambda values: np.reshape([part(values) for part in parts], matrix.shape)

        self._model, self._reduced, rest = model, reduced, len(reduced.s) - 1
        every = sympy.Matrix([*reduced.known, *reduced.R, *reduced.directions[reduced.fault]])
        self._depth = max((d.derivative_count for d in every.atoms(sympy.Derivative)), default=0)
        self._rates = [f.diff(TIME, n) for n in range(self._depth + 1) for f in model.signals]
        try:
            self._known, self._r = numeric(reduced.known), numeric(reduced.R)
            self._direction = numeric(reduced.directions[reduced.fault])
            points = self._trial_points()
            self.zeros = np.roots(self._direction(points[0])[:, 0])
            usual = float(np.abs(self.zeros).max()) if len(self.zeros) else PAPERS_BANDWIDTH
            self.bandwidth = model.observer["bandwidth"] or usual
            self.bound = model.observer["bound"]
            if rest:
                # The theorem allows for the jump of a sign apart from any slope.
                smooth = reduced.known.replace(sympy.sign, lambda _: sympy.S.One)
                slopes = numeric(smooth.replace(sympy.Abs, lambda x: x).jacobian(reduced.s[1:, :]))
                self._check_lipschitz([slopes(point) for point in points])
        except (ArithmeticError, ValueError, TypeError, KeyError):
            raise InputError(
                "the observer has no finite value at these constants and signals; "
                "look for a division by zero, or lower observer.state_range"
            ) from None
        slow = _gains(rest, min(1.0, self.bandwidth / 2))
        self.q, self.k = -slow, self.bound * (_gains(rest, self.bandwidth) - slow)
        self._t, self._output, self._error = math.nan, 0.0, 0.0
        self._s, self._trend = np.zeros((2, rest))
        self._signals = np.zeros((self._depth + 1, len(model.signals)))
        self._spans: list[float] = []
        self._averages, self._steps = np.zeros((rest + 2, rest + 1)), 0

    def step(
        self, t: float, y: Sequence[float], u: Sequence[float] = (), /, **signals: float
    ) -> float:
        """The fault's size, from one sample of the outputs, the inputs and the signals by name.

        It starts from nothing, so its first few time constants are meaningless.
        """
        dt, order = t - self._t, len(self._reduced.s)
        if dt <= 0:
            raise ValueError("time must rise")
        values = self._values(t, dt, y, u, signals)
        output = float(self._r(values)[0] @ y)
        # Each further state is a mean over one step more, and so half a step older.
        ahead = self._s + self._trend * (1 + np.arange(1, order) / 2)
        values |= dict(zip(self._reduced.s, [output, *ahead], strict=True))
        averages = [self._known(values)[:, 0]]
        for earlier in self._averages[:-1]:
            averages.append((averages[-1] + earlier) / 2 if self._steps else averages[-1])
        self._averages, known = np.array(averages), np.diagonal(averages[1:])
        change, self._t, self._output = output - self._output, t, output
        self._steps += 1
        if self._steps == 1:
            return 0.0
        switching = self._slide(change, known, dt)
        gain = self.bound * self.bandwidth ** (order - 1)
        return float(gain * switching / self._direction(values)[-1, 0])

    def _slide(self, change: float, known: Vector, dt: float) -> float:
        size = len(self._s)
        self._spans = [dt, *(self._spans or [dt] * size)[:size]]
        spans = (np.cumsum(self._spans) / np.arange(1, size + 2))[1:]  # between those means
        carry = np.linalg.inv(np.eye(size) - spans[:, None] * np.eye(size, k=1))
        free = carry @ (self._s + spans * known[1:])
        by_miss, by_switch = carry @ (self.q * spans / dt), carry @ (self.k * spans / dt)
        damping = 1 - dt * by_miss[:1].sum()
        miss = (change - dt * (free[:1].sum() + known[0])) / damping
        pull = dt * dt * by_switch[:1].sum() / damping
        reach = dt * self.bound + pull
        switching = max(-1.0, min((self._error + miss) / reach, 1.0))
        self._error = (self._error + miss - reach * switching) / (1 + dt * K2)
        state = free - by_miss * (miss - pull * switching) + dt * by_switch * switching
        self._s, self._trend = state, state - self._s
        return float(switching)

    def _values(
        self,
        t: float,
        dt: float,
        y: Sequence[float],
        u: Sequence[float],
        signals: Mapping[str, float],
    ) -> Values:
        rows = [np.array([signals[each.name] for each in self._model.signals], float)]
        for depth, earlier in enumerate(self._signals[:-1]):
            rows.append((rows[-1] - earlier) / dt if self._steps > depth else 0 * earlier)
        self._signals = np.array(rows)
        symbols = [TIME, *self._reduced.y, *self._model.inputs, *self._rates]
        return dict(zip(symbols, [t, *y, *u, *self._signals.ravel().tolist()], strict=True))

    def _trial_points(self) -> list[Values]:
        random, reach = np.random.default_rng(0), self._model.observer["state_range"]
        typical = dict.fromkeys(self._rates, 0.0) | self._model.signals
        symbols = [*self._reduced.s, *self._reduced.y, *self._model.inputs]
        return [
            typical
            | {TIME: t}
            | dict(zip(symbols, random.uniform(-reach, reach, len(symbols)).tolist(), strict=True))
            for t in np.linspace(0, TRIAL_TIME, TRIAL_POINTS).tolist()
        ]

    def _check_lipschitz(self, slopes: list[Matrix]) -> None:
        """The theorem's 2 |P| N <= min eig W, for the sliding errors in units of the bandwidth."""
        order = slopes[0].shape[1]
        chain = np.eye(order, k=1) - np.outer(_gains(order, 1.0), np.eye(order)[0])
        allowed = 0.5 / np.linalg.norm(solve_continuous_lyapunov(chain.T, -np.eye(order)), 2)

        def holds(pole: float) -> bool:
            units, gains = pole ** np.arange(order), _gains(order, pole)
            pushes = ((s[1:] - np.outer(gains, s[0])) * units / units[:, None] for s in slopes)
            return all(np.linalg.norm(push, 2) <= allowed * pole for push in pushes)

        if not holds(self.bandwidth):
            higher = (self.bandwidth * 2**n for n in range(1, 20))
            mend = next((f"raise observer.bandwidth to {p:.3g}" for p in higher if holds(p)), "")
            detail = "the terms in the unmeasured states change too steeply; "
            raise NoObserverError(LIPSCHITZ, detail=detail + (mend or "no bandwidth outruns them"))
