"""Finds the sources of a recording beyond the default ones, where there is no doubt about them.

Names say what a topic is, and its first messages bear that out. Another filter's output, a command,
the truth, and a second account of one sensor are never taken.
"""

import contextlib
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from tandem_core import records
from tandem_core.errors import InputError
from tandem_core.frames import FrameTree
from tandem_core.parameter_files import Values
from tandem_fusion.aiding.gnss_position import problem
from tandem_fusion.catalogue import MOST_SOURCES, check_name
from tandem_fusion.config import TOPIC, FusionConfig
from tandem_fusion.sensors import IMU
from tandem_logs.recording import Recording
from tandem_logs.topic import Topic
from tandem_logs.topics import NONE, candidates_for, topics_named
from tandem_ros.decode import LAYOUTS, TF_TYPES, MalformedMessageError, decoder

NEVER = (
    "filter|fus(ed|ion)|ekf|ukf|truth|reference|/gt|odometry/(global|local|gps|earth|aircraft|raw)"
    "|mavros"
    "|navsat|cmd|command|setpoint|goal|target|desired|initial|set_pose|predict|imu|gazebo|^/model/"
)
WHEELS = "wheel|encoder|controller|diff_?drive|^/odom$|odom_raw|raw_odom"
HINTS = {
    "odometry": "lidar|laser|scan|icp|loam|slam|rtabmap|rf2o|kiss|visual|camera|stereo|zed|t265"
    "|vins|(^|[/_])(d?lio|vio|vo)([/_]|$)",
    "pose": "amcl|slam|locali[sz]|ndt|cartographer|uwb",
    "twist": "dvl|doppler|radar|flow",
}
CAPTURE = "mocap|vicon|vrpn|optitrack|qualisys"
"""Motion capture is as often the truth of an experiment as a sensor."""
GENERIC = r"odom(etry)?|pose(_with_covariance)?|twist|fix|vel(ocity)?|data|raw|stamped|navsatfix"
FEWEST_MESSAGES, MOST_PEEKED = 3, 64
RECORDS = {"odometry": records.Odometry, "pose": records.Placement, "twist": records.Velocity}


class Found(NamedTuple):
    """The parameters that list the sources, the topics settled for default ones, and remarks."""

    values: Values
    given: dict[str, str]
    remarks: list[str]


class _Candidate(NamedTuple):
    kind: str
    topic: Topic
    sensor: str
    """Two with the same would be two accounts of one sensor."""


def find_sources(
    recording: Recording, config: FusionConfig, given: Mapping[str, str], listed: bool = False
) -> Found:
    """If the sources are `listed` already, it only says whether there is an IMU, and GNSS."""
    found = Found({}, dict(given), [])
    spoken_for = {"/" + each.lstrip("/") for each in given.values()}
    for name in config.sources:
        spoken_for |= {t.name for t in topics_named(recording.counts, getattr(config, name).topic)}
    free = [topic for topic in sorted(recording.counts) if topic.name not in spoken_for]
    _prefer_a_fast_imu(recording, free, found)
    receivers = _receivers(recording, free, found)
    if not listed:
        _list([*receivers, *_others(recording, free, config, found)], found)
    has_imu = any(topic.type in LAYOUTS[records.Imu] for topic in free)
    for name, present in ((IMU, has_imu), ("gnss", candidates_for(free, "gnss")[0])):
        if found.given.get(name) == NONE or not (name in found.given or present):
            found.values[f"{name}.enabled"] = False
    return found


def joint_names(recording: Recording) -> dict[str, tuple[str, ...]]:
    """Those in the first message of each topic of joints."""
    topics = (each for each in recording.counts if each.type in LAYOUTS[records.Joints])
    firsts = _first(recording, dict.fromkeys(topics, records.Joints))
    return {topic.name: first.names for topic, first in firsts.items()}


def _prefer_a_fast_imu(recording: Recording, free: list[Topic], found: Found) -> None:
    """MicroStrain's imu/data_raw comes once a second, beside an imu/data at full rate."""
    every, best = candidates_for(free, IMU)
    fastest = max(every, key=recording.counts.__getitem__, default=None)
    if (
        fastest
        and IMU not in found.given
        and len(best) == 1
        and recording.counts[fastest] > 20 * recording.counts[best[0]]
    ):
        found.given[IMU] = fastest.name
        found.remarks.append(f"imu: used {fastest.name}, since {best[0].name} is far slower")


def _receivers(recording: Recording, free: list[Topic], found: Found) -> list[_Candidate]:
    """The best is the default one. Any other with an antenna and fixes of its own is a source."""
    every, best = candidates_for(free, "gnss")
    if not every or found.given.get("gnss") == NONE:
        return []
    asked = "/" + found.given.get("gnss", "?").lstrip("/")
    named = [t for t in recording.counts if t.name == asked]
    usable = [t for t in named if t.type in LAYOUTS[records.Fix]]
    ranked = list(dict.fromkeys([*usable, *best, *every]))
    fixes = _first(recording, dict.fromkeys(ranked, records.Fix), lambda fix: not problem(fix))
    if not fixes and not named and _has_other_aids(free):
        found.given["gnss"] = NONE
        found.remarks.append(f"{ranked[0].name} never has a fix, so the map is not on the Earth")
    kept: list[Topic] = []
    for topic in (each for each in ranked if each in fixes):
        if not any(_same_receiver(topic, fixes[topic], other, fixes[other]) for other in kept):
            kept.append(topic)
    if len(kept) < 2:
        return []
    found.given["gnss"], velocities = kept[0].name, candidates_for(free, "gnss_velocity")[0]
    beside = {fix: [t for t in velocities if _folder(t) == _folder(fix)] for fix in kept}
    if velocities and len({*map(_folder, kept)}) == len(kept):
        found.given.setdefault("gnss_velocity", next((t.name for t in beside[kept[0]]), NONE))
    else:
        beside = {fix: [] for fix in kept}
    more = [("gnss", each) for each in kept[1:]]
    more += [("gnss_velocity", beside[each][0]) for each in kept[1:] if len(beside[each]) == 1]
    return [_Candidate(kind, topic, topic.name) for kind, topic in more]


