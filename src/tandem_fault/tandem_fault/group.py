"""The observers of all joints that report together."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Vector
from tandem_fault import bank, verdict
from tandem_fault.config import FaultConfig, names_in
from tandem_fault.drive import drive_of
from tandem_fault.steps import Samples, Stepper

FAULT, LEVEL = bank.FAULT, bank.LEVEL


class Estimates(NamedTuple):
    """`rows` is (joints, n, columns of `bank`), and `steps` (joints, n, fields of `Step`)."""

    names: tuple[str, ...]
    t: Vector
    rows: NDArray[np.float64]
    steps: NDArray[np.float64]
    misled: NDArray[np.bool_]
    """(joints, n): where another joint's angle is wrong, and with it this one's load."""


class Group:
    def __init__(self, config: FaultConfig, names: tuple[str, ...]) -> None:
        self.names, self._stepper = names, Stepper(config, names)
        self.banks = [bank.Bank(drive_of(config, name)) for name in names]
        self._arm = np.isin(names, names_in(config.arm.joints))[:, None]

    def observe(self, samples: Samples) -> Estimates:
        steps = self._stepper.steps(samples)
        rows = np.array([each.run(own) for each, own in zip(self.banks, steps, strict=True)])
        wrong = (rows[:, :, FAULT] == verdict.ANGLE_SENSOR) & self._arm
        misled = wrong.any(axis=0) & self._arm & ~wrong & ~(rows[:, :, LEVEL + 2] > 1)
        misled &= rows[:, :, FAULT] != verdict.RESISTANCE
        rows[misled, FAULT], rows[misled, bank.TORQUE] = verdict.NONE, math.nan
        return Estimates(self.names, samples.t, rows, steps, misled)
