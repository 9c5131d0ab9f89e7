"""Whether two sensors tell of the same turns."""

import math

LEAST_TURN, FEWEST, LEAST_CORRELATION, KEPT = 0.15, 4, 0.85, 0.98


class Agreement:
    """A regression of one sensor's turns (rad) on another's, in which old ones fade."""

    def __init__(self) -> None:
        self.count, self._ones, self._others, self._both = 0, 0.0, 0.0, 0.0
        self.own_count = 0  # of the one's turns; `count` has those of either

    def add(self, one: float, other: float) -> None:
        self.own_count += abs(one) > LEAST_TURN
        if max(abs(one), abs(other)) > LEAST_TURN:
            self.count += 1
            self._ones = KEPT * self._ones + one * one
            self._others = KEPT * self._others + other * other
            self._both = KEPT * self._both + one * other

    @property
    def ratio(self) -> float:
        """Of the one to the other; NaN unless they clearly go together."""
        together = abs(self._both) > LEAST_CORRELATION * math.sqrt(self._ones * self._others)
        return self._both / self._others if together and self.count >= FEWEST else math.nan

    @property
    def followed(self) -> float:
        """The share of the one's turns that the other shows too."""
        return self._both / self._ones if self._ones else math.nan
