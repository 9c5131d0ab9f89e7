"""Both robots' estimators in one process, joined as their topics would join them."""

import functools
from collections.abc import Callable
from typing import Any

from tandem_coop.drone.config import CooperativeConfig
from tandem_coop.drone.outputs import Outputs
from tandem_coop.drone.suite import suite_for
from tandem_coop.rover import navigator
from tandem_coop.rover.config import RoverConfig
from tandem_coop.topics import on_drone, on_rover
from tandem_core.records import Record, Sourced, Transforms
from tandem_core.status import Notice
from tandem_fusion.config import FusionConfig
from tandem_fusion.estimator import Estimator
from tandem_fusion.listener import Listener
from tandem_fusion.outgoing.messages import GLOBAL, ON_EARTH, earth_odometry, map_odometry
from tandem_ins.estimate import Estimate

Inputs = dict[str, Callable[[Any], None]]


class Pair(Listener):
    """Call `push` with each sensor's record, under its default topic, such as /rover/scan.

    Args:
        rover: the paper's rover's, a base's, or None if the anchor runs no estimator.
        on_output: gets each record that either robot publishes, with its topic.
        listeners: of the drone's filter.
        notify: gets the rover's or the base's notices.
        link: says whether a record gets through from one robot to the other.

    Attributes:
        rover, base: whichever of those estimators there is.
    """

    rover: navigator.Navigator
    base: Estimator | None = None

    def __init__(
        self,
        rover: RoverConfig | FusionConfig | None,
        drone: CooperativeConfig,
        on_output: Callable[[str, Any], None],
        *listeners: Listener,
        notify: Callable[[Notice], None] = lambda notice: None,
        link: Callable[[Record], bool] = lambda record: True,
    ) -> None:
        self._on_output, self._link = on_output, link
        self.outputs = Outputs()
        self.drone = Estimator(drone, self, *listeners, suite=suite_for(drone))
        self._drone_inputs, self._rover_inputs = _inputs(self.drone, on_drone), Inputs()
        self._frame_takers: list[Callable[[Transforms], None]] = [self.drone.push]
        if isinstance(rover, RoverConfig):
            self.rover = navigator.Navigator(rover, self._from_rover, notify)
            self._frame_takers.append(self.rover.add_transforms)
            self._rover_inputs = {
                _whole(topic, on_rover): functools.partial(self.rover.push, name)
                for name, (topic, _) in navigator.INPUTS.items()
            }
        elif rover:
            self.base = Estimator(rover, _BaseListener(self._from_base, notify))
            self._frame_takers.append(self.base.push)
            self._rover_inputs = _inputs(self.base, on_rover)

    def push(self, topic: str, record: Record | Sourced) -> None:
        if isinstance(record, Transforms):
            for take in self._frame_takers:
                take(record)
        elif isinstance(record, Sourced):
            self.drone.push(record)
        elif topic in self._rover_inputs:
            if not topic.startswith(on_drone("")) or self._link(record):
                self._rover_inputs[topic](record)
        elif topic in self._drone_inputs and (topic.startswith(on_drone("")) or self._link(record)):
            self._drone_inputs[topic](record)

    def on_estimate(self, estimate: Estimate) -> None:
        for topic, record in self.outputs.following(self.drone, estimate):
            self._publish(on_drone(topic), record)

    def _from_rover(self, topic: str, record: Record) -> None:
        self._publish(on_rover(topic), record)

    def _from_base(self, estimate: Estimate) -> None:
        assert self.base
        config, the_map = self.base.config, self.base.map_frame
        if estimate.located and the_map:
            self._from_rover(ON_EARTH, earth_odometry(estimate, the_map, config))
        if estimate.mapped and on_rover(GLOBAL) in self._drone_inputs:
            self._from_rover(GLOBAL, map_odometry(estimate, config))

    def _publish(self, topic: str, record: Record) -> None:
        self._on_output(topic, record)
        self.push(topic, record)


class _BaseListener(Listener):
    def __init__(self, take: Callable[[Estimate], None], notify: Callable[[Notice], None]) -> None:
        self._take, self._notify = take, notify

    def on_estimate(self, estimate: Estimate) -> None:
        self._take(estimate)

    def on_notice(self, notice: Notice) -> None:
        self._notify(notice)


def _whole(topic: str, within: Callable[[str], str]) -> str:
    return topic if topic.startswith("/") else within(topic)


def _inputs(estimator: Estimator, within: Callable[[str], str]) -> Inputs:
    """Two inputs may share a topic, as an IMU and its orientation do. The first has it."""
    inputs = reversed(estimator.suite.inputs.items())
    return {_whole(topic, within): estimator.pusher(name) for name, (topic, _) in inputs}
