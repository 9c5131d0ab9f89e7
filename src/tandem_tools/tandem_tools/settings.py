"""The fusion parameters that a command's options add up to."""

from collections.abc import Sequence
from pathlib import Path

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


def fusion_config(
    vehicle: str | None, files: Sequence[Path], assignments: Sequence[str]
) -> FusionConfig:
    """Later files override earlier ones, and the options override the files."""
    values: Values = {}
    for path in files:
        values |= fusion_values(path)
    values |= {"vehicle": vehicle} if vehicle else {}
    return make_config(values | parse_assignments(assignments))


def fusion_values(path: Path) -> Values:
    """A file's sections for a node named fusion, in any namespace; or else its only section."""
    sections = read_sections(path)
    named = [name for name in sections if name.endswith("/" + NODE_NAME) and "*" not in name]
    node = named[0] if len(named) == 1 else "/" + NODE_NAME
    chosen = [values for pattern, values in sections.items() if matches(pattern, node)]
    if len(named) > 1 or (not chosen and len(sections) > 1):
        raise InputError(f"{path}: cannot tell which of {', '.join(sections)} is meant; keep one")
    values = without_ros_own(
        {k: v for each in chosen or sections.values() for k, v in each.items()}
    )
    try:
        make_config(values)
    except InputError as error:
        raise InputError("\n".join(f"{path}: {line}" for line in str(error).split("\n"))) from None
    return values
