"""Both robots' parameters, from a command's options."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from tandem_coop.base import base_config
from tandem_coop.drone import config as drone
from tandem_coop.rover import config as rover
from tandem_core.errors import InputError, in_file
from tandem_core.parameter_files import Values, matches, read_sections, without_ros_own
from tandem_core.parameters import specs, suggestion
from tandem_replay.settings import Tuning

ROVER, DRONE = "/rover/navigator", "/drone/cooperative"
Schemas = dict[str, Callable[[Values], object]]
SCHEMAS: Schemas = {ROVER: rover.make_config, DRONE: drone.make_config}
BASE = "/rover/fusion"
ANCHORS: dict[str, Schemas] = {
    drone.ROVER: {ROVER: rover.make_config},
    drone.BASE: {BASE: base_config},
    drone.STATION: {},
}


def pair_configs(tuning: Tuning, found: str = drone.ROVER) -> tuple[Any, drone.CooperativeConfig]:
    """The anchor's, if it has any, and the drone's. `found` is the anchor that a recording shows.

    An option is the drone's, unless it starts with `rover.`; `aircraft.` is for both.
    """
    sections = [each for path in tuning.files for each in read_sections(path).values()]
    kinds = [each.get("anchor.type") for each in (*sections, tuning.options)]
    kind = str(next(filter(None, reversed(kinds)), found))
    schemas = ANCHORS.get(kind, {}) | {DRONE: drone.make_config}
    values: dict[str, Values] = {ROVER: {}, BASE: {}, DRONE: {"anchor.type": kind}}
    for path in tuning.files:
        _add_file(values, path, schemas)
    anchor = next(iter(schemas))
    for name, value in tuning.options.items():
        if name.startswith("rover.") and anchor == DRONE:
            raise InputError(f"--set {name}: a {kind} has no estimator to take it")
        if name.startswith("rover.") or (name.startswith("aircraft.") and anchor == ROVER):
            values[anchor][name.removeprefix("rover.")] = value
        if not name.startswith("rover."):
            values[DRONE][name] = value
    try:
        on_anchor = None if anchor == DRONE else schemas[anchor](values[anchor])
    except InputError as error:
        raise InputError(f"for the {kind}: {error}") from None
    return on_anchor, drone.make_config(values[DRONE])


def _add_file(values: dict[str, Values], path: Path, schemas: Schemas) -> None:
    """A section for any node goes to each robot that knows all of its names."""
    used = False
    for pattern, section in read_sections(path).items():
        section, last = without_ros_own(section), pattern.rpartition("/")[2]
        nodes = [node for node in schemas if node.endswith("/" + last) or matches(pattern, node)]
        if not nodes and (hint := suggestion(last, [node.rpartition("/")[2] for node in schemas])):
            raise InputError(f"{path}: no node is named {last}{hint}")
        unknown = {node: section.keys() - specs(schemas[node]({})).keys() for node in nodes}
        if len(nodes) > 1 and all(unknown.values()) and not set.intersection(*unknown.values()):
            raise InputError(
                f"{path}: {pattern} mixes both robots' parameters; "
                f"put the rover's under '/**/{nodes[0][7:]}' "
                "and the drone's under '/**/cooperative'"
            )
        fewest = min(map(len, unknown.values()), default=0)
        for node in (node for node in nodes if len(unknown[node]) == fewest):
            try:
                schemas[node](values[node] | section)
            except InputError as error:
                raise in_file(path, InputError(f"for {node}, {error}")) from None
            values[node], used = values[node] | section, True
    if not used:
        raise InputError(f"{path}: nothing in it applies to {' or '.join(schemas)}")
