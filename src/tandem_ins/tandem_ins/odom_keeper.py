"""Ties the odom frame to something other than the place where the robot was switched on.

`odom` may begin at a given pose, or follow some axes of a source's own poses: it takes them up at
the first, and is drawn towards the later ones. Or it may be the map itself, and jump as that does.
"""

import math
from collections.abc import Sequence

import numpy as np

from tandem_core.arrays import Vector
from tandem_core.frames import Pose
from tandem_core.rotations import compose, from_rpy, rotate, to_rpy, wrap
from tandem_core.vectors import put, take
from tandem_ins import estimate as column
from tandem_ins import odom
from tandem_ins.estimate import Estimate

AXES, THE_MAP = ("x", "y", "z", "yaw"), "map"
PULL_TIME, OLDEST = 1.0, 2.0
JUMP = np.array([1.0, 1.0, 1.0, 0.5])
"""A source that is so far off (m, rad) has jumped, and is followed from where it now is."""


class OdomKeeper:
    """Call `settle` with each estimate that was reckoned with `state`.

    Args:
        start: x, y, z and yaw, or nothing.
        follows: words such as lidar.x, or `THE_MAP` alone.

    Attributes:
        first: the first pose that it gave, as `start` would have it.
    """

    def __init__(self, start: Sequence[float] = (), follows: Sequence[str] = ()) -> None:
        self.state, self.first, self.is_map = odom.new_odom(), tuple(start), THE_MAP in follows
        names = {word.partition(".")[0] for word in follows} - {THE_MAP}
        self.masks = {e: np.array([f"{e}.{axis}" in follows for axis in AXES]) for e in names}
        self._wanted = np.array(start) if start else None
        self._heard: dict[str, tuple[float, Pose]] = {}
        self._offsets: dict[str, Pose | None] = {}
        self._miss, self._t = np.zeros(4), math.nan

    def place(self, pose: Pose) -> None:
        """Jump there at the next estimate. Roll and pitch stay as measured."""
        self._wanted, self._offsets = _flat(pose), dict.fromkeys(self._offsets)
        self._miss[:] = 0.0

    def hear(self, source: str, t: float, pose: Pose) -> None:
        """`pose` is the base's, in that source's frame."""
        self._heard[source] = t, pose

    def settle(self, estimate: Estimate) -> None:
        if self.is_map and estimate.mapped:
            self._wanted = None
            self._move(estimate, estimate.map_pose)
        if self._wanted is not None:
            self._shift(estimate, self._wanted - _flat(estimate.odom_pose))
            self._wanted = None
        if self.masks:
            self._follow(estimate)

    def _follow(self, estimate: Estimate) -> None:
        while self._heard:
            source, (t, pose) = self._heard.popitem()
            if abs(estimate.t - t) < OLDEST:
                self._compare(estimate, source, estimate.t - t, pose)
        if math.isnan(self._t):
            self.first, self._t = tuple(_flat(estimate.odom_pose).tolist()), estimate.t
        step, self._t = self._miss * min((estimate.t - self._t) / PULL_TIME, 0.1), estimate.t
        self._miss -= step
        self._shift(estimate, step)

    def _compare(self, estimate: Estimate, source: str, age: float, pose: Pose) -> None:
        speeds = np.append(take(self.state, odom.VELOCITY), estimate.rate_body[2])
        mask, ours = self.masks[source], _flat(estimate.odom_pose) - age * speeds
        theirs, offset = _level(np.where(mask, _flat(pose), ours)), self._offsets.get(source)
        miss = (_flat((offset or Pose()).then(theirs)) - ours) * mask
        miss[3] = wrap(float(miss[3]))
        if source not in self._offsets:
            self._offsets[source] = Pose()
            self._shift(estimate, miss)
        elif offset is None or (np.abs(miss) > JUMP).any():
            self._offsets[source] = _level(ours).then(theirs.inverse())
        else:
            self._miss[mask] = miss[mask]

    def _shift(self, estimate: Estimate, by: Vector) -> None:
        (position, rotation), turn = estimate.odom_pose, from_rpy(0.0, 0.0, float(by[3]))
        self._move(estimate, Pose(take(by[:3] + position, 0), compose(turn, rotation)))

    def _move(self, estimate: Estimate, pose: Pose) -> None:
        values = *pose.translation, *pose.rotation
        self.state[odom.POSITION : odom.VELOCITY] = values
        estimate.values[column.ODOM_POSITION : column.BODY_VELOCITY] = values
        put(self.state, odom.VELOCITY, rotate(pose.rotation, estimate.velocity_body))


def _flat(pose: Pose) -> Vector:
    return np.array([*pose.translation, to_rpy(pose.rotation)[2]])


def _level(flat: Vector) -> Pose:
    return Pose(take(flat, 0), from_rpy(0.0, 0.0, float(flat[3])))
