"""Rigid poses, and the tree of static frames that says where each sensor sits."""

import math
from typing import NamedTuple

from tandem_core import rotations
from tandem_core.arrays import Quat, Vec3
from tandem_core.records import Odometry, Transform
from tandem_core.vectors import ZERO, add, scale

MAX_FRAMES = 10_000
NO_POSE = "its pose is no position and unit quaternion"


class Pose(NamedTuple):
    """A frame's origin and axes in another frame."""

    translation: Vec3 = ZERO
    rotation: Quat = rotations.IDENTITY

    def then(self, inner: "Pose") -> "Pose":
        """`a_from_b.then(b_from_c)` is `a_from_c`."""
        translation = add(self.translation, rotations.rotate(self.rotation, inner.translation))
        return Pose(translation, rotations.compose(self.rotation, inner.rotation))

    def inverse(self) -> "Pose":
        return Pose(
            scale(rotations.unrotate(self.rotation, self.translation), -1.0),
            rotations.inverse(self.rotation),
        )

    def level(self) -> "Pose":
        """Without roll and pitch."""
        yaw = rotations.to_rpy(self.rotation)[2]
        return Pose(self.translation, rotations.from_rpy(0.0, 0.0, yaw))

    def towards(self, other: "Pose", share: float) -> "Pose":
        """The pose that lies this share of the way to `other`."""
        shift, turn = self.inverse().then(other)
        return self.then(
            Pose(
                scale(shift, share), rotations.from_rotvec(scale(rotations.to_rotvec(turn), share))
            )
        )


def pose_of(transform: Transform) -> Pose | None:
    """None if the transform is not a rigid one."""
    unit = abs(math.hypot(*transform.rotation) - 1) < 0.05
    if unit and math.hypot(*transform.translation) < 1e8:
        return Pose(transform.translation, rotations.normalise(transform.rotation))
    return None


def pose_in(odometry: Odometry) -> Pose | None:
    """None if it is no position and unit quaternion."""
    return pose_of(Transform(odometry.frame, odometry.child, odometry.position, odometry.rotation))


class FrameTree:
    """Static transforms by name. A later transform for a child replaces the earlier one."""

    def __init__(self) -> None:
        self._parents: dict[str, tuple[str, Pose]] = {}

    def add(self, transform: Transform) -> bool:
        """Whether the transform was sound, and so taken."""
        pose = pose_of(transform)
        if not pose or transform.parent == transform.child or len(self._parents) >= MAX_FRAMES:
            return False
        self._parents[transform.child] = transform.parent, pose
        return True

    def parent_of(self, child: str) -> str | None:
        return self._parents[child][0] if child in self._parents else None

    def namesake(self, frame: str) -> str:
        """That frame, or else the only one that differs from it by a prefix; or nothing."""
        known = {*self._parents, *(parent for parent, _ in self._parents.values())}
        alike = [e for e in known if e.endswith("/" + frame) or frame.endswith("/" + e)]
        return frame if frame in known else alike[0] if len(alike) == 1 else ""

    def lookup(self, target: str, source: str) -> Pose | None:
        """Where `source` sits in `target`, or None if no chain of transforms joins them."""
        target_in = self._ancestors(target)
        for ancestor, source_pose in self._ancestors(source).items():
            if ancestor in target_in:
                return target_in[ancestor].inverse().then(source_pose)
        return None

    def _ancestors(self, frame: str) -> dict[str, Pose]:
        """The pose of `frame` in itself and in each frame above it, nearest first."""
        pose = Pose()
        poses = {frame: pose}
        while frame in self._parents and self._parents[frame][0] not in poses:
            frame, step = self._parents[frame]
            poses[frame] = pose = step.then(pose)
        return poses
