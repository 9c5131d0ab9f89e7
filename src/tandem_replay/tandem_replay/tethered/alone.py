"""A drone with a pair's parameters, on a recording that gives it no tether."""

from tandem_core.errors import InputError
from tandem_core.parameters import specs, values_of
from tandem_fusion.config import FusionConfig
from tandem_logs.topics import NONE, TETHER
from tandem_replay.fusion.method import Fusion
from tandem_replay.fusion.robots import Robot, robot_for
from tandem_replay.method import Order
from tandem_replay.settings import Tuning


class Untethered(Fusion):
    """Its runs are the fusion filter's."""

    def takes(self, order: Order) -> bool:
        return order.topics.get(TETHER) == NONE or bool(_of_a_pair(order.parameter_names))

    def robot(self, order: Order) -> Robot:
        bag = order.recording
        try:
            return super().robot(order)
        except InputError as refusal:
            if order.topics.get(TETHER) == NONE:
                tuning = _of_the_drone_alone(order.tuning, refusal)
                return robot_for(bag, tuning, order.topics, order.smooth)[0]
            given = _of_a_pair(order.parameter_names)
            if not any(word in str(refusal) for word in (*given, "/cooperative")):
                raise
        mend = f"add --topic {TETHER}=TOPIC, or --topic {TETHER}=none to run without it"
        lacking = f"{bag.path}: no tether topic was found, though {min(given)} is set; {mend}"
        raise InputError("\n".join([lacking, *bag.damage]))


def _of_the_drone_alone(tuning: Tuning, refusal: InputError) -> Tuning:
    """Raises one robot's `refusal` if the parameters are not a pair's either."""
    from tandem_replay.tethered.settings import pair_configs

    try:
        values = values_of(pair_configs(tuning)[1])
    except InputError:
        raise refusal from None
    own = values.keys() - _of_a_pair(set(values))
    return Tuning(defaults={name: values[name] for name in own})


def _of_a_pair(names: set[str]) -> set[str]:
    """The parameters among those that only a tethered drone has."""
    if not (foreign := names - specs(FusionConfig).keys()):
        return foreign
    from tandem_coop.drone.config import CooperativeConfig

    return foreign & specs(CooperativeConfig).keys()


METHOD = Untethered()
