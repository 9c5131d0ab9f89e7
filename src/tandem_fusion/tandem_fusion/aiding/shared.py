"""States that several kinds use."""

from tandem_fusion.config import FusionConfig
from tandem_ins.kinds import Block


def misalignment(config: FusionConfig) -> Block:
    sigma = config.sideslip.misalignment
    return Block("misalignment", 2, sigma, walk=sigma / 1000, shared=True)


def wind(config: FusionConfig) -> Block:
    return Block("wind", 2, config.drag.wind, walk=config.drag.wind_drift, shared=True)
