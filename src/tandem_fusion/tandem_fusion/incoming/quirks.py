"""Undoes, where the parameters ask for it, what some drivers publish against the conventions."""

import math

from tandem_core.geodesy import STANDARD_GRAVITY
from tandem_core.records import Aiding, Fix, GnssVelocity, Heading, Imu
from tandem_core.vectors import scale
from tandem_fusion.config import FusionConfig, ImuConfig
from tandem_fusion.sensors import STANDARD

# Seconds from the newest IMU sample to the stamp of a receiver's message that has just come.
EARLIEST_LEAD, USUAL_LEAD, LATEST_LEAD = -0.5, -0.08, 0.1
UNITS = {"rad/s": 1.0, "deg/s": math.pi / 180, "m/s2": 1.0, "g": STANDARD_GRAVITY}
RESTAMPED = "its stamps are on another clock and were replaced; chrony would make that needless"


def in_standard_units(record: Aiding, config: FusionConfig) -> Aiding:
    """As the default source for its type would have it."""
    sensor = STANDARD.sensor_of.get(type(record))
    if sensor is None or sensor.record is not type(record) or not sensor.its_kind.prepare:
        return record
    prepared: Aiding = sensor.its_kind.prepare(record, getattr(config, sensor.name))
    return prepared


def needs_converting(config: ImuConfig) -> bool:
    return (config.gyro_unit, config.accel_unit, config.accel_negated) != ("rad/s", "m/s2", False)


def imu_in_si(sample: Imu, config: ImuConfig) -> Imu:
    gyro, accel = UNITS[config.gyro_unit], UNITS[config.accel_unit] * (-1) ** config.accel_negated
    return sample._replace(gyro=scale(sample.gyro, gyro), accel=scale(sample.accel, accel))


def restamped(record: Aiding, now: float, delay: float = 0.0) -> Aiding:
    """The same object, unless it is a receiver's and its stamp cannot be on the IMU's clock."""
    foreign = record.t - now < EARLIEST_LEAD or record.t - now > LATEST_LEAD
    if foreign and isinstance(record, Fix | GnssVelocity | Heading):
        return record._replace(t=now + min(USUAL_LEAD + delay, 0.0))  # the delay is yet to come off
    return record
