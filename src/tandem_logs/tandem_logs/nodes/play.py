"""Publishes a recording, with /clock."""

import re
from collections.abc import Iterator, Mapping

from rclpy.node import Node
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_typestore

from tandem_core.errors import InputError, blaming
from tandem_core.records import Fix, Placement, Velocity
from tandem_core.terminal import progress, say
from tandem_fusion.config import make_config
from tandem_fusion.outgoing.messages import OUTPUT_TYPES
from tandem_fusion.sensors import IMU, INPUTS
from tandem_logs.discovery import find_sources
from tandem_logs.recording import Recording
from tandem_logs.topic import Topic
from tandem_logs.topics import choose_topics
from tandem_ros import encode
from tandem_ros.decode import LAYOUTS, TF_TYPES
from tandem_ros.message_types import message_class
from tandem_ros.player import Player
from tandem_ros.process import ros

NOT_REPLAYED = ("/clock", "/rosout", "/rosout_agg", "/parameter_events")


def input_names(bag: Recording, given: Mapping[str, str], namespace: str) -> dict[Topic, str]:
    """The topics that a replay would use, each under the name that a fusion node listens to.

    Others that a listed source might be on keep their names.
    /tf is left out, since it would contend with that node's own.
    """
    if not re.fullmatch(r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*)?", namespace, re.ASCII):
        raise InputError(f"--as-inputs-of {namespace}: write names joined by slashes, or just /")
    with blaming(bag.path):
        found = find_sources(bag, make_config(), given)
        listed = {found.values[f"{name}.topic"] for name in found.values.get("sources", ())}
        rest = [topic for topic in bag.counts if topic.name not in listed]
        topics, remarks = choose_topics(rest, found.given, False, "imu.enabled" not in found.values)
    for text in remarks:
        say(f"note: {text}")
    prefix = f"/{namespace.strip('/')}".rstrip("/")
    names = {topic: f"{prefix}/{INPUTS[name][0]}" for name, topic in topics.items()}
    static = (topic for topic in bag.counts if topic.name.endswith("/tf_static"))
    kinds = {each for record in (Fix, Placement, Velocity) for each in LAYOUTS[record]}
    ours = {*names.values(), *(f"{prefix}/{topic}" for topic in OUTPUT_TYPES)}
    others = {t: t.name for t in bag.counts if t.type in kinds and t.name not in ours}
    return others | names | dict.fromkeys(static, "/tf_static")


def play(
    bag: Recording,
    speed: float,
    loop: bool,
    wait: float,
    clock_rate: float,
    names: Mapping[Topic, str] | None = None,
) -> None:
    """`names` are the topics to publish and their new names; without it, all keep theirs."""
    awaited = next((n for n in (names or {}).values() if n.endswith(INPUTS[IMU][0])), None)
    names = names or {topic: topic.name for topic in bag.counts}
    known = get_typestore(Stores.ROS2_JAZZY).types
    types: dict[Topic, str] = {}
    for topic in sorted(names):
        kind = encode.TF if topic.type in TF_TYPES else topic.type
        if topic.name in NOT_REPLAYED:
            continue
        if message_class(kind) and (kind in known or not topic.ros1):
            types[topic] = kind
        else:
            say(f"passing over {topic.name}: its type {topic.type} is not installed")
    if not types:
        raise InputError(f"{bag.path}: none of its message types is installed")
    for text in bag.damage:
        say(f"warning: {text}")
    with ros([]):
        published = {names[topic]: kind for topic, kind in types.items()}
        player = Player(Node("player"), published, clock_rate)
        if wait and not player.wait_for_subscriber(awaited, wait):
            say(f"warning: nothing subscribed within {wait:g} s; playing anyway")
        while True:
            player.play(_messages(bag, types, names), speed)
            if not loop:
                break


def _messages(
    bag: Recording, types: dict[Topic, str], names: Mapping[Topic, str]
) -> Iterator[tuple[float, str, bytes]]:
    # Humble's layouts are the last that match ROS 1's.
    store, total = get_typestore(Stores.ROS2_HUMBLE), sum(bag.counts[topic] for topic in types)
    unreadable = set()
    for topic, recorded, data in progress(bag.messages(types), total, "playing"):
        try:
            data = bytes(store.ros1_to_cdr(data, types[topic])) if topic.ros1 else data
        except (SerdeError, AssertionError, LookupError, ValueError):
            if topic not in unreadable:
                say(f"warning: passing over messages on {topic.name} that do not fit {topic.type}")
            unreadable.add(topic)
            continue
        yield recorded * 1e-9, names[topic], data
