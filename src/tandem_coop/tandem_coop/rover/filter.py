"""The rover's sigma-point filter: the paper's 15 states, and an offset that the encoders share.

Each wheel gives two rolling constraints, in its own axes:

    forward speed = radius * (rate - offset)        sideways speed = forward speed * slip

At steady steering only three combinations of the eight radii and slips can be observed. So each is
a Gauss-Markov process about its nominal value, and what cannot be seen neither drifts nor grows.
A skid-steered rover has two more states, which change with the ground.
"""

import math

import numpy as np

from tandem_coop.rover.config import DIFFERENTIAL, SKID, RoverConfig
from tandem_coop.rover.wheels import WheelReading, wheel_positions
from tandem_core import planar, unscented
from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.jit import jitable, kernel
from tandem_core.kalman import chi_square_gate
from tandem_core.rotations import wrap
from tandem_core.vectors import put, take

POSE = 0  # (3) x, y, yaw in the aircraft's frame
TWIST = 3  # (3) forward and leftward speed at the nominal radius, and turn rate
RADIUS = 6  # (4) effective, over nominal, minus one: front left, front right, rear left, rear right
SLIP = 10  # (4) rad
GYRO_BIAS = 14
ENCODER_OFFSET = 15  # rad/s, while rolling
SIZE = 16
SCRUB = 16  # of a skid-steered rover alone: by what share its track seems wider than it is
PIVOT = 17  # and how far (m) ahead of the axles' middle it turns
USUAL_SCRUB, SCRUB_SIGMA, PIVOT_SHARE, SKID_TIME = 0.6, 0.5, 0.15, 100.0
SLIDING = 0.1
"""How unevenly skidding tyres slide, as a share of the speed that a turn gives them."""
IGNORED = 1e3
"""A sigma that takes a row out of an update."""
CREEP_SIGMA = 0.002
# Pivoting tyres scrub, so position also wanders with the distance travelled.
WANDER_PER_ROOT_METRE = 0.003


class RoverFilter:
    def __init__(self, config: RoverConfig) -> None:
        self.reconfigure(config)
        wheels = config.wheels
        sigma = [0, 0, 0, 2, 2, 1, *[wheels.radius_error] * 4, *[wheels.slip] * 4]
        sigma += [config.imu.gyro_bias, wheels.offset, *self._skid_sigma]
        self.state, self.covariance = np.zeros(len(sigma)), np.diag(np.square(sigma))

    def reconfigure(self, config: RoverConfig) -> None:
        self._config, wheels = config, config.wheels
        self._positions = wheel_positions(wheels)
        pivot = PIVOT_SHARE * (wheels.front_axle - wheels.rear_axle)
        self._skid_sigma = [SCRUB_SIGMA, pivot] * (wheels.steering == SKID)
        self._decay_rate, self._density = np.zeros((2, SIZE + len(self._skid_sigma)))
        self._decay_rate[SIZE:] = 1 / SKID_TIME
        self._density[SIZE:] = 2 * np.square(self._skid_sigma) / SKID_TIME
        for start, sigma, time in (
            (RADIUS, wheels.radius_error, wheels.radius_time),
            (SLIP, wheels.slip, wheels.slip_time),
        ):
            self._decay_rate[start : start + 4] = 1 / time
            self._density[start : start + 4] = 2 * sigma**2 / time
        self._density[TWIST:RADIUS] = wheels.acceleration**2
        self._density[GYRO_BIAS] = config.imu.gyro_drift**2

    @property
    def pose(self) -> Vec3:
        return take(self.state, POSE)

    @property
    def twist(self) -> Vec3:
        return _twist(self.state)

    @property
    def scrub(self) -> float:
        return _skid(self.state)[0]

    @property
    def sliding(self) -> float:
        """The sigma (m/s) of the sideways speed that the wheels alone do not show."""
        return abs(self.twist[2]) * self._skid_sigma[1] if self._skid_sigma else 0.0

    @property
    def twist_covariance(self) -> Matrix:
        gain, (vx, vy, _) = _gain(self.state), take(self.state, TWIST)
        jacobian = np.array(
            [[gain, 0, 0, *[vx / 4] * 4], [0, gain, 0, *[vy / 4] * 4], [0, 0, 1, *[0] * 4]]
        )
        covariance: Matrix = jacobian @ self.covariance[TWIST:SLIP, TWIST:SLIP] @ jacobian.T
        return covariance

    def drive(self, wheels: WheelReading, turn_rate: float, dt: float) -> None:
        """Advance by `dt`, over which the gyro read `turn_rate` on average, or NaN."""
        config = self._config.wheels
        sigma = np.full(9, IGNORED)
        turning = abs(wheels.rates[::2].sum() - wheels.rates[1::2].sum()) * config.radius / 4
        least = CREEP_SIGMA + SLIDING * turning * (config.steering == SKID)
        for i, rate in enumerate(wheels.rates.tolist()):
            if wheels.trusted[i] and (i > 1 or config.steering != DIFFERENTIAL):
                sigma[2 * i] = least + config.radius * min(config.noise, abs(rate))
                sigma[2 * i + 1] = least + config.radius * abs(rate) * config.steering_noise
        if math.isfinite(turn_rate):
            sigma[8] = self._config.imu.gyro_noise / math.sqrt(dt)
        readings = wheels.rates, wheels.steering, turn_rate if sigma[8] < IGNORED else 0.0, sigma
        process = self._decay_rate, self._density, dt
        _drive(self.state, self.covariance, self._positions, config.radius, *readings, *process)

    def correct(self, pose: Vec3, covariance: Matrix, age: float) -> tuple[float, Vector]:
        """Test a pose from `age` seconds ago, and fuse it if the test ratio is at most one."""
        variance, axes = np.linalg.eigh(covariance)
        limit = chi_square_gate(self._config.lidar.gate, 3)
        arguments = pose, np.ascontiguousarray(axes.T), np.sqrt(np.abs(variance)), age, limit
        distance, innovation = _correct(self.state, self.covariance, *arguments)
        return distance / limit, axes @ innovation

    def place(self, pose: Vec3, covariance: Matrix) -> None:
        put(self.state, POSE, pose)
        self.covariance[:TWIST] = self.covariance[:, :TWIST] = 0.0
        self.covariance[:TWIST, :TWIST] = covariance


