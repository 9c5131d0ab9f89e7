"""The fusion parameters that a command's options add up to."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from tandem_core.errors import InputError
from tandem_core.parameter_files import (
    Values,
    matches,
    parse_assignments,
    read_sections,
    without_ros_own,
)
from tandem_fusion.config import FusionConfig, make_config

NODE_NAME = "fusion"


class Tuning(NamedTuple):
    """Files override `defaults`, later files earlier ones, and the options the files."""

    vehicle: str | None = None
    files: Sequence[Path] = ()
    assignments: Sequence[str] = ()
    defaults: Mapping[str, object] = {}

    @property
    def options(self) -> Values:
        vehicle = {"vehicle": self.vehicle} if self.vehicle else {}
        return vehicle | parse_assignments(self.assignments)


def fusion_config(tuning: Tuning) -> FusionConfig:
    return make_config(all_values(tuning))


def all_values(tuning: Tuning) -> Values:
    values: Values = dict(tuning.defaults)
    for path in tuning.files:
        values |= fusion_values(path)
    return values | tuning.options


def node_values(tuning: Tuning, name: str) -> Values:
    """For the node of that name."""
    values = {key: value for path in tuning.files for key, value in _section(path, name).items()}
    return values | tuning.options


def _section(path: Path, name: str) -> Values:
    """A file's sections for a node of that name, in any namespace; or else its only section."""
    sections = read_sections(path)
    named = [each for each in sections if each.endswith("/" + name) and "*" not in each]
    node = named[0] if len(named) == 1 else "/" + name
    chosen = [values for pattern, values in sections.items() if matches(pattern, node)]
    if len(named) > 1 or (not chosen and len(sections) > 1):
        raise InputError(f"{path}: cannot tell which of {', '.join(sections)} is meant; keep one")
    return without_ros_own({k: v for each in chosen or sections.values() for k, v in each.items()})


def fusion_values(path: Path) -> Values:
    values = _section(path, NODE_NAME)
    try:
        make_config(values)
    except InputError as error:
        raise in_file(path, error) from None
    return values


def in_file(path: Path, error: InputError) -> InputError:
    return InputError("\n".join(f"{path}: {line}" for line in str(error).split("\n")))
