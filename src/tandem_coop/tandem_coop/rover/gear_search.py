"""Proposes poses from a scan alone: any two objects as far apart as two struts might be them."""

import cmath
import itertools
from collections.abc import Iterator

import numpy as np

from tandem_coop.rover.beams import Beams, objects
from tandem_core.arrays import Matrix, Vec3

FEWEST_ECHOES, MAX_OBJECTS, BEAMS_PER_OBJECT = 3, 24, 48
SPACING_TOLERANCE, REFINED_TOLERANCE = 0.9, 0.25
SHIFTS = np.linspace(-0.6, 0.6, 25)
ON_FACE, YAW_STEP = 0.07, 0.05


class Sighting:
    """One object, with the beams that pass near it."""

    def __init__(self, beams: Beams, echoes: Matrix, reach: float) -> None:
        origins, directions = (each @ np.array([1, 1j]) for each in beams[:2])
        seen = complex(*(echoes.min(axis=0) + echoes.max(axis=0)) / 2)
        away = seen - origins[0]
        self.centre = seen + 0.15 * away / max(abs(away), 1e-3)  # we see its near side
        towards = (self.centre - origins) / directions
        near = np.flatnonzero((towards.real > 0) & (np.abs(towards.imag) < reach))
        near = near[:: len(near) // BEAMS_PER_OBJECT + 1]
        self._beams = origins[near] - self.centre, directions[near], beams.ranges[near]
        self._found: dict[tuple[bytes, int], complex | None] = {}

    def strut(self, tyres: Matrix, turn: complex) -> complex | None:
        """Where twin `tyres` fit it best, if at all; `turn` is from the base's axes to theirs.

        Every shift is tried, since a descent would stop at a chock, or at the wrong twin.
        """
        yaw = round(cmath.phase(turn) % np.pi / YAW_STEP)  # a strut looks the same from behind
        key = tyres.tobytes(), yaw
        if key not in self._found:
            self._found[key] = self._best_shift(tyres, cmath.rect(1, yaw * YAW_STEP))
        return self._found[key]

    def _best_shift(self, tyres: Matrix, turn: complex) -> complex | None:
        origins, directions, ranges = self._beams
        origins, directions = origins * turn, directions * turn + (1 + 1j) * 1e-12
        expected = np.full((len(SHIFTS), len(SHIFTS), len(ranges)), np.inf)
        for x, y, half_x, half_y in tyres.tolist():
            to_x = (SHIFTS[:, None, None] + x - origins.real) / directions.real
            to_y = (SHIFTS[None, :, None] + y - origins.imag) / directions.imag
            in_x, in_y = np.abs(half_x / directions.real), np.abs(half_y / directions.imag)
            enters = np.maximum(to_x - in_x, to_y - in_y)
            struck = enters < np.minimum(to_x + in_x, to_y + in_y)
            np.minimum(expected, enters, out=expected, where=struck)
        beyond = np.minimum(ranges, 1e6) - expected
        closeness = np.maximum(1 - (beyond / (1.5 * ON_FACE)) ** 2, 0.0)
        score = closeness.sum(axis=2) - (beyond > 2 * ON_FACE).sum(axis=2)
        i, j = np.unravel_index(score.argmax(), score.shape)
        return self.centre + complex(SHIFTS[i], SHIFTS[j]) / turn if score[i, j] > 2 else None


def guesses(beams: Beams, struts: Matrix, tyres: Matrix) -> Iterator[Vec3]:
    """Poses of the base, each good to about a decimetre at two of the struts."""
    twins = [tyres[2 * i : 2 * i + 2] - [*strut, 0, 0] for i, strut in enumerate(struts)]
    radius = max(float(np.hypot(*(np.abs(each[0, :2]) + each[0, 2:]))) for each in twins)
    groups = [
        group
        for group in objects(beams.echoes)
        if len(group) >= FEWEST_ECHOES and np.hypot(*np.ptp(group, axis=0)) < 5 * radius
    ]
    groups.sort(key=lambda group: -np.hypot(*np.ptp(group, axis=0)))
    seen = [Sighting(beams, group, radius + 0.5) for group in groups[:MAX_OBJECTS]]
    places = [complex(*strut) for strut in struts]
    for (first, second), (i, j) in itertools.product(
        itertools.permutations(seen, 2), itertools.combinations(range(3), 2)
    ):
        span, between = places[j] - places[i], second.centre - first.centre
        if abs(abs(between) - abs(span)) > SPACING_TOLERANCE:
            continue
        a = first.strut(twins[i], span / between)
        b = None if a is None else second.strut(twins[j], span / between)
        if a is not None and b is not None and abs(abs(b - a) - abs(span)) < REFINED_TOLERANCE:
            yaw = cmath.phase(span / (b - a))
            origin = (places[i] + places[j] - cmath.rect(1, yaw) * (a + b)) / 2
            yield origin.real, origin.imag, yaw
