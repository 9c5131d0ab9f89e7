"""Keeps Gazebo's boat on a simulated voyage, and measures its pose with noise."""

import math

import numpy as np
from scipy.interpolate import CubicSpline

from tandem_core.frames import Pose
from tandem_core.records import Odometry, Twist
from tandem_core.rotations import compose, from_rotvec, from_rpy, to_rotvec
from tandem_core.vectors import scale, take
from tandem_gazebo.deck.config import DeckConfig
from tandem_sim.vessel.config import VesselConfig
from tandem_sim.vessel.simulation import Voyage

LEAD = 0.25
"""It steers for where the voyage is this much later, which rides out late commands."""


class Helm:
    """The voyage begins where the boat is first heard, and again when time jumps back."""

    def __init__(self, config: DeckConfig) -> None:
        voyage = Voyage(VesselConfig(**vars(config)))
        self._config, self._random = config, np.random.default_rng([config.seed, 1])
        self._track = CubicSpline(voyage.t, voyage.states[:, :6])
        self._t, self._began, self._anchor = math.inf, 0.0, Pose()

    def command(self, t: float, pose: Pose) -> Twist:
        if t < self._t:
            x, y, _, _, _, yaw = self._track(0.0).tolist()
            start = Pose((x, y, 0.0), from_rpy(0.0, 0.0, yaw))
            self._began, self._anchor = t, pose.level().then(start.inverse())
        self._t = t
        x, y, z, *rpy = self._track(min(t - self._began + LEAD, self._config.duration)).tolist()
        shift, turn = pose.inverse().then(self._anchor).then(Pose((x, y, z), from_rpy(*rpy)))
        return Twist(scale(shift, 1 / LEAD), scale(to_rotvec(turn), 1 / LEAD))

    def measured(self, true: Odometry) -> Odometry:
        sigma = np.repeat([self._config.noise, self._config.angle_noise], 3)
        error = self._random.normal(0, sigma)
        return true._replace(
            position=take(error[:3] + true.position, 0),
            rotation=compose(from_rotvec(take(error, 3)), true.rotation),
            covariance=np.diag(sigma**2),
            twist=(0.0,) * 6,
        )
