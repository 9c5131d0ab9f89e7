"""What every kind of recording offers, be it a bag, a flight log or tables."""

import abc
import contextlib
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from tandem_core.arrays import Matrix
from tandem_core.parameter_files import Values
from tandem_logs.topic import Message, Topic
from tandem_ros.decode import MalformedMessageError, decoder


class Recording(abc.ABC):
    """Attributes:
    counts: how many messages each topic holds.
    damage: a sentence for each part that could not be read in the usual way.
    remarks: a sentence for each thing that the reader assumed.
    settings: fusion parameters that the recording itself states.
    onboard_track: the autopilot's own estimate, as rows of t, lat, lon, alt.
    onboard_attitude: likewise, rows of t, roll, pitch, yaw (rad; FLU in ENU).
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.counts: Counter[Topic] = Counter()
        self.damage: list[str] = []
        self.remarks: list[str] = []
        self.settings: Values = {}
        self.onboard_track: Matrix | None = None
        self.onboard_attitude: Matrix | None = None

    @property
    def holds_only_drives(self) -> bool:
        types = {topic.type for topic in self.counts}
        return "sensor_msgs/msg/JointState" in types and "sensor_msgs/msg/Imu" not in types

    @abc.abstractmethod
    def messages(self, topics: Collection[Topic]) -> Iterator[Message]:
        """In the order of recording."""

    def records(self, kinds: Mapping[Topic, type]) -> Iterator[Any]:
        """Each topic's messages as records of that kind, less any that are malformed."""
        decoders = {topic: decoder(kind, topic.type, topic.ros1) for topic, kind in kinds.items()}
        for topic, _, data in self.messages(decoders):
            with contextlib.suppress(MalformedMessageError):
                yield decoders[topic](data)
