"""Thresholds for a stated rate of false alarms, from a healthy run far shorter than their interval.

The largest residual of each stretch of the run is taken to follow Gumbel's law, whose tail is
exponential. That is cautious for Gaussian noise, and allows for noise that is not.
"""

import math

import numpy as np

from tandem_core.arrays import Vector

FEWEST_STRETCHES = 20


def threshold(t: Vector, residual: Vector, stretch: float, interval: float) -> float:
    """What |residual| exceeds once in `interval` seconds; NaN if the run is too short to say.

    `stretch` (s) must be long against the residual's memory. NaN residuals are passed over.
    """
    known = np.isfinite(residual)
    index = ((t[known] - t[0]) // stretch).astype(int)
    starts = np.flatnonzero(np.diff(index, prepend=-1))
    if len(starts) < FEWEST_STRETCHES:
        return math.nan
    peaks = np.maximum.reduceat(np.abs(residual[known]), starts)
    spread = float(peaks.std(ddof=1)) * math.sqrt(6) / math.pi
    level = float(peaks.mean()) + spread * (math.log(interval / stretch) - np.euler_gamma)
    # What the run itself exceeded too often cannot be right, whatever the law says.
    allowed = int(len(peaks) * stretch / interval)
    return max(level, 1.1 * float(np.sort(peaks)[-1 - min(allowed, len(peaks) - 1)]), 1e-9)
