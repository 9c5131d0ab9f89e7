"""Undoes, where the parameters ask for it, what some drivers publish against the conventions."""

import math

from tandem_core import ned
from tandem_core.records import Aiding, Fix, GnssVelocity, Heading, MagneticField, Pressure
from tandem_core.vectors import scale
from tandem_fusion.config import FusionConfig

# Seconds from the newest IMU sample to the stamp of a receiver's message that has just come.
EARLIEST_LEAD, USUAL_LEAD, LATEST_LEAD = -0.5, -0.08, 0.1
RESTAMPED = "its stamps are on another clock and were replaced; chrony would make that needless"


def in_standard_units(record: Aiding, config: FusionConfig) -> Aiding:
    if type(record) is Pressure and config.baro.accept_hpa and record.pressure < 1200:
        return record._replace(pressure=100 * record.pressure)
    if (
        type(record) is MagneticField
        and config.mag.accept_gauss
        and math.hypot(*record.field) > 0.01
    ):
        return record._replace(field=scale(record.field, 1e-4))
    if type(record) is Heading and config.heading.compass and math.isfinite(record.yaw):
        return record._replace(yaw=ned.yaw(record.yaw))
    return record


def restamped(record: Aiding, now: float) -> Aiding:
    """The same object, unless it is a receiver's and its stamp cannot be on the IMU's clock."""
    foreign = record.t - now < EARLIEST_LEAD or record.t - now > LATEST_LEAD
    if foreign and isinstance(record, Fix | GnssVelocity | Heading):
        return record._replace(t=now + USUAL_LEAD)
    return record
