"""Replays a two-robot recording through the anchor's and the drone's estimators."""

import dataclasses
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from tandem_coop.drone.config import BASE, MODES, CooperativeConfig
from tandem_coop.logs import DroneLog, RoverLog, TrackLog
from tandem_coop.pair import Pair
from tandem_coop.pose_fixes import placement_problem
from tandem_coop.rover import navigator
from tandem_coop.rover.config import RoverConfig
from tandem_coop.topics import HOOK, IN_AIRCRAFT, on_drone, on_rover
from tandem_core.errors import InputError
from tandem_core.frames import FrameTree, Pose
from tandem_core.records import Joints, Odometry, Record, Sourced, Transforms
from tandem_core.status import Level
from tandem_fusion import sensors
from tandem_fusion.config import FusionConfig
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
    reference_topic,
)
from tandem_replay.fusion.robots import Robot
from tandem_replay.tethered.topics import ANCHOR_CLUES, WHEEL_CLUES, on_the_anchor
from tandem_ros.decode import decoder

TRUTH = "ground_truth"
UNSCORED = "is left out, since /tf_static does not tie its frame {:.80} to {}"
ROVER_CLUES = {
    TETHER: Clues(needs=TETHER),
    "rover.wheels": WHEEL_CLUES,
    "rover.faults": Clues(needs="faults/active"),
    "rover.imu": CLUES[sensors.IMU],
    "rover.scan": Clues(),
    "rover.pose_fix": Clues(needs="pose_fix"),
    "rover.truth": Clues(needs=TRUTH, never="^$"),
}
DRONE_CLUES = CLUES | {
    "range": Clues(needs="^/[^/]+/range$|" + CLUES["range"].needs),
    "truth": ROVER_CLUES["rover.truth"],
    HOOK: Clues(needs=HOOK),
}
ROVER_INPUTS = {
    TETHER: (TETHER, Joints),
    **{f"rover.{name}": each for name, each in navigator.INPUTS.items() if each[0][0] != "/"},
    "rover.truth": (TRUTH, Odometry),
}
DRONE_INPUTS = sensors.INPUTS | {"truth": (TRUTH, Odometry), HOOK: (HOOK, Joints)}
ANCHOR = "anchor"
DRONE_TOPICS = {record: on_drone(topic) for topic, record in DRONE_INPUTS.values()}


class OnRover(NamedTuple):
    """A record of the rover's, which its type alone would not tell from the drone's."""

    t: float
    topic: str
    record: Record


class _OnBase(NamedTuple):
    t: float
    source: str
    record: Record


