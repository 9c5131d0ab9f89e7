"""A receiver's whole stream. Where it gives a thing in both UBX and NMEA, UBX is used."""

import math
from collections.abc import Iterable, Iterator
from typing import ClassVar

from tandem_drivers.framing import SENTENCE_START, Measure, sentence_length
from tandem_drivers.gnss.binary_frames import RTCM_START, UBX_START, rtcm_length, ubx_length
from tandem_drivers.gnss.nmea import Nmea
from tandem_drivers.gnss.readings import Baseline
from tandem_drivers.gnss.ubx import Ubx, is_position
from tandem_drivers.stream import Parser, Timed

UBX_HOLDS_FOR = 2.5


class GnssParser(Parser):
    FORMATS: ClassVar[dict[int, Measure]] = {
        SENTENCE_START: sentence_length,
        UBX_START: ubx_length,
        RTCM_START: rtcm_length,
    }
    CLOCK_WINDOW = 30.0
    problem = "it sends no position; have it send GGA or UBX-NAV-PVT"

    def __init__(self, geoid_separation: float | None = None) -> None:
        self._nmea, self._ubx = Nmea(geoid_separation), Ubx()
        self._nmea_time = math.nan
        # Seconds of NMEA since UBX last gave a position, and a heading.
        self._no_position_for = self._no_heading_for = math.inf

    def take(self, frame: bytes, arrival: float) -> Iterator[Timed]:
        if frame[0] == SENTENCE_START:
            yield from self._unless_in_ubx(self._nmea.take(frame, arrival))
        elif frame[0] == UBX_START:
            if is_position(frame):
                self._no_position_for = 0.0
            for each in self._ubx.take(frame, arrival):
                if isinstance(each.reading, Baseline):
                    self._no_heading_for = 0.0
                yield each

    def finish(self) -> Iterator[Timed]:
        yield from self._ubx.finish()
        yield from self._unless_in_ubx(self._nmea.finish())

    def _unless_in_ubx(self, batch: Iterable[Timed]) -> Iterator[Timed]:
        for each in batch:
            if not math.isnan(each.device_time):
                step, self._nmea_time = each.device_time - self._nmea_time, each.device_time
                step = min(step, 1.0) if step > 0 else 0.0
                self._no_position_for += step
                self._no_heading_for += step
            heading = isinstance(each.reading, Baseline)
            if (self._no_heading_for if heading else self._no_position_for) > UBX_HOLDS_FOR:
                yield each
