"""Poses on the ground, as (x, y, yaw)."""

import math

import numpy as np

from tandem_core.arrays import Matrix, Vec3
from tandem_core.jit import jitable
from tandem_core.rotations import wrap

AXES_IN_SPACE = np.ix_([0, 1, 5], [0, 1, 5])
"""Picks x, y and yaw out of a (6, 6) covariance."""


@jitable
def then(outer: Vec3, inner: Vec3) -> Vec3:
    """`then(a_from_b, b_from_c)` is `a_from_c`. Yaw is not wrapped."""
    cos, sin = math.cos(outer[2]), math.sin(outer[2])
    x, y, yaw = inner
    return outer[0] + cos * x - sin * y, outer[1] + sin * x + cos * y, outer[2] + yaw


@jitable
def between(start: Vec3, end: Vec3) -> Vec3:
    """`end` as seen from `start`."""
    x, y, _ = then((0.0, 0.0, -start[2]), (end[0] - start[0], end[1] - start[1], 0.0))
    return x, y, wrap(end[2] - start[2])


@jitable
def moved(pose: Vec3, twist: Vec3, dt: float) -> Vec3:
    """After a short time at a steady body twist."""
    half = twist[2] * dt / 2
    return then((pose[0], pose[1], pose[2] + half), (twist[0] * dt, twist[1] * dt, half))


def transformed(pose: Vec3, points: Matrix) -> Matrix:
    """(n, 2) points, from the frame at `pose` into the outer one."""
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    result: Matrix = points @ np.array([[cos, sin], [-sin, cos]]) + pose[:2]
    return result


def in_space(covariance: Matrix, others: float) -> Matrix:
    """A (3, 3) covariance as (6, 6), with the variance `others` for z, roll and pitch."""
    result = others * np.eye(6)
    result[AXES_IN_SPACE] = covariance
    return result
