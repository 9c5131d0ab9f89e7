"""Publishes a bag, with /clock."""

from collections.abc import Iterator

from rclpy.node import Node
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_typestore

from tandem_core.errors import InputError
from tandem_ros import encode
from tandem_ros.decode import TF_TYPES
from tandem_ros.message_types import message_class
from tandem_ros.player import Player
from tandem_ros.process import ros
from tandem_tools.bags.reader import Bag
from tandem_tools.bags.topic import Topic
from tandem_tools.terminal import progress, say

NOT_REPLAYED = ("/clock", "/rosout", "/rosout_agg", "/parameter_events")


def play(bag: Bag, speed: float, loop: bool, wait: float, clock_rate: float) -> None:
    known = get_typestore(Stores.ROS2_JAZZY).types
    types: dict[Topic, str] = {}
    for topic in sorted(bag.counts):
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
        player = Player(
            Node("player"), {topic.name: kind for topic, kind in types.items()}, clock_rate
        )
        if wait and not player.wait_for_subscriber(None, wait):
            say(f"warning: nothing subscribed within {wait:g} s; playing anyway")
        while True:
            player.play(_messages(bag, types), speed)
            if not loop:
                break


def _messages(bag: Bag, types: dict[Topic, str]) -> Iterator[tuple[float, str, bytes]]:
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
        yield recorded * 1e-9, topic.name, data