@jitable
def _gain(state: Vector) -> float:
    total = state[RADIUS] + state[RADIUS + 1] + state[RADIUS + 2] + state[RADIUS + 3]
    return float(1 + total / 4)


@jitable
def _skid(state: Vector) -> tuple[float, float]:
    if len(state) == SIZE:
        return 0.0, 0.0
    return float(USUAL_SCRUB + state[SCRUB]), float(state[PIVOT])


@jitable
def _twist(state: Vector) -> Vec3:
    """Were true speeds the states, encoder noise would seem to reveal the mean radius."""
    gain, (vx, vy, turn) = _gain(state), take(state, TWIST)
    return gain * vx, gain * vy, turn


@kernel
def _drive(
    state: Vector,
    covariance: Matrix,
    positions: Matrix,
    radius: float,
    rates: Vector,
    steering: Vector,
    turn_rate: float,
    sigma: Vector,
    decay_rate: Vector,
    density: Vector,
    dt: float,
) -> None:
    for i in range(len(state)):
        covariance[i, i] += density[i] * dt
    points, misses = unscented.sigma_points(state, covariance), np.empty((2 * len(state), 9))
    for k in range(len(points)):
        point, gain, (vx, vy, turn) = points[k], _gain(points[k]), _twist(points[k])
        scrub, pivot = _skid(point)
        for i in range(4):
            x, y = positions[i, 0] + pivot, positions[i, 1] * (1 + scrub)
            at_wheel = vx - turn * y, vy + turn * x, 0.0
            forward, sideways, _ = planar.then((0.0, 0.0, -steering[i]), at_wheel)
            # Neither the mean radius nor the offset may scale what the other states explain,
            # or each would drift to quieten the encoders' noise.
            read = forward / gain + radius * point[ENCODER_OFFSET] * math.tanh(2 * rates[i])
            misses[k, 2 * i] = radius * rates[i] - read * (gain - point[RADIUS + i])
            misses[k, 2 * i + 1] = forward * point[SLIP + i] - sideways
        misses[k, 8] = turn_rate - turn - point[GYRO_BIAS]
    unscented.update(state, covariance, points, misses, sigma, math.inf)

    points = unscented.sigma_points(state, covariance)
    for point in points:
        put(point, POSE, planar.moved(take(point, POSE), _twist(point), dt))
        for i in range(RADIUS, len(state)):
            point[i] *= math.exp(-decay_rate[i] * dt)
    unscented.gather(state, covariance, points)
    for i in range(2):
        covariance[i, i] += WANDER_PER_ROOT_METRE**2 * abs(state[TWIST]) * dt


@kernel
def _correct(
    state: Vector,
    covariance: Matrix,
    pose: Vec3,
    axes: Matrix,
    sigma: Vector,
    age: float,
    limit: float,
) -> tuple[float, Vector]:
    """The rows of `axes` turn the pose's errors into independent ones, of `sigma`."""
    points, misses = unscented.sigma_points(state, covariance), np.empty((2 * len(state), 3))
    yaw = state[POSE + 2] + wrap(pose[2] - state[POSE + 2])
    for k in range(len(points)):
        x, y, heading = planar.moved(take(points[k], POSE), _twist(points[k]), -age)
        for i in range(3):
            misses[k, i] = axes[i, 0] * (pose[0] - x) + axes[i, 1] * (pose[1] - y)
            misses[k, i] += axes[i, 2] * (yaw - heading)
    return unscented.update(state, covariance, points, misses, sigma, limit)
