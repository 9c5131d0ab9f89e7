"""Both robots' parameters, from a command's options."""

from collections.abc import Callable
from pathlib import Path

from tandem_coop.drone import config as drone
from tandem_coop.rover import config as rover
from tandem_core.errors import InputError, in_file
from tandem_core.parameter_files import Values, matches, read_sections, without_ros_own
from tandem_core.parameters import specs, suggestion
from tandem_replay.settings import Tuning

ROVER, DRONE = "/rover/navigator", "/drone/cooperative"
SCHEMAS: dict[str, Callable[[Values], object]] = {
    ROVER: rover.make_config,
    DRONE: drone.make_config,
}


def pair_configs(tuning: Tuning) -> tuple[rover.RoverConfig, drone.CooperativeConfig]:
    """An option is the drone's, unless it starts with `rover.`; `aircraft.` is for both."""
    values: dict[str, Values] = {ROVER: {}, DRONE: {}}
    for path in tuning.files:
        _add_file(values, path)
    for name, value in tuning.options.items():
        if name.startswith(("rover.", "aircraft.")):
            values[ROVER][name.removeprefix("rover.")] = value
        if not name.startswith("rover."):
            values[DRONE][name] = value
    try:
        on_rover = rover.make_config(values[ROVER])
    except InputError as error:
        raise InputError(f"for the rover: {error}") from None
    return on_rover, drone.make_config(values[DRONE])


def _add_file(values: dict[str, Values], path: Path) -> None:
    """A section for any node goes to each robot that knows all of its names."""
    used = False
    for pattern, section in read_sections(path).items():
        section, last = without_ros_own(section), pattern.rpartition("/")[2]
        nodes = [node for node in SCHEMAS if node.endswith("/" + last) or matches(pattern, node)]
        if not nodes and (hint := suggestion(last, [node.rpartition("/")[2] for node in SCHEMAS])):
            raise InputError(f"{path}: no node is named {last}{hint}")
        unknown = {node: section.keys() - specs(SCHEMAS[node]({})).keys() for node in nodes}
        if len(nodes) > 1 and all(unknown.values()) and not unknown[ROVER] & unknown[DRONE]:
            raise InputError(
                f"{path}: {pattern} mixes both robots' parameters; "
                "put the rover's under '/**/navigator' and the drone's under '/**/cooperative'"
            )
        fewest = min(map(len, unknown.values()), default=0)
        for node in (node for node in nodes if len(unknown[node]) == fewest):
            try:
                SCHEMAS[node](values[node] | section)
            except InputError as error:
                raise in_file(path, InputError(f"for {node}, {error}")) from None
            values[node], used = values[node] | section, True
    if not used:
        raise InputError(f"{path}: nothing in it applies to {ROVER} or {DRONE}")
