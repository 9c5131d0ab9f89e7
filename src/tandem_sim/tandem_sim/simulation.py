"""One seeded run: the records that each sensor gives, in the order they arrive."""

import dataclasses
import heapq
import math
from collections.abc import Callable, Iterator
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from tandem_core import records as sensed
from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.parameters import Numbers
from tandem_core.rotations import IDENTITY, from_rpy
from tandem_core.vectors import ZERO
from tandem_sim import aids
from tandem_sim.config import GnssModel, SimulatorConfig
from tandem_sim.motion import Motion
from tandem_sim.noise import outside, scripted_offset, sensor_error
from tandem_sim.scenarios import SCENARIOS

TOPICS: dict[type, str] = {
    sensed.Imu: "imu/data_raw",
    sensed.Fix: "gnss/fix",
    sensed.GnssVelocity: "gnss/vel",
    sensed.Heading: "gnss/heading",
    sensed.Pressure: "baro/pressure",
    sensed.MagneticField: "imu/mag",
    sensed.Range: "range",
    sensed.WheelSpeed: "wheel/odometry",
    sensed.Transforms: "/tf_static",
    sensed.GyroOnly: "imu/data_raw",
    sensed.WheelTwist: "wheel/odometry",
    sensed.Orientation: "imu/orientation",
    sensed.Airspeed: "airspeed",
}
SOURCES: dict[str, tuple[str, type]] = {
    "gnss2": ("gnss2/fix", sensed.Fix),
    "gnss2_velocity": ("gnss2/vel", sensed.GnssVelocity),
    "lidar": ("lidar/odometry", sensed.Odometry),
    "amcl": ("amcl_pose", sensed.Placement),
    "dvl": ("dvl/twist", sensed.Velocity),
}
"""The topic and record of each sensor that a filter must list. Its records come in a `Sourced`."""
BASE, IMU, ANTENNA, RANGEFINDER = "base_link", "imu_link", "gnss_link", "range_link"
GROUND_HEIGHT, MAX_RANGE = -0.2, 40.0
UNMEASURED = -1.0, -1.0, -1.0
Arrivals = Iterator[tuple[float, Any]]


def on_topic(record: Any) -> tuple[str, sensed.Record]:
    """The topic of a simulation's record, and what is published there."""
    if isinstance(record, sensed.Sourced):
        return SOURCES[record.source][0], record.record
    return TOPICS[type(record)], record


def _vec3(numbers: Numbers) -> Vec3:
    return numbers[0], numbers[1], numbers[2]


