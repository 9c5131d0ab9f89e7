"""The parameters of the winch that is to be controlled."""

from dataclasses import dataclass

from tandem_core.parameters import config_maker, parameter
from tandem_sim.config import seed_parameter


@dataclass(frozen=True)
class ReelConfig:
    seed: int = seed_parameter()
    swing: float = parameter(1.5, "By which the drone rises and sinks.", "m", low=0, high=3)
    period: float = parameter(10.0, "Of that.", "s", low=2, high=1000)
    spring: float = parameter(5.0, "Of the arm that the cable runs over.", "N/m", low=0.5, high=50)
    lag: float = parameter(0.1, "Of the drum's speed.", "s", low=0.01, high=2)


make_config = config_maker(ReelConfig)
