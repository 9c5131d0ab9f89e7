"""What a recording is replayed through: one robot's filter, or a tethered pair's."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from tandem_fusion.config import FusionConfig
from tandem_fusion.estimator import Estimator
from tandem_fusion.listener import Listener
from tandem_fusion.sensors import INPUTS
from tandem_logs.topic import Topic
from tandem_logs.topics import Choice, choose_topics
from tandem_ros.decode import decoder


class Robot:
    """The fusion filter alone. `start` sets `estimator`, and `push`, which takes each record."""

    estimator: Estimator
    push: Callable[[Any], None]

    def __init__(self, config: FusionConfig, smoothing: bool = False) -> None:
        Estimator(config, smoothing=smoothing)  # refuses a bad pairing before any file is made
        self.config, self.smoothing = config, smoothing

    def choose(self, available: Collection[Topic], given: Mapping[str, str]) -> Choice:
        return choose_topics(available, given, needs_fix=not self.config.start.position)

    def start(self, folder: Path, *listeners: Listener) -> None:
        self.estimator = Estimator(self.config, *listeners, smoothing=self.smoothing)
        self.push = self.estimator.push

    def decoder(self, name: str, topic: Topic) -> Callable[[bytes], Any]:
        return decoder(INPUTS[name][1], topic.type, topic.ros1)

    def refuse(self, name: str, reason: str) -> None:
        self.estimator.intake.refuse(name, reason)

    def close(self, topics: Mapping[str, str]) -> None:
        """Finish any files besides the fusion filter's log."""
