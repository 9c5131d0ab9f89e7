"""The GNSS driver's parameters."""

from dataclasses import dataclass

from tandem_core.parameters import UNSET, Numbers, config_maker, parameter
from tandem_drivers.config import DriverConfig, latency_parameter, port_parameter


@dataclass(frozen=True)
class GnssConfig(DriverConfig):
    port: str = port_parameter("/dev/ttyACM0")
    latency: float = latency_parameter(0.05)
    frame: str = parameter("gnss_link", "The antenna's.")
    stamp_with_utc: bool = parameter(False, "For a host whose clock follows GNSS within 5 ms.")
    geoid_separation: Numbers = parameter(
        UNSET, "One number, for NMEA that leaves it out.", "m", length=1, low=-120, high=120
    )


make_config = config_maker(GnssConfig)
