"""One seeded run: the records that each sensor gives, in the order they arrive."""

import dataclasses
import heapq
import math
from collections.abc import Iterator
from operator import itemgetter

import numpy as np
from scipy.spatial.transform import Rotation

from tandem_core import records as sensed
from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.parameters import Numbers
from tandem_core.rotations import IDENTITY, from_rpy
from tandem_core.vectors import ZERO
from tandem_sim.config import SimulatorConfig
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
}
BASE, IMU, ANTENNA, RANGEFINDER = "base_link", "imu_link", "gnss_link", "range_link"
GROUND_HEIGHT, MAX_RANGE = -0.2, 40.0
Arrivals = Iterator[tuple[float, sensed.Record]]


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
        own_outages = config.gnss.scenario_outages and motion is None
        self._gnss_outages = config.gnss.outages + (scenario.gnss_outages if own_outages else ())
        self._imu_rotation = Rotation.from_euler("xyz", config.imu.rpy)

    def arrivals(self) -> Arrivals:
        """(time of arrival, record), in that order."""
        config = self.config
        sensors = [
            (config.gnss.rate, self._gnss),
            (config.baro.rate, self._baro),
            (config.mag.rate, self._mag),
            (config.heading.rate, self._heading),
            (config.range.rate, self._range),
            (config.wheel.rate, self._wheel),
            (config.imu.rate, self._imu),
        ]
        streams = [
            sense(self.times(rate), np.random.default_rng([config.seed, index]))
            for index, (rate, sense) in enumerate(sensors)
            if rate
        ]
        yield config.start_time, self._transforms()
        yield from heapq.merge(*streams, key=itemgetter(0))

    def records(self) -> Iterator[sensed.Record]:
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
        imu = self.config.imu
        edges = (
            sensed.Transform(BASE, IMU, _vec3(imu.position), from_rpy(*imu.rpy)),
            sensed.Transform(BASE, ANTENNA, _vec3(self.config.gnss.position), IDENTITY),
            sensed.Transform(BASE, RANGEFINDER, ZERO, from_rpy(0.0, math.pi / 2, 0.0)),
        )
        return sensed.Transforms(self.config.start_time, edges)

    def _imu(self, t: Vector, random: np.random.Generator) -> Arrivals:
        imu, shape = self.config.imu, (len(t), 3)
        gyro, accel = map(
            self._imu_rotation.inv().apply, self.motion.inertial(t, _vec3(imu.position))
        )
        errors = imu.gyro_bias, imu.gyro_drift, imu.gyro_drift_time, imu.gyro_noise
        gyro += sensor_error(random, shape, imu.rate, *errors)
        errors = imu.accel_bias, imu.accel_drift, imu.accel_drift_time, imu.accel_noise
        accel += sensor_error(random, shape, imu.rate, *errors)
        for stamp, p, q, r, x, y, z in self._rows(t, np.hstack([gyro, accel]), imu.outages):
            yield stamp, sensed.Imu(stamp, IMU, (p, q, r), (x, y, z))

    def _gnss(self, t: Vector, random: np.random.Generator) -> Arrivals:
        gnss, motion, shape = self.config.gnss, self.motion, (len(t), 3)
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
        for stamp, lat, lon, alt, east, north, up in self._rows(t, values, self._gnss_outages):
            arrival = stamp + gnss.latency
            yield arrival, sensed.Fix(stamp, ANTENNA, lat, lon, alt, variance)
            if gnss.velocity:
                yield (
                    arrival,
                    sensed.GnssVelocity(stamp, ANTENNA, (east, north, up), speed_variance),
                )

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
        speed = self.motion.attitude(t).inv().apply(self.motion.position(t, ZERO, 1))[:, 0]
        reading = speed * (1 + wheel.scale) + random.normal(0, wheel.noise, len(t))
        for stamp, value in self._rows(t, np.where(abs(speed) > 1e-3, reading, 0.0)):
            yield stamp, sensed.WheelSpeed(stamp, BASE, value, wheel.noise**2)
