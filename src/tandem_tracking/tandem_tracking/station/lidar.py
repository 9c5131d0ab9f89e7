"""Finds what stands in front of a fixed lidar's background, and fits a circle to each."""

import math

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.errors import InputError
from tandem_core.records import Scan
from tandem_tracking.station.config import StationConfig

MOST_BEAMS, SAMPLES, FIRST_PERIOD, RANK = 20_000, 32, 0.1, 0.75
CLEARANCE, RADIUS_SHARE, ITERATIONS = 6.0, 0.15, 4
"""An object stands so many sigmas clear, and its radius is known to within this share."""
NO_ECHO = 1e6


class Background:
    """Each beam's upper quartile of range, over samples that are spread across `memory`."""

    def __init__(self, beams: int, memory: float) -> None:
        self._samples, self._count = np.empty((SAMPLES, beams)), 0
        self._period, self._sampled_at = memory / (RANK * SAMPLES), math.nan
        self.ranges: Vector = np.zeros(beams)

    def learn(self, t: float, ranges: Vector) -> None:
        period = self._period if self._count >= SAMPLES else FIRST_PERIOD
        if not 0 <= t - self._sampled_at < period:
            self._samples[self._count % SAMPLES], self._sampled_at = ranges, t
            self._count += 1
            known = np.sort(self._samples[: self._count], axis=0)
            self.ranges = known[int(RANK * len(known))]


class LidarFinder:
    def __init__(self, config: StationConfig) -> None:
        self._config, self._beams, self._background = config, (0.0, 0.0, 0), Background(0, 1.0)

    def find(self, scan: Scan) -> tuple[Matrix, Vector]:
        """Centres, (n, 2), in the lidar's frame, and their sigmas."""
        config, beams = self._config.lidar, (scan.first_angle, scan.angle_step, len(scan.ranges))
        if not (2 <= beams[2] <= MOST_BEAMS and 0 < abs(scan.angle_step) < 1 and abs(beams[0]) < 7):
            raise InputError(f"it needs 2 to {MOST_BEAMS} beams, and their angles in radians")
        if beams != self._beams:
            self._beams, self._background = beams, Background(beams[2], self._config.memory)
        echoed = (scan.ranges > max(scan.minimum, 0)) & (scan.ranges < min(scan.maximum, NO_ECHO))
        ranges = np.where(echoed, scan.ranges, NO_ECHO)
        self._background.learn(scan.t, ranges)
        hit = np.flatnonzero(ranges < self._background.ranges - CLEARANCE * config.noise)
        points = ranges[hit] * np.exp(1j * (scan.first_angle + scan.angle_step * hit))
        spacing = 0.6 * config.radius + 3 * config.noise + ranges[hit] * abs(scan.angle_step)
        gaps = np.abs(points - np.roll(points, 1)) > spacing
        # An object may lie across a full turn's seam.
        first = int(gaps.argmax()) if gaps.any() else 0
        groups = np.split(np.roll(points, -first), np.flatnonzero(np.roll(gaps, -first))[1:])
        fits = [self._circle(each) for each in groups if len(each) >= config.least_beams]
        return np.reshape(fits, (-1, 3))[:, :2], np.reshape(fits, (-1, 3))[:, 2]

    def _circle(self, points: Vector) -> tuple[float, float, float]:
        """The centre and its sigma. `points` are complex. A part of the outline is enough."""
        config, middle = self._config.lidar, complex(points.mean())
        start = middle * (1 + math.pi / 4 * config.radius / abs(middle))
        first = np.array([start.real, start.imag, config.radius])
        prior = (config.noise / (config.radius * np.array([1, 1, RADIUS_SHARE]))) ** 2
        fit, rows = first.copy(), np.ones((len(points), 3))
        for _ in range(ITERATIONS):
            spokes = points - complex(*fit[:2])
            lengths = np.abs(spokes) + 1e-9
            rows[:, 0] = spokes.real / lengths
            rows[:, 1] = spokes.imag / lengths
            misses = lengths - fit[2]
            spread = np.linalg.inv(rows.T @ rows + np.diag(prior))
            fit += spread @ (misses @ rows + prior * (first - fit))
        misfit = max(float(np.mean(misses**2)) - 2 * config.noise**2, 0.0)
        variance = config.noise**2 * max(spread[0, 0], spread[1, 1]) + 9 * misfit
        return fit[0], fit[1], math.sqrt(variance)
