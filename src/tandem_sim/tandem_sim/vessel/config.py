"""The simulated vessel's parameters."""

from dataclasses import dataclass

from tandem_core.parameters import Numbers, config_maker, parameter
from tandem_sim.config import PlaybackConfig, check_scripts, outages_parameter, sigma
from tandem_sim.vessel.manoeuvres import MANOEUVRES


@dataclass(frozen=True)
class Sea:
    height: float = parameter(1.0, "Significant, of a JONSWAP spectrum.", "m", low=0, high=3)
    period: float = parameter(6.0, "Of its peak.", "s", low=3, high=15)
    spread: float = parameter(0.3, "Sigma of the waves' directions.", "rad", low=0, high=3)


@dataclass(frozen=True)
class Boat:
    duration: float = parameter(600.0, "Of the voyage.", "s", low=1, high=7200)
    manoeuvre: str = parameter(
        "all",
        "One of the paper's, repeated; or all, in random order.",
        choices=("all", *MANOEUVRES),
    )
    abrupt: bool = parameter(False, "Throw the helm and the throttle over, instead of easing them.")
    noise: float = sigma(0.02, "each coordinate", "m")
    angle_noise: float = sigma(0.003, "each angle", "rad")
    sea: Sea = Sea()


@dataclass(frozen=True)
class VesselConfig(Boat, PlaybackConfig):
    rate: float = parameter(20.0, "Of the pose.", "Hz", low=1, high=200)
    outages: Numbers = outages_parameter()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_scripts(self, {"outages": 2})


make_config = config_maker(VesselConfig)
