"""The fusion parameters that a command's options add up to."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from tandem_core import parameter_files
from tandem_core.errors import InputError, blaming
from tandem_core.errors import in_file as in_file
from tandem_fusion.config import FusionConfig, make_config

NODE_NAME = "fusion"


class Tuning(NamedTuple):
    """Files override `defaults`, later files earlier ones, and the options the files."""

    vehicle: str | None = None
    files: Sequence[Path] = ()
    assignments: Sequence[str] = ()
    defaults: Mapping[str, object] = {}

    @property
    def options(self) -> parameter_files.Values:
        vehicle = {"vehicle": self.vehicle} if self.vehicle else {}
        return vehicle | parameter_files.parse_assignments(self.assignments)


def fusion_config(tuning: Tuning) -> FusionConfig:
    return make_config(all_values(tuning))


def all_values(tuning: Tuning) -> parameter_files.Values:
    values: parameter_files.Values = dict(tuning.defaults)
    for path in tuning.files:
        values |= fusion_values(path)
    return values | tuning.options


def node_values(tuning: Tuning, name: str) -> parameter_files.Values:
    """For the node of that name."""
    values = {key: value for path in tuning.files for key, value in _section(path, name).items()}
    return values | tuning.options


def _section(path: Path, name: str) -> parameter_files.Values:
    """A file's sections for a node of that name, in any namespace; or else its only section."""
    sections = parameter_files.read_sections(path)
    named = [each for each in sections if each.endswith("/" + name) and "*" not in each]
    node = named[0] if len(named) == 1 else "/" + name
    chosen = [each for pattern, each in sections.items() if parameter_files.matches(pattern, node)]
    if len(named) > 1 or (not chosen and len(sections) > 1):
        raise InputError(f"{path}: cannot tell which of {', '.join(sections)} is meant; keep one")
    merged = {k: v for each in chosen or sections.values() for k, v in each.items()}
    return parameter_files.without_ros_own(merged)


def fusion_values(path: Path) -> parameter_files.Values:
    values = _section(path, NODE_NAME)
    with blaming(path):
        make_config(values)
    return values
