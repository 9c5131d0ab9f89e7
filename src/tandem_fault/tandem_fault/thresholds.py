"""Thresholds for a stated rate of false alarms, from a healthy run far shorter than their interval.

The largest residual of each stretch of the run is taken to follow Gumbel's law, whose tail is
exponential. That is cautious for Gaussian noise, and allows for noise that is not.
"""

import math
from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Vector

FEWEST_STRETCHES = 20
GLITCH, USUAL_PERCENTILE = 4.0, 95
"""A peak so far above the usual ones is a bad sample, and would blind the monitor."""


class Threshold(NamedTuple):
    """`level` is NaN if the run is too short. `glitches` are the times that were left out."""

    level: float
    glitches: list[float]


def threshold(t: Vector, residual: Vector, stretch: float, interval: float) -> Threshold:
    """What |residual| exceeds once in `interval` seconds.

    `stretch` (s) must be long against the residual's memory. NaN residuals are passed over.
    """
    known = np.isfinite(residual)
    starts = np.flatnonzero(np.diff((t[known] - t[0]) // stretch, prepend=-1))
    if len(starts) < FEWEST_STRETCHES:
        return Threshold(math.nan, [])
    peaks = np.maximum.reduceat(np.abs(residual[known]), starts)
    wild = peaks > GLITCH * np.percentile(peaks, USUAL_PERCENTILE)
    wild &= np.percentile(peaks, USUAL_PERCENTILE) > 0
    glitches, peaks = t[known][starts[wild]].tolist(), peaks[~wild]
    spread = float(peaks.std(ddof=1)) * math.sqrt(6) / math.pi
    level = float(peaks.mean()) + spread * (math.log(interval / stretch) - np.euler_gamma)
    # What the run itself exceeded too often cannot be right, whatever the law says.
    allowed = int(len(peaks) * stretch / interval)
    seen = float(np.sort(peaks)[-1 - min(allowed, len(peaks) - 1)])
    return Threshold(max(level, 1.1 * seen, 1e-9), glitches)
