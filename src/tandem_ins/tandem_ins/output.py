"""Carries the filter's state forward to an IMU stamp, and over to the base frame and the map."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from tandem_core import geodesy
from tandem_core.arrays import Matrix, Quat, Vec3, Vector, quick
from tandem_core.frames import Pose
from tandem_core.jit import jitable, kernel
from tandem_core.linalg import product, symmetric_product, zero_matrix, zero_vector
from tandem_core.rotations import compose, from_rotvec, inverse, rotate, unrotate
from tandem_core.vectors import (
    AXES,
    UP,
    ZERO,
    add,
    add_scaled,
    cross,
    dot,
    put,
    put_quaternion,
    scale,
    subtract,
    take,
)
from tandem_ins import estimate as column
from tandem_ins.anchors import Anchor
from tandem_ins.coasting import coast
from tandem_ins.increments import integrate, motion_between
from tandem_ins.kinematics import body_velocity
from tandem_ins.odom import DRIFT, DURATION, TIME, TURN_DRIFT, reckon, rotation_of
from tandem_ins.odom import POSITION as ODOM_XYZ
from tandem_ins.protection import major_sigma, multipliers
from tandem_ins.states import ATTITUDE, LATENCY, POSITION, PUBLISHED, VELOCITY, attitude
from tandem_ins.strapdown import acceleration, advance, body_rate, corrected_angle

_estimate = quick(column.Estimate)


class Mounted(Protocol):
    imu: Pose
    """In the base frame."""
    base_arm: Vec3


class InMap(NamedTuple):
    """A localiser's map in the navigation frame, and the PUBLISHED states' covariance in it."""

    pose: Pose
    covariance: Matrix


def seen_from(anchor: Anchor, state: Vector, covariance: Matrix) -> InMap:
    """`covariance` is of the anchor's `indices`."""
    return InMap(anchor.pose(state), anchor.relative(state, covariance))


class Snapshot(NamedTuple):
    """What outputs need of the filter at one time.

    Attributes:
        covariance: of the PUBLISHED states.
        disputed: metres to add to the horizontal and vertical protection levels.
    """

    t: float
    state: Vector
    covariance: Matrix
    yaw_known: bool
    disputed: tuple[float, float] = (0.0, 0.0)
    in_map: InMap | None = None


class Extrapolator:
    """Makes the estimates of one run of the filter, advancing `odom` as it goes.

    Attributes:
        map_frame: None if there is no map, unless a snapshot brings a localiser's.
        located, has_height: whether the filter's place on Earth is known, and its height too.
        turn_sigma: of the gyro's bias about the body's z axis (rad/s), which `odom` sums up.
    """

    def __init__(
        self,
        frame: geodesy.TangentFrame,
        map_frame: geodesy.TangentFrame | None,
        mounting: Mounted,
        odom: Vector,
        inertial: bool = True,
    ) -> None:
        self.map_frame, self.located, self.has_height = map_frame, map_frame is not None, True
        self._frame, self._mounting, self._odom, self._previous = frame, mounting, odom, math.inf
        self._inertial, self.turn_sigma = inertial, 0.0

    def estimate(
        self, snapshot: Snapshot, samples: Matrix, t: float, risk: float
    ) -> column.Estimate:
        self.take_up(snapshot, risk)
        return self.at(samples, t)

    def take_up(self, snapshot: Snapshot, risk: float) -> None:
        """Work out what all the outputs from that snapshot share."""
        start, state, on_earth, yaw_known, disputed, in_map = snapshot
        map_frame, covariance, mounting = self.map_frame, on_earth, self._mounting
        if in_map:
            map_frame, covariance = Pose(*self._frame).then(in_map.pose)[:], in_map.covariance
        self._mapped, self._whole = map_frame is not None, self.located and self.has_height
        self._shared = (
            start,
            state,
            covariance,
            on_earth if self.located else covariance,
            self._frame,
            map_frame or self._frame,
            mounting.imu.rotation,
            mounting.base_arm,
            self._odom,
            self.turn_sigma,
            multipliers(risk) + disputed,
            self._inertial,
            bool((yaw_known and map_frame) or (in_map and self.located)),
        )

    def at(self, samples: Matrix, t: float) -> column.Estimate:
        """From the snapshot last taken up."""
        since, self._previous = self._previous if self._previous < t else t, t
        estimate = _estimate(_extrapolate(samples, since, t, *self._shared))
        if not self._whole:
            self._blank_the_unknown(*estimate)
        return estimate

    def _blank_the_unknown(self, values: Vector, covariance: Matrix) -> None:
        if not self._mapped:
            values[column.GEODETIC : column.YAW_KNOWN] = math.nan
        elif not self.located:
            values[column.GEODETIC : column.MAP_POSITION] = math.nan
            put(values, column.SIGMA_ENU, take(np.sqrt(np.abs(covariance.diagonal())), 0))
        else:
            values[column.GEODETIC + 2] = math.nan


@jitable
def _put_position_row(row: Vector, axis: Vec3, arm_nav: Vec3, velocity: Vec3, age: float) -> None:
    put(row, POSITION, axis)
    put(row, VELOCITY, scale(axis, age))
    put(row, ATTITUDE, cross(arm_nav, axis))
    row[LATENCY] = dot(axis, velocity)


