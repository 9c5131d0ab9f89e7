"""What goes wrong with sensors in the field, as changes to a stream of messages."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from tandem_core.records import Fix, Imu, MagneticField, Odometry, Placement, Pressure, WheelTwist
from tandem_core.vectors import take

METRES_PER_DEGREE, METRES_PER_PASCAL = 111e3, 0.085
WILD = math.nan, math.inf, -math.inf, 1e30


class Item(NamedTuple):
    """A message for an input. It arrives at `t`, when ROS time is `t` + `clock_shift`.

    `true_stamp` is when its reading was really taken.
    """

    t: float
    name: str
    record: Any
    true_stamp: float
    clock_shift: float = 0.0


class Blow(NamedTuple):
    """A fault's victim, time and size."""

    name: str
    start: float
    end: float
    size: float
    random: np.random.Generator

    def hits(self, item: Item) -> bool:
        return item.name == self.name and self.start <= item.t < self.end


Stream = list[Item]
Change = Callable[[Stream, Blow], Iterator[Item]]


def _each(change: Callable[[Any, Blow], Any]) -> Change:
    return lambda stream, blow: (
        item._replace(record=change(item.record, blow)) if blow.hits(item) else item
        for item in stream
    )


def _mapped(value: Any, change: Callable[[float], float]) -> Any:
    if isinstance(value, np.ndarray):
        return np.reshape([change(each) for each in value.ravel().tolist()], value.shape)
    if isinstance(value, dict):
        return {key: _mapped(each, change) for key, each in value.items()}
    if isinstance(value, tuple | list):
        return tuple(_mapped(each, change) for each in value)
    return change(value) if isinstance(value, float) else value


def _readings(record: Any, change: Callable[[float], float]) -> Any:
    return record._make((record.t, *_mapped(record[1:], change)))


def _dropout(stream: Stream, blow: Blow) -> Iterator[Item]:
    return (item for item in stream if not blow.hits(item))


def _stuck(stream: Stream, blow: Blow) -> Iterator[Item]:
    held = next(filter(blow.hits, stream), stream[0]).record
    return _each(lambda record, _: held._replace(t=record.t))(stream, blow)


def _saturated(stream: Stream, blow: Blow) -> Iterator[Item]:
    """An IMU meets a jolt of twice its range. Other readings are cut off at `size`."""

    def cut(record: Any, blow: Blow) -> Any:
        if isinstance(record, Imu):
            jolt = 19.6 * math.copysign(1, math.sin(40 * record.t))
            return record._replace(accel=(*record.accel[:2], jolt))
        return _readings(record, lambda value: min(max(value, -blow.size), blow.size))

    return _each(cut)(stream, blow)


def _not_a_number(record: Any, blow: Blow) -> Any:
    return _readings(record, lambda _: WILD[blow.random.integers(3)])


def _garbage(record: Any, blow: Blow) -> Any:
    return _readings(
        record, lambda value: WILD[index] if (index := blow.random.integers(40)) < 4 else value
    )


def _duplicates(stream: Stream, blow: Blow) -> Iterator[Item]:
    return (item for item in stream for _ in range(1 + blow.hits(item)))


def _reordering(stream: Stream, blow: Blow) -> Iterator[Item]:
    """Every fifth message comes `size` seconds late."""
    count = itertools.count()
    late = (
        item._replace(t=item.t + blow.size) if blow.hits(item) and not next(count) % 5 else item
        for item in stream
    )
    return iter(sorted(late, key=lambda item: item.t))


def _restamped(record: Any, shift: float) -> Any:
    return record._replace(t=max(record.t + shift, 0.0))


def _foreign_clock(record: Any, blow: Blow) -> Any:
    return _restamped(record, blow.size * (-1) ** int(blow.start * 1e3))


def _clock_jump(stream: Stream, blow: Blow) -> Iterator[Item]:
    shift = blow.size * blow.random.choice([-1, 1])
    for item in stream:
        moved = item._replace(record=_restamped(item.record, shift), clock_shift=shift)
        yield moved if item.t >= blow.start else item


def _loop(stream: Stream, blow: Blow) -> Iterator[Item]:
    yield from (item for item in stream if item.t < blow.start)
    length = blow.start - stream[0].t
    yield from (item._replace(t=item.t + length, clock_shift=-length) for item in stream)


def _moved(fix: Fix, distance: float, bearing: float) -> Fix:
    north, east = (distance / METRES_PER_DEGREE * f(bearing) for f in (math.cos, math.sin))
    return fix._replace(lat=fix.lat + north, lon=fix.lon + east / math.cos(math.radians(fix.lat)))


def _jump(fix: Fix, blow: Blow) -> Fix:
    return _moved(fix, blow.size, 1e3 * blow.start)


def _drift(fix: Fix, blow: Blow) -> Fix:
    return _moved(fix, blow.size * (fix.t - blow.start), 1e3 * blow.start)


def _step(record: Pressure, blow: Blow) -> Pressure:
    return record._replace(pressure=record.pressure + blow.size / METRES_PER_PASCAL)


