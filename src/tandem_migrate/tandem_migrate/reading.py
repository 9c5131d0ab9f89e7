"""Reads parameter files as ROS 1, ROS 2 and their launch systems let people write them."""

import math
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from tandem_core.errors import InputError
from tandem_core.parameter_files import SECTION_KEY, Values
from tandem_core.text_files import MAX_YAML_BYTES, MAX_YAML_DEPTH, parse_yaml, read_text

SUBSTITUTION = r"\$\([^()\n]*\)|\$\{[^{}\n]*\}|\{\{[^{}\n]*\}\}|<[A-Za-z_]\w*>"
"""Of launch, of a shell or xacro, of a template, and of Nav2's ReplaceString."""
MOST_VALUES = 100_000
_TOKEN = "UNRESOLVED{}X"


class Section(NamedTuple):
    """The parameters under one node's name or pattern. ROS 1's flat form has the pattern /**."""

    path: Path
    pattern: str
    values: Values


class _Loader(yaml.SafeLoader):
    """As ROS does, it takes the last of a repeated key, and ROS 1's aliases and angles."""

    depth, weight = 0, 0.0

    def compose_node(self, parent: Any, index: Any) -> Any:
        mark, before = self.peek_event().start_mark, self.weight
        self.depth += 1
        if self.depth > MAX_YAML_DEPTH:
            raise yaml.MarkedYAMLError(None, None, f"nested over {MAX_YAML_DEPTH} deep", mark)
        is_alias = self.check_event(yaml.AliasEvent)
        node: Any = super().compose_node(parent, index)
        self.depth -= 1
        self.weight += getattr(node, "weight", math.inf) if is_alias else 1
        if self.weight > MOST_VALUES:
            raise yaml.MarkedYAMLError(None, None, f"holds over {MOST_VALUES} values", mark)
        node.weight = self.weight - before
        return node


_Loader.add_constructor("!degrees", lambda loader, node: f"deg({node.value})")
_Loader.add_constructor("!radians", lambda loader, node: f"rad({node.value})")
_Loader.add_constructor(
    "tag:yaml.org,2002:python/tuple", _Loader.yaml_constructors["tag:yaml.org,2002:seq"]
)


def read_sections(path: Path, arguments: Mapping[str, str]) -> list[Section]:
    """A substitution that neither `arguments` nor the environment resolves stays as it is."""
    left: list[str] = []

    def substitute(found: re.Match[str]) -> str:
        if (value := _resolved(found[0], arguments)) is not None:
            return value
        left.append(found[0])
        return _TOKEN.format(len(left) - 1)

    def restore(value: Any) -> Any:
        if isinstance(value, dict):
            return {restore(str(key)): restore(each) for key, each in value.items()}
        if isinstance(value, list):
            return [restore(each) for each in value]
        if not isinstance(value, str):
            return value
        for number in map(int, re.findall(_TOKEN.format(r"(\d{1,6})"), value)):
            value = value.replace(_TOKEN.format(number), "".join(left[number : number + 1]))
        return value

    text = read_text(path, MAX_YAML_BYTES).expandtabs(4)
    if path.suffix.lower() in (".py", ".xml", ".launch") or text.lstrip().startswith("<launch"):
        raise InputError(f"{path}: is a launch file; give the YAML files that it loads")
    tree = parse_yaml(re.sub(SUBSTITUTION, substitute, text), path, _Loader)
    if not isinstance(tree, dict):
        raise InputError(f"{path}: holds no parameters")
    return list(_sections(path, "", restore(tree)))


def argument_of(substitution: str) -> str:
    """The name by which `--arg` resolves it."""
    words = substitution.strip("$(){}<> ").split()
    return "".join(words[1:2] if substitution.startswith("$(") else words[:1])


def _resolved(substitution: str, arguments: Mapping[str, str]) -> str | None:
    name, (verb, *rest) = argument_of(substitution), substitution[2:-1].split() or [""]
    if name in arguments:
        return arguments[name]
    if substitution.startswith("$(") and verb in ("env", "optenv"):
        default = " ".join(rest[1:]).strip("'\"") if rest[1:] or verb == "optenv" else None
        return os.environ.get(name, default)
    return None


def _sections(path: Path, pattern: str, tree: dict[str, Any]) -> Iterator[Section]:
    if own := {key: value for key, value in tree.items() if not isinstance(value, dict | None)}:
        yield Section(path, pattern or "/**", own)
    for key, value in tree.items():
        if key == SECTION_KEY:
            given = value if isinstance(value, dict) else {}
            yield Section(path, pattern or "/**", dict(_dotted(given)))
        elif isinstance(value, dict):
            yield from _sections(path, f"{pattern}/{key.strip('/')}".rstrip("/"), value)


def _dotted(tree: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
