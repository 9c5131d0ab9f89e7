"""Both robots' estimators in one process, joined as their topics would join them."""

from collections.abc import Callable
from typing import Any

from tandem_coop.drone.config import CooperativeConfig
from tandem_coop.drone.outputs import Outputs
from tandem_coop.drone.suite import SUITES
from tandem_coop.rover import navigator
from tandem_coop.rover.config import RoverConfig
from tandem_coop.topics import on_drone, on_rover
from tandem_core.records import Record, Sourced, Transforms
from tandem_core.status import Notice
from tandem_fusion.estimator import Estimator
from tandem_fusion.listener import Listener
from tandem_ins.estimate import Estimate


class Pair(Listener):
    """Call `push` with each sensor's record, under its default topic, such as /rover/scan.

    Args:
        on_output: gets each record that either robot publishes, with its topic.
        listeners: of the drone's filter.
        notify: gets the rover's notices.
        link: says whether a record gets through from one robot to the other.
    """

    def __init__(
        self,
        rover: RoverConfig,
        drone: CooperativeConfig,
        on_output: Callable[[str, Any], None],
        *listeners: Listener,
        notify: Callable[[Notice], None] = lambda notice: None,
        link: Callable[[Record], bool] = lambda record: True,
    ) -> None:
        self._on_output, self._link = on_output, link
        self.outputs = Outputs()
        self.drone = Estimator(drone, self, *listeners, suite=SUITES[drone.cooperation])
        self.rover = navigator.Navigator(rover, self._from_rover, notify)
        self._rover_inputs = {
            topic if topic[0] == "/" else on_rover(topic): name
            for name, (topic, _) in navigator.INPUTS.items()
        }
        self._drone_inputs = {
            topic if topic[0] == "/" else on_drone(topic)
            for topic, _ in SUITES[drone.cooperation].inputs.values()
        }

    def push(self, topic: str, record: Record | Sourced) -> None:
        if isinstance(record, Transforms):
            self.rover.add_transforms(record)
            self.drone.push(record)
        elif isinstance(record, Sourced):
            self.drone.push(record)
        elif topic in self._rover_inputs:
            if topic.startswith(on_rover("")) or self._link(record):
                self.rover.push(self._rover_inputs[topic], record)
        elif topic in self._drone_inputs and (topic.startswith(on_drone("")) or self._link(record)):
            self.drone.push(record)

    def on_estimate(self, estimate: Estimate) -> None:
        for topic, record in self.outputs.following(self.drone, estimate):
            self._publish(on_drone(topic), record)

    def _from_rover(self, topic: str, record: Record) -> None:
        self._publish(on_rover(topic), record)

    def _publish(self, topic: str, record: Record) -> None:
        self._on_output(topic, record)
        self.push(topic, record)
