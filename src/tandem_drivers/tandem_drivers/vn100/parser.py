"""The VN-100's ASCII and binary output, as samples in the axes and units of REP 103."""

import math
from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

from tandem_core import ned
from tandem_core.arrays import Quat, Vec3
from tandem_core.rotations import from_rpy, normalise
from tandem_drivers.framing import SENTENCE_START, Measure, fields, sentence_length
from tandem_drivers.stream import Parser, Timed
from tandem_drivers.vn100 import binary

GAUSS, KILOPASCAL = 1e-4, 1e3
SENTENCES = {
    "VNYMR": {"ypr": 3, "mag": 3, "accel": 3, "gyro": 3},
    "VNQMR": {"quaternion": 4, "mag": 3, "accel": 3, "gyro": 3},
    "VNMAR": {"mag": 3, "accel": 3, "gyro": 3},
    "VNIMU": {"raw_mag": 3, "raw_accel": 3, "raw_gyro": 3, "temperature": 1, "pressure": 1},
}
BINARY_HOLDS_FOR = 50
"""How many sentences in a row are passed over after a binary packet."""


class Sample(NamedTuple):
    """In the device's axes turned to x forward, y left and z up. None was not sent.

    Attributes:
        rotation: its own attitude, into east, magnetic north and up.
        temperature: °C.
    """

    gyro: Vec3
    accel: Vec3
    field: Vec3 | None
    pressure: float | None
    rotation: Quat | None
    temperature: float | None


class Vn100Parser(Parser):
    """Readings that the device's own filter has not touched are preferred, and binary to ASCII."""

    FORMATS: ClassVar[dict[int, Measure]] = {
        SENTENCE_START: sentence_length,
        binary.START: binary.packet_length,
    }
    STEADY = True
    problem = "it sends no rates and accelerations; set its output to YMR, IMU or binary"

    def __init__(self) -> None:
        self._sentences = BINARY_HOLDS_FOR

    def take(self, frame: bytes, arrival: float) -> Iterator[Timed]:
        if frame[0] == binary.START:
            values = binary.values_of(frame)
            if sample := _sample(values):
                self._sentences = 0
                yield Timed(sample, values.get("time", (math.nan,))[0] / 1e9, arrival)
        elif frame.startswith(b"$VN") and (sample := _sample(_sentence_values(fields(frame)))):
            self._sentences += 1
            if self._sentences > BINARY_HOLDS_FOR:
                yield Timed(sample, math.nan, arrival)


def _sentence_values(words: list[str]) -> dict[str, tuple[float, ...]]:
    """A counter or a status may follow the numbers."""
    rest = iter(words[1:])
    try:
        return {
            name: tuple([float(next(rest)) for _ in range(count)])
            for name, count in SENTENCES.get(words[0], {}).items()
        }
    except (ValueError, StopIteration):
        return {}


def _sample(values: dict[str, Any]) -> Sample | None:
    values = {name: each for name, each in values.items() if math.hypot(*each) < 1e6}
    gyro, accel, mag = (
        values.get("raw_" + name) or values.get(name) for name in ("gyro", "accel", "mag")
    )
    if not (gyro and accel):
        return None
    rotation = None
    if math.hypot(*values.get("quaternion", ())) > 0.5:
        rotation = ned.attitude(normalise(values["quaternion"]))
    elif "ypr" in values:
        rotation = ned.attitude(from_rpy(*map(math.radians, values["ypr"][::-1])))
    return Sample(
        ned.flu(gyro),
        ned.flu(accel),
        ned.flu(mag, GAUSS) if mag else None,
        values["pressure"][0] * KILOPASCAL if "pressure" in values else None,
        rotation,
        values.get("temperature", (None,))[0],
    )
