"""Reads a ground station's telemetry log, through the MAVLink driver's own decoding."""

import mmap
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from tandem_core.errors import InputError
from tandem_core.records import Imu
from tandem_drivers.mavlink.packets import packet_length, whole_length
from tandem_drivers.mavlink.parser import MavlinkParser
from tandem_drivers.stream import Stream
from tandem_fusion.incoming.intake import LATEST_STAMP
from tandem_fusion.sensors import INPUTS
from tandem_logs.columns import FRAME
from tandem_logs.flight.autopilot import MAV_VEHICLES, RECEIVER_DELAYS, checked_size, compass
from tandem_logs.recording import Recording
from tandem_logs.topic import Message, Topic
from tandem_ros import encode

STAMP, LONGEST_PACKET, USUAL_DELAY, SLOWEST_IMU = 8, 281, 0.11, 7.0
TOPICS = {kind: Topic("/" + topic, encode.message_type(kind)) for topic, kind in INPUTS.values()}
_ENTRY = re.compile(rb"\x00[\x00-\x07].{6}[\xfd\xfe]", re.DOTALL)
"""Microseconds of Unix time, most significant byte first, and the start of a packet."""


class _LoggedParser(MavlinkParser):
    CLOCK_WINDOW = 30.0  # a radio's delay varies far more than a wire's


class TelemetryLog(Recording):
    """It is streamed. Stamps are the autopilot's, moved to the ground station's clock."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        size = checked_size(path)
        parser, imu_time, last = _LoggedParser(), 0.0, 0.0
        self._read = 0
        for record in self._records(parser) if size else ():
            self.counts[TOPICS[type(record)]] += 1
            if type(record) is Imu:
                imu_time, last = imu_time + min(record.t - last, 1.0), record.t
        if not (parser.autopilot and self.counts):
            lacks = "raw sensors" if parser.autopilot else "autopilot's heartbeat"
            raise InputError(f"{path}: holds no {lacks}; copy the log from the autopilot's card")
        self.settings = {
            "vehicle": MAV_VEHICLES.get(parser.autopilot.vehicle, "generic"),
            **dict.fromkeys(RECEIVER_DELAYS, USUAL_DELAY),
            **compass(0.0),
        }
        if (rate := self.counts[TOPICS[Imu]] / max(imu_time, 1.0)) < SLOWEST_IMU:
            self.settings["imu.enabled"] = False
            self.remarks.append(
                f"its IMU comes at {rate:.0f} Hz, which is too slow to use; "
                "the log on the autopilot's card has more"
            )
        if parser.others:
            others = ", ".join(map(str, parser.others))
            self.remarks.append(f"used system {parser.autopilot.system}, and not {others}")
        if parser.above_sea:
            self.remarks.append("its heights are above sea level, so the outputs are too")
        if size - self._read > STAMP + LONGEST_PACKET:
            self.damage.append(f"{path}: {size - self._read} bytes are damaged; the rest was used")

    def messages(self, topics: Collection[Topic]) -> Iterator[Message]:
        for record in self._records(_LoggedParser()):
            if (topic := TOPICS[type(record)]) in topics:
                yield topic, round(record.t * 1e9), encode.encode(record)

    def _records(self, parser: MavlinkParser) -> Iterator[Any]:
        stream = Stream(parser)
        for arrival, packet in self._packets():
            for t, reading in stream.feed(packet, arrival):
                if type(reading) in TOPICS and 0 < t < LATEST_STAMP:
                    yield reading._replace(t=t, frame=FRAME)

    def _packets(self) -> Iterator[tuple[float, bytes]]:
        self._read = offset = 0
        with (
            self.path.open("rb") as file,
            mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data,
        ):
            while found := _ENTRY.search(data, offset):
                start = found.start() + STAMP
                packet = bytearray(data[start : start + LONGEST_PACKET])
                length = packet_length(packet[: whole_length(packet)], 0)
                offset = start + length if length > 0 else found.start() + 1
                if length > 0:
                    self._read += STAMP + length
                    yield int.from_bytes(found[0][:STAMP], "big") / 1e6, bytes(packet[:length])