class Simulation:
    """`motion` replaces the scenario's. Each sensor has its own random stream."""

    def __init__(self, config: SimulatorConfig, motion: Motion | None = None) -> None:
        self.config = config
        scenario = SCENARIOS[config.scenario]
        self.motion = motion or scenario.motion
        if config.duration:
            self.motion = dataclasses.replace(self.motion, duration=config.duration)
        self._scenario_outages = scenario.gnss_outages if motion is None else ()
        self._imu_rotation = Rotation.from_euler("xyz", config.imu.rpy)

    def arrivals(self) -> Arrivals:
        """(time of arrival, record), in that order."""
        config = self.config
        sensors: list[tuple[float, Callable[[Vector, np.random.Generator], Arrivals]]] = [
            (config.gnss.rate, partial(self._gnss, config.gnss, ANTENNA)),
            (config.baro.rate, self._baro),
            (config.mag.rate, self._mag),
            (config.heading.rate, self._heading),
            (config.range.rate, self._range),
            (config.wheel.rate, self._wheel),
            (config.imu.rate, self._imu),
            (config.gnss2.rate, self._second_receiver),
            (config.lidar.rate, self._lidar),
            (config.amcl.rate, self._localiser),
            (config.dvl.rate, self._doppler_log),
            (config.orientation.rate, self._orientation),
            (config.airspeed.rate, self._airspeed),
        ]
        streams = [
            sense(self.times(rate), np.random.default_rng([config.seed, index]))
            for index, (rate, sense) in enumerate(sensors)
            if rate
        ]
        yield config.start_time, self._transforms()
        yield from heapq.merge(*streams, key=itemgetter(0))

    def records(self) -> Iterator[Any]:
        return map(itemgetter(1), self.arrivals())

    def times(self, rate: float) -> Vector:
        """Seconds from the start."""
        return np.arange(int(self.motion.duration * rate) + 1) / rate

    def truth(self, stamps: Vector) -> Matrix:
        """(n, 4): each stamp with the base frame's latitude, longitude and height."""
        position = self.motion.position(stamps - self.config.start_time)
        return np.column_stack([stamps, self.motion.geodetic(position)])

    def _rows(self, t: Vector, values: Matrix, outages: Numbers = ()) -> Iterator[list[float]]:
        rows = np.column_stack([t + self.config.start_time, values])[outside(t, outages)]
        for start in range(0, len(rows), 1000):
            yield from rows[start : start + 1000].tolist()

    def _transforms(self) -> sensed.Transforms:
        def mount(name: str) -> sensed.Transform:
            model = getattr(self.config, name)
            rotation = from_rpy(*model.rpy) if hasattr(model, "rpy") else IDENTITY
            return sensed.Transform(BASE, f"{name}_link", _vec3(model.position), rotation)

        down = sensed.Transform(BASE, RANGEFINDER, ZERO, from_rpy(0.0, math.pi / 2, 0.0))
        more = (name for name in ("gnss2", "lidar", "dvl") if getattr(self.config, name).rate)
        edges = mount("imu"), mount("gnss"), down, *map(mount, more)
        return sensed.Transforms(self.config.start_time, edges)

    def _imu(self, t: Vector, random: np.random.Generator) -> Arrivals:
        imu, shape = self.config.imu, (len(t), 3)
        in_body = self.motion.inertial(t, _vec3(imu.position))
        gyro, accel = map(self._imu_rotation.inv().apply, in_body)
        errors = imu.gyro_bias, imu.gyro_drift, imu.gyro_drift_time, imu.gyro_noise
        gyro += sensor_error(random, shape, imu.rate, *errors)
        errors = imu.accel_bias, imu.accel_drift, imu.accel_drift_time, imu.accel_noise
        accel += sensor_error(random, shape, imu.rate, *errors)
        for stamp, p, q, r, x, y, z in self._rows(t, np.hstack([gyro, accel]), imu.outages):
            if imu.accelerometer:
                yield stamp, sensed.Imu(stamp, IMU, (p, q, r), (x, y, z))
            else:
                yield stamp, sensed.GyroOnly(stamp, IMU, (p, q, r), ZERO, True)

    def _gnss(
        self, gnss: GnssModel, frame: str, t: Vector, random: np.random.Generator
    ) -> Arrivals:
        motion, shape = self.motion, (len(t), 3)
        outages = gnss.outages + self._scenario_outages * gnss.scenario_outages
        antenna = motion.position(t, _vec3(gnss.position))
        rot_frame_from_enu = motion.rot_frame_from_enu(motion.geodetic(antenna))
        errors = gnss.bias, gnss.error, gnss.error_time, gnss.noise
        error = scripted_offset(t, gnss.jumps, 3) + sensor_error(random, shape, gnss.rate, *errors)
        velocity = rot_frame_from_enu.inv().apply(motion.position(t, _vec3(gnss.position), 1))
        bias, drift, white = gnss.velocity_bias, gnss.velocity_error, gnss.velocity_noise
        drift_time = gnss.velocity_error_time
        velocity += sensor_error(random, shape, gnss.rate, bias, drift, drift_time, white)
        values = np.hstack([motion.geodetic(antenna + rot_frame_from_enu.apply(error)), velocity])
        variance = (gnss.bias**2 + gnss.error**2 + gnss.noise**2,) * 3
        speed_variance = (bias**2 + drift**2 + white**2,) * 3
        for stamp, lat, lon, alt, east, north, up in self._rows(t, values, outages):
            arrival = stamp + gnss.latency
            yield arrival, sensed.Fix(stamp, frame, lat, lon, alt, variance)
            if gnss.velocity:
                enu = east, north, up
                yield arrival, sensed.GnssVelocity(stamp, frame, enu, speed_variance)

    def _baro(self, t: Vector, random: np.random.Generator) -> Arrivals:
        baro = self.config.baro
        place = self.motion.position(t, _vec3(self.config.imu.position))
        height = self.motion.geodetic(place)[:, 2:]
        height += baro.offset + baro.weather * t[:, None] + scripted_offset(t, baro.steps, 1)
        errors = 0.0, baro.error, baro.error_time, baro.noise
        height += sensor_error(random, (len(t), 1), baro.rate, *errors)
        # From physical constants, so as to share no mistake with the estimator's formula.
        exponent = 9.80665 * 0.0289644 / (8.31432 * 0.0065)
        pressure = 101325 * (1 - 0.0065 * height / 288.15) ** exponent
        for stamp, value in self._rows(t, pressure, baro.outages):
            yield stamp, sensed.Pressure(stamp, IMU, value)

    def _mag(self, t: Vector, random: np.random.Generator) -> Arrivals:
        mag = self.config.mag
        field = (self.motion.attitude(t) * self._imu_rotation).inv().apply(mag.field)
        field += scripted_offset(t, mag.disturbances, 3)
        field += sensor_error(random, (len(t), 3), mag.rate, bias=mag.bias, white=mag.noise)
        for stamp, x, y, z in self._rows(t, field):
            yield stamp, sensed.MagneticField(stamp, IMU, (x, y, z))

    def _heading(self, t: Vector, random: np.random.Generator) -> Arrivals:
        noise, motion = self.config.heading.noise, self.motion
        to_enu = motion.rot_frame_from_enu(motion.geodetic(motion.position(t))).inv()
        east, north, _ = (to_enu * motion.attitude(t)).apply([1.0, 0.0, 0.0]).T
        for stamp, yaw in self._rows(t, np.arctan2(north, east) + random.normal(0, noise, len(t))):
            yield stamp, sensed.Heading(stamp, ANTENNA, yaw, noise**2)

    def _range(self, t: Vector, random: np.random.Generator) -> Arrivals:
        noise, motion = self.config.range.noise, self.motion
        clearance = motion.geodetic(motion.position(t))[:, 2] - motion.origin[2] - GROUND_HEIGHT
        slant = clearance / motion.attitude(t).apply([0.0, 0.0, 1.0])[:, 2]
        slant = np.where(slant < MAX_RANGE, slant + random.normal(0, noise, len(t)), np.inf)
        for stamp, distance in self._rows(t, slant):
            yield stamp, sensed.Range(stamp, RANGEFINDER, distance, 0.0, MAX_RANGE, noise**2)

    def _wheel(self, t: Vector, random: np.random.Generator) -> Arrivals:
        wheel = self.config.wheel
        velocity = self.motion.attitude(t).inv().apply(self.motion.position(t, ZERO, 1))
        true = np.column_stack([velocity[:, :2], self.motion.inertial(t)[0][:, 2]])
        read = true * (1 + wheel.scale) + random.normal(0, wheel.noise, (3, len(t))).T
        variance = wheel.noise**2
        for stamp, ahead, left, turn in self._rows(t, np.where(abs(true) > 1e-3, read, 0.0)):
            if wheel.twist:
                twist = ahead, left, *ZERO, turn
                variances = variance, variance, *UNMEASURED, variance
                yield stamp, sensed.WheelTwist(stamp, BASE, twist, variances)
            else:
                yield stamp, sensed.WheelSpeed(stamp, BASE, ahead, variance)

    def _second_receiver(self, t: Vector, random: np.random.Generator) -> Arrivals:
        for arrival, record in self._gnss(self.config.gnss2, "gnss2_link", t, random):
            name = "gnss2" if isinstance(record, sensed.Fix) else "gnss2_velocity"
            yield arrival, sensed.Sourced(record.t, name, record)

    def _lidar(self, t: Vector, random: np.random.Generator) -> Arrivals:
        model, unknown = self.config.lidar, np.zeros((6, 6))
        read = aids.odometry(model, self.motion, t, random)
        for stamp, x, y, z, qx, qy, qz, qw in self._rows(t, read, model.outages):
            placed = (x, y, z), (qx, qy, qz, qw), unknown
            record = sensed.Odometry(
                stamp, "lidar_odom", "lidar_link", *placed, ZERO + ZERO, unknown
            )
            yield stamp, sensed.Sourced(stamp, "lidar", record)

    def _localiser(self, t: Vector, random: np.random.Generator) -> Arrivals:
        model = self.config.amcl
        level = model.noise**2 + model.error**2
        variance = level, level, *ZERO, level * aids.ANGLE_PER_METRE**2
        read = aids.poses(model, self.motion, t, random)
        for stamp, x, y, yaw in self._rows(t, read, model.outages):
            pose = (x, y, 0.0), from_rpy(0.0, 0.0, yaw)
            record = sensed.Placement(stamp, model.frame, "", *pose, variance)
            yield stamp, sensed.Sourced(stamp, "amcl", record)

    def _doppler_log(self, t: Vector, random: np.random.Generator) -> Arrivals:
        model = self.config.dvl
        variance = (model.noise**2,) * 3 + UNMEASURED
        read = aids.speeds(model, self.motion, t, random)
        for stamp, *speeds in self._rows(t, read, model.outages):
            record = sensed.Velocity(stamp, "dvl_link", (*speeds, *ZERO), variance)
            yield stamp, sensed.Sourced(stamp, "dvl", record)

    def _orientation(self, t: Vector, random: np.random.Generator) -> Arrivals:
        model, motion = self.config.orientation, self.motion
        to_enu = motion.rot_frame_from_enu(motion.geodetic(motion.position(t))).inv()
        read = aids.orientations(model, to_enu * motion.attitude(t) * self._imu_rotation, random)
        for stamp, x, y, z, w in self._rows(t, read):
            yield stamp, sensed.Orientation(stamp, IMU, (x, y, z, w), (model.error**2,) * 3)

    def _airspeed(self, t: Vector, random: np.random.Generator) -> Arrivals:
        model = self.config.airspeed
        for stamp, speed in self._rows(t, aids.airspeeds(model, self.motion, t, random)):
            yield stamp, sensed.Airspeed(stamp, BASE, speed)
