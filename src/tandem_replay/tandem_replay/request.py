"""A recording, together with all that the command line says of how to read it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from tandem_logs.opening import open_recording
from tandem_logs.recording import Recording
from tandem_logs.topics import profile_topics
from tandem_replay.settings import Tuning
from tandem_ros.profiles import combined


class Request(NamedTuple):
    """`topics` names the topic of some inputs; `drivers` are profiles; `mapping` is for CSV."""

    tuning: Tuning
    topics: Mapping[str, str]
    drivers: Sequence[str] = ()
    mapping: Path | None = None

    def open(self, path: Path) -> tuple[Recording, Tuning, dict[str, str]]:
        """The recording, and the parameters and topics once the profiles have had their say."""
        profile = combined(self.drivers)
        recording = open_recording(path, self.mapping)
        topics = {**profile_topics(recording.counts, profile.remappings), **self.topics}
        return recording, self.tuning._replace(defaults=profile.parameters), topics
