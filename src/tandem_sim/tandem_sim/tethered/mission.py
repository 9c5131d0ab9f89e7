"""One seeded mission: what both robots' sensors give, by topic, in the order of arrival."""

import heapq
import math
from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from tandem_core import planar, records
from tandem_core.arrays import Matrix, Vector
from tandem_core.geodesy import earth_rate_in, tangent_frame, to_geodetic
from tandem_core.records import Record, Transform
from tandem_core.rotations import IDENTITY, from_rpy
from tandem_core.vectors import ZERO, take
from tandem_sim.noise import outside, sensor_error
from tandem_sim.tethered import boat, drives, hexacopter, rover, winch
from tandem_sim.tethered.apron import LIDAR_HEIGHT, Apron
from tandem_sim.tethered.config import MissionConfig
from tandem_sim.tethered.truth import RATE, Rows, Truth

AIRCRAFT, ROVER_BASE, DRONE_BASE = "aircraft", "rover/base_link", "drone/base_link"
LIDAR, ANTENNA, ALTIMETER = "rover/lidar", "drone/gnss_link", "drone/range_link"
LIDAR_POSITION, ANTENNA_POSITION = (0.9, 0.0, LIDAR_HEIGHT), (0.0, 0.0, 0.15)
WHEEL_JOINTS = (
    *(f"{end}_{side}_wheel" for end in ("front", "rear") for side in ("left", "right")),
    *("front_left_steering", "front_right_steering"),
)
DRIVE_TOPICS = "/rover/drive_states", "/rover/joint_voltages"
MULTIPATH_REACH, MULTIPATH_TIME, TRUTH_RATE = 4.0, 10.0, 10.0
TRUE_FIX = "/drone/ground_truth/fix"
Arrivals = Iterator[tuple[float, str, Record]]
Random = np.random.Generator


