"""A route as a curve on WGS-84, by the distance along it."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tandem_core import geodesy
from tandem_core.arrays import Matrix, Vector
from tandem_core.errors import InputError
from tandem_core.vectors import take

Array = NDArray[np.float64]
SHORTEST_LEG, LONGEST_LEG, TURNING_LENGTH = 0.5, 250.0, 1.0
MOST_POINTS, LONGEST_ROUTE = 500_000, 5e6
WIDEST_CLOSED_GAP, LOOP_RATIO = 5.0, 20.0
ELLIPSOID, SEA_LEVEL, UNKNOWN = "ellipsoid", "sea_level", "unknown"


class Points(NamedTuple):
    """(n, 3) of latitude, longitude and height, which may be NaN; and what that is above."""

    places: Matrix
    heights: str = ELLIPSOID
    remarks: tuple[str, ...] = ()


class Route:
    """Straight legs that follow the ellipsoid. One that ends where it began is a loop.

    Attributes:
        vertices: (n, 3), in the Earth's axes.
        distances: (n,), along the route.
    """

    def __init__(self, points: Points) -> None:
        places = np.array(points.places, float)
        if len(places) > MOST_POINTS:
            raise InputError(f"it has over {MOST_POINTS} points; simplify it")
        known = np.isfinite(places[:, 2])
        self.heights = points.heights if known.any() else UNKNOWN
        for number, (lat, lon, height) in enumerate(np.nan_to_num(places, nan=0.0).tolist(), 1):
            if not geodesy.on_earth(lat, lon, height) or np.isnan(places[number - 1, :2]).any():
                raise InputError(f"point {number} is no place on Earth, in degrees and metres")
        order = np.arange(len(places))
        places[:, 2] = np.interp(order, order[known], places[known, 2]) if known.any() else 0.0
        corners = list(_thinned(places))
        if len(corners) < 2:
            raise InputError(f"a route needs two points that are at least {SHORTEST_LEG} m apart")
        length = sum(math.dist(a[0], b[0]) for a, b in itertools.pairwise(corners))
        if length > LONGEST_ROUTE:
            raise InputError(
                f"it is over {LONGEST_ROUTE / 1e3:.0f} km long; look for a stray point"
            )
        gap = math.dist(corners[0][0], corners[-1][0])
        self.closed = gap < min(WIDEST_CLOSED_GAP, length / LOOP_RATIO)
        corners += corners[:1] * (self.closed and gap > 0)
        self.vertices = np.array([corners[0][0], *_filled(corners)])
        self._legs = np.diff(self.vertices, axis=0)
        lengths = np.linalg.norm(self._legs, axis=1)
        self.distances: Vector = np.append(0.0, np.cumsum(lengths))
        self.length, self._directions = float(self.distances[-1]), self._legs / lengths[:, None]

    def within(self, distance: Array) -> Array:
        return distance % self.length if self.closed else distance.clip(0, self.length)

    def at(self, distance: Array) -> Array:
        """(..., 3). Past its ends, an open route goes straight on."""
        distance = distance % self.length if self.closed else distance
        leg = (self.distances.searchsorted(distance) - 1).clip(0, len(self._legs) - 1)
        beyond = (distance - self.distances[leg])[..., None]
        place: Array = self.vertices[leg] + beyond * self._directions[leg]
        return place

    def tangent(self, distance: Array) -> Array:
        """(..., 3). No vehicle turns on the spot, so it swings round over a few metres."""
        chord = self.at(distance + TURNING_LENGTH) - self.at(distance - TURNING_LENGTH)
        return chord / (2 * TURNING_LENGTH)

    def place(self, distance: float) -> geodesy.Geodetic:
        return geodesy.geodetic_from_ecef(take(self.at(self.within(np.array(distance))), 0))

    def level_distance_to(self, point: Vector) -> float:
        """From a point near the route, in the Earth's axes, whatever its height."""
        up = upward(point)
        offsets, legs = point - self.vertices[:-1], self._legs - np.outer(self._legs @ up, up)
        offsets -= np.outer(offsets @ up, up)
        share = ((offsets * legs).sum(axis=1) / ((legs**2).sum(axis=1) + 1e-9)).clip(0, 1)
        return float(np.linalg.norm(offsets - share[:, None] * legs, axis=1).min())


def upward(points: Array) -> Array:
    """The ellipsoid's unit normals at (..., 3) points near it."""
    normals = points * (1.0, 1.0, 1 / (1 - geodesy.ECCENTRICITY_SQUARED))
    unit: Array = normals / np.linalg.norm(normals, axis=-1, keepdims=True)
    return unit


Corner = tuple[tuple[float, float, float], float]
"""A point in the Earth's axes, and its height."""


def _thinned(places: Matrix) -> Iterator[Corner]:
    """A recorded track jitters where it stood still, which would count as distance."""
    last = (math.inf,) * 3
    for lat, lon, height in places.tolist():
        if math.dist(last, level := geodesy.ecef_from_geodetic((lat, lon, 0.0))) >= SHORTEST_LEG:
            last = level
            yield geodesy.ecef_from_geodetic((lat, lon, height)), height


def _filled(corners: list[Corner]) -> Iterator[tuple[float, float, float]]:
    """A chord of 10 km would sag 2 m into the ground."""
    for (start, low), (end, high) in itertools.pairwise(corners):
        count = math.ceil(math.dist(start, end) / LONGEST_LEG)
        for share in (step / count for step in range(1, count)):
            chord = np.add(start, share * np.subtract(end, start))
            lat, lon, _ = geodesy.geodetic_from_ecef(take(chord, 0))
            yield geodesy.ecef_from_geodetic((lat, lon, low + share * (high - low)))
        yield end
