"""One seeded voyage: the deck's true motion, and its poses as a sensor gives them."""

import math
from collections.abc import Iterator

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.jit import kernel
from tandem_core.linalg import add_row, zero_matrix, zero_vector
from tandem_core.records import Odometry
from tandem_core.rotations import from_rpy
from tandem_sim.noise import outside
from tandem_sim.vessel import hull, manoeuvres
from tandem_sim.vessel.config import VesselConfig

LONGEST_STEP, SETTLING_TIME, CRUISING_SPEED = 0.05, 20.0, 5.7
FRAME, DECK = "map", "deck"
MEASURED, TRUTH = "odometry", "ground_truth"


class Voyage:
    """Attributes:
    t: (n,), from zero.
    states: (n, 12), as in `hull`. Yaw does not wrap.
    measured: (n, 6): the position, roll, pitch and yaw, with noise.
    orders: rows of time, throttle and rudder.
    """

    def __init__(self, config: VesselConfig) -> None:
        self.config, random = config, np.random.default_rng(config.seed)
        sea = hull.waves(config.sea.height, config.sea.period, config.sea.spread, random)
        self.orders = manoeuvres.orders(config.manoeuvre, config.duration + 2, random)
        substeps = math.ceil(1 / config.rate / LONGEST_STEP - 1e-9)
        first, last = -round(SETTLING_TIME * config.rate), round(config.duration * config.rate)
        per_second = 2 * substeps * config.rate
        halves = np.arange(2 * first * substeps, 2 * last * substeps + 1) / per_second
        state = np.zeros(hull.SIZE)
        state[hull.VELOCITY] = CRUISING_SPEED
        states = _run(state, halves, manoeuvres.controls(self.orders, halves, config.abrupt), sea)
        self.t, self.states = np.arange(last + 1) / config.rate, states[::substeps][-first:]
        noise = np.repeat([config.noise, config.angle_noise], 3)
        self.measured = random.normal(self.states[:, :6], noise)

    def arrivals(self) -> Iterator[tuple[float, str, Odometry]]:
        config, exact = self.config, np.zeros((6, 6))
        covariance = np.diag(np.repeat([config.noise, config.angle_noise], 3) ** 2)
        rows = zip(self.t.tolist(), self.measured.tolist(), self.states.tolist(), strict=True)
        for seen, (t, pose, state) in zip(outside(self.t, config.outages), rows, strict=True):
            t += config.start_time
            for topic, (x, y, z, roll, pitch, yaw, *twist), spread in (
                (MEASURED, [*pose, *[0.0] * 6], covariance),
                (TRUTH, state, exact),
            ):
                if seen or topic == TRUTH:
                    placed = (x, y, z), from_rpy(roll, pitch, yaw), spread
                    yield t, topic, Odometry(t, FRAME, DECK, *placed, tuple(twist), exact)


@kernel
def _run(state: Vector, halves: Vector, controls: Matrix, sea: Matrix) -> Matrix:
    """By Runge and Kutta's fourth-order rule; `halves` are the times of every half step."""
    states, dt = zero_matrix(len(halves) // 2 + 1, hull.SIZE), halves[2] - halves[0]
    add_row(states[0], state, 1.0)
    for step in range(len(states) - 1):
        slope = zero_vector(hull.SIZE)
        for ahead, weight in ((0, 1.0), (1, 2.0), (1, 2.0), (2, 1.0)):
            at, trial = 2 * step + ahead, states[step].copy()
            add_row(trial, slope, ahead * dt / 2)
            slope = hull.rates_of(trial, halves[at], controls[at, 0], controls[at, 1], sea)
            add_row(states[step + 1], slope, weight * dt / 6)
        add_row(states[step + 1], states[step], 1.0)
    return states
