"""Frames whose place the filter estimates: a localiser's map, or an odometry's own frame.

Such a frame has six states: where one of its points is in the navigation frame, and a small turn
on top of a remembered rotation. The point is kept near the robot, since turning a frame about a
distant origin would be far from linear.
"""

from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Matrix, Quat, Vec3, Vector
from tandem_core.frames import Pose
from tandem_core.rotations import compose, from_rotvec, rotate
from tandem_core.vectors import AXES, cross, subtract, take
from tandem_ins.states import ATTITUDE, POSITION, PUBLISHED, VELOCITY

MAP = "map_frame"
"""The name, as a block and in a filter's memory, of a localiser's frame that serves as `map`."""


class Anchor(NamedTuple):
    """`point` is in the frame called `name`; `rotation` is about `rot_nav_from_frame`."""

    at: int
    name: str
    point: Vec3
    rotation: Quat
    planar: bool = False

    @property
    def indices(self) -> list[int]:
        """Of the states on which a pose in this frame depends."""
        return [*range(PUBLISHED), *range(self.at, self.at + 6)]

    def pose(self, state: Vector) -> Pose:
        """The frame in the navigation frame."""
        rotation = compose(from_rotvec(take(state, self.at + 3)), self.rotation)
        return Pose(subtract(take(state, self.at), rotate(rotation, self.point)), rotation)

    def relative(self, state: Vector, covariance: Matrix) -> Matrix:
        """From that of `indices`, the PUBLISHED states' covariance as seen from this frame."""
        lever = subtract(take(state, POSITION), take(state, self.at))
        rows = np.eye(PUBLISHED, PUBLISHED + 6)
        for i, axis in enumerate(AXES):
            rows[POSITION + i, PUBLISHED + i] = rows[ATTITUDE + i, PUBLISHED + 3 + i] = -1.0
            rows[POSITION + i, PUBLISHED + 3 :] = cross(axis, lever)
            rows[VELOCITY + i, PUBLISHED + 3 :] = cross(axis, take(state, VELOCITY))
        return rows @ covariance @ rows.T
