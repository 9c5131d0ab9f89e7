"""The deck node's parameters."""

from collections.abc import Mapping
from dataclasses import dataclass

from tandem_core.parameters import updated
from tandem_sim.config import seed_parameter
from tandem_sim.vessel.config import Boat


@dataclass(frozen=True)
class DeckConfig(Boat):
    seed: int = seed_parameter()


def make_config(values: Mapping[str, object] | None = None) -> DeckConfig:
    return updated(DeckConfig(), values or {})
