"""What the rover takes from its IMU: the mean turn rate of each step, and roll and pitch."""

import math

from tandem_core.arrays import Quat, Vec3
from tandem_core.records import Imu
from tandem_core.rotations import rotate
from tandem_core.vectors import ZERO, add, add_scaled, norm, scale, subtract

STALE_AFTER = 0.5


class Inertial:
    """With a heading gyro alone, whose accelerometer reads zero, the rover counts as level."""

    def __init__(self) -> None:
        self.tilt = 0.0, 0.0
        self._stamp, self._count = -math.inf, 0
        self._rate_sum, self._force_sum = 0.0, ZERO
        self._rate, self._force, self._gravity, self._twist = math.nan, ZERO, ZERO, ZERO

    def add(self, sample: Imu, rot_base_from_imu: Quat) -> None:
        self._stamp, self._count = sample.t, self._count + 1
        self._rate_sum += rotate(rot_base_from_imu, sample.gyro)[2]
        self._force_sum = add(self._force_sum, rotate(rot_base_from_imu, sample.accel))

    def turn_rate(self, t: float) -> float:
        """The mean since the last call, or NaN if the IMU is silent."""
        if self._count:
            self._rate = self._rate_sum / self._count
            self._force = scale(self._force_sum, 1 / self._count)
            self._count, self._rate_sum, self._force_sum = 0, 0.0, ZERO
        return self._rate if abs(t - self._stamp) < STALE_AFTER else math.nan

    def level(self, twist: Vec3, dt: float, smoothing_time: float) -> None:
        """Take the acceleration that the wheels show off the sensed force, leaving gravity."""
        (vx, vy, rate), (ax, ay, _) = twist, scale(subtract(twist, self._twist), 1 / dt)
        if norm(self._force) > 5 and norm(self._gravity) == 0:
            self._gravity = self._force
        elif norm(self._force) > 5:
            gravity = subtract(self._force, (ax - rate * vy, ay + rate * vx, 0.0))
            share = -math.expm1(-dt / smoothing_time)
            self._gravity = add_scaled(self._gravity, subtract(gravity, self._gravity), share)
        x, y, z = self._gravity
        self.tilt, self._twist = (math.atan2(y, z), math.atan2(-x, math.hypot(y, z))), twist
