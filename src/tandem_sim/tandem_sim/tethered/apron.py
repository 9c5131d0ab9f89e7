"""What a lidar sees on the apron: tyres, chocks, a cart, cones, and people's legs."""

import math

import numpy as np

from tandem_core.aircraft import Aircraft
from tandem_core.arrays import Matrix, Vector
from tandem_core.jit import kernel

LIDAR_HEIGHT = 0.25
CHOCK = 0.1, 0.12  # half its length and width
LEG_RADIUS, CONE_RADIUS = 0.07, 0.1


class Apron:
    """Seeded clutter around an aircraft's gear.

    Attributes:
        boxes: rows of centre x, y and half sizes, along the aircraft's axes.
    """

    def __init__(
        self, aircraft: Aircraft, random: np.random.Generator, people: int, chocks: bool
    ) -> None:
        tyres, struts = aircraft.tyres(LIDAR_HEIGHT), aircraft.struts
        wedges = [
            (x + side * (half_chord + CHOCK[0]), y, *CHOCK)
            for x, y, half_chord, _ in (tyres[[0, 2, 5]] if chocks else ())
            for side in (1, -1)
        ]
        cart = struts[0, 0] - random.uniform(0, 4), random.choice([-1, 1]) * 3.5, 1.2, 0.7
        self.boxes = np.array([*tyres, *wedges, cart])
        self._cones = struts[1, 0] * np.array([[0.7, 0.0], [1.2, 0.0]]).repeat(2, axis=0)
        self._cones[:, 1] = aircraft.span * np.array([0.17, -0.17, 0.5, -0.5])
        self._homes = struts[random.integers(0, 3, people)] + random.normal(0, 2.0, (people, 2))
        self._strolls = random.uniform([0.5, 0.1, 0], [3, 0.4, 2 * np.pi], (people, 2, 3))

    def circles(self, t: float) -> Matrix:
        """Rows of centre x, y and radius."""
        reach, pace, phase = np.moveaxis(self._strolls, 2, 0)
        bodies = self._homes + reach * np.sin(pace * t + phase)
        stride = 0.15 * np.column_stack([np.cos(phase[:, 0]), np.sin(phase[:, 0])])
        centres = np.vstack([bodies + stride, bodies - stride, self._cones])
        radii = [LEG_RADIUS] * (2 * len(bodies)) + [CONE_RADIUS] * len(self._cones)
        return np.column_stack([centres, radii])

    def ranges(self, t: float, origins: Matrix, bearings: Vector) -> Vector:
        """How far each beam goes, from (n, 2) origins; infinite where it meets nothing."""
        beams = np.column_stack([origins, np.cos(bearings), np.sin(bearings)])
        return _cast(beams, self.boxes, self.circles(t))


@kernel
def _cast(beams: Matrix, boxes: Matrix, circles: Matrix) -> Vector:
    ranges = np.full(len(beams), math.inf)
    for i in range(len(beams)):
        x, y, cos, sin = beams[i, 0], beams[i, 1], beams[i, 2], beams[i, 3]
        for box in boxes:  # the two faces that are turned towards the beam
            if cos != 0.0:
                reach = (box[0] - math.copysign(box[2], cos) - x) / cos
                if 0 < reach < ranges[i] and abs(y + reach * sin - box[1]) <= box[3]:
                    ranges[i] = reach
            if sin != 0.0:
                reach = (box[1] - math.copysign(box[3], sin) - y) / sin
                if 0 < reach < ranges[i] and abs(x + reach * cos - box[0]) <= box[2]:
                    ranges[i] = reach
        for circle in circles:
            along = (circle[0] - x) * cos + (circle[1] - y) * sin
            inside = circle[2] ** 2 - ((circle[1] - y) * cos - (circle[0] - x) * sin) ** 2
            if inside > 0 and along > circle[2]:
                ranges[i] = min(ranges[i], along - math.sqrt(inside))
    return ranges
