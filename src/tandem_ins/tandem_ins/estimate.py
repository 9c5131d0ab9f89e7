"""One output of the estimator: the base frame's state at an IMU stamp."""

import math
from typing import NamedTuple

from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.frames import Pose
from tandem_core.vectors import take

COLUMNS = (
    *("t", "lat", "lon", "alt", "east", "north", "up", "v_east", "v_north", "v_up"),
    *("qx", "qy", "qz", "qw", "sigma_e", "sigma_n", "sigma_u", "sigma_yaw"),
    *("horizontal_protection", "vertical_protection", "yaw_known"),
    *("odom_x", "odom_y", "odom_z", "odom_qx", "odom_qy", "odom_qz", "odom_qw"),
)
"""The leading values of an estimate, as trajectory.csv names them."""

GEODETIC, MAP_POSITION, MAP_VELOCITY, MAP_ROTATION, SIGMA_ENU = 1, 4, 7, 10, 14
SIGMA_YAW, PROTECTION, YAW_KNOWN, ODOM_POSITION, ODOM_ROTATION = 17, 18, 20, 21, 24
BODY_VELOCITY, BODY_RATE, ODOM_DRIFT, ODOM_TURN_DRIFT, VALUE_COUNT = 28, 31, 34, 36, 37
ANGLES_AT, SPEEDS_AT, ON_EARTH_AT = 3, 6, 9
"""The blocks of its covariance, after that of the position."""


class Estimate(NamedTuple):
    """What is not known is NaN: the place on Earth without GNSS, and the map until there is one.

    Attributes:
        covariance: (12, 12), of position and attitude in map axes, body velocity, and position
            along the local east, north and up.
    """

    values: Vector
    covariance: Matrix

    @property
    def t(self) -> float:
        return self.values.item(0)

    @property
    def located(self) -> bool:
        return not math.isnan(self.values.item(GEODETIC))

    @property
    def mapped(self) -> bool:
        return not math.isnan(self.values.item(MAP_POSITION))

    @property
    def geodetic(self) -> Vec3:
        return take(self.values, GEODETIC)

    @property
    def map_pose(self) -> Pose:
        return self._pose(MAP_POSITION, MAP_ROTATION)

    @property
    def odom_pose(self) -> Pose:
        return self._pose(ODOM_POSITION, ODOM_ROTATION)

    @property
    def velocity_map(self) -> Vec3:
        return take(self.values, MAP_VELOCITY)

    @property
    def velocity_body(self) -> Vec3:
        return take(self.values, BODY_VELOCITY)

    @property
    def rate_body(self) -> Vec3:
        return take(self.values, BODY_RATE)

    @property
    def sigma_enu(self) -> Vec3:
        return take(self.values, SIGMA_ENU)

    @property
    def protection_levels(self) -> tuple[float, float]:
        """Horizontal and vertical, in metres."""
        return float(self.values[PROTECTION]), float(self.values[PROTECTION + 1])

    @property
    def yaw_known(self) -> bool:
        return bool(self.values[YAW_KNOWN])

    def held_at(self, t: float) -> "Estimate":
        """The same pose at a later time, at rest."""
        values = self.values.copy()
        values[0], values[MAP_VELOCITY:MAP_ROTATION], values[BODY_VELOCITY:ODOM_DRIFT] = t, 0.0, 0.0
        return self._replace(values=values)

    def _pose(self, position: int, rotation: int) -> Pose:
        values = self.values.tolist()
        return Pose(tuple(values[position : position + 3]), tuple(values[rotation : rotation + 4]))
