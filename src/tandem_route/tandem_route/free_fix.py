"""A position from one epoch's ranges alone, with no route: a cross-check, and the baseline."""

import math
from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_route.config import SignalsConfig
from tandem_route.gnss.sightings import Sightings
from tandem_route.measurements import slow_sigmas, weakness
from tandem_route.route import upward
from tandem_route.update import LENIENCES, trust

STEPS = 4


class FreeFix(NamedTuple):
    """In the Earth's axes.

    Attributes:
        sigma: horizontal, widened where the ranges disagree.
        spare: by how many the ranges that were trusted outnumber the unknowns.
    """

    position: Vector
    sigma: float
    spare: float


def least_squares(
    seen: Sightings,
    near: Vector,
    config: SignalsConfig | None = None,
    height_sigma: float = math.inf,
) -> FreeFix | None:
    """With a clock for each system. Given `config` it weighs, and rejects reflections.

    With a `height_sigma`, the height of `near` stands in for one satellite.
    """
    systems = seen.names.astype("U1")
    clocks: Matrix = (systems[:, None] == np.unique(systems)).astype(float)
    unknowns, position = 3 + clocks.shape[1], np.array(near, float)
    if len(systems) + math.isfinite(height_sigma) < unknowns:
        return None
    weights, sigmas = np.ones((2, len(systems)))
    for lenience in (*[0.0] * STEPS, *(LENIENCES if config else ())):
        lines = seen.positions - position
        ranges = np.linalg.norm(lines, axis=1)
        design = np.column_stack([-lines / ranges[:, None], clocks])
        if config:
            slow = slow_sigmas(config, design[:, :3] @ upward(position))
            sigmas = np.hypot(np.hypot(slow, seen.range_sigmas), config.multipath * weakness(seen))
        weighted = design.T * (weights / sigmas**2)
        level = np.append(upward(position), 0 * clocks[0]) / height_sigma
        information = weighted @ design + np.outer(level, level)
        covariance = np.linalg.inv(information + 1e-12 * np.eye(unknowns))
        pull = weighted @ (seen.ranges - ranges) + level * (level[:3] @ (near - position))
        step = covariance @ pull
        position, misses = position + step[:3], (seen.ranges - ranges - design @ step) / sigmas
        weights = trust(misses, len(misses), lenience) if lenience else weights
    up, spare = upward(position), float(weights.sum()) - unknowns
    spread = np.trace(covariance[:3, :3]) - up @ covariance[:3, :3] @ up
    misfit = max(weights @ misses**2 / max(spare, 1), 1.0)
    return FreeFix(position, float(np.sqrt(abs(spread) * misfit)), spare)
