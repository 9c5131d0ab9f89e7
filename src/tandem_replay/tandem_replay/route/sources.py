"""Raw measurements from RINEX, a u-blox stream, a bag of our driver, or smartLoc's text."""

import itertools
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tandem_core.errors import InputError
from tandem_core.geodesy import Geodetic
from tandem_core.records import NavigationWords, RawEpoch, WheelSpeed
from tandem_core.text_files import read_text
from tandem_drivers.framing import Framer
from tandem_drivers.gnss.parser import GnssParser
from tandem_drivers.gnss.readings import Observations, Subframe
from tandem_logs.opening import is_table, open_recording
from tandem_logs.topics import CLUES, Clues, choose
from tandem_route.gnss import rinex
from tandem_route.gnss.orbits import WEEK, Almanac
from tandem_route.gnss.rinex_observations import read_observations
from tandem_route.gnss.sightings import LONGEST_RANGE, SHORTEST_RANGE, Sightings, of_rows
from tandem_route.gnss.signals import Epoch, from_ublox
from tandem_route.gnss.subframes import Subframes
from tandem_route.locator import INPUTS as BAG_INPUTS

CHUNK, LARGEST_TEXT = 1 << 16, 512 * 1024 * 1024
RANGE_ROW, ODOMETRY_ROW = "pseudorange3", "odom3"
SMARTLOC_SYSTEMS = {1: "G", 2: "S", 4: "R", 8: "E", 16: "J", 32: "C"}


class Stamped(NamedTuple):
    """`stamp` is on the clock of the wheel speeds."""

    epoch: Epoch
    stamp: float = math.nan


class Corrected(NamedTuple):
    t: float
    seen: Sightings


Item = Stamped | Corrected | WheelSpeed


def read_source(path: Path, almanac: Almanac, near: Geodetic, damage: list[str]) -> Iterator[Item]:
    """Any orbits in the file are added to `almanac` at once, as those of a navigation file are."""
    if path.is_file() and rinex.is_rinex(path):
        return map(Stamped, read_observations(path, damage))
    if not is_table(path):
        return _with_orbits(lambda: _bag(path, damage), almanac)
    with path.open("rb") as file:
        head = file.read(CHUNK).replace(b"\0", b"")
    if RANGE_ROW.encode() in head or ODOMETRY_ROW.encode() in head:
        return _smartloc(path, near, damage)
    return _with_orbits(lambda: _ublox(path), almanac)


def _with_orbits(records: Callable[[], Iterator[Any]], almanac: Almanac) -> Iterator[Item]:
    subframes, now = Subframes(), math.nan
    for record in records():
        if isinstance(record, RawEpoch) and record.week:
            now = record.week * WEEK + record.time_of_week
        elif isinstance(record, NavigationWords):
            for news in subframes.take(record, now):
                almanac.add(news)
    return (
        Stamped(from_ublox(each), each.t) if isinstance(each, RawEpoch) else each
        for each in records()
        if not isinstance(each, NavigationWords)
    )


def _ublox(path: Path) -> Iterator[RawEpoch | NavigationWords]:
    parser, framer, found = GnssParser(), Framer(GnssParser.FORMATS), False
    with path.open("rb") as file:
        chunks = map(framer.feed, iter(lambda: file.read(CHUNK), b""))
        frames = itertools.chain.from_iterable(chunks)
        for frame in (each for each in frames if each.startswith(b"\xb5\x62\x02")):  # class RXM
            for reading, *_ in parser.take(frame, 0.0):
                if isinstance(reading, Observations):
                    found = True
                    yield RawEpoch(math.nan, "", *reading)
                elif isinstance(reading, Subframe):
                    yield NavigationWords(math.nan, "", *reading)
    if not found:
        raise InputError(
            f"{path}: holds no raw measurements; give RINEX observations, "
            "or a u-blox stream with UBX-RXM-RAWX switched on"
        )


def _bag(path: Path, damage: list[str]) -> Iterator[Any]:
    bag = open_recording(path)
    clues = dict.fromkeys(BAG_INPUTS, Clues()) | {"wheel": CLUES["wheel"]}
    try:
        topics, remarks = choose(bag.counts, {}, BAG_INPUTS, clues, {"observations"})
    except InputError as error:
        raise InputError(f"{path}: {str(error).partition(';')[0]}") from None
    yield from bag.records({topic: BAG_INPUTS[name][1] for name, topic in topics.items()})
    said = *bag.damage, *(each.partition(";")[0] for each in remarks)
    damage += [text for text in said if text not in damage]


def _smartloc(path: Path, near: Geodetic, damage: list[str]) -> Iterator[Item]:
    """As libRSF writes it: the satellites' clocks and the atmosphere are taken out already."""
    rows, spoilt = list[tuple[float, str, list[float]]](), list[int]()
    for number, line in enumerate(read_text(path, LARGEST_TEXT).split("\n"), 1):
        kind, *words = line.split() or [""]
        values = [rinex.number_in(word) for word in words[: 10 if kind == RANGE_ROW else 2]]
        if kind in (RANGE_ROW, ODOMETRY_ROW):
            if len(values) >= (7 if kind == RANGE_ROW else 2) and math.hypot(*values) < 1e11:
                rows.append((values[0], kind, values[1:]))
            else:
                spoilt.append(number)
    if spoilt:
        damage.append(f"{path}, line {spoilt[0]}: {len(spoilt)} unreadable row(s) were left out")
    for (t, kind), group in itertools.groupby(sorted(rows), lambda row: row[:2]):
        table = [values for _, _, values in group]
        if kind == ODOMETRY_ROW:
            yield WheelSpeed(t, "", table[-1][0])
            continue
        names, ranges = [], []
        for measured, _, x, y, z, code, *rest in table:
            # Older files have no column for the system, and tell it by the number.
            system = SMARTLOC_SYSTEMS.get(int(rest[0]), "S") if len(rest) > 2 else "GR"[code > 300]
            if SHORTEST_RANGE < measured < LONGEST_RANGE:
                names.append(f"{system}{code:02.0f}")
                strength = rest[-1] if len(rest) > 1 else np.nan
                ranges.append([x, y, z, 0, 0, 0, measured, np.nan, strength, 0, 0])
        yield Corrected(t, of_rows(names, ranges, near))
