"""The topics that the filters fuse, each once, with what its masks say."""

import difflib
import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from tandem_fusion.config import TOPIC
from tandem_migrate.originals import INPUT, Original

AXES = "x", "y", "z", "roll", "pitch", "yaw"
LINEAR, ANGULAR, PLANAR = {*AXES[:3]}, {*AXES[3:]}, {"x", "y", "yaw"}
CARRIED = {
    "odom": ({*AXES}, {*AXES}, set[str]()),
    "pose": ({*AXES}, set[str](), set[str]()),
    "twist": (set[str](), {*AXES}, set[str]()),
    "imu": (ANGULAR, ANGULAR, LINEAR),
}
"""Of pose, twist and acceleration, the axes that each type of input has."""


@dataclass
class Input:
    """In the dual set-up, it has the axes of both filters.

    Attributes:
        origins: the nodes that fuse it, and what each calls it.
        absolute: the axes of its pose that are neither differential nor relative, by world frame.
    """

    type: str
    topic: str
    origins: list[tuple[Original, str]] = field(default_factory=list)
    pose: set[str] = field(default_factory=set)
    twist: set[str] = field(default_factory=set)
    acceleration: set[str] = field(default_factory=set)
    absolute: dict[str, set[str]] = field(default_factory=lambda: {"odom": set(), "map": set()})

    def kept(self, suffix: str, name: str) -> None:
        for node, key in self.origins:
            node.kept(key + suffix, name)

    def changed(self, suffix: str, text: str) -> None:
        for node, key in self.origins:
            node.changed(key + suffix, text)

    def changed_modes(self, text: str) -> None:
        for suffix in ("_differential", "_relative"):
            self.changed(suffix, text)

    def dropped(self, why: str) -> None:
        for node, key in self.origins:
            _drop(node, key, why)


def in_order(axes: set[str]) -> tuple[str, ...]:
    return tuple(each for each in AXES if each in axes)


def inputs_of(filters: Mapping[str, Original]) -> list[Input]:
    """`filters` are under their world frames, odom or map."""
    found: dict[tuple[str, str], Input] = {}
    for world, node in filters.items():
        for kind, key in _read_by(node):
            mask = node.mask(f"{key}_config")
            usable = PLANAR if node.flag("two_d_mode") else {*AXES}
            pose, twist, acceleration = (
                set(itertools.compress(AXES, mask[start:])) & carried & usable
                for start, carried in zip((0, 6, 12), CARRIED[kind], strict=True)
            )
            if not (pose or twist or acceleration):
                _drop(node, key, _why_unfused(node, key))
                continue
            topic = _topic(node, key)
            each = found.setdefault((kind, topic.lstrip("/")), Input(kind, topic))
            each.origins.append((node, key))
            each.pose |= pose
            each.twist |= twist
            each.acceleration |= acceleration
            if not (node.flag(f"{key}_differential") or node.flag(f"{key}_relative")):
                each.absolute[world] |= pose
    return list(found.values())


def _why_unfused(node: Original, key: str) -> str:
    if (mask := f"{key}_config") in node.values:
        return "its mask lets nothing of it be fused"
    strays = [name for name in node.values if not re.fullmatch(f"{INPUT}_config", name)]
    near = difflib.get_close_matches(mask, strays, 1, 0.8)
    return f"{key} has no {mask}" + (f"; is {near[0]} meant to be that?" if near else "")


def _read_by(node: Original) -> list[tuple[str, str]]:
    read = []
    for kind in CARRIED:
        keys = (f"{kind}{number}" for number in itertools.count())
        read += [(kind, key) for key in itertools.takewhile(node.values.__contains__, keys)]
    for key in {found[0] for name in node.values if (found := re.match(INPUT, name))}:
        if all(key != each for _, each in read):
            why = "it was never read: inputs need a topic, and numbers from 0 without a gap"
            _drop(node, key, why)
    return read


def _topic(node: Original, key: str) -> str:
    topic = node.text(key).rstrip("/")
    if topic.startswith("~"):
        topic = f"{node.name}/{topic.lstrip('~/')}"
    if not re.fullmatch(TOPIC, topic, re.ASCII):
        raise node.error(key, f"is no name of a ROS topic: {topic!r:.60}")
    return topic


def _drop(node: Original, key: str, why: str) -> None:
    for name in node.values:
        if name == key or name.startswith(f"{key}_"):
            node.dropped(name, why)
