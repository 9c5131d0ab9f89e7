"""One epoch of a receiver's measurements, with one signal for each satellite."""

import math
from typing import NamedTuple

from tandem_core.records import RawEpoch
from tandem_route.gnss.orbits import WEEK

L1, B1I, B3I = 1575.42e6, 1561.098e6, 1268.52e6
LETTERS = {0: "G", 2: "E", 3: "C"}
"""By u-blox's number for a system."""
# By system and u-blox's signal number, the better first: those that the broadcast clock serves.
UBLOX_BANDS = {
    (0, 0): L1,
    **dict.fromkeys([(2, 0), (2, 1)], L1),
    **dict.fromkeys([(3, 0), (3, 1)], B1I),
    **dict.fromkeys([(3, 4), (3, 10)], B3I),
}


class Signal(NamedTuple):
    """Metres, hertz and dB-Hz; NaN where absent. The sigmas are the receiver's own, or zero."""

    satellite: str
    frequency: float
    pseudorange: float
    doppler: float = math.nan
    strength: float = math.nan
    range_sigma: float = 0.0
    doppler_sigma: float = 0.0


class Epoch(NamedTuple):
    """`t` is by the receiver's own clock."""

    t: float
    signals: list[Signal]


def from_ublox(raw: RawEpoch) -> Epoch:
    names = "pseudorange", "doppler", "cn0", "pseudorange_sigma", "doppler_sigma"
    columns = (raw.signals[name] for name in ("system", "signal", "satellite", *names))
    found: dict[str, Signal] = {}
    for system, signal, number, *values in sorted(zip(*columns, strict=False), reverse=True):
        if (frequency := UBLOX_BANDS.get((int(system), int(signal)))) and values[0] > 0:
            name = f"{LETTERS[int(system)]}{int(number):02}"
            found[name] = Signal(name, frequency, *values)
    return Epoch(raw.week * WEEK + raw.time_of_week, list(found.values()))