def _disturbance(record: MagneticField, blow: Blow) -> MagneticField:
    return record._replace(field=(record.field[0] + 1e-6 * blow.size, *record.field[1:]))


def _wild_samples(stream: Stream, blow: Blow) -> Iterator[Item]:
    """A link garbles one reading in a hundred, to a value that an IMU could give."""

    def garbled(sample: Imu, blow: Blow) -> Imu:
        if blow.random.random() > 0.01:
            return sample
        readings, axis = np.array([*sample.gyro, *sample.accel]), blow.random.integers(6)
        readings[axis] = blow.size * blow.random.choice([-1, 1]) * (1 if axis < 3 else 30)
        return sample._replace(gyro=take(readings, 0), accel=take(readings, 3))

    return _each(garbled)(stream, blow)


def _knock(sample: Imu, blow: Blow) -> Imu:
    """The accelerometer rings against the end of its range, on one side."""
    return sample._replace(accel=(*sample.accel[:2], blow.size))


def _filled_in(stream: Stream, blow: Blow) -> Iterator[Item]:
    hole = [item.record for item in stream if blow.hits(item)]
    first, last = (np.array([each.t, *each.gyro, *each.accel]) for each in (hole[0], hole[-1]))

    def on_line(sample: Imu, _: Blow) -> Imu:
        row = first + (last - first) * (sample.t - first[0]) / (last[0] - first[0])
        return sample._replace(gyro=take(row, 1), accel=take(row, 4))

    return _each(on_line)(stream, blow)


def _slip(record: WheelTwist, blow: Blow) -> WheelTwist:
    return record._replace(twist=(record.twist[0] + blow.size, *record.twist[1:]))


def _displaced(record: Odometry | Placement, blow: Blow) -> Odometry | Placement:
    x, y, z = record.position
    east, north = (blow.size * f(1e3 * blow.start) for f in (math.cos, math.sin))
    return record._replace(position=(x + east, y + north, z))


class Fault(NamedTuple):
    """Sizes and durations are drawn evenly in their logarithms.

    Attributes:
        named_from: the duration (s) and the size from which diagnostics must name it.
        covered: whether the protection levels' assumptions hold.
        record: the only kind that it befalls, if any.
        system_wide: whether it has no one victim.
    """

    change: Change
    durations: tuple[float, float] = (0.2, 12.0)
    sizes: tuple[float, float] = (1.0, 1.0)
    named_from: tuple[float, float] = (math.inf, 0.0)
    covered: bool = True
    record: type | None = None
    system_wide: bool = False


LASTING = 1e3, 1e3
FAULTS = {
    "dropout": Fault(_dropout, named_from=(4.0, 0)),
    "not_a_number": Fault(_each(_not_a_number), named_from=(1.0, 0)),
    "garbage": Fault(_each(_garbage)),
    "stuck": Fault(_stuck, named_from=(3.0, 0), covered=False),
    "saturated": Fault(_saturated, sizes=(0.1, 10), named_from=(1.0, 0), covered=False),
    "duplicates": Fault(_duplicates, named_from=(1.0, 0)),
    "reordering": Fault(_reordering, (2, 12), (0.02, 6), named_from=(5.0, 3.0)),
    "foreign_clock": Fault(_each(_foreign_clock), sizes=(3, 1e9), named_from=(1.0, 15.0)),
    "clock_jump": Fault(_clock_jump, (3, 3), (0.05, 900), named_from=(0, 15.0), system_wide=True),
    "bag_loop": Fault(_loop, (3, 3), named_from=(0, 0), system_wide=True),
    "gnss_jump": Fault(_each(_jump), (0.2, 4.5), (1, 500), named_from=(2.5, 10.0), record=Fix),
    "gnss_step": Fault(_each(_jump), LASTING, (1, 500), (0, 10.0), covered=False, record=Fix),
    "gnss_drift": Fault(_each(_drift), LASTING, (0.02, 5), (0, 1.0), covered=False, record=Fix),
    "baro_step": Fault(_each(_step), LASTING, (0.5, 200), named_from=(0, 8.0), record=Pressure),
    "magnetic": Fault(_each(_disturbance), (1, 20), (2, 300), (2.5, 60.0), record=MagneticField),
    "imu_wild": Fault(_wild_samples, (2, 12), (3, 60), named_from=(6.0, 10.0), record=Imu),
    "imu_knock": Fault(_each(_knock), (0.04, 0.3), (40, 160), named_from=(0, 0), record=Imu),
    "imu_filled": Fault(_filled_in, (0.3, 3), named_from=(1.0, 0), record=Imu),
    "false_fix": Fault(_each(_jump), (5, 25), (0.2, 2), covered=False, record=Fix),
    "wheel_slip": Fault(_each(_slip), (0.5, 8), (0.2, 5), covered=False, record=WheelTwist),
    "loop_closure": Fault(_each(_displaced), LASTING, (0.1, 50), covered=False, record=Odometry),
    "pose_jump": Fault(_each(_displaced), (1, 20), (0.3, 50), (4.0, 3.0), False, record=Placement),
}
