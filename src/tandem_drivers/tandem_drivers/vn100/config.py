"""The VN-100 driver's parameters."""

from collections.abc import Mapping
from dataclasses import dataclass

from tandem_core.parameters import parameter, updated
from tandem_drivers.config import DriverConfig


@dataclass(frozen=True)
class Vn100Config(DriverConfig):
    frame: str = parameter("imu_link", "x along the case's X, and z out of its lid.")


def make_config(values: Mapping[str, object] | None = None) -> Vn100Config:
    return updated(Vn100Config(), values or {})
