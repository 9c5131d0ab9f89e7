"""A fuzzy controller of one input, from its membership functions and rules."""

from collections.abc import Sequence

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.errors import InputError

METHODS = "mamdani", "larsen", "sugeno"
MOST_TERMS, OUTPUT_POINTS = 25, 2001


class Inference:
    """Each term is a trapezoid's four corners. Beyond the outermost tops, the output stays.

    Args:
        rules: for each input term, its output term, from 1; empty pairs them in order.
        method: Mamdani's clips each output term and Larsen's scales it, and both take the centroid
            of the union. Sugeno's averages the terms' middles.

    Attributes:
        reach: the size of input beyond which nothing changes.
    """

    def __init__(
        self, inputs: Sequence[float], outputs: Sequence[float], rules: Sequence[float], method: str
    ) -> None:
        self._inputs, terms = _terms("input_terms", inputs), _terms("output_terms", outputs)
        numbers = list(rules) or list(range(1, len(self._inputs) + 1))
        if len(numbers) != len(self._inputs) or not set(numbers) <= set(range(1, len(terms) + 1)):
            raise InputError(
                f"rules must give each of the {len(self._inputs)} input terms "
                f"an output term from 1 to {len(terms)}"
            )
        terms, self._method = terms[np.array(numbers, int) - 1], method
        self._middles = terms[:, 1:3].mean(axis=1)
        self._grid = np.linspace(terms.min(), terms.max(), OUTPUT_POINTS)
        self._shapes = membership(terms, self._grid)
        if method != "sugeno" and not (self._shapes.sum(axis=1) > 2).all():
            raise InputError(f"output_terms are too narrow for {method}; widen them, or use sugeno")
        self._low, self._high = float(self._inputs[:, 2].min()), float(self._inputs[:, 1].max())
        self.reach = max(-self._low, self._high)
        corners = self._inputs.ravel().clip(self._low, self._high)
        tried = np.append(corners, np.convolve(np.sort(corners), [0.5, 0.5], "valid"))
        bare = tried[~membership(self._inputs, tried).any(axis=0)]
        if len(bare):
            raise InputError(f"input_terms must overlap, but none covers {bare[0]:g}")

    def __call__(self, error: float) -> float:
        firing = membership(self._inputs, np.array([min(max(error, self._low), self._high)]))
        if self._method == "sugeno":
            return float(self._middles @ firing[:, 0] / firing.sum())
        implied = np.minimum if self._method == "mamdani" else np.multiply
        union = implied(firing, self._shapes).max(axis=0)
        union[[0, -1]] /= 2  # the trapezoidal rule
        return float(union @ self._grid / union.sum())


def membership(terms: Matrix, values: Vector) -> Matrix:
    """(terms, values)."""
    start, top, end_of_top, end = terms.T[:, :, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        rising = np.where(values >= top, 1.0, (values - start) / (top - start))
        falling = np.where(values <= end_of_top, 1.0, (end - values) / (end - end_of_top))
    degrees: Matrix = np.minimum(rising, falling).clip(0, 1)
    return degrees


def _terms(name: str, corners: Sequence[float]) -> Matrix:
    if len(corners) % 4 or not 8 <= len(corners) <= 4 * MOST_TERMS:
        raise InputError(f"{name} must be four corners for each of 2 to {MOST_TERMS} terms")
    terms = np.reshape(corners, (-1, 4)).astype(float)
    if (falls := (np.diff(terms) < 0).any(axis=1)).any():
        raise InputError(f"{name}: the corners of term {falls.argmax() + 1} must not fall")
    return terms
