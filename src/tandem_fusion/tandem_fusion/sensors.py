"""The table of inputs and constraints. A new sensor is a module in aiding/ and a row here."""

from collections.abc import Callable
from typing import Any, NamedTuple

from tandem_core import records
from tandem_fusion.aiding import (
    barometer,
    gnss_heading,
    gnss_position,
    gnss_velocity,
    magnetometer,
    rangefinder,
    rotor_drag,
    sideslip,
    standstill,
    wheel_speed,
)
from tandem_fusion.aiding.common import Epoch
from tandem_fusion.filter import Filter

Fuse = Callable[[Filter, Any, Epoch], None]
IMU, IMU_TOPIC = "imu", "imu/data_raw"


class Sensor(NamedTuple):
    """One aiding input.

    Attributes:
        name: its group of parameters.
        channels: the names under which its measurements are tested.
        problem: says what makes a record unusable, or returns an empty string.
        averaged: the field that is averaged when records come faster than the filter needs.
    """

    name: str
    topic: str
    record: type
    channels: tuple[str, ...]
    problem: Callable[[Any], str]
    fuse: Fuse
    averaged: str = ""


def _sensor(name: str, topic: str, record: type, module: Any, averaged: str = "") -> Sensor:
    return Sensor(name, topic, record, module.CHANNELS, module.problem, module.fuse, averaged)


# Records that share a stamp are fused in this order, whichever arrives first.
SENSORS = (
    _sensor("gnss_velocity", "gnss/vel", records.GnssVelocity, gnss_velocity),
    _sensor("gnss", "gnss/fix", records.Fix, gnss_position),
    _sensor("heading", "gnss/heading", records.Heading, gnss_heading),
    _sensor("baro", "baro/pressure", records.Pressure, barometer, "pressure"),
    _sensor("mag", "imu/mag", records.MagneticField, magnetometer, "field"),
    _sensor("range", "range", records.Range, rangefinder, "distance"),
    _sensor("wheel", "wheel/odometry", records.WheelSpeed, wheel_speed, "speed"),
)
SENSOR_OF = {sensor.record: sensor for sensor in SENSORS}
INPUTS: dict[str, tuple[str, type]] = {IMU: (IMU_TOPIC, records.Imu)} | {
    sensor.name: (sensor.topic, sensor.record) for sensor in SENSORS
}
"""The topic and record type of each input."""

CONSTRAINTS: dict[str, Fuse] = {
    "standstill": standstill.fuse,
    "sideslip": sideslip.fuse,
    "drag": rotor_drag.fuse,
}
"""By parameter group. Standstill is first, since the others ask whether it holds."""
