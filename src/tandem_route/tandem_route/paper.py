"""The paper's filter: one satellite, a great circle on a sphere, and no receiver clock.

Its one state is the polar coordinate eta. Doppler drives it, and the pseudorange corrects it. It is
singular at the circle's highest latitude, on the equator, and with the satellite abeam.
"""

import math
from typing import Any

import numpy as np

from tandem_core.arrays import Vector
from tandem_core.errors import InputError
from tandem_core.geodesy import geodetic_from_ecef
from tandem_core.vectors import take
from tandem_route.config import PaperConfig, RouteConfig
from tandem_route.gnss.sightings import Sightings, enu_axes
from tandem_route.route import Route
from tandem_route.solution import Solution, Status

SINGULAR = "the paper's filter is singular here: use method arc_length"


class GreatCircleFilter:
    """`eta` and `variance` may be arrays, for many runs at once. The names are the paper's."""

    def __init__(self, start: Vector, end: Vector, noise: PaperConfig) -> None:
        zeta, xi, polar = np.cross(start, end)
        if not math.hypot(xi, zeta) > 1e-6 * abs(polar):
            raise InputError(
                f"the route runs along the equator, or ends where it began; {SINGULAR}"
            )
        p0, p = math.atan2(zeta, xi), -polar / math.hypot(xi, zeta)
        self._a1, self._noise = float(start @ start) / (1 + p**2), noise
        # By (4), a point of the circle is eta times the first of these, plus w times the second.
        self._by_eta = np.array([p * math.sin(p0), p * math.cos(p0), 1.0])
        self._by_w = math.hypot(1, p) * np.array([math.cos(p0), -math.sin(p0), 0.0])
        self._by_w *= np.sign(self._by_w @ start)
        self.eta: Any = start[2]
        self.variance: Any = 0.0

    def position(self) -> Vector:
        position: Vector = self.eta * self._by_eta + np.sqrt(self._a1 - self.eta**2) * self._by_w
        return position

    def metres_per_eta(self) -> Vector:
        tangent: Vector = self._by_eta - self.eta / np.sqrt(self._a1 - self.eta**2) * self._by_w
        return tangent

    def drive(self, dt: float, satellite: Vector, velocity: Vector, rate: Any) -> Any:
        """By (6), with values from the middle of the step. Returns the rate of eta."""
        drift, gain = self._drift(self.eta, satellite, velocity, rate)
        middle = self.eta + drift * dt / 2
        ahead, behind = (
            self._drift(middle + side, satellite, velocity, rate)[0] for side in (1, -1)
        )
        self.eta = self.eta + dt * (ahead + behind) / 2
        added = (gain * self._noise.rate_noise * dt) ** 2
        self.variance = self.variance * (1 + dt * (ahead - behind)) + added
        return drift

    def correct(self, satellite: Vector, measured: Any) -> None:
        """By (7) and (8), as one discrete step, which is stable for any first variance."""
        _, distance, denominator = self._terms(self.eta, satellite)
        slope = -denominator / distance
        gain = self.variance * slope / (slope**2 * self.variance + self._noise.range_noise**2)
        self.eta = self.eta + gain * (measured - distance)
        self.variance = self.variance * (1 - gain * slope)

    def _terms(self, eta: Any, satellite: Vector) -> tuple[Any, Any, Any]:
        w = np.sqrt(self._a1 - eta**2)
        chi = satellite @ self._by_eta
        across = satellite @ self._by_w
        t1 = self._a1 * (self._by_eta @ self._by_eta) + satellite @ satellite
        return w, np.sqrt(t1 - 2 * chi * eta - 2 * across * w), chi - across * eta / w

    def _drift(self, eta: Any, satellite: Vector, velocity: Vector, rate: Any) -> tuple[Any, Any]:
        w, distance, denominator = self._terms(eta, satellite)
        own = satellite @ velocity - velocity @ self._by_eta * eta - velocity @ self._by_w * w
        return (own - distance * rate) / denominator, distance / denominator


class PaperTracker:
    """On the great circle from the route's first point to its last, by the strongest satellite."""

    clock_lead = 0.0

    def __init__(self, route: Route, config: RouteConfig) -> None:
        self._origin, self._t, self._config = route.vertices[0], math.nan, config
        start = route.at(route.within(np.array(config.start.distance or [0.0])))[0]
        self._filter = GreatCircleFilter(start, route.vertices[-1], config.paper)
        metres = np.linalg.norm(self._filter.metres_per_eta())
        self._filter.variance = (config.start.sigma / metres) ** 2
        self._onward = route.vertices[-1] - self._origin

    def take_wheel(self, speed: float, variance: float) -> None:
        """The paper has none."""

    def step(self, t: float, seen: Sightings) -> Solution | None:
        usable = np.flatnonzero(np.isfinite(seen.rates))
        if not len(usable):
            return None
        nav, row = self._filter, usable[seen.strengths[usable].argmax()]
        dt, self._t = 0.0 if math.isnan(self._t) else t - self._t, t
        satellite, velocity = seen.positions[row], seen.velocities[row]
        with np.errstate(all="ignore"):
            speed = nav.drive(dt, satellite, velocity, seen.rates[row])
            nav.correct(satellite, seen.ranges[row])
            position, tangent = nav.position(), nav.metres_per_eta()
        if not np.isfinite(position @ tangent * nav.variance):
            raise InputError(
                f"it has left its circle, as it does with a real receiver's clock; {SINGULAR}"
            )
        place, metres = geodetic_from_ecef(take(position, 0)), float(np.linalg.norm(tangent))
        sigma = metres * abs(nav.variance) ** 0.5
        metres = math.copysign(metres, tangent @ self._onward)
        along, distance = enu_axes(place) @ tangent / metres, math.dist(position, self._origin)
        lateral = self._config.route.lateral_error**2 * np.eye(3)
        covariance = sigma**2 * np.outer(along, along) + lateral
        motion = distance, sigma, float(speed) * metres, self._config.paper.rate_noise
        used = (str(seen.names[row]),)
        return Solution(
            t, place, covariance, take(along, 0), *motion, math.inf, Status.TRACKING, used
        )
