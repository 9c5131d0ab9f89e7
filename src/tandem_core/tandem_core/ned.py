"""From the aerospace axes, forward-right-down and north-east-down, to those of REP 103."""

import math

from tandem_core.arrays import Quat, Vec3
from tandem_core.rotations import compose

ROT_ENU_FROM_NED = math.sqrt(0.5), math.sqrt(0.5), 0.0, 0.0
ROT_FRD_FROM_FLU = 1.0, 0.0, 0.0, 0.0


def flu(frd: Vec3, scale: float = 1.0) -> Vec3:
    return scale * frd[0], -scale * frd[1], -scale * frd[2]


def attitude(rot_ned_from_frd: Quat) -> Quat:
    """`rot_enu_from_flu`."""
    return compose(ROT_ENU_FROM_NED, compose(rot_ned_from_frd, ROT_FRD_FROM_FLU))


def yaw(bearing: float) -> float:
    """From radians clockwise from north, to anticlockwise from east."""
    return math.remainder(math.pi / 2 - bearing, math.tau)
