"""A simulator that is driven by commands, as a node. It runs by the wall clock."""

import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Protocol

from tandem_core.parameters import Schema
from tandem_core.records import Record
from tandem_ros import encode
from tandem_ros.helper import HelperNode

LONGEST_CATCH_UP = 0.25


class Plant(Protocol):
    """`t` is the stamp that it has reached."""

    t: float

    def obey(self, command: Any) -> str:
        """Returns why the command cannot be used, or an empty string."""

    def step(self) -> Iterable[tuple[str, Record]]:
        """Move on by one period, and give each reading with its topic."""


class PlantNode(HelperNode[Schema]):
    """`command` is the topic and the record that drive the plant that `build` makes."""

    tick_rate = 100.0

    def __init__(
        self,
        name: str,
        make: Callable[[Mapping[str, object]], Schema],
        build: Callable[[Schema, float], Plant],
        command: tuple[str, type],
        readings: Mapping[str, type],
        **options: Any,
    ) -> None:
        types = {topic: encode.message_type(kind) for topic, kind in readings.items()}
        super().__init__(name, make, types, {"command": command}, **options)
        self._build = build
        self.begin(autostart=True)

    def reset(self, reason: str) -> None:
        self.plant = self._build(self.config, time.time())

    def take(self, name: str, record: Any) -> str:
        return self.plant.obey(record)

    def tick(self) -> None:
        now = time.time()
        self.plant.t = max(self.plant.t, now - LONGEST_CATCH_UP)  # a stall pauses the world
        while self.plant.t < now:
            for topic, record in self.plant.step():
                self.outputs[topic].publish(encode.encode(record))
