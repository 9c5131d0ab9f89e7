"""Ordinary ROS 2 parameter files, read without ROS."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import yaml

from tandem_core.errors import InputError
from tandem_core.text_files import encoding_of, is_unicode, parse_yaml, read_yaml

SECTION_KEY = "ros__parameters"
LAYOUT = f"the file must start with '/**:' and, indented under it, '{SECTION_KEY}:'"
OWNED_BY_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides.")
Values = dict[str, Any]


def without_ros_own(values: Values) -> Values:
    """Leaves out the parameters that every node has and no schema declares."""
    return {name: value for name, value in values.items() if not name.startswith(OWNED_BY_ROS)}


def read_sections(path: Path) -> dict[str, Values]:
    """The file's values by dotted name, under the node name or pattern that each is meant for."""
    sections = dict(_sections(path, "", read_yaml(path)))
    if not sections:
        raise InputError(f"{path}: holds no parameters; {LAYOUT}")
    return sections


def read_parameters(path: Path, node: str) -> Values:
    """What ROS would give the node of this full name, such as /rover/fusion."""
    sections = read_sections(path)
    chosen = [values for pattern, values in sections.items() if matches(pattern, node)]
    if not chosen:
        raise InputError(
            f"{path}: nothing in it applies to the node {node}, only to {', '.join(sections)}; "
            "make its top key '/**'"
        )
    return {name: value for values in chosen for name, value in values.items()}


def matches(pattern: str, node: str) -> bool:
    parts = {"**": "(/[^/]+)*", "*": "/[^/]+"}
    regex = "".join(parts.get(part, "/" + re.escape(part)) for part in pattern.split("/") if part)
    return re.fullmatch(regex, node) is not None


def ros_objections(path: Path) -> list[str]:
    """Why the parser of ROS itself, which is stricter than ours, would refuse this file."""
    found = []
    data = path.read_bytes()
    if encoding_of(data) not in ("utf-8", "utf-8-sig") or not is_unicode(data):
        found.append("ROS needs it saved as UTF-8")
    for values in read_sections(path).values():
        for name, value in values.items():
            if value is None or value == []:
                found.append(f"{name} is empty, which ROS refuses; leave the line out")
            elif isinstance(value, list) and len({type(item) is int for item in value}) > 1:
                found.append(
                    f"{name} mixes whole numbers with decimals, which ROS refuses; "
                    "write each with a decimal point"
                )
    return found


def parse_assignments(assignments: Iterable[str]) -> Values:
    """Command-line settings of the form NAME=VALUE, with values in YAML."""
    values = {}
    for assignment in assignments:
        name, equals, text = assignment.partition("=")
        if not equals or not name.strip(": "):
            raise InputError(f"--set {assignment}: write NAME=VALUE, as in gnss.gate=4")
        values[name.strip(": ")] = parse_yaml(text, f"--set {name}") if text else ""
    return values


def spelt(value: object) -> str:
    """As ROS and PyYAML both read it."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(spelt, value))}]"
    style = '"' if isinstance(value, str) else None
    return yaml.safe_dump(value, default_style=style, width=1 << 30).removesuffix("...\n").strip()


def comment(text: str) -> str:
    return "# " + "".join(each if each.isprintable() else " " for each in text)


def flatten(tree: dict[Any, Any], source: object, prefix: str = "") -> Values:
    values: Values = {}
    for key, value in tree.items():
        name = f"{prefix}{key}"
        inner = flatten(value, source, name + ".") if isinstance(value, dict) else {name: value}
        for repeated in inner.keys() & values.keys():
            raise InputError(f"{source}: {repeated} is given twice; keep one")
        values |= inner
    return values


def _sections(path: Path, pattern: str, tree: object) -> Iterator[tuple[str, Values]]:
    if not isinstance(tree, dict):
        if tree is None and not pattern:
            return
        raise InputError(f"{path}: {pattern or 'its content'} is outside {SECTION_KEY}; {LAYOUT}")
    for key, value in tree.items():
        if key != SECTION_KEY:
            yield from _sections(path, f"{pattern}/{str(key).strip('/')}", value)
        elif pattern and isinstance(value, dict | None):
            yield pattern, flatten(value or {}, path)
        else:
            raise InputError(f"{path}: {SECTION_KEY} is misplaced or holds no names; {LAYOUT}")
