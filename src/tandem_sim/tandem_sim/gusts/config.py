"""The parameters of the flight in gusts."""

from dataclasses import dataclass

from tandem_core.parameters import config_maker, parameter
from tandem_sim.config import seed_parameter, sigma


@dataclass(frozen=True)
class GustsConfig:
    seed: int = seed_parameter()
    wind: float = parameter(5.0, "Its mean; the seed gives its direction.", "m/s", low=0, high=20)
    gusts: float = parameter(3.0, "Sigma on each level axis.", "m/s", low=0, high=10)
    gust_time: float = parameter(3.0, "For which a gust lasts.", "s", low=0.1, high=100)
    delay: float = parameter(0.1, "From a command to the autopilot.", "s", low=0, high=2)
    gnss_noise: float = sigma(0.03, "white position noise, at 10 Hz", "m")
    integral: float = parameter(
        0.0, "The autopilot's, of its velocity error.", "1/s", low=0, high=2
    )


make_config = config_maker(GustsConfig)
