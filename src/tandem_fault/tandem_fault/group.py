"""The observers of all joints that report together."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Vector
from tandem_fault import bank, verdict
from tandem_fault.config import FaultConfig, names_in
from tandem_fault.drive import Step, drive_of
from tandem_fault.envelope import Envelope
from tandem_fault.steps import Samples, Stepper
from tandem_fault.wheels import SPEED, Wheels

FAULT, LEVEL = bank.FAULT, bank.LEVEL
LOAD, WIDER_OUTSIDE, LOAD_OUTSIDE = Step._fields.index("load"), 0.5, 0.2
UNSEEN_INERTIA = 0.15


class Estimates(NamedTuple):
    """`rows` is (joints, n, columns of `bank`), and `steps` (joints, n, fields of `Step`)."""

    names: tuple[str, ...]
    t: Vector
    rows: NDArray[np.float64]
    steps: NDArray[np.float64]
    misled: NDArray[np.bool_]
    """(joints, n): where another joint's angle is wrong, and with it this one's load."""


class Group:
    """Attributes:
    outside: whether the motion was lately unlike that of the fit.
    """

    def __init__(self, config: FaultConfig, names: tuple[str, ...]) -> None:
        self.names, self._stepper = names, Stepper(config, names)
        drives = [drive_of(config, name) for name in names]
        self.banks, self._envelope = list(map(bank.Bank, drives)), Envelope(config, names)
        linked = np.isin(names, names_in(config.arm.joints)) | self._stepper.coupling.coupled
        self._arm = linked[:, None]
        self._gears = np.array([each.gear_ratio for each in drives])
        self._thresholds = np.nan_to_num([[each.angle_threshold] for each in drives], posinf=0)
        forward = np.sign([config.of_joint("drive.forward", name) for name in names])
        self._rolling, self.outside = np.flatnonzero(forward), False
        self._wheels = Wheels([drives[i] for i in self._rolling], forward[self._rolling])

    def _slack(self, samples: Samples, steps: NDArray[np.float64]) -> Matrix:
        speeds = steps[:, :, SPEED].T / self._gears
        outside, beyond = self._envelope.outside(samples.t, speeds, samples.position)
        self.outside, loads = bool(outside[-1]), np.nan_to_num(np.abs(steps[:, :, LOAD]))
        wider = WIDER_OUTSIDE * self._thresholds + LOAD_OUTSIDE * beyond.clip(0, 1) * loads
        slack: Matrix = outside * wider
        if (learnt := self._stepper.coupling.learnt_inertia / self._gears).any():
            # A fit sees few fast moves, and its error grows with the square of the speed.
            squares = np.nansum(speeds**2 * (learnt > 0), axis=1)
            slack += UNSEEN_INERTIA * np.outer(learnt, squares)
        if len(self._rolling) > 1:
            excuses = self._wheels.excuses(steps[self._rolling])
            # What is then left of a residual has the noise of two wheels.
            noise = (math.sqrt(2) - 1) * np.minimum(excuses, self._thresholds[self._rolling])
            slack[self._rolling] += excuses + noise
        return slack

    def observe(self, samples: Samples) -> Estimates:
        steps = self._stepper.steps(samples)
        given = zip(self.banks, steps, self._slack(samples, steps), strict=True)
        rows = np.array([each.run(own, slack) for each, own, slack in given])
        wrong = (rows[:, :, FAULT] == verdict.ANGLE_SENSOR) & self._arm
        misled = wrong.any(axis=0) & self._arm & ~wrong & ~(rows[:, :, LEVEL + 2] > 1)
        misled &= rows[:, :, FAULT] != verdict.RESISTANCE
        rows[misled, FAULT], rows[misled, bank.TORQUE] = verdict.NONE, math.nan
        return Estimates(self.names, samples.t, rows, steps, misled)
