"""The parameters of the node that passes our estimate to mavros."""

from dataclasses import dataclass

from tandem_core.parameters import config_maker, parameter
from tandem_drivers.feedback import FeedbackConfig


@dataclass(frozen=True)
class MavrosOutConfig(FeedbackConfig):
    autopilot: str = parameter(
        "px4", "Each takes a landing target in its own way.", choices=("px4", "ardupilot")
    )
    odom_frame: str = parameter("odom", "A frame that mavros ties to its _ned twin.")
    base_frame: str = parameter("base_link", "A frame that mavros ties to its _frd twin.")


make_config = config_maker(MavrosOutConfig)
