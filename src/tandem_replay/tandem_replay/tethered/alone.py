"""A drone with a pair's parameters, on a recording that gives it no tether."""

from tandem_core.errors import InputError
from tandem_core.parameters import specs
from tandem_fusion.config import FusionConfig
from tandem_logs.topics import NONE, TETHER
from tandem_replay.fusion.method import Fusion
from tandem_replay.fusion.robots import Robot, robot_for
from tandem_replay.method import Order
from tandem_replay.settings import Tuning, node_values

NODE = "cooperative"


class Untethered(Fusion):
    """Its runs are the fusion filter's."""

    def takes(self, order: Order) -> bool:
        return bool(_of_a_pair(order))

    def robot(self, order: Order) -> Robot:
        bag, given = order.recording, _of_a_pair(order)
        try:
            return super().robot(order)
        except InputError as refusal:
            if not any(word in str(refusal) for word in (*given, "/" + NODE)):
                raise
        if order.topics.get(TETHER) != NONE:
            mend = f"add --topic {TETHER}=TOPIC, or --topic {TETHER}=none to run without it"
            lacking = f"{bag.path}: no tether topic was found, though {min(given)} is set; {mend}"
            raise InputError("\n".join([lacking, *bag.damage]))
        own = {k: v for k, v in node_values(order.tuning, NODE).items() if k not in given}
        tuning = Tuning(defaults={**order.tuning.defaults, **own})
        return robot_for(bag, tuning, order.topics, order.smooth)[0]


def _of_a_pair(order: Order) -> set[str]:
    """The parameters given that only a tethered drone has."""
    if not (foreign := order.parameter_names - specs(FusionConfig).keys()):
        return foreign
    from tandem_coop.drone.config import CooperativeConfig

    return foreign & specs(CooperativeConfig).keys()


METHOD = Untethered()