@kernel
def _extrapolate(
    samples: Matrix,
    since: float,
    t: float,
    start: float,
    state: Vector,
    covariance: Matrix,
    on_earth: Matrix,
    frame: geodesy.TangentFrame,
    map_frame: geodesy.TangentFrame,
    mounting: Quat,
    base_arm: Vec3,
    odom: Vector,
    turn_sigma: float,
    protection: tuple[float, float, float, float],
    inertial: bool,
    yaw_known: bool,
) -> tuple[Vector, Matrix]:
    """The output at `t`. The last one was at `since`, and the state is of the time `start`.

    `covariance` is as seen from the map, and `on_earth` as seen from the Earth.
    """
    state = state.copy()
    increment = motion_between(samples, start, t, mounting)
    if inertial:
        advance(state, increment, frame)
    else:
        coast(state, increment)

    # Outputs keep the time of the GNSS stamps, as they would if no latency were estimated.
    latency, rate = float(state[LATENCY]), body_rate(state, increment)
    accel = acceleration(state, increment) if inertial else ZERO
    rot = compose(attitude(state), from_rotvec(scale(rate, latency)))
    arm_nav = rotate(rot, base_arm)
    at_imu = add_scaled(take(state, VELOCITY), accel, latency)
    position = add_scaled(take(state, POSITION), add_scaled(at_imu, accel, -latency / 2), latency)
    velocity = add(at_imu, rotate(rot, cross(rate, base_arm)))
    ecef = geodesy.to_ecef(frame, add(position, arm_nav))
    place = geodesy.geodetic_from_ecef(ecef)
    rot_map_from_nav = compose(inverse(map_frame[1]), frame[1])
    rot_nav_from_enu = geodesy.rot_frame_from_enu(frame, place)

    jacobian = zero_matrix(12, PUBLISHED)
    for i in range(3):
        map_axis, body_axis = unrotate(rot_map_from_nav, AXES[i]), rotate(rot, AXES[i])
        enu_axis = rotate(rot_nav_from_enu, AXES[i])
        _put_position_row(jacobian[i], map_axis, arm_nav, at_imu, t - start + latency)
        put(jacobian[3 + i], ATTITUDE, map_axis)
        put(jacobian[6 + i], VELOCITY, body_axis)
        put(jacobian[6 + i], ATTITUDE, cross(body_axis, at_imu))
        _put_position_row(jacobian[9 + i], enu_axis, arm_nav, at_imu, t - start + latency)
    spread = symmetric_product(jacobian, product(jacobian, covariance))
    if on_earth is not covariance:
        enu = symmetric_product(jacobian, product(jacobian, on_earth))
        for i in range(9, 12):
            put(spread[i], 9, take(enu[i], 9))
            for j in range(9):
                spread[i, j] = spread[j, i] = 0.0

    if since < t:
        angle = rotate(mounting, integrate(samples, since, t)[0])
        rate = scale(corrected_angle(state, angle, t - since), 1 / (t - since))
    if inertial:
        rate = subtract(rate, unrotate(rot, geodesy.earth_rate_in(frame)))
    up_body = unrotate(attitude(state), rotate(rot_nav_from_enu, UP))
    speed_sigma = math.sqrt(abs(max(spread[6, 6], spread[7, 7], spread[8, 8])))
    velocity_body = body_velocity(state, increment, base_arm)
    reckon(odom, t - since, scale(rate, t - since), velocity_body, up_body, speed_sigma, turn_sigma)
    odom[TIME] = t

    values = zero_vector(column.VALUE_COUNT)
    values[0], values[column.YAW_KNOWN] = t, 1.0 if yaw_known else 0.0
    put(values, column.GEODETIC, place)
    put(values, column.MAP_POSITION, unrotate(map_frame[1], subtract(ecef, map_frame[0])))
    put(values, column.MAP_VELOCITY, rotate(rot_map_from_nav, velocity))
    put_quaternion(values, column.MAP_ROTATION, compose(rot_map_from_nav, rot))
    for i in range(3):
        values[column.SIGMA_ENU + i] = math.sqrt(abs(spread[9 + i, 9 + i]))
    values[column.SIGMA_YAW] = math.sqrt(abs(spread[5, 5]))
    horizontal_sigma = major_sigma(spread[9, 9], spread[10, 10], spread[9, 10])
    values[column.PROTECTION] = protection[0] * horizontal_sigma + protection[2]
    values[column.PROTECTION + 1] = protection[1] * values[column.SIGMA_ENU + 2] + protection[3]
    put(values, column.ODOM_POSITION, take(odom, ODOM_XYZ))
    put_quaternion(values, column.ODOM_ROTATION, rotation_of(odom))
    put(values, column.BODY_VELOCITY, velocity_body)
    put(values, column.BODY_RATE, rate)
    values[column.ODOM_DRIFT], values[column.ODOM_DRIFT + 1] = odom[DRIFT], odom[DURATION]
    values[column.ODOM_TURN_DRIFT] = odom[TURN_DRIFT]
    return values, spread
