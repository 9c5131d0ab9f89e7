"""The paper's hexacopter under an autopilot that holds a velocity, with RTK and two antennas.

It starts in a hover at the origin. Like Gazebo's, its autopilot flies on the truth and by default
has no integrator, so wind makes it drift.
"""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from tandem_core.arrays import Vec3, Vector
from tandem_core.geodesy import normal_gravity, tangent_frame, to_geodetic
from tandem_core.jit import kernel
from tandem_core.records import Command, Fix, GnssVelocity, Heading, Imu, Record
from tandem_core.rotations import to_rpy
from tandem_core.vectors import ZERO, add, add_scaled, norm, scale, subtract, take
from tandem_sim.gusts.config import GustsConfig
from tandem_sim.simulation import BASE, TOPICS
from tandem_sim.tethered import hexacopter
from tandem_sim.tethered.hexacopter import FORCE, POSITION, RATE, THRUSTS, VELOCITY

ORIGIN, PERIOD, SUBSTEPS, STEPS_PER_FIX = (55.56, 38.15, 130.0), 0.01, 5, 10
FRAME, GRAVITY = tangent_frame(ORIGIN), normal_gravity(ORIGIN)
MOST_ACCELERATION, VERTICAL_SHARE, GUST_ONSET = 6.0, 0.3, 0.3
GYRO_NOISE, ACCEL_NOISE, SPEED_NOISE, HEADING_NOISE = 0.003, 0.05, 0.05, 0.01
GYRO_BIAS, ACCEL_BIAS = 0.002, 0.05
TRUTH = "ground_truth/fix"
READINGS = {TOPICS[kind]: kind for kind in (Imu, Fix, GnssVelocity, Heading)} | {TRUTH: Fix}


@kernel
def _fly(state: Vector, wanted: Vec3, yaw: float, wind: Vec3) -> tuple[Vec3, Vec3]:
    """Returns the mean angular rate and specific force over the period."""
    rate, force = ZERO, ZERO
    for _ in range(SUBSTEPS):
        velocity = take(state, VELOCITY)
        change, most = subtract(wanted, velocity), MOST_ACCELERATION / hexacopter.VELOCITY_GAIN
        aim = add_scaled(velocity, change, most / max(norm(change), most))
        command = hexacopter.control(state, take(state, POSITION), aim, yaw, GRAVITY)
        hexacopter.step(state, command, ZERO, wind, GRAVITY, PERIOD / SUBSTEPS)
        rate, force = add(rate, take(state, RATE)), add(force, take(state, FORCE))
    return scale(rate, 1 / SUBSTEPS), scale(force, 1 / SUBSTEPS)


class Flight:
    """Attributes:
    state: the hexacopter's, east-north-up at `ORIGIN`.
    wind: where the air goes (m/s).
    """

    def __init__(self, config: GustsConfig, t: float) -> None:
        self._config, self.t, self._steps = config, t, 0
        self._weather, self._noise = (np.random.default_rng([config.seed, n]) for n in range(2))
        self.state = np.zeros(hexacopter.SIZE)
        self.state[THRUSTS : THRUSTS + 6] = hexacopter.MASS * GRAVITY / 6
        direction = self._weather.uniform(0, math.tau)
        self._mean = config.wind * math.cos(direction), config.wind * math.sin(direction), 0.0
        self._gust, self._owed, self.wind = ZERO, ZERO, self._mean
        self._bias = self._noise.normal(0, np.repeat([GYRO_BIAS, ACCEL_BIAS], 3))
        self._queue, self._command, self._yaw = deque[Command](maxlen=1000), Command(t, ""), 0.0

    def obey(self, command: Command) -> str:
        if not math.hypot(*command.linear, *command.angular) < 100:
            return "it is no velocity"
        self._queue.append(command._replace(t=self.t + self._config.delay))
        return ""

    def advance(self) -> tuple[Vec3, Vec3]:
        """Move on by `PERIOD`; returns what a perfect IMU read."""
        while self._queue and self._queue[0].t < self.t + PERIOD / 2:
            self._command = self._queue.popleft()
        if self._steps % STEPS_PER_FIX == 0:
            fading = math.exp(-STEPS_PER_FIX * PERIOD / self._config.gust_time)
            sigma = self._config.gusts * math.sqrt(1 - fading**2)
            x, y, z = self._weather.normal(0, sigma, 3).tolist()
            self._gust = add_scaled((x, y, VERTICAL_SHARE * z), self._gust, fading)
        change = subtract(add(self._mean, self._gust), self.wind)
        self.wind = add_scaled(self.wind, change, PERIOD / GUST_ONSET)
        self.t, self._steps = self.t + PERIOD, self._steps + 1
        self._yaw += self._command.angular[2] * PERIOD
        miss = subtract(self._command.linear, take(self.state, VELOCITY))
        if norm(miss) < MOST_ACCELERATION / hexacopter.VELOCITY_GAIN:
            self._owed = add_scaled(self._owed, miss, self._config.integral * PERIOD)
        return _fly(self.state, add(self._command.linear, self._owed), self._yaw, self.wind)

    def step(self) -> Iterator[tuple[str, Record]]:
        rate, force = self.advance()
        noise = self._noise.standard_normal(6) * ((GYRO_NOISE,) * 3 + (ACCEL_NOISE,) * 3)
        sensed = noise + self._bias + (*rate, *force)
        yield TOPICS[Imu], Imu(self.t, BASE, take(sensed, 0), take(sensed, 3))
        if self._steps % STEPS_PER_FIX == 0:
            yield from self._receiver()

    def _receiver(self) -> Iterator[tuple[str, Record]]:
        t, sigma, errors = self.t, self._config.gnss_noise, self._noise.standard_normal(7)
        position, yaw = take(self.state, POSITION), to_rpy(hexacopter.attitude(self.state))[2]
        place = to_geodetic(FRAME, add_scaled(position, take(errors, 0), sigma))
        velocity = add_scaled(take(self.state, VELOCITY), take(errors, 3), SPEED_NOISE)
        yield TOPICS[Fix], Fix(t, BASE, *place, (sigma**2,) * 3, 2)
        yield TOPICS[GnssVelocity], GnssVelocity(t, BASE, velocity, (SPEED_NOISE**2,) * 3)
        yaw += HEADING_NOISE * errors.item(6)
        yield TOPICS[Heading], Heading(t, BASE, yaw, HEADING_NOISE**2)
        yield TRUTH, Fix(t, BASE, *to_geodetic(FRAME, position))
