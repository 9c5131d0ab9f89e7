"""Protection levels: distances that the position error exceeds with a stated small probability.

They hold if the errors are Gaussian with the filter's covariance, and every fault either trips a
gate or stays within the noise model. docs/fusion.md spells out what that leaves uncovered.
"""

import functools
import math
from statistics import NormalDist

from tandem_core.jit import jitable


@functools.cache
def multipliers(risk: float) -> tuple[float, float]:
    """Sigmas that bound a horizontal and a vertical error, but for the chance `risk`."""
    return math.sqrt(-2 * math.log(risk)), -NormalDist().inv_cdf(risk / 2)


@jitable
def major_sigma(east_variance: float, north_variance: float, covariance: float) -> float:
    """Along the error ellipse's long axis. Taking it for both axes errs on the safe side."""
    mean = (east_variance + north_variance) / 2
    return math.sqrt(abs(mean + math.hypot(east_variance - mean, covariance)))
