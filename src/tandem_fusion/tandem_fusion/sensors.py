"""A robot's sources: the default ones, which need no naming, and those that it lists."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from tandem_core import records
from tandem_fusion.aiding import level, rotor_drag, sideslip, standstill
from tandem_fusion.aiding.common import Epoch
from tandem_fusion.catalogue import kind_named
from tandem_fusion.config import FusionConfig
from tandem_fusion.fusing.motion_model import MotionModel
from tandem_fusion.fusing.process import ProcessModel
from tandem_ins import states
from tandem_ins.filter import Filter
from tandem_ins.kinds import Block, Channel, Kind
from tandem_ins.layout import Layout

Fuse = Callable[[Filter, Any, Epoch], None]
IMU, IMU_TOPIC, ORIENTATION = "imu", "imu/data_raw", "orientation"


class Sensor(NamedTuple):
    """One source: a named instance of a kind. Make it with `source_of`.

    Attributes:
        name: also its group of parameters.
        channels: the names under which its measurements are tested.
        kind: if None, the other fields make one, which uses the fixed addresses of `states`.
    """

    name: str
    topic: str
    record: type
    channels: tuple[str, ...]
    problem: Callable[[Any], str]
    fuse: Fuse
    averaged: str = ""
    kind: Kind | None = None

    @property
    def its_kind(self) -> Kind:
        """A row that stands in for a default one may call that one's `fuse`, so gets its states."""
        if self.kind:
            return self.kind
        ours = (e.kind for e in (*STANDARD.sensors, *STANDARD.ticked) if e.name == self.name)
        channels = tuple(Channel(name, name, (), ()) for name in self.channels)
        kind = next(ours, None) or Kind(self.name, self.record, self.fuse, channels)
        return kind._replace(record=self.record, fuse=self.fuse, blind=False)


def source_of(kind: Kind, topic: str = "", name: str = "") -> Sensor:
    """Without a `name`, the kind's default source."""
    channels = tuple(each.name for each in kind.channels_of(name or kind.name))
    return Sensor(
        name or kind.name,
        topic,
        kind.record,
        channels,
        kind.problem,
        kind.fuse,
        kind.averaged,
        kind,
    )


def sensor(name: str, topic: str, record: type, module: Any, averaged: str = "") -> Sensor:
    """The row for a module that has CHANNELS, `problem` and `fuse`."""
    kind = getattr(module, "KIND", None)
    return Sensor(name, topic, record, module.CHANNELS, module.problem, module.fuse, averaged, kind)


_TICKED = {each.KIND.fuse: each.KIND for each in (standstill, sideslip, rotor_drag, level)}


class Suite:
    """The sources that a node has by default. `of` adds those that a robot lists.

    Attributes:
        sensors: records that share a stamp are fused in this order, whichever arrives first.
        constraints: by parameter group; they run at every tick.
        process: if it is not ours, it makes a model that has all of `states` and more.
        needs: inputs that it waits for, however long they take.
        inputs: the topic and record type of each input.
        sensor_of: the source of a record that comes without its name.
    """

    def __init__(
        self,
        sensors: Sequence[Sensor],
        constraints: Mapping[str, Fuse | Kind],
        process: Callable[[Any], ProcessModel] = ProcessModel,
        needs: Sequence[str] = (),
    ) -> None:
        self.sensors, self.constraints = sensors, constraints
        self.process, self.needs = process, needs
        self.ticked = [_constraint(name, each) for name, each in constraints.items()]
        self.named = {each.name: each for each in sensors}
        self.sensor_of = {kind: each for each in sensors[::-1] for kind in each.its_kind.also}
        self.sensor_of |= {each.record: each for each in sensors[::-1]}
        self.inputs: dict[str, tuple[str, type]] = {IMU: (IMU_TOPIC, records.Imu)}
        self.inputs |= {each.name: (each.topic, each.record) for each in sensors}

    def of(self, config: FusionConfig) -> "Suite":
        """With the topics that `config` gives, and the sources that it lists."""
        rows = [each for each in self.sensors if each.name not in (ORIENTATION, *config.sources)]
        rows = [e._replace(topic=getattr(getattr(config, e.name), "topic", e.topic)) for e in rows]
        if config.imu.use_orientation:
            topic = config.orientation.topic or config.imu.topic
            rows.append(source_of(kind_named(ORIENTATION), topic))
        for name in config.sources:
            settings = getattr(config, name)
            rows.append(source_of(kind_named(settings.kind), settings.topic, name))
        suite = Suite(rows, self.constraints, self.process, self.needs)
        suite.inputs[IMU] = config.imu.topic, records.Imu
        return suite

    def model(self, config: FusionConfig) -> ProcessModel:
        """The prediction, with the states that no source asks for."""
        if self.process is not ProcessModel or not all(
            e.kind for e in (*self.sensors, *self.ticked)
        ):
            return self.process(config)
        return ProcessModel(config, states.CORE) if config.inertial else MotionModel(config)

    def layout(self, config: FusionConfig) -> Layout:
        """A block that must lie at some address is given it now, before any other can."""
        sources = (*self.sensors, *self.ticked)
        blocks = (b for e in sources for b in e.its_kind.states(getattr(config, e.name), config))
        if pinned := [each for each in blocks if each.address]:  # those below them exist at once
            pinned += [e._replace(address=states.ADDRESSES[e.name]) for e in default_blocks(config)]
        return Layout(self.model(config), pinned)


def _constraint(name: str, given: Fuse | Kind) -> Sensor:
    if kind := given if isinstance(given, Kind) else _TICKED.get(given):
        return source_of(kind, name=name)
    assert not isinstance(given, Kind)
    return Sensor(name, "", standstill.Tick, (), lambda tick: "", given)


def default_blocks(config: FusionConfig) -> Iterator[Block]:
    """Those that have an address in `states`."""
    for each in (*STANDARD.sensors, *STANDARD.ticked):
        blocks = each.its_kind.states(getattr(config, each.name), config)
        yield from (block for block in blocks if block.name in states.ADDRESSES)


SENSORS = tuple(
    source_of(kind_named(name), getattr(FusionConfig(), name).topic)
    for name in ("gnss_velocity", "gnss", "heading", "baro", "mag", "range", "wheel", "airspeed")
)
# Standstill is first, since the others ask whether it holds.
CONSTRAINTS: dict[str, Fuse] = {kind.name: fuse for fuse, kind in _TICKED.items()}
STANDARD = Suite(SENSORS, CONSTRAINTS)
INPUTS = STANDARD.inputs | {"wheel": (FusionConfig().wheel.topic, records.WheelSpeed)}
"""The default inputs, each with the record that a table's columns give."""
