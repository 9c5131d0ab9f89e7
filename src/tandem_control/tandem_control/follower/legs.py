"""A route as straight legs, and where a vehicle is against one."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from tandem_core.arrays import Vec3

SHORTEST, STEEP = 0.05, 1.0
"""Beyond this slope, a height that followed the way along the leg would magnify every gust."""


class Leg(NamedTuple):
    """`length` is over the ground, and never negative. `heading` is anticlockwise from east."""

    start: Vec3
    end: Vec3
    heading: float
    length: float

    def resolved(self, east: float, north: float) -> tuple[float, float]:
        """A level vector's parts along the leg, and to its left."""
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        return cos * east + sin * north, cos * north - sin * east

    def composed(self, along: float, left: float) -> tuple[float, float]:
        return self._replace(heading=-self.heading).resolved(along, left)

    def deviation(self, position: Vec3) -> Vec3:
        """The distance to go, and how far `position` is to the left of the leg and above it."""
        along, left = self.resolved(position[0] - self.start[0], position[1] - self.start[1])
        share = min(max(along / self.length, 0.0), 1.0) if self.gradual else 1.0
        height = self.start[2] + share * (self.end[2] - self.start[2])
        return self.length - along, left, position[2] - height

    @property
    def gradual(self) -> bool:
        """If it is not, the height to be at is that of its end."""
        return self.length > SHORTEST and abs(self.slope) <= STEEP

    @property
    def slope(self) -> float:
        return (self.end[2] - self.start[2]) / self.length if self.length > SHORTEST else 0.0


def legs_through(points: Sequence[Vec3]) -> list[Leg]:
    """A leg that only climbs keeps the heading of the one before."""
    legs, heading = [], 0.0
    for start, end in itertools.pairwise(points):
        east, north = end[0] - start[0], end[1] - start[1]
        length = math.hypot(east, north)
        heading = math.atan2(north, east) if length > SHORTEST else heading
        legs.append(Leg(start, end, heading, length))
    return legs
