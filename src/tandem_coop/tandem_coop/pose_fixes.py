"""Poses on the apron, to and from the records that carry them between the robots."""

import math

import numpy as np

from tandem_core import planar
from tandem_core.arrays import Matrix, Vec3
from tandem_core.records import Odometry, PoseFix
from tandem_core.rotations import from_rpy, normalise, to_rpy

FARTHEST = 1e6
FLAT_VARIANCE = 1e-4
"""Claimed for the height, roll and pitch of a rover on the apron."""


def placement_problem(record: PoseFix | Odometry, farthest: float = FARTHEST) -> str:
    if math.hypot(*record.position) < farthest and abs(math.hypot(*record.rotation) - 1) < 0.05:
        return ""
    return "the position is not a number, or the orientation not a unit quaternion"


def problem(record: PoseFix | Odometry) -> str:
    covariance = planar_covariance(record)
    sound = np.all(np.abs(covariance) < 1e9) and np.linalg.eigvalsh(covariance)[0] > 1e-12
    return placement_problem(record) or (
        "" if sound else "the covariance of x, y and yaw must be given, and be positive"
    )


def planar_pose(record: PoseFix | Odometry) -> Vec3:
    return record.position[0], record.position[1], to_rpy(normalise(record.rotation))[2]


def planar_covariance(record: PoseFix | Odometry) -> Matrix:
    return record.covariance[planar.AXES_IN_SPACE]


def pose_fix(t: float, frame: str, pose: Vec3, covariance: Matrix) -> PoseFix:
    spread = planar.in_space(covariance, FLAT_VARIANCE)
    return PoseFix(t, frame, (pose[0], pose[1], 0.0), from_rpy(0.0, 0.0, pose[2]), spread)