class Comparison:
    """Logs the true tracks, and if `modes`, both robots' tracks in the other modes."""

    def __init__(
        self,
        folder: Path,
        rover: RoverConfig | FusionConfig | None,
        drone: CooperativeConfig,
        modes: Collection[str],
    ) -> None:
        self._folder, self._tree = folder, FrameTree()
        self._frame = drone.stand.frame if drone.has_aircraft else drone.frames.map
        self._logs: dict[tuple[str, str], TrackLog] = {}
        self.unscored: dict[str, str] = {}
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
        elif not (at := self._tree.lookup(self._frame, record.frame)):
            self.unscored[topic] = UNSCORED.format(record.frame, self._frame)
        elif not placement_problem(record):
            position, rotation = at.then(Pose(record.position, record.rotation))
            self._add("truth", topic, record._replace(position=position, rotation=rotation))
            self.unscored.pop(topic, None)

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
    """`rover` is the anchor's configuration. Its inputs' names start with `rover.`."""

    config: CooperativeConfig

    def __init__(
        self, rover: RoverConfig | FusionConfig | None, drone: CooperativeConfig, compare: bool
    ) -> None:
        self.config, self.smoothing, self._rover, self._compare = drone, False, rover, compare
        self._inputs: dict[str, tuple[str, type]] = (
            ROVER_INPUTS if isinstance(rover, RoverConfig) else {TETHER: (TETHER, Joints)}
        )
        self._usual, self._has_reference = self._inputs, False

    def choose(self, available: Collection[Topic], given: Mapping[str, str]) -> Choice:
        listed = listed_topics(available, given := dict(given), self.config, self.config.sources)
        available = [topic for topic in available if topic not in listed.topics.values()]
        self._has_reference = bool(reference_topic(available, given).topics)
        is_anchors, base = on_the_anchor(available, given), Choice({}, [])
        if self.config.anchor.type == BASE:
            base = self._choose_for_base(available, given, is_anchors)
        check_names(given, DRONE_INPUTS | self._usual)
        needed = {"rover.wheels", TETHER}
        rover = choose(available, given, self._usual, ROVER_CLUES, needed, is_anchors)
        needed = {sensors.IMU} if self.config.start.position else {sensors.IMU, "gnss"}
        inputs = {k: v for k, v in DRONE_INPUTS.items() if k != HOOK}
        drone = choose(available, given, inputs, DRONE_CLUES, needed, lambda t: not is_anchors(t))
        hook = choose(available, given, {HOOK: DRONE_INPUTS[HOOK]}, DRONE_CLUES, ())
        parts = rover, base, drone, hook, listed
        topics = {name: topic for each in parts for name, topic in each.topics.items()}
        return Choice(topics, [text for each in parts for text in each.remarks])

    def _choose_for_base(
        self,
        available: Collection[Topic],
        given: dict[str, str],
        is_anchors: Callable[[Topic], bool],
    ) -> Choice:
        """Its own sensors if they were recorded, and else its estimate. It takes from `given`."""
        assert isinstance(self._rover, FusionConfig)
        named = {k[6:]: given.pop(k) for k in list(given) if k.startswith("rover.")}
        paths = {"/" + each.lstrip("/") for each in named.values()}
        own = [each for each in available if is_anchors(each) or each.name in paths]
        inputs = {ANCHOR: (self.config.anchor.topic, Odometry)}
        wanted = {ANCHOR: given.pop(ANCHOR)} if ANCHOR in given else {}
        recorded = choose(available, wanted, inputs, {ANCHOR: ANCHOR_CLUES}, (), is_anchors)
        try:
            sensed = Robot(self._rover).choose(own, named)
        except InputError as error:
            if not recorded.topics:
                raise InputError(f"for the base, {error}; or add --topic {ANCHOR}=TOPIC") from None
            sensed = Choice({}, [])
        if recorded.topics and (wanted or not sensed.topics):
            self._inputs, self._rover = self._usual | inputs, None
            return recorded
        sources = sensors.STANDARD.of(self._rover).inputs
        self._inputs = self._usual | {f"rover.{name}": each for name, each in sources.items()}
        topics = {f"rover.{name}": topic for name, topic in sensed.topics.items()}
        return Choice(topics, [f"the base's {text}" for text in sensed.remarks])

    def start(self, folder: Path, *listeners: Listener) -> None:
        rover, drone = self._rover, self.config
        self._rover_log = RoverLog(folder, drone.has_aircraft)
        self._drone_log = DroneLog(folder, drone)
        modes = MODES if self._compare and drone.has_aircraft else ()
        self._comparison = Comparison(folder, rover, drone, modes)
        notify = self._rover_log.notices.append
        self._pair = Pair(rover, drone, self._log, *listeners, self._drone_log, notify=notify)
        self.estimator, self.push = self._pair.drone, self._push

    def decoder(self, name: str, topic: Topic) -> Callable[[bytes], Any]:
        if name in self.config.sources:
            own = decoder(self.estimator.suite.inputs[name][1], topic.type, topic.ros1)
            return lambda data: Sourced((record := own(data)).t, name, record)
        default, kind = (DRONE_INPUTS | self._inputs)[name]
        decode, base = decoder(kind, topic.type, topic.ros1), self._pair.base
        if name in DRONE_INPUTS:
            return decode
        if base and name != TETHER:
            base.expect(name[6:])
            return lambda data: _OnBase((record := decode(data)).t, name[6:], record)
        whole = default if default.startswith("/") else on_rover(default)
        return lambda data: OnRover((record := decode(data)).t, whole, record)

    def refuse(self, name: str, reason: str) -> None:
        if name in self.estimator.intake.inputs:
            self.estimator.intake.refuse(name, reason)
        elif self._pair.base and name.startswith("rover."):
            self._pair.base.intake.refuse(name[6:], reason)
        elif name.startswith("rover.") and name[6:] in navigator.INPUTS:
            self._pair.rover.refuse(name[6:], reason)

    def close(self, topics: Mapping[str, str]) -> None:
        on_rover = {name[6:]: topic for name, topic in topics.items() if name.startswith("rover.")}
        if self._rover:
            self._rover_log.close(self._pair.base or self._pair.rover, on_rover)
        for topic, reason in self._comparison.unscored.items():
            if self.config.has_aircraft or not self._has_reference:  # else true fixes score it
                self.estimator.intake.say(Level.OK, "recording", f"{topic} {reason}")
        self._drone_log.close(self.estimator)
        self._comparison.close()

    def _push(self, record: Any) -> None:
        if isinstance(record, _OnBase) and self._pair.base:
            return self._pair.base.pusher(record.source)(record.record)
        if isinstance(record, OnRover):
            _, topic, record = record
        elif isinstance(record, Sourced):
            topic = record.source
        else:
            topic = "/tf_static" if isinstance(record, Transforms) else DRONE_TOPICS[type(record)]
        self._pair.push(topic, record)
        return self._comparison.push(topic, record)

    def _log(self, topic: str, record: Any) -> None:
        if topic == on_rover(IN_AIRCRAFT) and self.config.has_aircraft:
            self._rover_log.track.add(record)
        else:
            self._drone_log.add(topic.removeprefix(on_drone("")), record)
