"""What a recording is replayed through: one robot's filter, or a tethered pair's."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from tandem_core.parameter_files import Values
from tandem_core.parameters import specs
from tandem_core.records import Sourced
from tandem_fusion.config import FusionConfig, make_config
from tandem_fusion.estimator import Estimator
from tandem_fusion.listener import Listener
from tandem_fusion.sensors import IMU, INPUTS, ORIENTATION, STANDARD
from tandem_ins.kinds import Role
from tandem_logs.discovery import Found, find_sources
from tandem_logs.recording import Recording
from tandem_logs.topic import Topic
from tandem_logs.topics import NONE, Choice, choose_topics, listed_topics, topics_named
from tandem_replay.settings import Tuning, all_values
from tandem_ros.decode import decoder


class Robot:
    """The fusion filter alone. `start` sets `estimator`, and `push`, which takes each record."""

    estimator: Estimator
    push: Callable[[Any], None]
    found: Found | None = None

    def __init__(self, config: FusionConfig, smoothing: bool = False) -> None:
        Estimator(config, smoothing=smoothing)  # refuses a bad pairing before any file is made
        self.config, self.smoothing = config, smoothing

    def choose(self, available: Collection[Topic], given: Mapping[str, str]) -> Choice:
        config, given = self.config, dict(self.found.given if self.found else given)
        listed = listed_topics(available, given, config, config.sources)
        rest = [each for each in available if each not in listed.topics.values()]
        absent = {}
        for name, (default, _) in INPUTS.items():
            if (topic := getattr(config, name).topic) != default and name not in given:
                if named := topics_named(rest, topic):
                    given[name] = named[0].name
                else:
                    absent[name] = topic
        own = choose_topics(rest, given, needs_fix=False, needs_imu=config.imu.enabled)
        for name, topic in absent.items():
            instead = f", so {own.topics[name].name} is used" if name in own.topics else ""
            own.remarks.append(f"{name}.topic is {topic}, which the recording lacks{instead}")
        topics = own.topics | listed.topics
        self._check_enough(rest, given, topics.keys() - {IMU})
        if config.imu.use_orientation and (IMU in topics or config.orientation.topic):
            source = {ORIENTATION: config.orientation.topic or topics[IMU].name}
            topics |= listed_topics(available, source, config, [ORIENTATION]).topics
        found = self.found.remarks if self.found else []
        return Choice(topics, [*own.remarks, *listed.remarks, *found])

    def _check_enough(
        self, available: Collection[Topic], given: Mapping[str, str], aids: Collection[str]
    ) -> None:
        """Refuses, saying what is lacking, if those `aids` cannot follow the robot."""
        config, sensors = self.config, STANDARD.of(self.config).named
        roles = Role.PLACE, Role.MOTION, Role.ROLLING
        moves = any(sensors[name].its_kind.holds(*roles) for name in aids)
        lost_fixes = "gnss_velocity" in aids and given.get("gnss") != NONE
        needs_fix = (config.gnss.enabled or lost_fixes or not aids) and not config.start.position
        choose_topics(available, given, needs_fix, needs_imu=not moves)

    def start(self, folder: Path, *listeners: Listener) -> None:
        self.estimator = Estimator(self.config, *listeners, smoothing=self.smoothing)
        self.push = self.estimator.push

    def decoder(self, name: str, topic: Topic) -> Callable[[bytes], Any]:
        suite = self.estimator.suite
        decode = decoder(suite.inputs[name][1], topic.type, topic.ros1)
        self.estimator.expect(name)
        if name == IMU or suite.sensor_of[suite.inputs[name][1]].name == name:
            return decode
        return lambda data: Sourced((record := decode(data)).t, name, record)

    def refuse(self, name: str, reason: str) -> None:
        self.estimator.intake.refuse(name, reason)

    def close(self, topics: Mapping[str, str]) -> None:
        """Finish any files besides the fusion filter's log."""


def robot_for(
    recording: Recording, tuning: Tuning, given: Mapping[str, str], smoothing: bool = False
) -> tuple[Robot, Values]:
    """With the sources that the recording shows, unless `tuning` lists some; and all its values."""
    values = recording.settings | all_values(tuning)
    listed = "sources" in values  # if not, some values may be for sources yet to be found
    known = values if listed else {k: v for k, v in values.items() if k in specs(FusionConfig)}
    found = find_sources(recording, make_config(known), given, listed)
    robot = Robot(make_config(found.values | values), smoothing)
    robot.found = found
    return robot, found.values | values
