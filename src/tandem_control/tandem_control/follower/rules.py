"""Sorts what is measured into linguistic terms, and finds the rule whose situation absorbs them."""

import bisect
from collections.abc import Mapping
from typing import NamedTuple

TERMS = "zero", "small", "medium", "large", "huge"
VARIABLES = "offset", "leaving", "height", "crosswind", "headwind", "to_go"


class Action(NamedTuple):
    """Its sign comes from the deviation, since terms have none.

    Attributes:
        pace: the share of the cruising speed.
        steer: m/s towards the leg.
        gain: a factor on the fuzzy PID's correction.
        lean: the share of the wind's drift that is flown against.
    """

    pace: float = 1.0
    steer: float = 0.0
    gain: float = 1.0
    lean: float = 1.0


class Rule(NamedTuple):
    """`situation` has the first and the last term that it covers, for some of the variables."""

    name: str
    situation: Mapping[str, tuple[int, int]]
    action: Action

    def absorbs(self, terms: Mapping[str, int]) -> bool:
        return all(low <= terms[name] <= high for name, (low, high) in self.situation.items())


class Rulebook(NamedTuple):
    """`bounds` has the four values between each variable's terms. The last rule is the default."""

    bounds: Mapping[str, tuple[float, ...]]
    hysteresis: float
    rules: tuple[Rule, ...]


class Chooser:
    """A term is entered at its bound, and left only `hysteresis` of that below it."""

    def __init__(self, book: Rulebook) -> None:
        self._book, self.terms = book, dict.fromkeys(book.bounds, 0)

    def choose(self, values: Mapping[str, float]) -> Rule:
        book = self._book
        for name, bounds in book.bounds.items():
            reached = bisect.bisect_right(bounds, values[name])
            held = bisect.bisect_right(bounds, values[name] / (1 - book.hysteresis))
            self.terms[name] = max(reached, min(self.terms[name], held))
        return next(rule for rule in book.rules if rule.absorbs(self.terms))
