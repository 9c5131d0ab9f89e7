"""Which way a wheeled vehicle's IMU faces, without a filter.

Its level acceleration is the change of speed ahead, and speed times turn rate to the left.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from tandem_core.arrays import Quat, Vector
from tandem_core.geodesy import tangent_frame, to_local
from tandem_core.records import Fix, GnssVelocity, WheelSpeed, WheelTwist
from tandem_core.rotations import as_matrix
from tandem_tune.log import Log

STEP, SMOOTHING, SLOW, BLOCKS = 0.1, 0.4, 5.0, 12
"""Seconds. What changes more slowly than `SLOW` is a slope or a bias."""


def _speeds(log: Log) -> tuple[Vector, Vector]:
    rows = [(each.t, each.speed) for each in log.of_kind(WheelSpeed)]
    if wheels := rows + [(each.t, each.twist[0]) for each in log.of_kind(WheelTwist)]:
        rows = wheels
    elif velocities := log.of_kind(GnssVelocity):
        rows = [(each.t, math.hypot(*each.velocity_enu[:2])) for each in velocities]
    else:
        fixes = log.of_kind(Fix)
        frame = tangent_frame(fixes[0][2:5])
        t, east, north = np.array([(each.t, *to_local(frame, each[2:5])[:2]) for each in fixes]).T
        steps = np.maximum(np.diff(t), 1e-3)
        speeds = np.hypot(np.diff(east), np.diff(north)) / steps
        return np.append(t[0], t[1:] - steps / 2), np.append(0.0, speeds)
    t, speeds = np.array(rows).T
    return t, speeds


def _agreement(log: Log, upright: Quat) -> NDArray[np.complex128]:
    """At each step, what was sensed times the conjugate of what the motion gives."""
    stamps, t = log.imu[:, 0], np.arange(*log.span, STEP)
    bins = t.searchsorted(stamps, side="right") - 1
    turn = as_matrix(upright)[2] @ log.imu[:, 1:4].T
    force = as_matrix(upright)[:2] @ log.imu[:, 4:].T
    counts = np.bincount(bins, minlength=len(t))
    seen = counts > 0
    means = (np.bincount(bins, each, len(t))[seen] / counts[seen] for each in (turn, *force))
    rate, x, y = (np.interp(t, t[seen], each) for each in means)
    known, speeds = _speeds(log)
    speed = np.interp(t, known, speeds)
    sensed, expected = (
        gaussian_filter1d(each, SMOOTHING / STEP) - gaussian_filter1d(each, SLOW / STEP)
        for each in (x + 1j * y, np.gradient(speed, STEP) + 1j * speed * rate)
    )
    return np.asarray(sensed * expected.conj() * ((t > known[0]) & (t < known[-1])))


def travel(logs: list[Log], upright: Quat) -> tuple[float, float]:
    """The yaw of forward travel in the upright IMU's axes, and its sigma."""
    products = np.concatenate([_agreement(log, upright) for log in logs])
    blocks = np.array([each.sum() for each in np.array_split(products, BLOCKS)])
    total = blocks.sum()
    across = (blocks * total.conjugate()).imag / (abs(total) ** 2 + 1e-30)
    telling = (np.abs(blocks) > 0.05 * abs(total)).sum()
    weak = telling < 3 or abs(total) < 0.3 * np.abs(products).sum()
    return float(np.angle(total)), math.inf if weak else math.sqrt(np.sum(across**2))
