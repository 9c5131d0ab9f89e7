"""The parameters of the winch's and the encoders' driver."""

import math
from dataclasses import dataclass

from tandem_core.errors import InputError
from tandem_core.parameters import Numbers, config_maker, parameter
from tandem_drivers.config import DriverConfig, port_parameter

WHEELS = 4
JOINTS = (
    "front_left_wheel, front_right_wheel, rear_left_wheel, rear_right_wheel, "
    "front_left_steering, front_right_steering"
)


def _each(default: Numbers, description: str) -> Numbers:
    return parameter(default, description, length=len(default), low=-1e6, high=1e6)


@dataclass(frozen=True)
class WinchConfig:
    scales: Numbers = _each(
        (1e-3,) * 4, "Per count: length (m), zenith, azimuth (rad), tension (N)."
    )
    offsets: Numbers = _each((0.0,) * 4, "Added after scaling, in the same order.")


@dataclass(frozen=True)
class EncodersConfig:
    names: str = parameter(JOINTS, "Of the four wheels and the two steering joints.")
    counts_per_turn: Numbers = _each((4096.0,) * WHEELS, "Of each wheel; negative reverses it.")
    wrap: int = parameter(65536, "Counters may wrap at any multiple of this.", low=256, high=2**32)
    steering_scales: Numbers = _each((1e-3,) * 2, "Radians per count, left positive.")
    steering_offsets: Numbers = _each((0.0,) * 2, "Radians added after scaling.")

    def __post_init__(self) -> None:
        if len(set(self.joints) - {""}) != len(self.joints) or len(self.joints) != WHEELS + 2:
            raise InputError("encoders.names must be six different names, with commas between")
        if min(map(math.fabs, self.counts_per_turn)) < 1:
            raise InputError("encoders.counts_per_turn must each be at least 1, or at most -1")

    @property
    def joints(self) -> tuple[str, ...]:
        return tuple(name.strip() for name in self.names.split(","))


@dataclass(frozen=True)
class JointsConfig(DriverConfig):
    port: str = port_parameter("/dev/ttyACM0")
    winch: WinchConfig = WinchConfig()
    encoders: EncodersConfig = EncodersConfig()


make_config = config_maker(JointsConfig)
