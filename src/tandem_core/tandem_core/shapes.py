"""Things to draw, which a node publishes as RViz markers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Matrix, Vec3
from tandem_core.frames import Pose
from tandem_core.rotations import from_matrix
from tandem_core.vectors import take

Colour = tuple[float, float, float, float]
"""Red, green, blue and opacity."""


class Shape(NamedTuple):
    """A "sphere" or "cylinder" of `size`, or a "line" through `points`, as wide as `size[0]`."""

    name: str
    kind: str
    colour: Colour
    size: Vec3
    pose: Pose = Pose()
    points: Sequence[Vec3] = ()


def uncertainty(name: str, colour: Colour, centre: Vec3, covariance: Matrix) -> Shape:
    """The ellipsoid at three sigmas of a (3, 3) covariance."""
    variances, axes = np.linalg.eigh(covariance)
    rotation = from_matrix(axes)
    size = take(6 * np.sqrt(np.maximum(variances, 1e-6)), 0)
    return Shape(name, "sphere", colour, size, Pose(centre, rotation))
