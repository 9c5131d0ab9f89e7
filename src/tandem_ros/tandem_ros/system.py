"""System files: the nodes of a system, read alike by launch files and by `tandem up`."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from tandem_core.errors import InputError
from tandem_core.parameter_files import Values, flatten, matches, read_parameters, read_sections
from tandem_core.parameters import suggestion
from tandem_core.text_files import read_yaml

_NAME = r"[A-Za-z_][A-Za-z0-9_]*"
SOURCES = "tandem_sim", "tandem_drivers", "tandem_gazebo", "ros_gz_bridge"
ASSISTANTS = "monitor_node", "predictor_node", "follower_node", "station_node"
KNOW_THE_AIRCRAFT = "mission_node", "world_node", "pilot_node"
_FIELDS: dict[str, type] = {
    "name": str,
    "package": str,
    "executable": str,
    "namespace": str,
    "parameter_files": list,
    "parameters": dict,
    "remappings": dict,
    "required": bool,
}


@dataclass(frozen=True)
class SystemNode:
    """`parameters` holds the files' values, then its own. A `required` node ends the system."""

    name: str
    package: str
    executable: str
    namespace: str = ""
    parameters: Values = field(default_factory=dict)
    remappings: dict[str, str] = field(default_factory=dict)
    required: bool = False

    @property
    def full_name(self) -> str:
        return "/".join(["", *filter(None, self.namespace.split("/")), self.name])

    def with_parameters(self, values: Mapping[str, Any]) -> "SystemNode":
        return replace(self, parameters={**self.parameters, **values})

    def with_file(self, path: Path) -> "SystemNode":
        return self.with_parameters(read_parameters(path, self.full_name))

    def ros_parameters(self) -> Values:
        """In the forms that ROS takes: no empty values, lists of one type, and whole paths."""
        return {
            name: _resolved(value) if isinstance(value, str) else _uniform(value)
            for name, value in self.parameters.items()
            if value is not None and value != []
        }


def _resolved(text: str) -> str:
    return re.sub(rf"^\$\(find-pkg-share ({_NAME})\)", lambda m: str(package_share(m[1])), text)


def _uniform(value: Any) -> Any:
    if isinstance(value, list) and len(set(map(type, value))) > 1:
        try:
            return [float(item) for item in value]
        except (TypeError, ValueError):
            return [str(item) for item in value]
    return value


def ament_prefixes() -> list[Path]:
    return [Path(prefix) for prefix in os.environ.get("AMENT_PREFIX_PATH", "").split(":") if prefix]


def package_share(package: str) -> Path:
    for prefix in ament_prefixes():
        if (prefix / "share" / package).is_dir():
            return prefix / "share" / package
    raise InputError(f"no sourced workspace has the package {package}; build or install it")


def shipped_config() -> Path:
    """The installed config/ folder: tandem_bringup's, or the copy inside the wheel."""
    places = [prefix / "share/tandem_bringup/config" for prefix in ament_prefixes()]
    for place in [*places, Path(__file__).parent / "config"]:
        if place.is_dir():
            return place
    raise InputError("the shipped configuration is not installed; build tandem_bringup")


def find_system(name: str) -> Path:
    return find_shipped(name, "systems")


def find_shipped(name: str, folder: str) -> Path:
    """A path, or the name of a file in that folder of the shipped configuration."""
    if (given := Path(name).expanduser()).is_file():
        return given
    shipped = {path.stem: path for path in sorted((shipped_config() / folder).glob("*.yaml"))}
    if name not in shipped:
        raise InputError(f"{name} is neither a file nor a shipped one: {', '.join(shipped)}")
    return shipped[name]


def read_system(path: Path) -> list[SystemNode]:
    """Parameter files are found relative to the system file."""
    tree = read_yaml(path)
    if not (isinstance(tree, dict) and list(tree) == ["nodes"] and isinstance(tree["nodes"], list)):
        raise InputError(f"{path}: a system file has the one key 'nodes:', with a list under it")
    nodes = [read_node(entry, path, number) for number, entry in enumerate(tree["nodes"], 1)]
    if len({node.full_name for node in nodes}) != len(nodes) or not nodes:
        raise InputError(f"{path}: list at least one node, each with its own name or namespace")
    return nodes


def estimators(nodes: list[SystemNode]) -> list[SystemNode]:
    """The nodes that navigate; in a system without any, those that assist."""
    rest = [node for node in nodes if node.package not in SOURCES]
    return [node for node in rest if node.executable not in ASSISTANTS] or rest


def for_estimators(nodes: list[SystemNode], values: Mapping[str, Any]) -> list[SystemNode]:
    chosen = estimators(nodes)
    return [node.with_parameters(values) if node in chosen else node for node in nodes]


def apply_file(nodes: list[SystemNode], path: Path) -> list[SystemNode]:
    """Give each node its sections. One for any node is for the estimators alone.

    The aircraft is the exception: the simulators must have the same one.
    """
    sections, used, adjusted = read_sections(path), False, []
    for node in nodes:
        estimates = node in estimators(nodes)
        for pattern, values in sections.items():
            if matches(pattern, node.full_name):
                if not estimates and pattern.endswith("*"):
                    shared = ("aircraft.",) * (node.executable in KNOW_THE_AIRCRAFT)
                    values = {name: v for name, v in values.items() if name.startswith(shared)}
                node, used = node.with_parameters(values), True
        adjusted.append(node)
    if not used:
        names = ", ".join(node.full_name for node in nodes)
        raise InputError(f"{path}: nothing in it applies to any of {names}")
    return adjusted


def apply_settings(nodes: list[SystemNode], settings: Values) -> list[SystemNode]:
    """`settings` are named NODE.PARAMETER."""
    for key, value in settings.items():
        name, _, parameter = key.partition(".")
        if not parameter or all(node.name != name for node in nodes):
            names = ", ".join(node.name for node in nodes)
            raise InputError(
                f"--set {key}: write NODE.PARAMETER=VALUE, where NODE is one of {names}"
            )
        nodes = [
            node.with_parameters({parameter: value}) if node.name == name else node
            for node in nodes
        ]
    return nodes


def read_node(entry: object, path: Path, number: int) -> SystemNode:
    where = f"{path}, node {number}"
    if not isinstance(entry, dict):
        raise InputError(f"{where}: must have name, package and executable")
    for key, value in entry.items():
        if key not in _FIELDS:
            raise InputError(f"{where}: unknown key {key}{suggestion(str(key), list(_FIELDS))}")
        if not isinstance(value, _FIELDS[key]):
            raise InputError(f"{where}: {key} must be a {_FIELDS[key].__name__}")
    for key, pattern in (("name", _NAME), ("package", _NAME), ("executable", r"\w[\w.-]*")):
        if not re.fullmatch(pattern, entry.get(key, "")):
            raise InputError(f"{where}: {key} must be given, in letters, digits and underscores")
    if not re.fullmatch(rf"/?({_NAME}(/{_NAME})*)?", entry.get("namespace", "")):
        raise InputError(f"{where}: the namespace must be names joined by slashes")
    node = SystemNode(
        entry["name"],
        entry["package"],
        entry["executable"],
        entry.get("namespace", ""),
        remappings={str(old): str(new) for old, new in entry.get("remappings", {}).items()},
        required=entry.get("required", False),
    )
    for file in entry.get("parameter_files", []):
        node = node.with_file(path.parent / str(file))
    return node.with_parameters(flatten(entry.get("parameters", {}), where))
