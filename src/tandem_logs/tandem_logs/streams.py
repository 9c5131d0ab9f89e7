"""A device's byte stream as JSON objects, through the drivers' own parsers."""

import datetime
import math
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

from tandem_core.records import Joints
from tandem_drivers.framing import Framer
from tandem_drivers.gnss.parser import GnssParser
from tandem_drivers.gnss.readings import NONE, Baseline, Observations, Solution, Velocity
from tandem_drivers.joints.config import JointsConfig
from tandem_drivers.joints.parser import JointsParser
from tandem_drivers.stream import Timed
from tandem_drivers.vn100.parser import Sample, Vn100Parser

CHUNK = 65536


class Decoder:
    """It takes whatever any of the drivers reads, mixed in any way."""

    def __init__(self) -> None:
        self._parsers = GnssParser(), Vn100Parser(), JointsParser(JointsConfig())
        self.framer = Framer({k: v for parser in self._parsers for k, v in parser.FORMATS.items()})

    def objects(self, file: BinaryIO) -> Iterator[dict[str, Any]]:
        while data := getattr(file, "read1", file.read)(CHUNK):
            yield from self._of(self.framer.feed(data))
        yield from self._of(self.framer.finish())
        yield from (_as_object(each) for parser in self._parsers for each in parser.finish())

    def _of(self, frames: Iterable[bytes]) -> Iterator[dict[str, Any]]:
        for frame in frames:
            for parser in self._parsers:
                yield from map(_as_object, parser.take(frame, 0.0))


def _as_object(timed: Timed) -> dict[str, Any]:
    kind, fields = _described(timed.reading)
    return {"type": kind, "device_time": _plain(timed.device_time), **_plain(fields)}


def _described(reading: Any) -> tuple[str, dict[str, Any]]:
    fields = reading._asdict()
    match reading:
        case Solution():
            utc = fields.pop("utc")
            fields |= {"fix_type": reading.fix_type.name, "time": _iso(utc)}
            return "no_fix" if reading.fix_type == NONE else "fix", fields
        case Joints():
            return "joints", {k: v for k, v in fields.items() if k not in ("t", "frame")}
        case Observations():
            signals = fields.pop("signals")
            return "observations", fields | signals
    kinds = {Velocity: "velocity", Baseline: "heading", Sample: "imu"}
    return kinds.get(type(reading), "subframe"), fields


def _iso(utc: float) -> str | None:
    if not 0 < utc < 1e11:
        return None
    moment = datetime.datetime.fromtimestamp(round(utc, 3), datetime.timezone.utc)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _plain(value: Any) -> Any:
    """JSON has no NaN."""
    if isinstance(value, float):
        return round(value, 11) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    return list(map(_plain, value)) if isinstance(value, list | tuple) else value
