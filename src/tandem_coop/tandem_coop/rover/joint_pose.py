"""The rover's pose as the drone's joint filter last gave it, carried forward by odometry.

It is chosen instead of the rover's own estimate, and never fused with it: the joint filter already
holds the same lidar fixes and wheel readings, so fusing would count them twice.
"""

import math
from collections import deque

import numpy as np

from tandem_core import planar
from tandem_core.arrays import Matrix, Vec3

ODOM_POSES_KEPT = 400
# Where the two are about as good, staying with one keeps the output from flickering.
PREFERENCE = 2.0


class JointPose:
    def __init__(self) -> None:
        self._odom: deque[tuple[float, Vec3]] = deque(maxlen=ODOM_POSES_KEPT)
        self._latest: tuple[float, Vec3, Matrix, Vec3] | None = None

    def note_odom(self, t: float, pose: Vec3) -> None:
        self._odom.appendleft((t, pose))

    def adopt(self, t: float, pose: Vec3, covariance: Matrix) -> bool:
        """Whether `t` is the time of one of our recent steps, as it must be."""
        odom = next((then for stamp, then in self._odom if abs(stamp - t) < 1e-4), None)
        if odom and (self._latest is None or t >= self._latest[0]):
            self._latest = t, pose, covariance, odom
        return odom is not None

    def better_than(self, own: Matrix | None, drift: Vec3) -> tuple[Vec3, Matrix] | None:
        """The pose and covariance now, unless `own` is the smaller covariance.

        Args:
            drift: sigmas of the odometry's forward speed, leftward speed and turn rate.
        """
        if self._latest is None:
            return None
        (now, odom), (t, start, covariance, odom_then) = self._odom[0], self._latest
        pose = planar.then(start, planar.between(odom_then, odom))
        dx, dy, turn = pose[0] - start[0], pose[1] - start[1], drift[2] * (now - t)
        swing = np.array([[1.0, 0.0, -dy], [0.0, 1.0, dx], [0.0, 0.0, 1.0]])
        wander = (max(drift[:2]) * (now - t)) ** 2 + (turn * math.hypot(dx, dy) / 2) ** 2
        carried = swing @ covariance @ swing.T + np.diag([wander, wander, turn**2])
        if own is not None and carried[0, 0] + carried[1, 1] > PREFERENCE * (own[0, 0] + own[1, 1]):
            return None
        return pose, carried
