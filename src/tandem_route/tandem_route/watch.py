"""Notices when the guesses are all wrong: the vehicle is elsewhere on the route, or has left it."""

import math

import numpy as np

from tandem_core.arrays import Vector
from tandem_route.config import RouteConfig
from tandem_route.free_fix import FreeFix, least_squares
from tandem_route.gnss.sightings import Sightings
from tandem_route.route import ELLIPSOID, SEA_LEVEL, UNKNOWN, Route, upward

PERIOD, PATIENCE, SIGMAS, LEAST_SPARE = 0.9, 5.0, 4.0, 0.7
DIFFERENT, CLEARLY, USELESS, LONGEST_DOUBT = 1.5, 2.0, 300.0, 60.0
BACK, ELSEWHERE = "the vehicle is back on the route", "the signals fit another place"
HEIGHT_SIGMAS = {ELLIPSOID: 5.0, SEA_LEVEL: 50.0, UNKNOWN: math.inf}


class Watch:
    """It needs five satellites to tell the two apart. With fewer it can only find a misfit.

    Attributes:
        off_by: how far from the route the vehicle is, or zero if it is not known to have left.
        miss, doubt: how far away the ranges alone put it, and might put it; zero if they agree.
        unproven: whether they have put it off the route from the start.
    """

    def __init__(self, route: Route, config: RouteConfig) -> None:
        self._route, self._config, self.off_by = route, config, 0.0
        self._checked_at, self._since = -math.inf, dict[str, float]()
        self.miss, self.doubt, self.unproven, self._proven = 0.0, 0.0, False, False
        self._clear_at, self._clear_doubt = -math.inf, 0.0

    def lost(self, t: float, seen: Sightings, position: Vector, sigma: float, fitting: bool) -> str:
        """Why the route is to be searched anew, if it is. `sigma` is that of `position`."""
        if t - self._checked_at < PERIOD:
            return ""
        self._checked_at, limit = t, self._config.route.off_route
        free = least_squares(seen, position, self._config.signals)
        aided, height_sigma = None, HEIGHT_SIGMAS[self._route.heights]
        if free is None or free.spare < LEAST_SPARE:
            aided = least_squares(seen, position, self._config.signals, height_sigma)
        self._compare(t, aided or free, position)
        if free is None or free.spare < LEAST_SPARE or not np.isfinite(free.position).all():
            if not self._lasts("misfit", t, not fitting):
                return ""
            self._since.clear()
            return "most signals do not fit this place (is it the right route?)"
        off_by, miss = self._route.level_distance_to(free.position), free.position - position
        level_miss = np.linalg.norm(np.cross(miss, upward(position)))
        astray = level_miss > limit + SIGMAS * math.hypot(free.sigma, sigma)
        elsewhere = off_by < limit + free.sigma and (astray or not fitting)
        if self._lasts("away", t, off_by > limit + SIGMAS * free.sigma * (not self.off_by)):
            self.off_by = off_by
        elif self.off_by or self._lasts("astray", t, elsewhere):
            was_off = bool(self.off_by)
            self._since, self.off_by = {}, 0.0
            return BACK if was_off else ELSEWHERE
        return ""

    def _compare(self, t: float, free: FreeFix | None, position: Vector) -> None:
        if free is None or not (np.isfinite(free.position).all() and free.sigma < USELESS):
            self.doubt *= t - self._clear_at < LONGEST_DOUBT
            self.unproven &= self.doubt > 0
            return
        miss = float(np.linalg.norm(np.cross(free.position - position, upward(position))))
        self.miss = miss * (miss > DIFFERENT * free.sigma)
        self.doubt = self.miss and miss + SIGMAS * free.sigma
        if miss > CLEARLY * free.sigma:
            self._clear_at, self._clear_doubt = t, self.doubt
        self.doubt = max(self.doubt, self._clear_doubt * (t - self._clear_at < PATIENCE))
        self.unproven = not self._proven and self.miss > self._config.route.off_route
        self._proven = not self.unproven

    def _lasts(self, what: str, t: float, holds: bool | np.bool_) -> bool:
        if not holds:
            self._since.pop(what, None)
            return False
        return t - self._since.setdefault(what, t) >= PATIENCE
