"""Unit quaternions (x, y, z, w), rotation vectors, and static-xyz angles as TF uses them."""

import math

import numpy as np

from tandem_core.arrays import Matrix, Quat, Vec3
from tandem_core.jit import jitable
from tandem_core.vectors import AXES, UP, cross, dot, norm, scale, take

IDENTITY = (0.0, 0.0, 0.0, 1.0)
BODY_FROM_OPTICAL: Quat = (-0.5, 0.5, -0.5, 0.5)
"""A camera's own axes are x right, y down and z ahead."""
_SMALL_SQUARE = 0.07**2
"""Below this angle, which most steps are, four terms of a series are as exact as a sine."""


@jitable
def compose(a: Quat, b: Quat) -> Quat:
    """The rotation b, then a: `compose(rot_a_from_b, rot_b_from_c)` is `rot_a_from_c`."""
    ax, ay, az, aw = a
    bx, by, bz, bw = b
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    )


@jitable
def inverse(q: Quat) -> Quat:
    return -q[0], -q[1], -q[2], q[3]


@jitable
def normalise(q: Quat) -> Quat:
    length = math.sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3])
    return q[0] / length, q[1] / length, q[2] / length, q[3] / length


@jitable
def rotate(q: Quat, v: Vec3) -> Vec3:
    x, y, z, w = q
    tx, ty, tz = 2 * (y * v[2] - z * v[1]), 2 * (z * v[0] - x * v[2]), 2 * (x * v[1] - y * v[0])
    return (
        v[0] + w * tx + y * tz - z * ty,
        v[1] + w * ty + z * tx - x * tz,
        v[2] + w * tz + x * ty - y * tx,
    )


@jitable
def unrotate(q: Quat, v: Vec3) -> Vec3:
    return rotate(inverse(q), v)


@jitable
def from_rotvec(rotvec: Vec3) -> Quat:
    x, y, z = rotvec
    square = x * x + y * y + z * z
    if square < _SMALL_SQUARE:
        factor = 1 / 2 - square * (1 / 48 - square * (1 / 3840 - square * (1 / 645120)))
        w = 1 - square * (1 / 8 - square * (1 / 384 - square * (1 / 46080)))
    else:
        angle = math.sqrt(square)
        factor, w = math.sin(angle / 2) / angle, math.cos(angle / 2)
    return x * factor, y * factor, z * factor, w


@jitable
def to_rotvec(q: Quat) -> Vec3:
    """The shortest rotation vector: its length is at most pi."""
    axis = q[0], q[1], q[2]
    sine = norm(axis)
    factor = 2 * math.atan2(sine, abs(q[3])) / sine if sine > 1e-8 else 2.0
    return scale(axis, math.copysign(factor, q[3]))


@jitable
def from_rpy(roll: float, pitch: float, yaw: float) -> Quat:
    tilt = compose(from_rotvec((0.0, pitch, 0.0)), from_rotvec((roll, 0.0, 0.0)))
    return compose(from_rotvec((0.0, 0.0, yaw)), tilt)


@jitable
def to_rpy(q: Quat) -> Vec3:
    """Roll, pitch, yaw. With the nose vertical, where they merge, roll is zero."""
    forward, up_in_body = rotate(q, (1.0, 0.0, 0.0)), unrotate(q, UP)
    level = math.hypot(forward[0], forward[1])
    pitch = math.atan2(-forward[2], level)
    if level < 1e-7:
        left = rotate(q, (0.0, 1.0, 0.0))
        return 0.0, pitch, math.atan2(-left[0], left[1])
    return math.atan2(up_in_body[1], up_in_body[2]), pitch, math.atan2(forward[1], forward[0])


@jitable
def aligning(a: Vec3, b: Vec3) -> Quat:
    """The shortest rotation that points a along b. Opposites get a half turn, about x if able."""
    axis, w = cross(a, b), norm(a) * norm(b) + dot(a, b)
    if w <= 1e-12 * norm(a) * norm(b):
        helper = (1.0, 0.0, 0.0) if abs(a[0]) < 0.9 * norm(a) else UP
        axis, w = cross(a, cross(helper, a)), 0.0
    return normalise((axis[0], axis[1], axis[2], w))


@jitable
def wrap(angle: float) -> float:
    """The same angle in [-pi, pi)."""
    return (angle + math.pi) % (2 * math.pi) - math.pi


def as_matrix(q: Quat) -> Matrix:
    return np.array(rotate(q, AXES[0]) + rotate(q, AXES[1]) + rotate(q, UP)).reshape(3, 3).T


def from_matrix(matrix: Matrix) -> Quat:
    upright = aligning(AXES[2], take(matrix[:, 2], 0))
    x, y, _ = unrotate(upright, take(matrix[:, 0], 0))
    return compose(upright, from_rpy(0.0, 0.0, math.atan2(y, x)))
