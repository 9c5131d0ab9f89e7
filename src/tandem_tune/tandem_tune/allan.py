"""The IMU's white noise, from its Allan deviation while the vehicle stands."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.records import Fix
from tandem_tune.findings import Finding
from tandem_tune.log import Log

SHORTEST, MARGIN, FEWEST_CLUSTERS, WHITE_SPAN = 12, 1, 6, (0.2, 2.0)
STILL_RATE, STILL_FORCE, STILL_SPEED, WANDER = 0.004, 0.04, 0.5, 5.0
"""By how much one second's means may stray at rest (rad/s, m/s²), and the fixes (m/s, m)."""
SMOOTH_CLUSTERS, WHITE_WITHIN = 10, 1.6
SENSORS = {"gyro": slice(0, 3), "accel": slice(3, 6)}


class Curve(NamedTuple):
    """`deviations` is (times, 6), of the gyro's and the accelerometer's axes."""

    times: Vector
    deviations: Matrix
    seconds: float


def deviations(samples: Matrix, sizes: Sequence[int]) -> Matrix:
    """The overlapping Allan deviation of each column, for clusters of so many samples."""
    sums = np.cumsum(np.vstack([0 * samples[0], samples - samples.mean(axis=0)]), axis=0)
    bends = ((sums[2 * n :] - 2 * sums[n:-n] + sums[: -2 * n]) / n for n in sizes)
    return np.array([np.sqrt(np.mean(each**2, axis=0) / 2) for each in bends])


def standstills(log: Log) -> list[tuple[float, float]]:
    """The start and the end of each, the longest first."""
    t = log.imu[:, 0]
    seconds = (t - t[0]).astype(int)
    counts = np.bincount(seconds)
    sums = np.column_stack([np.bincount(seconds, axis) for axis in log.imu.T[1:]])
    means = np.where(counts[:, None] > 0, sums / np.maximum(counts, 1)[:, None], np.nan)
    limits, found, first = np.repeat([STILL_RATE, STILL_FORCE], 3), [], 0
    for second in range(1, len(means) + 1):
        usual = means[first:second][-30:].mean(axis=0)
        if second == len(means) or not (np.abs(means[second] - usual) < limits).all():
            span = t[0] + first + MARGIN, t[0] + second - MARGIN
            if second - first >= SHORTEST and _stays(log, *span):
                found.append(span)
            first = second
    return sorted(found, key=lambda span: span[0] - span[1])


def _stays(log: Log, start: float, end: float) -> bool:
    """An IMU cannot tell rest from a steady cruise."""
    places = [each[2:4] for each in log.of_kind(Fix) if start <= each.t <= end]
    allowed = WANDER + STILL_SPEED * (end - start)
    return not places or 1e5 * math.dist(places[0], places[-1]) < allowed


def curve(logs: Sequence[Log]) -> Curve | None:
    """Of the longest standstill."""
    spans = [(end - start, start, log) for log in logs for start, end in standstills(log)]
    if not spans:
        return None
    seconds, start, log = max(spans, key=lambda each: each[0])
    imu = log.between(start, start + seconds).imu
    sizes = np.unique(np.geomspace(1, len(imu) / FEWEST_CLUSTERS, 30).astype(int))
    return Curve(sizes * seconds / len(imu), deviations(imu[:, 1:], sizes.tolist()), seconds)


def white_noise_in_motion(logs: Sequence[Log]) -> list[Finding]:
    """From stretches that are so smooth that the deviation falls as white noise's does."""
    rows = []
    for log in logs:
        period = float(np.median(np.diff(log.imu[:, 0])))
        sizes = np.array([1, 2, max(round(WHITE_SPAN[0] / period), 4)])
        length = SMOOTH_CLUSTERS * sizes[-1]
        for start in range(0, len(log.imu) - length, length):
            found = deviations(log.imu[start : start + length, 1:], sizes.tolist())
            rows.append(found**2 * period * sizes[:, None])
    findings = []
    for name, axes in SENSORS.items():
        densities = np.sqrt(np.reshape(rows, (-1, 3, 6))[:, :, axes].mean(axis=2)) + 1e-12
        white = densities[densities.max(axis=1) < WHITE_WITHIN * densities.min(axis=1), 0]
        enough = len(white) >= max(FEWEST_CLUSTERS, len(rows) / 10)
        if enough and 1e-9 < white.min() > white.max() / WHITE_WITHIN:
            text = "Allan deviation in smooth motion"
            findings.append(Finding(f"imu.{name}_noise", np.median(white), text))
        else:
            findings.append(Finding(f"imu.{name}_noise", None, f"it needs {SHORTEST} s at rest"))
    return findings


def white_noise(found: Curve) -> list[Finding]:
    """Where the curve falls as one over the root of time, beyond the sensor's own low-pass."""
    white = (found.times >= WHITE_SPAN[0]) & (found.times <= WHITE_SPAN[1])
    if not white.any():
        return []
    densities = np.median(found.deviations[white] * np.sqrt(found.times[white, None]), axis=0)
    text = f"Allan deviation of {found.seconds:.0f} s at rest"
    levels = {name: math.sqrt(np.mean(densities[axes] ** 2)) for name, axes in SENSORS.items()}
    return [
        Finding(f"imu.{name}_noise", level, text) for name, level in levels.items() if level > 1e-9
    ]