class Mission:
    """Missions that differ only in their sensors can share a `truth`.

    Attributes:
        gyro_bias, accel_bias: (2, 3), the rover's and the hexacopter's.
    """

    def __init__(self, config: MissionConfig, truth: Truth | None = None) -> None:
        self.config, self.truth = config, truth or Truth(config)
        random = np.random.default_rng([config.seed, 101])
        self.gyro_bias = config.imu.gyro_bias * random.choice([-1.0, 1.0], (2, 3))
        self.accel_bias = random.normal(0, config.imu.accel_bias, (2, 3))
        self._frame = tangent_frame(take(np.array(config.stand.position), 0))
        self._to_enu = Rotation.from_euler("z", config.stand.yaw)
        self._earth_rate = self._to_enu.inv().apply(earth_rate_in(self._frame))

    @property
    def types(self) -> dict[str, type]:
        """The record type of each topic."""
        scans, config = self.config.lidar.output == "scans", self.config
        types: dict[str, type] = {
            "/tf_static": records.Transforms,
            "/rover/imu/data_raw": records.Imu,
            "/rover/joint_states": records.Joints,
            "/rover/tether": records.Joints,
            **dict.fromkeys(DRIVE_TOPICS if self.config.rover.drive_rate else (), records.Joints),
            **({"/rover/scan": records.Scan} if scans else {"/rover/pose_fix": records.PoseFix}),
            "/drone/imu/data_raw": records.Imu,
            "/drone/gnss/fix": records.Fix,
            "/drone/gnss/vel": records.GnssVelocity,
            "/drone/range": records.Range,
        }
        if config.anchor != "rover":
            lacking = "/drone/range", *(name for name in types if name.startswith("/rover/"))
            types = {k: v for k, v in types.items() if k not in lacking or k == "/rover/tether"}
        if config.anchor == "boat":
            types |= {"/rover/" + name[7:]: v for name, v in types.items() if "/drone/" in name}
        if config.tether.angles in ("hook", "both"):
            types["/drone/hook"] = records.Joints
        types |= {f"/{robot}/ground_truth": records.Odometry for robot in ("rover", "drone")}
        if config.anchor != "rover":  # with no aircraft to see, only the Earth ties map and truth
            types[TRUE_FIX] = records.Fix
        wanted = "/" if self.config.robots == "both" else f"/{self.config.robots}/"
        return {name: kind for name, kind in types.items() if name.startswith((wanted, "/tf"))}

    def arrivals(self) -> Arrivals:
        config, topics = self.config, self.types
        wheeled = config.anchor == "rover"
        lidar = self._scans if config.lidar.output == "scans" else self._fixes
        sensors = [
            (config.rover.imu_rate, self._rover_imu),
            (config.lidar.rate * wheeled, lidar),
            (config.rover.encoder_rate * wheeled, self._encoders),
            (config.tether.rate, self._tether),
            (config.gnss.rate, self._gnss),
            (config.altimeter.rate, self._altimeter),
            (config.imu.rate, self._drone_imu),
            (TRUTH_RATE, self._ground_truth),
            (config.rover.drive_rate * wheeled, self._drives),
            (boat.GNSS_RATE * (config.anchor == "boat"), self._boat_gnss),
            (config.tether.rate * ("/drone/hook" in topics), self._hook),
            (TRUTH_RATE * (TRUE_FIX in topics), self._true_fixes),
        ]
        streams = [
            sense(self._rows(rate), np.random.default_rng([config.seed, index]))
            for index, (rate, sense) in enumerate(sensors)
            if rate
        ]
        yield config.start_time, "/tf_static", self._transforms()
        yield from (each for each in heapq.merge(*streams, key=itemgetter(0)) if each[1] in topics)

    def _rows(self, rate: float) -> Rows:
        times = np.arange(0, self.config.duration, 1 / min(rate, RATE))
        return np.rint(times * RATE).astype(int)

    def _stamped(self, rows: Rows, *columns: Matrix) -> Iterable[tuple[Any, ...]]:
        stamps = self.config.start_time + rows / RATE
        return zip(stamps.tolist(), *(map(tuple, each.tolist()) for each in columns), strict=True)

    def _transforms(self) -> records.Transforms:
        edges = (
            Transform(ROVER_BASE, LIDAR, LIDAR_POSITION, IDENTITY),
            Transform(DRONE_BASE, ANTENNA, ANTENNA_POSITION, IDENTITY),
            Transform(DRONE_BASE, ALTIMETER, ZERO, from_rpy(0.0, math.pi / 2, 0.0)),
        )
        mast = Transform(ROVER_BASE, boat.ANTENNA, boat.ANTENNA_POSITION, IDENTITY)
        on_boat = (mast,) * (self.config.anchor == "boat")
        return records.Transforms(self.config.start_time, (*edges, *on_boat))

    def _imu(self, robot: int, rows: Rows, gyro: Matrix, accel: Matrix, random: Random) -> Arrivals:
        imu, frame = self.config.imu, (ROVER_BASE, DRONE_BASE)[robot]
        gyro = gyro + random.normal(self.gyro_bias[robot], imu.gyro_noise, gyro.shape)
        accel = accel + random.normal(self.accel_bias[robot], imu.accel_noise, gyro.shape)
        topic = f"/{frame.partition('/')[0]}/imu/data_raw"
        for t, *readings in self._stamped(rows, gyro, accel):
            yield t, topic, records.Imu(t, frame, *readings)

    def _rover_imu(self, rows: Rows, random: Random) -> Arrivals:
        truth = self.truth
        to_body = truth.rover_attitude(rows).inv()
        gyro = (to_body * truth.rover_attitude(rows + 1)).as_rotvec() * RATE
        gravity = to_body.apply([0, 0, truth.gravity])
        accel = truth.rover[rows, rover.ACCELERATION :][:, :3] + gravity
        if self.config.anchor == "boat":
            accel = to_body.apply(boat.specific_force(truth, rows))
        return self._imu(0, rows, gyro + to_body.apply(self._earth_rate), accel, random)

    def _drone_imu(self, rows: Rows, random: Random) -> Arrivals:
        state, to_body = self.truth.drone[rows], self.truth.drone_attitude(rows).inv()
        gyro = state[:, hexacopter.RATE :][:, :3] + to_body.apply(self._earth_rate)
        coriolis = 2 * np.cross(self._earth_rate, state[:, hexacopter.VELOCITY :][:, :3])
        accel = state[:, hexacopter.FORCE :] + to_body.apply(coriolis)
        return self._imu(1, rows, gyro, accel, random)

    def _encoders(self, rows: Rows, random: Random) -> Arrivals:
        model, spin = self.config.rover, self.truth.rover[:, rover.SPIN : rover.STEERING]
        turned = (np.cumsum(spin, axis=0) / RATE)[rows] + random.uniform(0, 2 * np.pi, 4)
        once, twice = model.encoder_ripple
        error = model.encoder_offset + once * np.sin(turned) + twice * np.sin(2 * turned)
        error += random.normal(0, model.encoder_noise, turned.shape)
        rates = spin[rows] + error * np.tanh(spin[rows] / 0.5)
        steering = self.truth.rover[rows, rover.WHEEL_STEERING : rover.ROLLING_SPEED]
        steering = steering + random.normal(0, model.steering_noise, steering.shape)
        for t, angles, speeds in self._stamped(rows, np.hstack([turned, steering]), rates):
            joints = records.Joints(t, ROVER_BASE, WHEEL_JOINTS, angles, (*speeds, 0.0, 0.0))
            yield t, "/rover/joint_states", joints

    def _drives(self, rows: Rows, random: Random) -> Arrivals:
        if len(rows) < 2:
            return
        names, columns = (*WHEEL_JOINTS[:4], "winch"), drives.readings(self.truth, rows, random)
        for t, angles, currents, voltages in self._stamped(rows, *columns):
            yield t, DRIVE_TOPICS[0], records.Joints(t, ROVER_BASE, names, angles, (), currents)
            yield t, DRIVE_TOPICS[1], records.Joints(t, ROVER_BASE, names, (), (), voltages)

    def _tether(self, rows: Rows, random: Random) -> Arrivals:
        model = self.config.tether
        flaws = np.random.default_rng([self.config.seed, 102])
        mount = Rotation.from_rotvec([*flaws.normal(0, model.misalignment, 2), 0])
        pull = (self.truth.rover_attitude(rows) * mount).inv().apply(self.truth.pull[rows])
        length = self.truth.length[rows] + random.normal(0, model.length_offset)
        readings = winch.flawed(model, winch.readings(model, length, pull, random), flaws)
        for t, reading in self._stamped(rows, readings):
            joints = winch.as_joints(t, ROVER_BASE, reading)
            yield t, "/rover/tether", winch.as_measured(model, joints)

    def _hook(self, rows: Rows, random: Random) -> Arrivals:
        model = self.config.tether
        mount = Rotation.from_rotvec(random.normal(0, model.misalignment, 3))
        pull = (self.truth.drone_attitude(rows) * mount).inv().apply(self.truth.hook_pull[rows])
        angles = winch.readings(model, self.truth.length[rows], pull * [1, 1, -1], random)[:, 1:3]
        for t, reading in self._stamped(rows, angles):
            yield t, "/drone/hook", records.Joints(t, DRONE_BASE, records.HOOK_JOINTS, reading)

    def _boat_gnss(self, rows: Rows, random: Random) -> Arrivals:
        model, (antenna, velocity) = self.config.boat, boat.antenna(self.truth, rows)
        errors = 0.0, model.gnss_error, boat.GNSS_ERROR_TIME, model.gnss_error / 4
        antenna += sensor_error(random, antenna.shape, boat.GNSS_RATE, *errors)
        velocity = random.normal(velocity, boat.VELOCITY_NOISE)
        seen = outside(rows / RATE, model.gnss_outages)
        sigmas = model.gnss_error, boat.VELOCITY_NOISE
        columns = (self._to_enu.apply(each[seen]) for each in (antenna, velocity))
        return self._receiver("rover", boat.ANTENNA, self._stamped(rows[seen], *columns), *sigmas)

    def _receiver(
        self, robot: str, frame: str, rows: Iterable[Any], sigma: float, speed_sigma: float
    ) -> Arrivals:
        for t, place, speeds in rows:
            fix = records.Fix(t, frame, *to_geodetic(self._frame, place), (sigma**2,) * 3)
            yield t, f"/{robot}/gnss/fix", fix
            velocity = records.GnssVelocity(t, frame, speeds, (speed_sigma**2,) * 3)
            yield t, f"/{robot}/gnss/vel", velocity

    def _fixes(self, rows: Rows, random: Random) -> Arrivals:
        model = self.config.lidar
        noise = np.array([model.fix_noise, model.fix_noise, model.fix_yaw_noise])
        poses = random.normal(self.truth.rover[rows, :3], noise)
        seen = outside(rows / RATE, model.outages)
        covariance = planar.in_space(np.diag(noise**2), 0.0)
        for t, (x, y, yaw) in self._stamped(rows[seen], poses[seen]):
            fix = records.PoseFix(t, AIRCRAFT, (x, y, 0.0), from_rpy(0.0, 0.0, yaw), covariance)
            yield t, "/rover/pose_fix", fix

    def _scans(self, rows: Rows, random: Random) -> Arrivals:
        """The mirror turns once per scan while the rover moves, and a scan arrives when it ends."""
        config, model = self.config, self.config.lidar
        apron = Apron(config.aircraft, random, config.stand.people, config.stand.chocks)
        period, turn = min(1 / model.rate, 0.5), np.arange(model.beams) / model.beams
        steps = 2 * math.pi / model.beams, period / model.beams
        for row in rows[outside(rows / RATE, model.outages)].tolist():
            start, end = self.truth.rover[[row, row + round(period * RATE)], :3]
            x, y, yaw = (start + np.outer(turn, end - start)).T
            ahead = np.column_stack([np.cos(yaw), np.sin(yaw)])
            origins = np.column_stack([x, y]) + LIDAR_POSITION[0] * ahead
            ranges = apron.ranges(row / RATE, origins, yaw + 2 * np.pi * turn - np.pi)
            ranges += random.normal(0, model.noise, model.beams)
            ranges[ranges > model.max_range] = np.inf
            t = config.start_time + row / RATE
            scan = records.Scan(t, LIDAR, -math.pi, *steps, 0.1, model.max_range, ranges)
            yield t + period, "/rover/scan", scan

    def _gnss(self, rows: Rows, random: Random) -> Arrivals:
        model, state, shape = self.config.gnss, self.truth.drone[rows], (len(rows), 3)
        attitude, rate = self.truth.drone_attitude(rows), state[:, hexacopter.RATE :][:, :3]
        antenna = state[:, :3] + attitude.apply(ANTENNA_POSITION)
        velocity = state[:, 3:6] + attitude.apply(np.cross(rate, ANTENNA_POSITION))
        errors = 0.0, model.error, model.error_time, model.noise
        error = sensor_error(random, shape, model.rate, *errors)
        echoes = sensor_error(
            random, shape, model.rate, drift=model.multipath, drift_time=MULTIPATH_TIME
        )
        if self.config.anchor == "rover":
            error += echoes * np.exp(-self._clearance(antenna) / MULTIPATH_REACH)[:, None]
        velocity = random.normal(self._to_enu.apply(velocity), model.velocity_noise)
        seen, position = outside(rows / RATE, model.outages), self._to_enu.apply(antenna) + error
        stamped = self._stamped(rows[seen], position[seen], velocity[seen])
        sigma = math.hypot(model.error, model.noise)
        return self._receiver("drone", ANTENNA, stamped, sigma, model.velocity_noise)

    def _clearance(self, points: Matrix) -> Vector:
        """From each point to the fuselage's skin."""
        aircraft, (x, y, z) = self.config.aircraft, points.T
        to_axis = np.array([x - np.clip(x, -aircraft.length, 0), y, z - aircraft.fuselage_height])
        from_axis: Vector = np.linalg.norm(to_axis, axis=0)
        return np.maximum(from_axis - aircraft.fuselage_diameter / 2, 0.0)

    def _altimeter(self, rows: Rows, random: Random) -> Arrivals:
        """The beam ends on the apron, or on the rover's deck when it passes over that."""
        noise, position = self.config.altimeter.noise, self.truth.drone[rows, :3]
        beam = self.truth.drone_attitude(rows).apply([0.0, 0.0, -1.0])
        to_deck = (position[:, 2:] - rover.WINCH_HEIGHT) / -beam[:, 2:]
        spot = position + to_deck * beam - self.truth.rover[rows, :3] * [1, 1, 0]
        x, y, _ = np.abs(self.truth.rover_attitude(rows).inv().apply(spot)).T
        on_deck = (x < rover.AXLE) & (y < rover.TRACK / 2)
        slant = np.where(on_deck[:, None], to_deck, position[:, 2:] / -beam[:, 2:])
        for t, (distance,) in self._stamped(rows, random.normal(slant, noise)):
            yield t, "/drone/range", records.Range(t, ALTIMETER, distance, 0.1, 40.0, noise**2)

    def _ground_truth(self, rows: Rows, random: Random) -> Arrivals:
        ground, air, exact = self.truth.rover[rows], self.truth.drone[rows], np.zeros((6, 6))
        attitude = self.truth.drone_attitude(rows)
        rover_twist = np.insert(ground[:, rover.TWIST : rover.SPIN], [2, 2, 2], 0.0, axis=1)
        twist = np.hstack([attitude.inv().apply(air[:, 3:6]), air[:, hexacopter.RATE :][:, :3]])
        on_ground = boat.places(self.truth, rows), self.truth.rover_attitude(rows).as_quat()
        in_air = air[:, :3], attitude.as_quat()
        for t, *values in self._stamped(rows, *on_ground, rover_twist, *in_air, twist):
            for base, (*pose, speeds) in ((ROVER_BASE, values[:3]), (DRONE_BASE, values[3:])):
                truth = records.Odometry(t, AIRCRAFT, base, pose[0], pose[1], exact, speeds, exact)
                yield t, f"/{base.partition('/')[0]}/ground_truth", truth

    def _true_fixes(self, rows: Rows, random: Random) -> Arrivals:
        for t, place in self._stamped(rows, self._to_enu.apply(self.truth.drone[rows, :3])):
            yield t, TRUE_FIX, records.Fix(t, DRONE_BASE, *to_geodetic(self._frame, place), ZERO)
