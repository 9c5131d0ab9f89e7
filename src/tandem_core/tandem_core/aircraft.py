"""The shape of a parked aircraft, as a group of parameters. The defaults are an SSJ-100's.

The aircraft's frame has its origin on the ground below the tip of the nose, with x forward and z
up. So all of the aircraft lies at negative x.
"""

import math
from dataclasses import dataclass

import numpy as np

from tandem_core.arrays import Matrix
from tandem_core.errors import InputError
from tandem_core.parameters import Numbers, parameter


def _length(default: float, description: str) -> float:
    return parameter(default, description, "m", low=0.05, high=100)


def _tyres(default: Numbers, of: str) -> Numbers:
    text = f"Diameter, width and centre spacing of {of} twin tyres; spacing 0 means one tyre."
    return parameter(default, text, "m", length=3, low=0, high=3)


@dataclass(frozen=True)
class Aircraft:
    length: float = _length(29.94, "From nose to tail.")
    span: float = _length(27.8, "From wing tip to wing tip.")
    fuselage_diameter: float = _length(3.46, "Of the fuselage.")
    fuselage_height: float = _length(3.2, "Of the fuselage's axis above the ground.")
    nose_gear: float = _length(3.4, "From the tip of the nose back to the nose gear.")
    wheelbase: float = _length(11.25, "From the nose gear back to the main gear.")
    track: float = _length(5.74, "Between the main struts.")
    nose_tyres: Numbers = _tyres((0.61, 0.2, 0.42), "the nose gear's")
    main_tyres: Numbers = _tyres((1.02, 0.37, 0.8), "each main gear's")

    def __post_init__(self) -> None:
        if min(*self.nose_tyres[:2], *self.main_tyres[:2]) < 0.05:
            raise InputError("aircraft.nose_tyres and main_tyres need a diameter and a width")

    @property
    def struts(self) -> Matrix:
        """(3, 2): x and y of the nose, left and right struts."""
        main = -self.nose_gear - self.wheelbase
        return np.array([[-self.nose_gear, 0.0], [main, self.track / 2], [main, -self.track / 2]])

    def tyres(self, height: float) -> Matrix:
        """(6, 4): each tyre cut at `height`, as centre x, y and half its length and width.

        Rows 2i and 2i + 1 belong to strut i.
        """
        rows = []
        sizes = self.nose_tyres, self.main_tyres, self.main_tyres
        for (x, y), (diameter, width, spacing) in zip(self.struts, sizes, strict=True):
            half_chord = math.sqrt(max(height * (diameter - height), 0.0))
            rows += [(x, y + side * spacing / 2, half_chord, width / 2) for side in (1, -1)]
        return np.array(rows)

    @property
    def outline(self) -> Matrix:
        """(n, 2): a closed sketch from above, for display only."""
        body, tip, main = self.fuselage_diameter / 2, self.span / 2, self.struts[1, 0]
        tail, swept = -self.length, main + 0.2 * tip
        left = [
            *((0, 0), (-0.4 * body, 0.55 * body), (-2 * body, body), (swept + 0.1 * tip, body)),
            *((swept - 0.4 * tip, tip), (swept - 0.48 * tip, tip), (swept - 0.3 * tip, body)),
            *((0.75 * tail, body), (0.86 * tail, 0.55 * body), (0.96 * tail, 0.36 * tip)),
            *((0.995 * tail, 0.36 * tip), (0.96 * tail, 0.25 * body), (tail, 0)),
        ]
        return np.array(left + [(x, -y) for x, y in left[-2::-1]])
