"""The mission's cable, between a drone and a drum whose speed is commanded.

A sprung arm takes up what the drum does not, so that the tension is the spring times the integral
of the difference in speed: the paper's astatic plant.
"""

import math
from collections.abc import Iterator

import numpy as np

from tandem_core.arrays import Matrix, Vec3
from tandem_core.jit import kernel
from tandem_core.records import Number, Record
from tandem_core.steering import within
from tandem_core.vectors import ZERO, add_scaled, norm, subtract, take
from tandem_sim.reel.config import ReelConfig
from tandem_sim.tethered import cable, winch
from tandem_sim.tethered.config import TetherModel

PERIOD, SUBSTEPS, HEIGHT, ASIDE, TOPIC = 0.01, 20, 8.0, 2.0, "tether"
MODEL = TetherModel()


@kernel
def _follow(
    masses: Matrix, hook: Vec3, length: float, drum: float, spring: float, make: tuple[float, float]
) -> tuple[float, Vec3]:
    """Returns the cable's length, and its pull on the winch. `drum` is the length paid out."""
    start, pull, dt = take(masses[cable.SEGMENTS], cable.POSITION), ZERO, PERIOD / SUBSTEPS
    for index in range(SUBSTEPS):
        top = add_scaled(start, subtract(hook, start), (index + 1) / SUBSTEPS)
        pull, _ = cable.step(masses, (ZERO, top), length, make, ZERO, ZERO, dt)
        length = cable.paid_out(length, norm(pull), spring * max(length - drum, 0.0), dt)
    return length, pull


class Reel:
    """A positive command hauls in, in m/s. `tension` is the true one (N)."""

    def __init__(self, config: ReelConfig, t: float) -> None:
        self._config, self.t, self._age = config, t, 0.0
        self._random, self._command, self._speed = np.random.default_rng(config.seed), 0.0, 0.0
        self._masses, self.tension = cable.straight_cable(ZERO, self._hook()), MODEL.tension
        self._length = norm(self._hook())
        self._drum = self._length - MODEL.tension / config.spring

    def obey(self, command: Number) -> str:
        if not math.isfinite(command.value):
            return "it is no number"
        self._command = within(command.value, cable.MAX_WINCH_SPEED)
        return ""

    def step(self) -> Iterator[tuple[str, Record]]:
        config, make = self._config, (MODEL.mass, MODEL.diameter)
        self.t, self._age = self.t + PERIOD, self._age + PERIOD
        self._speed += -math.expm1(-PERIOD / config.lag) * (self._command - self._speed)
        self._drum = min(max(self._drum - self._speed * PERIOD, cable.SHORTEST), 3 * HEIGHT)
        self._length, pull = _follow(
            self._masses, self._hook(), self._length, self._drum, config.spring, make
        )
        self.tension = norm(pull)
        (reading,) = winch.readings(MODEL, np.array([self._length]), np.array([pull]), self._random)
        yield TOPIC, winch.as_joints(self.t, "winch", reading.tolist())

    def _hook(self) -> Vec3:
        rise = -self._config.swing * math.cos(math.tau * self._age / self._config.period)
        return ASIDE, 0.0, HEIGHT + rise
