"""The VN-100 driver's node."""

from typing import Any

from tandem_core.records import Imu, MagneticField, Pressure
from tandem_drivers.node import DriverNode
from tandem_drivers.vn100.config import make_config
from tandem_drivers.vn100.parser import Sample, Vn100Parser
from tandem_ros import encode
from tandem_ros.process import run_node

RAW, ORIENTED, FIELD, PRESSURE = "imu/data_raw", "imu/data", "imu/mag", "baro/pressure"
RECORDS = {RAW: Imu, ORIENTED: Imu, FIELD: MagneticField, PRESSURE: Pressure}


class Vn100Node(DriverNode):
    def __init__(self, **options: Any) -> None:
        outputs = {topic: encode.message_type(kind) for topic, kind in RECORDS.items()}
        super().__init__("vn100", make_config, lambda config: Vn100Parser(), outputs, **options)

    def publish(self, t: float, reading: Sample) -> None:
        frame = self.config.frame
        self.send(RAW, sample := Imu(t, frame, reading.gyro, reading.accel))
        if reading.rotation:
            self.outputs[ORIENTED].publish(encode.oriented_imu(sample, reading.rotation))
        if reading.field:
            self.send(FIELD, MagneticField(t, frame, reading.field))
        if reading.pressure:
            self.send(PRESSURE, Pressure(t, frame, reading.pressure))


def main() -> None:
    run_node(Vn100Node, Vn100Node.serve)
