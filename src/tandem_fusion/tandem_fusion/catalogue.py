"""The kinds that a robot may list under `sources`, and the parameters that this gives it."""

import dataclasses
import functools
import importlib
import keyword
import re
from collections.abc import Collection, Mapping
from typing import Any

from tandem_core.errors import InputError
from tandem_core.parameters import parameter, specs, suggestion
from tandem_fusion.config import Config, SourceConfig
from tandem_ins.kinds import Kind

BUILT_IN = {
    "gnss": "gnss_position",
    "gnss_velocity": "gnss_velocity",
    "heading": "gnss_heading",
    "baro": "barometer",
    "mag": "magnetometer",
    "range": "rangefinder",
    "wheel": "wheel_speed",
    **{name: name for name in ("airspeed", "odometry", "orientation", "pose", "twist")},
}
"""The module of each, in aiding/."""
ENTRY_POINTS, MOST_SOURCES, NAME = "tandem.kinds", 16, r"[A-Za-z][A-Za-z0-9_]{0,39}"
TAKEN = (
    "filter|tf|load|parameters|recording|reference|truth|tether|rover|compass|rotor_drag|inertial"
    "|standstill_turn"
)
"""Names that diagnostics, options or channels have already."""


@functools.cache
def kind_named(name: str) -> Kind:
    """One of ours, or one that an installed package offers under `ENTRY_POINTS`."""
    if name in BUILT_IN:
        found = importlib.import_module(f"tandem_fusion.aiding.{BUILT_IN[name]}").KIND
    else:
        found = _offered(name)
    if not (isinstance(found, Kind) and found.schema):
        raise InputError(f"the kind {name} is no tandem_ins.kinds.Kind with a schema")
    if name not in BUILT_IN and not issubclass(found.schema, SourceConfig):
        raise InputError(f"the schema of the kind {name} must extend SourceConfig")
    return found


def _offered(name: str) -> Any:
    from importlib.metadata import entry_points

    offers = {each.name: each for each in entry_points(group=ENTRY_POINTS)}
    if name not in offers:
        known = sorted([*BUILT_IN, *offers])
        hint = suggestion(name, known) or f"; there are {', '.join(known)}"
        raise InputError(f"there is no kind {name:.60}{hint}")
    try:
        return offers[name].load()
    except Exception as error:  # another package's code may raise anything
        raise InputError(f"the kind {name} does not load: {error!r}") from None


def with_sources(defaults: Config, values: Mapping[str, object]) -> Config:
    """`defaults`, with a group of parameters for each source that `values` lists."""
    names = specs(defaults)["sources"].convert("sources", values.get("sources", ()))
    if len(names) > MOST_SOURCES:
        raise InputError(f"sources lists {len(names)}; a filter takes up to {MOST_SOURCES}")
    for group in (key.removesuffix(".kind") for key in values if key.endswith(".kind")):
        if group not in names:
            raise InputError(f"{group:.60} has a kind, but is not listed in sources; add it there")
    taken = {each.name.lower() for each in dataclasses.fields(defaults)}
    groups = []
    for name in names:
        check_name(name, taken)
        taken.add(name.lower())  # its files would clash where case does not count
        groups.append((name, _group(name, values)))
    _check_labels(groups)
    fields = [(name, type(group), dataclasses.field(default=group)) for name, group in groups]
    schema = dataclasses.make_dataclass(
        type(defaults).__name__, fields, bases=(type(defaults),), frozen=True
    )
    listed: Config = schema()
    return listed


def check_name(name: str, taken: Collection[str]) -> None:
    if not re.fullmatch(NAME, name) or keyword.iskeyword(name):
        raise InputError(f"sources: {name!r:.60} is no name; use up to 40 letters, digits and _")
    if name.lower() in taken or re.fullmatch(TAKEN, name.lower()):
        raise InputError(f"sources: the name {name} is taken; choose another, such as {name}2")


def _group(name: str, values: Mapping[str, object]) -> Any:
    given = values.get(f"{name}.kind")
    if not isinstance(given, str):
        raise InputError(f"{name}.kind must be given, as one of {', '.join(BUILT_IN)}")
    try:
        kind = kind_named(given := given.strip().lower())
    except InputError as error:
        raise InputError(f"{name}.kind: {error}") from None
    if not values.get(f"{name}.topic"):
        raise InputError(f"{name}.topic must be given")
    assert kind.schema
    own = [("kind", str, parameter(given, "What it measures.", choices=(given,)))]
    return dataclasses.make_dataclass(kind.schema.__name__, own, bases=(kind.schema,), frozen=True)(
        topic=""
    )


def _check_labels(groups: list[tuple[str, Any]]) -> None:
    """A source called gnss_height would share its verdicts with the receiver's height."""
    from tandem_fusion.sensors import SENSORS

    owners = {label: each.name for each in SENSORS for label in each.channels}
    for name, group in groups:
        for channel in kind_named(group.kind).channels_of(name):
            if (owner := owners.setdefault(channel.name, name)) != name:
                raise InputError(
                    f"sources: {name} and {owner} both give {channel.name}; rename one"
                )
