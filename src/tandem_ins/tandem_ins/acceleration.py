"""The base's acceleration, from the change in its estimated twist. It holds no gravity."""

from collections import deque

import numpy as np

from tandem_core.arrays import Vector
from tandem_ins.estimate import Estimate

WINDOW, LONGEST = 0.2, 2.0
"""Seconds. The result is the mean over the first, since a single step would show every update."""


class Accelerations:
    def __init__(self) -> None:
        self._twists: deque[tuple[float, Vector]] = deque()

    def add(self, estimate: Estimate, twist_variance: Vector) -> tuple[Vector, Vector] | None:
        """Linear and angular, (6,), in the base's axes, and bounds on their variances."""
        twists, t = self._twists, estimate.t
        if twists and not 0 < t - twists[-1][0] < LONGEST:
            twists.clear()
        twists.append((t, twist := np.array([*estimate.velocity_body, *estimate.rate_body])))
        while len(twists) > 2 and t - twists[1][0] >= WINDOW:
            twists.popleft()
        if not (span := t - twists[0][0]):
            return None
        change, mean = (twist - twists[0][1]) / span, (twist + twists[0][1]) / 2
        change[:3] += np.cross(mean[3:], mean[:3])
        return change, 2 * twist_variance / span**2
