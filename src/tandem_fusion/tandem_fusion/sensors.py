"""The table of inputs and constraints. A new sensor is a module in aiding/ and a row here."""

from collections.abc import Callable, Mapping, Sequence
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
from tandem_fusion.process import ProcessModel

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


def sensor(name: str, topic: str, record: type, module: Any, averaged: str = "") -> Sensor:
    """The row for a module that has CHANNELS, `problem` and `fuse`."""
    return Sensor(name, topic, record, module.CHANNELS, module.problem, module.fuse, averaged)


class Suite:
    """All that a filter fuses. Another package extends the filter by passing a larger one.

    Attributes:
        sensors: records that share a stamp are fused in this order, whichever arrives first.
        constraints: by parameter group; they run at every tick.
        process: makes the process model, which sets the number of states.
        inputs: the topic and record type of each input.
    """

    def __init__(
        self,
        sensors: Sequence[Sensor],
        constraints: Mapping[str, Fuse],
        process: Callable[[Any], ProcessModel] = ProcessModel,
    ) -> None:
        self.sensors, self.constraints, self.process = sensors, constraints, process
        self.sensor_of = {each.record: each for each in sensors}
        self.inputs: dict[str, tuple[str, type]] = {IMU: (IMU_TOPIC, records.Imu)}
        self.inputs |= {each.name: (each.topic, each.record) for each in sensors}


SENSORS = (
    sensor("gnss_velocity", "gnss/vel", records.GnssVelocity, gnss_velocity),
    sensor("gnss", "gnss/fix", records.Fix, gnss_position),
    sensor("heading", "gnss/heading", records.Heading, gnss_heading),
    sensor("baro", "baro/pressure", records.Pressure, barometer, "pressure"),
    sensor("mag", "imu/mag", records.MagneticField, magnetometer, "field"),
    sensor("range", "range", records.Range, rangefinder, "distance"),
    sensor("wheel", "wheel/odometry", records.WheelSpeed, wheel_speed, "speed"),
)
# Standstill is first, since the others ask whether it holds.
CONSTRAINTS: dict[str, Fuse] = {
    "standstill": standstill.fuse,
    "sideslip": sideslip.fuse,
    "drag": rotor_drag.fuse,
}
STANDARD = Suite(SENSORS, CONSTRAINTS)
INPUTS = STANDARD.inputs
