"""How uncertain each state is at start-up, and how it wanders from then on."""

import math

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.geodesy import TangentFrame
from tandem_fusion.config import FusionConfig
from tandem_fusion.kinds import Block
from tandem_ins import states
from tandem_ins.propagation import propagate

MICROTESLA = 1e-6


class ProcessModel:
    """The prediction by strapdown.

    Every state but the kinematic ones follows x' = -decay_rate x + white noise of `density`.
    """

    def __init__(self, config: FusionConfig, size: int = states.SIZE) -> None:
        """From `states.SIZE` up, it has all the default sources' states at their addresses."""
        self.mean, self.sigma, self.decay_rate, self.density = np.zeros((4, size))
        imu = config.imu
        self.gyro_noise = imu.gyro_noise, imu.gyro_vibration, imu.gyro_cross_axis
        self.accel_noise = imu.accel_noise, imu.accel_vibration, imu.accel_cross_axis
        self.add(states.ACCEL_BIAS, 3, imu.accel_bias)
        self.add(states.GYRO_BIAS, 3, imu.gyro_bias)
        self.add(states.ACCEL_DRIFT, 3, imu.accel_drift, time=imu.accel_drift_time)
        self.add(states.GYRO_DRIFT, 3, imu.gyro_drift, time=imu.gyro_drift_time)
        self.add(states.ACCEL_SCALE, 3, imu.accel_scale)
        self.add(states.GYRO_SCALE, 3, imu.gyro_scale)
        self.mean[states.LATENCY] = imu.delay
        self.add(states.LATENCY, 1, imu.latency, walk=imu.latency / 100)
        if size >= states.SIZE:
            from tandem_fusion.sensors import default_blocks  # the kinds import this module

            for block in default_blocks(config):
                self.hold(states.ADDRESSES[block.name], block)

    def hold(self, start: int, block: Block) -> None:
        """Put `block` at that address, growing if need be."""
        if (lacking := start + block.size - len(self.mean)) > 0:
            table = np.array([self.mean, self.sigma, self.decay_rate, self.density])
            table = np.hstack([table, np.zeros((4, lacking))])
            self.mean, self.sigma, self.decay_rate, self.density = table
        self.mean[start : start + block.size] = block.mean
        self.add(start, block.size, block.sigma, block.time, block.walk)

    def step(
        self,
        state: Vector,
        covariance: Matrix,
        increment: Vector,
        frame: TangentFrame,
        doubt: float,
        resting: bool,
    ) -> tuple[Matrix, Vector]:
        """As `propagate`."""
        noise = self.decay_rate, self.density, self.gyro_noise, self.accel_noise
        return propagate(state, covariance, increment, frame, *noise, doubt, resting)

    def add(
        self, start: int, count: int, sigma: float, time: float = math.inf, walk: float = 0.0
    ) -> None:
        """States with this `sigma`: constant, Gauss-Markov over `time`, or with a random `walk`."""
        block = slice(start, start + count)
        self.sigma[block] = sigma
        self.decay_rate[block] = 1 / time
        self.density[block] = 2 * sigma**2 / time + walk**2
