"""How uncertain each state is at start-up, and how it wanders from then on."""

import math

import numpy as np

from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.geodesy import TangentFrame
from tandem_core.vectors import ZERO
from tandem_ins.kinds import Block
from tandem_ins.propagation import propagate


class StateModel:
    """The prediction by strapdown.

    Every state but the kinematic ones follows x' = -decay_rate x + white noise of `density`.
    """

    gyro_noise: Vec3 = ZERO
    accel_noise: Vec3 = ZERO

    def __init__(self, size: int) -> None:
        self.mean, self.sigma, self.decay_rate, self.density = np.zeros((4, size))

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
        rate, density, gyro, accel = (
            self.decay_rate,
            self.density,
            self.gyro_noise,
            self.accel_noise,
        )
        return propagate(
            state, covariance, increment, frame, rate, density, gyro, accel, doubt, resting
        )

    def add(
        self, start: int, count: int, sigma: float, time: float = math.inf, walk: float = 0.0
    ) -> None:
        """States with this `sigma`: constant, Gauss-Markov over `time`, or with a random `walk`."""
        block = slice(start, start + count)
        self.sigma[block] = sigma
        self.decay_rate[block] = 1 / time
        self.density[block] = 2 * sigma**2 / time + walk**2
