"""The constellation as a node. It publishes one journey's raw measurements, and ends."""

from tandem_core.records import Fix, NavigationWords, RawEpoch, WheelSpeed
from tandem_ros import encode
from tandem_ros.process import run_node
from tandem_sim.constellation.config import make_config
from tandem_sim.constellation.journey import OBSERVATIONS, SUBFRAMES, TRUTH, WHEEL, Journey
from tandem_sim.node import PlaybackNode

RECORDS = {OBSERVATIONS: RawEpoch, SUBFRAMES: NavigationWords, WHEEL: WheelSpeed, TRUTH: Fix}


class ConstellationNode(PlaybackNode):
    SIMULATION, AWAITED = Journey, OBSERVATIONS

    def __init__(self) -> None:
        super().__init__("constellation", make_config)
        self.offer({topic: encode.message_type(kind) for topic, kind in RECORDS.items()})


def main() -> None:
    run_node(ConstellationNode, ConstellationNode.play)
