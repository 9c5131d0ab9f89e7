"""Lets messages gather between outputs, and then handles them in one go.

A node that wakes for each message pays for the waking, and finds the processor's caches cold. The
nap ends before the next output is due. Only after a late message can it hold up the next, once.
"""

import math
import time
from collections import deque

SHARE, MARGIN, LONGEST, REMEMBERED = 0.9, 0.002, 0.02, 10
"""Of the shortest of the last so many intervals between outputs, less so many seconds."""


class Naps:
    """It goes by the steady clock, so bursts, a fast bag or a backlog shorten the naps to none."""

    def __init__(self) -> None:
        self._last, self._intervals = math.inf, deque([0.0] * REMEMBERED, REMEMBERED)

    def end(self, began: float) -> float:
        """When to wake, after an output whose message was taken up at `began`."""
        self._intervals.append(began - self._last)
        self._last = began
        return began + min(SHARE * min(self._intervals) - MARGIN, LONGEST)

    def take(self, began: float) -> None:
        if (left := self.end(began) - time.monotonic()) > 0:
            time.sleep(left)
