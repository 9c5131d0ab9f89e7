"""The wind, from how a multirotor leans and accelerates.

In level flight, acceleration = g tan(lean) + drag (wind - velocity).
"""

import math

from tandem_core.arrays import Quat, Vec3
from tandem_core.geodesy import STANDARD_GRAVITY
from tandem_core.rotations import rotate
from tandem_core.vectors import UP

STEEPEST = 0.3


class Wind:
    """Attributes:
    east_north: where the air goes (m/s), as east + north j.
    """

    def __init__(self, drag: float, memory: float) -> None:
        self._drag, self._memory, self.east_north = drag, memory, 0j
        self._before: tuple[complex, complex] | None = None

    def update(self, rotation: Quat, velocity_map: Vec3, dt: float) -> None:
        x, y, z = rotate(rotation, UP)
        now = complex(*velocity_map[:2]), STANDARD_GRAVITY * complex(x, y) / max(z, STEEPEST)
        if self._before and dt > 0:
            velocity, push = ((a + b) / 2 for a, b in zip(now, self._before, strict=True))
            seen = velocity + ((now[0] - self._before[0]) / dt - push) / self._drag
            self.east_north += -math.expm1(-dt / self._memory) * (seen - self.east_north)
        self._before = now