def _has_other_aids(free: list[Topic]) -> bool:
    kinds = (*RECORDS.values(), records.Pressure)
    return any(
        t.type in LAYOUTS[kind] and not re.search(NEVER + "|gps|gnss|fix", t.name.lower())
        for t in free
        for kind in kinds
    )


def _same_receiver(topic: Topic, fix: records.Fix, other: Topic, its: records.Fix) -> bool:
    alike = abs(fix.lat - its.lat) + abs(fix.lon - its.lon) < 2e-7
    return alike or (fix.frame == its.frame and _folder(topic) == _folder(other))


def _folder(topic: Topic) -> str:
    return topic.name.rpartition("/")[0]


def _others(
    recording: Recording, free: list[Topic], config: FusionConfig, found: Found
) -> list[_Candidate]:
    velocities = candidates_for(free, "gnss_velocity")[0] + candidates_for(free, "airspeed")[0]
    kinds = {
        topic: kind
        for topic in free
        if recording.counts[topic] >= FEWEST_MESSAGES and topic not in velocities
        if not re.search(f"{NEVER}|{WHEELS}", topic.name.lower())
        if (kind := next((k for k, record in RECORDS.items() if topic.type in LAYOUTS[record]), ""))
    }
    firsts = _first(recording, {topic: RECORDS[kind] for topic, kind in kinds.items()})
    tree, clear, doubtful = _static_tree(recording) if firsts else FrameTree(), [], []
    for topic, first in firsts.items():
        kind, name = kinds[topic], topic.name.lower()
        child = first.frame if kind == "twist" else first.child
        on_map = first.frame == config.frames.map
        if kind == "odometry" and on_map and re.search(HINTS["pose"], name):
            kind = "pose"
        mounted = child != config.frames.base and tree.lookup(config.frames.base, child)
        in_map = "PoseWithCovariance" in topic.type and on_map
        sure = re.search(HINTS[kind], name) or (mounted if kind != "pose" else in_map)
        if sure and not re.search(CAPTURE, name):
            sensor = f"{kind} {first.frame if kind == 'pose' else child}"
            clear.append(_Candidate(kind, topic, sensor))
        else:
            doubtful.append(topic)
    taken = [each for each in clear if not any(_rivals(each, other) for other in clear)]
    doubtful += [each.topic for each in clear if each not in taken]
    if doubtful:
        names = ", ".join(sorted(each.name for each in doubtful))
        found.remarks.append(
            f"left out, since it is not clear what they are: {names}; "
            "list under sources any that is a sensor"
        )
    return taken


def _rivals(one: _Candidate, other: _Candidate) -> bool:
    """Whether `other` may be of the same sensor. A node's odometry stands for its other topics."""
    if one is other or one.sensor == other.sensor:
        return one is not other
    one_node = _folder(one.topic) == _folder(other.topic) != ""
    return one_node and other.kind == "odometry" != one.kind


def _list(candidates: list[_Candidate], found: Found) -> None:
    names: list[str] = []
    for kind, topic, _ in candidates[:MOST_SOURCES]:
        name = _name_for(kind, topic, names)
        if found.given.pop(name, "") == NONE or not re.fullmatch(TOPIC, topic.name, re.ASCII):
            continue
        names.append(name)
        found.values.update({"sources": names, f"{name}.kind": kind, f"{name}.topic": topic.name})
        found.remarks.append(
            f"took {topic.name} as the source {name}, of kind {kind}; "
            f"--topic {name}=none leaves it out"
        )


def _name_for(kind: str, topic: Topic, names: list[str]) -> str:
    words = [w for w in re.split(r"[^a-z0-9]+", topic.name.lower()) if not re.fullmatch(GENERIC, w)]
    stem = "_".join(filter(None, words))[:30] + "_velocity" * (kind == "gnss_velocity")
    for name in (stem, *(f"{kind}{number}" for number in range(2, MOST_SOURCES + 3))):
        with contextlib.suppress(InputError):
            check_name(name, [*vars(FusionConfig()), *names])
            return name
    raise AssertionError("there are more numbers than sources")


def _first(
    recording: Recording, kinds: Mapping[Topic, type], sound: Any = bool
) -> dict[Topic, Any]:
    """The first sound record of each topic that has one. It leaves no mark on `damage`."""
    decoders = {t: decoder(k, t.type, t.ros1) for t, k in list(kinds.items())[:MOST_PEEKED]}
    firsts, damage = dict[Topic, Any](), list(recording.damage)
    for topic, _, data in recording.messages(decoders) if decoders else ():
        with contextlib.suppress(MalformedMessageError):
            if topic not in firsts and sound(record := decoders[topic](data)):
                firsts[topic] = record
        if len(firsts) == len(decoders):
            break
    recording.damage[:] = damage
    return dict(sorted(firsts.items()))


def _static_tree(recording: Recording) -> FrameTree:
    tree, edges = FrameTree(), list[records.Transform]()
    static = (t for t in recording.counts if t.type in TF_TYPES and t.name.endswith("/tf_static"))
    kinds = dict.fromkeys(static, records.Transforms)
    _first(recording, kinds, lambda each: edges.extend(each.transforms))
    for edge in edges:
        tree.add(edge)
    return tree
