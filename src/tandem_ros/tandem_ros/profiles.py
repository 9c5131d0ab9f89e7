"""Driver profiles: where a driver publishes, what its quirks call for, and nodes to start."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from tandem_core.errors import InputError
from tandem_core.parameter_files import Values, flatten
from tandem_core.text_files import read_yaml
from tandem_ros.system import SystemNode, estimators, find_shipped, read_node

KEYS = {"remappings": dict, "parameters": dict, "nodes": list}
# The groups of parameters that describe each input.
GROUPS = {
    "gnss/fix": "gnss.",
    "gnss/vel": "gnss_velocity.",
    "gnss/heading": "heading.",
    "imu/data_raw": "imu.",
    "imu/mag": "mag.",
    "baro/pressure": "baro.",
}


class Profile(NamedTuple):
    remappings: dict[str, str]
    parameters: Values
    nodes: list[SystemNode]


def read_profile(path: Path) -> Profile:
    tree = read_yaml(path)
    if not (isinstance(tree, dict) and all(type(v) is KEYS.get(k) for k, v in tree.items())):
        raise InputError(f"{path}: a driver profile has only remappings, parameters and nodes")
    return Profile(
        {str(old): str(new) for old, new in tree.get("remappings", {}).items()},
        flatten(tree.get("parameters", {}), path),
        [read_node(entry, path, number) for number, entry in enumerate(tree.get("nodes", []), 1)],
    )


def combined(names: Iterable[str]) -> Profile:
    """Of paths or shipped names, which commas may join. A later one takes an input over whole."""
    remappings, parameters, nodes = dict[str, str](), dict[str, object](), dict[str, SystemNode]()
    for name in filter(None, (part.strip() for each in names for part in each.split(","))):
        profile = read_profile(find_shipped(name, "drivers"))
        taken = tuple(group for topic, group in GROUPS.items() if topic in profile.remappings)
        parameters = {k: v for k, v in parameters.items() if not k.startswith(taken)}
        parameters |= profile.parameters
        remappings |= profile.remappings
        nodes |= {node.name: node for node in profile.nodes}
    return Profile(remappings, parameters, list(nodes.values()))


def apply_profile(nodes: list[SystemNode], profile: Profile) -> list[SystemNode]:
    """For a system of one estimator, in whose namespace the drivers start."""
    if not any(profile):
        return nodes
    if len(estimators(nodes)) != 1:
        raise InputError("driver profiles are for a system with one estimator, such as robot")
    (estimator,) = estimators(nodes)
    adjusted = replace(
        estimator,
        parameters=profile.parameters | estimator.parameters,
        remappings=estimator.remappings | profile.remappings,
    )
    drivers = [replace(node, namespace=estimator.namespace) for node in profile.nodes]
    known = {node.full_name for node in nodes}
    added = [node for node in drivers if node.full_name not in known]
    return [adjusted if node is estimator else node for node in nodes] + added
