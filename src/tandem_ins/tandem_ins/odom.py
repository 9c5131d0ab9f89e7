"""The pose in the odom frame: dead reckoning from the filter's body velocity and turn rate.

It takes over none of the filter's corrections, so it cannot jump. Only its tilt is drawn
towards the filter's, at a limited rate.
"""

import numpy as np

from tandem_core.arrays import Quat, Vec3, Vector
from tandem_core.jit import jitable
from tandem_core.rotations import aligning, compose, from_rotvec, normalise, rotate, to_rotvec
from tandem_core.vectors import (
    UP,
    add,
    add_scaled,
    norm,
    put,
    put_quaternion,
    scale,
    take,
    take_quaternion,
)

TIME = 0
POSITION = 1
ROTATION = 4
VELOCITY = 8
DRIFT = 11
"""The integral of the velocity's sigma: a bound on the sigma of the position."""
DURATION = 12
TURN_DRIFT = 13
"""Like DRIFT, of the sigma of the gyro's bias, for the yaw."""
MAX_TILT_RATE = 0.1


def new_odom() -> Vector:
    return np.zeros(14)


@jitable
def rotation_of(odom: Vector) -> Quat:
    return take_quaternion(odom, ROTATION)


@jitable
def reckon(
    odom: Vector,
    dt: float,
    turn: Vec3,
    velocity_body: Vec3,
    up_body: Vec3,
    speed_sigma: float,
    turn_sigma: float = 0.0,
) -> None:
    """Advance by `dt`, in which the body turned by the rotation vector `turn`."""
    if odom[TIME] == 0.0:
        rotation = aligning(up_body, UP)
    else:
        rotation = compose(rotation_of(odom), from_rotvec(turn))
        tilt = to_rotvec(aligning(rotate(rotation, up_body), UP))
        tilt = scale(tilt, min(1.0, MAX_TILT_RATE * dt / max(norm(tilt), 1e-12)))
        rotation = normalise(compose(from_rotvec(tilt), rotation))
    velocity = rotate(rotation, velocity_body)
    position = add_scaled(take(odom, POSITION), add(take(odom, VELOCITY), velocity), dt / 2)
    put(odom, POSITION, position)
    put(odom, VELOCITY, velocity)
    put_quaternion(odom, ROTATION, rotation)
    odom[DRIFT] += speed_sigma * dt
    odom[DURATION] += dt
    odom[TURN_DRIFT] += turn_sigma * dt
