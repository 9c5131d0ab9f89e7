"""The deck node's parameters."""

from dataclasses import dataclass

from tandem_core.parameters import config_maker
from tandem_sim.config import seed_parameter
from tandem_sim.vessel.config import Boat


@dataclass(frozen=True)
class DeckConfig(Boat):
    seed: int = seed_parameter()


make_config = config_maker(DeckConfig)
