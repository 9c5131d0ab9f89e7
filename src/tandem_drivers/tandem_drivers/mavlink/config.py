"""The MAVLink driver's parameters."""

from dataclasses import dataclass

from tandem_core.errors import InputError
from tandem_core.parameters import config_maker, parameter
from tandem_drivers.config import DriverConfig, port_parameter
from tandem_drivers.feedback import FeedbackConfig


@dataclass(frozen=True)
class MavlinkConfig(FeedbackConfig, DriverConfig):
    port: str = port_parameter("/dev/ttyACM0")
    system: int = parameter(0, "The autopilot's id; zero takes the first heard.", low=0, high=255)
    component: int = parameter(197, "Our own id within that system.", low=2, high=255)
    imu_rate: float = parameter(
        200.0, "To ask for; zero asks for no stream.", "Hz", low=0, high=500
    )
    north_aligned: bool = parameter(True, "Whether the estimate's frame is east-north-up.")
    imu_frame: str = parameter("imu_link", "The autopilot's, with x forward and z up.")
    gnss_frame: str = parameter("gnss_link", "The antenna's.")
    range_frame: str = parameter("range_link", "The rangefinder's.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.setup:
            raise InputError("setup is for devices that take sentences; an autopilot takes none")


make_config = config_maker(MavlinkConfig)
