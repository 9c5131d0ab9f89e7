"""Poses out of odometry that may hold anything."""

from tandem_core.frames import Pose, pose_of
from tandem_core.records import Odometry, Transform

NO_POSE = "its pose is no position and unit quaternion"


def pose_in(odometry: Odometry) -> Pose | None:
    return pose_of(Transform(odometry.frame, odometry.child, odometry.position, odometry.rotation))
