"""Notices sensors whose readings have stopped changing: stuck, or at the end of their range."""

import math

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.jit import kernel
from tandem_core.records import Aiding, Fix, GnssVelocity, MagneticField, Pressure
from tandem_ins.increments import index_at

NEVER_CONSTANT = Fix, GnssVelocity, Pressure, MagneticField
"""On a moving vehicle. Wheel speed, range and heading may well be."""
MOVING, STUCK_AFTER, LONGEST_REFUSAL = 2.0, 1.5, 30.0
STUCK = "the sensor is stuck: it repeats one reading while the vehicle moves"

PERIOD, FROZEN_AFTER, FEWEST_AT_LIMIT = 0.25, 0.5, 4
AXES = [f"{sensor}'s {axis} axis" for sensor in ("gyro", "accelerometer") for axis in "xyz"]
LEAST_LIMITS = np.repeat([0.5, 15.0], 3)
"""A smaller reading (rad/s, m/s²) is no end of a range, and may repeat in a coarse sensor."""


class Repeats:
    """Of aiding sensors. One that has never changed is taken for simulated and free of noise."""

    def __init__(self) -> None:
        self._last: dict[object, tuple[object, float]] = {}

    def stuck(self, record: Aiding, speed: float, source: str = "") -> bool:
        kind, reading = source or type(record), record[2:]
        if type(record) not in NEVER_CONSTANT:
            return False
        before, since = self._last.get(kind, (None, math.nan))
        if reading != before:
            self._last[kind] = reading, record.t if before and speed > MOVING else math.nan
            return False
        return STUCK_AFTER < record.t - since < LONGEST_REFUSAL


class ImuWatch:
    """Call `look` after new samples have come.

    Attributes:
        trouble, t: the last thing that was wrong, and when it was last seen.
    """

    def __init__(self) -> None:
        self.trouble, self.t, self._looked_at = "", -math.inf, -math.inf
        self._noisy_at, self._limits = -math.inf, LEAST_LIMITS.copy()

    def look(self, samples: Matrix, t: float) -> bool:
        """Returns whether it found trouble."""
        if t - self._looked_at < PERIOD:
            return False
        self._looked_at = t
        axis, frozen, noisy = _survey(samples, t - FROZEN_AFTER, self._limits)
        if noisy or (frozen and t - self.t < 2 * PERIOD):
            self._noisy_at = t
        if t - self._noisy_at > 4 * FROZEN_AFTER or not (frozen or axis >= 0):
            return False
        self.t = t
        self.trouble = (
            "the IMU is stuck: it repeats one reading"
            if frozen
            else f"the {AXES[axis]} is saturated: raise its range, or damp the vibration"
        )
        return True


@kernel
def _survey(samples: Matrix, start: float, limits: Vector) -> tuple[int, bool, bool]:
    """An axis that stays at its largest reading yet, or -1; whether all stay; whether any jitters.

    `limits` rise to the largest readings.
    """
    recent = samples[index_at(samples, start) :]
    saturated, frozen, noisy = -1, len(recent) > FEWEST_AT_LIMIT, False
    for axis in range(6):
        values = recent[:, 1 + axis]
        steps, largest = np.diff(values.copy()), np.abs(values).max()
        frozen = frozen and not steps.any()
        noisy = noisy or int(np.count_nonzero(steps[1:] * steps[:-1] < 0)) > len(steps) / 8
        limits[axis] = max(limits[axis], largest)
        if np.count_nonzero(np.abs(values) == limits[axis]) >= max(
            FEWEST_AT_LIMIT, len(values) / 10
        ):
            saturated = axis
    return saturated, frozen, noisy
