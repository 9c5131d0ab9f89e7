"""The numbers of an estimate, in the order in which ROS's messages have them."""

import math

from tandem_core.arrays import Matrix, Quat, Vec3, Vector
from tandem_core.jit import jitable, kernel
from tandem_core.linalg import zero_matrix
from tandem_core.rotations import compose, from_rpy, inverse, rotate, to_rpy
from tandem_core.vectors import put, put_quaternion, subtract, take, take_quaternion
from tandem_ins.estimate import (
    ANGLES_AT,
    BODY_VELOCITY,
    GEODETIC,
    MAP_POSITION,
    MAP_ROTATION,
    ODOM_DRIFT,
    ODOM_POSITION,
    ODOM_ROTATION,
    ODOM_TURN_DRIFT,
    ON_EARTH_AT,
    SPEEDS_AT,
    VALUE_COUNT,
)

_POSE_SPREAD, _TWIST, TWIST_SPREAD, _NUMBERS = 7, 43, 49, 85
"""Where the parts of an Odometry message begin among its numbers, and how many there are."""
IN_ODOM, IN_MAP, ON_EARTH = (
    slice(8 * row * _NUMBERS, 8 * (row * _NUMBERS + count))
    for row, count in enumerate((_NUMBERS, _NUMBERS, 12))
)
"""The bytes of each row of `numbers`."""


@kernel
def numbers(
    values: Vector, covariance: Matrix, rate_variance: float, planar: bool, odom_is_map: bool
) -> Matrix:
    """A row each for an Odometry in the odom frame, one in the map, and a NavSatFix."""
    if len(values) < VALUE_COUNT or min(covariance.shape[0], covariance.shape[1]) < ON_EARTH_AT + 3:
        raise ValueError("that is not a whole estimate")
    rows, distance = zero_matrix(3, _NUMBERS), values[ODOM_DRIFT]
    tilt = max(covariance[ANGLES_AT, ANGLES_AT], covariance[ANGLES_AT + 1, ANGLES_AT + 1])
    yaw = min(values[ODOM_TURN_DRIFT], math.pi)
    drift = distance * distance, distance * distance, distance * distance, tilt, tilt, yaw * yaw
    poses = (
        _shown(values, ODOM_POSITION, ODOM_ROTATION, planar),
        _shown(values, MAP_POSITION, MAP_ROTATION, planar),
    )
    for index in range(2):
        row, (position, rotation) = rows[index], poses[index]
        put(row, 0, position)
        put_quaternion(row, 3, rotation)
        for i in range(6):
            row[_TWIST + i] = values[BODY_VELOCITY + i]
            if index or odom_is_map:
                put(row, _POSE_SPREAD + 6 * i, take(covariance[i], 0))
                put(row, _POSE_SPREAD + 6 * i + 3, take(covariance[i], ANGLES_AT))
            else:
                row[_POSE_SPREAD + 7 * i] = drift[i]
        for i in range(3):
            put(row, TWIST_SPREAD + 6 * i, take(covariance[SPEEDS_AT + i], SPEEDS_AT))
            row[TWIST_SPREAD + 7 * (3 + i)] = rate_variance
    put(rows[2], 0, take(values, GEODETIC))
    for i in range(3):
        put(rows[2], 3 + 3 * i, take(covariance[ON_EARTH_AT + i], ON_EARTH_AT))
    return rows


@kernel
def chain(values: Vector, planar: bool) -> tuple[tuple[Vec3, Quat], tuple[Vec3, Quat]]:
    """`map -> odom` and `odom -> base`."""
    if len(values) < BODY_VELOCITY:
        raise ValueError("that is not a whole estimate")
    in_map, map_rotation = _shown(values, MAP_POSITION, MAP_ROTATION, planar)
    in_odom, odom_rotation = _shown(values, ODOM_POSITION, ODOM_ROTATION, planar)
    rotation = compose(map_rotation, inverse(odom_rotation))
    return (subtract(in_map, rotate(rotation, in_odom)), rotation), (in_odom, odom_rotation)


@jitable
def _shown(values: Vector, position_at: int, rotation_at: int, planar: bool) -> tuple[Vec3, Quat]:
    """Nav2's costmaps keep obstacles by their height in the map, which a hill would spoil."""
    (x, y, z), rotation = take(values, position_at), take_quaternion(values, rotation_at)
    if planar:
        return (x, y, 0.0), from_rpy(0.0, 0.0, to_rpy(rotation)[2])
    return (x, y, z), rotation
