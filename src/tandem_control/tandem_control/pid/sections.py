"""The paper's stand-in for a fuzzy controller's static characteristic."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tandem_core.errors import InputError

Curve = Callable[[float], float]
FITTED_POINTS = 81


@dataclass(frozen=True)
class Sections:
    """An odd function that runs straight through (a, b) and (c, d), and then stays at d."""

    a: float
    b: float
    c: float
    d: float

    def __post_init__(self) -> None:
        if not (0 < self.a < self.c < math.inf and 0 < self.b <= self.d < math.inf):
            raise InputError("sections must be a, b, c, d with 0 < a < c and 0 < b <= d")

    @property
    def slopes(self) -> tuple[float, float]:
        return self.b / self.a, (self.d - self.b) / (self.c - self.a)

    def __call__(self, error: float) -> float:
        size, (first, second) = abs(error), self.slopes
        output = first * size if size <= self.a else min(self.b + second * (size - self.a), self.d)
        return math.copysign(output, error)

    def error_for(self, output: float) -> float:
        """The smallest error that gives this output; infinite if none does."""
        size, (first, second) = abs(output), self.slopes
        if size > self.d:
            return math.copysign(math.inf, output)
        error = size / first if size <= self.b else self.a + (size - self.b) / second
        return math.copysign(error, output)


def fitted(curve: Curve, reach: float) -> tuple[Sections, float]:
    """The sections with their corners on `curve` that stray least from it, and by how much.

    `curve` must be constant beyond `reach`.
    """
    errors = np.linspace(0, reach, FITTED_POINTS)
    outputs = np.array([curve(error) for error in errors.tolist()])
    misses = {
        (i, j): np.abs(np.interp(errors, errors[[0, i, j]], outputs[[0, i, j]]) - outputs).max()
        for j in range(2, FITTED_POINTS)
        for i in range(1, j)
        if 0 < outputs[i] <= outputs[j]
    }
    if not misses:
        raise InputError("the rules must give a positive output for a positive error")
    i, j = min(misses, key=misses.__getitem__)
    corners = errors[i], outputs[i], errors[j], outputs[j]
    return Sections(*map(float, corners)), float(misses[i, j])
