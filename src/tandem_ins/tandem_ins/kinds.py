"""What a kind of source tells the filter about itself. docs/sources.md shows how to write one."""

import enum
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple


class Role(enum.Enum):
    """What a channel holds. Sources ask after roles, so none needs to know another by name."""

    PLACE = "the horizontal position"
    RELATIVE = "that position, from something whose own is estimated too"
    HEIGHT = "the height"
    PRESSURE = "changes of height, by the air"
    TERRAIN = "changes of height, by the ground"
    VELOCITY = "the horizontal velocity over the Earth"
    CLIMB = "the vertical velocity"
    MOTION = "the velocity in the body's axes"
    ROLLING = "that velocity, if the wheels grip"
    TILT = "roll and pitch"
    NORTH = "yaw, from east"

    __hash__ = object.__hash__  # an Enum's own is written in Python, and roles are looked up often


class Channel(NamedTuple):
    """Measurements that are tested together, and their panel in a report.

    Attributes:
        name: as the kind's default source has it. A named source puts its own name in front.
        units: one for each of `axes`.
        mend: what to check if much of it is rejected. {name} stands for the source's name.
    """

    name: str
    title: str
    axes: tuple[str, ...]
    units: tuple[str, ...]
    roles: tuple[Role, ...] = ()
    mend: str = ""


class Block(NamedTuple):
    """States with this `sigma`: constant, Gauss-Markov over `time`, or with a random `walk`.

    Attributes:
        shared: whether all who ask for this name get the same states.
        on_demand: whether it is left out until `Source.claim`.
        rise: how far it moves when the height is put right by a metre.
        address: where it must lie, for kernels that are compiled with that.
    """

    name: str
    size: int
    sigma: float
    time: float = math.inf
    walk: float = 0.0
    mean: float = 0.0
    shared: bool = False
    on_demand: bool = False
    rise: float = 0.0
    address: int = 0


class Kind(NamedTuple):
    """All that there is to say about one kind of source.

    Attributes:
        record: what its messages are decoded to. `Tick` makes it a constraint, which has none.
        fuse: gets the filter, a record and the `Epoch`.
        schema: of a source's parameters, if a robot may list it under `sources`.
        states: gets a source's settings and the whole configuration, and gives its blocks.
        problem: says what makes a record unusable, or returns an empty string.
        prepare: gets a record and the settings first, and undoes a driver's quirks.
        also: other types of record that `prepare` takes.
        averaged: the field that is averaged when records come at over 10 Hz.
        thinned: whether such records are passed over instead.
        place: gets a record, the settings and the configuration; gives any place on Earth.
        blind: whether, at rest, only its first reading can show the yaw, and none of its states
            turns with it. While all sources are, the search for yaw costs nothing at rest.
            A function that says so gets the settings and the configuration.
        sporadic: whether it speaks only when the robot has moved, as AMCL does. Its first reading
            may then be old, and its silence at rest is no fault.
    """

    name: str
    record: type
    fuse: Callable[[Any, Any, Any], None]
    channels: tuple[Channel, ...] = ()
    schema: type | None = None
    states: Callable[[Any, Any], Iterable[Block]] = lambda settings, config: ()
    problem: Callable[[Any], str] = lambda record: ""
    prepare: Callable[[Any, Any], Any] | None = None
    also: tuple[type, ...] = ()
    averaged: str = ""
    thinned: bool = False
    place: Callable[[Any, Any, Any], tuple[float, float, float] | None] | None = None
    blind: bool | Callable[[Any, Any], bool] = False
    sporadic: bool = False

    def channels_of(self, source: str) -> list[Channel]:
        """As that source has them."""
        return [
            each._replace(
                name=self.label(source, each.name),
                title=each.title if source == self.name else f"{each.title}: {source}",
                mend=each.mend.replace("{name}", source),
            )
            for each in self.channels
        ]

    def label(self, source: str, name: str) -> str:
        """A channel's or a block's name for that source: gnss2_position, gnss2_fix_error."""
        if source == self.name:
            return name
        return source if name == self.name else f"{source}_{name.removeprefix(self.name + '_')}"

    def holds(self, *roles: Role) -> bool:
        return any(role in each.roles for each in self.channels for role in roles)
