"""Replays a two-robot recording through the rover's and the drone's estimators."""

import dataclasses
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from tandem_coop.drone.config import MODES, CooperativeConfig
from tandem_coop.logs import DroneLog, RoverLog, TrackLog
from tandem_coop.pair import Pair
from tandem_coop.pose_fixes import placement_problem
from tandem_coop.rover import navigator
from tandem_coop.rover.config import RoverConfig
from tandem_coop.topics import IN_AIRCRAFT, on_drone, on_rover
from tandem_core.errors import InputError
from tandem_core.frames import FrameTree, Pose
from tandem_core.records import Joints, Odometry, Record, Sourced, Transforms
from tandem_fusion import sensors
from tandem_fusion.listener import Listener
from tandem_logs.topic import Topic
from tandem_logs.topics import (
    CLUES,
    TETHER,
    Choice,
    Clues,
    check_names,
    choose,
    listed_topics,
    tether_topics,
)
from tandem_replay.fusion.robots import Robot
from tandem_ros.decode import decoder

TRUTH = "ground_truth"
ROVER_CLUES = {
    TETHER: Clues(needs=TETHER),
    "rover.wheels": Clues(never=f"{TETHER}|drive_states|volt|fault"),
    "rover.faults": Clues(needs="faults/active"),
    "rover.imu": CLUES[sensors.IMU],
    "rover.scan": Clues(),
    "rover.pose_fix": Clues(needs="pose_fix"),
    "rover.truth": Clues(needs=TRUTH, never="^$"),
}
DRONE_CLUES = CLUES | {
    "range": Clues(needs="^/[^/]+/range$|" + CLUES["range"].needs),
    "truth": ROVER_CLUES["rover.truth"],
}
ROVER_INPUTS = {
    TETHER: (TETHER, Joints),
    **{f"rover.{name}": each for name, each in navigator.INPUTS.items() if each[0][0] != "/"},
    "rover.truth": (TRUTH, Odometry),
}
DRONE_INPUTS = sensors.INPUTS | {"truth": (TRUTH, Odometry)}
DRONE_TOPICS = {record: on_drone(topic) for topic, record in DRONE_INPUTS.values()}


class OnRover(NamedTuple):
    """A record of the rover's, which its type alone would not tell from the drone's."""

    t: float
    topic: str
    record: Record


class Comparison:
    """Logs the true tracks, and if `modes`, both robots' tracks in the other modes."""

    def __init__(
        self, folder: Path, rover: RoverConfig, drone: CooperativeConfig, modes: Collection[str]
    ) -> None:
        self._folder, self._frame, self._tree = folder, drone.stand.frame, FrameTree()
        self._logs: dict[tuple[str, str], TrackLog] = {}
        self._pairs = [
            Pair(rover, dataclasses.replace(drone, cooperation=mode), self._logger(mode))
            for mode in modes
            if mode != drone.cooperation
        ]

    def push(self, topic: str, record: Any) -> None:
        for transform in record.transforms if isinstance(record, Transforms) else ():
            self._tree.add(transform)
        if not topic.endswith(TRUTH):
            for pair in self._pairs:
                pair.push(topic, record)
        elif not placement_problem(record) and (at := self._tree.lookup(self._frame, record.frame)):
            position, rotation = at.then(Pose(record.position, record.rotation))
            self._add("truth", topic, record._replace(position=position, rotation=rotation))

    def close(self) -> None:
        for log in self._logs.values():
            log.close()

    def _logger(self, mode: str) -> Callable[[str, Any], None]:
        def log(topic: str, record: Any) -> None:
            if topic.endswith(IN_AIRCRAFT):
                self._add(f"modes/{mode}", topic, record)

        return log

    def _add(self, subfolder: str, topic: str, pose: Odometry) -> None:
        key = subfolder, topic.split("/")[1]
        if key not in self._logs:
            self._logs[key] = TrackLog(self._folder / subfolder, key[1])
        self._logs[key].add(pose)


class TetheredRobots(Robot):
    """The rover's topics are those in the tether's namespace, and the drone's are the rest."""

    config: CooperativeConfig

    def __init__(self, rover: RoverConfig, drone: CooperativeConfig, compare: bool) -> None:
        self.config, self.smoothing, self._rover, self._compare = drone, False, rover, compare

    def choose(self, available: Collection[Topic], given: Mapping[str, str]) -> Choice:
        listed = listed_topics(available, given := dict(given), self.config, self.config.sources)
        available = [topic for topic in available if topic not in listed.topics.values()]
        check_names(given, DRONE_INPUTS | ROVER_INPUTS)
        tether, *others = tether_topics(available, given)
        if others:
            raise InputError(f"it has several tethers; add --topic tether={tether}, or another")
        space = tether.rpartition("/")[0] + "/"

        def on_the_rover(topic: Topic) -> bool:
            return topic.name.startswith(space) and (space != "/" or "drone" not in topic.name)

        rover = choose(available, given, ROVER_INPUTS, ROVER_CLUES, {"rover.wheels"}, on_the_rover)
        needed = {sensors.IMU} if self.config.start.position else {sensors.IMU, "gnss"}
        drone = choose(
            available, given, DRONE_INPUTS, DRONE_CLUES, needed, lambda t: not on_the_rover(t)
        )
        return Choice(rover.topics | drone.topics | listed.topics, rover.remarks + drone.remarks)

    def start(self, folder: Path, *listeners: Listener) -> None:
        configs, modes = (self._rover, self.config), MODES if self._compare else ()
        self._rover_log, self._drone_log = RoverLog(folder), DroneLog(folder)
        self._comparison = Comparison(folder, *configs, modes)
        notify = self._rover_log.notices.append
        self._pair = Pair(*configs, self._log, *listeners, self._drone_log, notify=notify)
        self.estimator, self.push = self._pair.drone, self._push

    def decoder(self, name: str, topic: Topic) -> Callable[[bytes], Any]:
        if name in self.config.sources:
            own = decoder(self.estimator.suite.inputs[name][1], topic.type, topic.ros1)
            return lambda data: Sourced((record := own(data)).t, name, record)
        default, kind = (DRONE_INPUTS | ROVER_INPUTS)[name]
        decode = decoder(kind, topic.type, topic.ros1)
        if name in DRONE_INPUTS:
            return decode
        return lambda data: OnRover((record := decode(data)).t, on_rover(default), record)

    def refuse(self, name: str, reason: str) -> None:
        if name in self.estimator.intake.inputs:
            self.estimator.intake.refuse(name, reason)
        elif name.startswith("rover.") and name[6:] in navigator.INPUTS:
            self._pair.rover.refuse(name[6:], reason)

    def close(self, topics: Mapping[str, str]) -> None:
        on_rover = {name[6:]: topic for name, topic in topics.items() if name.startswith("rover.")}
        self._rover_log.close(self._pair.rover, on_rover)
        self._drone_log.close(self.estimator)
        self._comparison.close()

    def _push(self, record: Any) -> None:
        if isinstance(record, OnRover):
            _, topic, record = record
        elif isinstance(record, Sourced):
            topic = record.source
        else:
            topic = "/tf_static" if isinstance(record, Transforms) else DRONE_TOPICS[type(record)]
        self._pair.push(topic, record)
        self._comparison.push(topic, record)

    def _log(self, topic: str, record: Any) -> None:
        if topic.endswith(IN_AIRCRAFT):
            (self._rover_log if topic == on_rover(IN_AIRCRAFT) else self._drone_log).track.add(
                record
            )
