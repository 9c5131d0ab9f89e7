"""The winch node's parameters."""

from dataclasses import dataclass

from tandem_core.parameters import Numbers, config_maker, parameter
from tandem_sim.config import check_scripts, seed_parameter
from tandem_sim.tethered.config import TetherModel


@dataclass(frozen=True)
class WinchConfig:
    seed: int = seed_parameter()
    wind: Numbers = parameter(
        (0.0, 0.0, 0.0),
        "On the cable alone, in the world's axes.",
        "m/s",
        length=3,
        low=-12,
        high=12,
    )
    tether: TetherModel = TetherModel()

    def __post_init__(self) -> None:
        check_scripts(self, {"tether.slack": 2, "tether.snags": 2})


make_config = config_maker(WinchConfig)
