"""The VN-100 driver's parameters."""

from dataclasses import dataclass

from tandem_core.parameters import config_maker, parameter
from tandem_drivers.config import DriverConfig


@dataclass(frozen=True)
class Vn100Config(DriverConfig):
    frame: str = parameter("imu_link", "x along the case's X, and z out of its lid.")


make_config = config_maker(Vn100Config)
