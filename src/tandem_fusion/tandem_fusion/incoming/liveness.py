"""Notices aiding sensors whose readings have stopped changing."""

import math

from tandem_core.records import Aiding, Fix, GnssVelocity, MagneticField, Pressure
from tandem_ins.screen import ImuWatch as ImuWatch

NEVER_CONSTANT = Fix, GnssVelocity, Pressure, MagneticField
"""On a moving vehicle. Wheel speed, range and heading may well be."""
MOVING, STUCK_AFTER, LONGEST_REFUSAL = 2.0, 1.5, 30.0
_UNHEARD = None, math.nan
STUCK = "the sensor is stuck: it repeats one reading while the vehicle moves"


class Repeats:
    """Of aiding sensors. One that has never changed is taken for simulated and free of noise."""

    def __init__(self) -> None:
        self._last: dict[object, tuple[object, float]] = {}

    def stuck(self, record: Aiding, speed: float, source: str = "") -> bool:
        if type(record) not in NEVER_CONSTANT:
            return False
        kind, reading = source or type(record), record[2:]
        before, since = self._last.get(kind, _UNHEARD)
        if reading != before:
            self._last[kind] = reading, record.t if before and speed > MOVING else math.nan
            return False
        return STUCK_AFTER < record.t - since < LONGEST_REFUSAL
