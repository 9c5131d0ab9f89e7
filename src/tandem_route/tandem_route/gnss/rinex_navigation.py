"""Reads orbits and the ionosphere from RINEX 2, 3 and 4 navigation files."""

import math
from collections.abc import Iterator
from pathlib import Path

from tandem_core.errors import InputError
from tandem_route.gnss.orbits import SYSTEMS, Almanac, Ionosphere, Orbit, nearest_time
from tandem_route.gnss.rinex import Rinex, number_in, open_rinex, seconds_of

# Where a record's numbers go, from the first after its date.
FIELDS = (
    "af0 af1 af2 _ crs delta_n m0 cuc e cus root_a toe cic node cis i0 crc perigee node_rate i_rate"
)
SOURCES, HEALTH, DELAY, SECOND_DELAY = 20, 24, 25, 26
LEGACY_MESSAGES = "LNAV", "INAV", "FNAV", "D1", "D2"
KLOBUCHAR = ("G", "LNAV"), ("G", "CNVX"), ("C", "D1D2")
FROM_FNAV, E1_HEALTH = 0b10, 0b111


def read_navigation(path: Path, almanac: Almanac) -> list[str]:
    """Adds to `almanac`, and returns a sentence on anything that was left out."""
    damage: list[str] = []
    rinex = open_rinex(path, damage)
    if rinex.kind == "O":
        raise InputError(f"{path}: holds observations; --nav takes the navigation file")
    if rinex.kind != "N":
        return [f"{path}: holds no orbits of GPS, Galileo or BeiDou, and was passed over"]
    for model in _ionospheres(rinex.header):
        almanac.add(model)
    orbits, spoilt = [], []
    for number, lines in _records(rinex):
        try:
            if lines[0].startswith(">"):
                almanac.add(_broadcast_ionosphere(lines))
            else:
                orbits.append(_orbit(lines))
        except (ValueError, OverflowError, IndexError):
            spoilt.append(number)
    # Galileo's I/NAV is the one meant for E1, so it is added last and stands.
    for _, orbit in sorted(orbits, key=lambda each: each[0]):
        almanac.add(orbit)
    if spoilt:
        damage.append(f"{path}, line {spoilt[0]}: {len(spoilt)} unreadable orbit(s) were left out")
    return damage


def _ionospheres(header: dict[str, list[str]]) -> Iterator[Ionosphere]:
    lines = {line[:4]: line[5:] for line in header.get("IONOSPHERIC CORR", ())}
    for label, key in (("ION ALPHA", "GPSA"), ("ION BETA", "GPSB")):
        lines |= {key: header[label][0][2:]} if label in header else {}
    for system, name in (("G", "GPS"), ("C", "BDS")):
        alpha, beta = (
            tuple(number_in(lines.get(name + half, "")[at : at + 12]) for at in range(0, 48, 12))
            for half in "AB"
        )
        if any(alpha):
            yield Ionosphere(system, alpha, beta)


def _broadcast_ionosphere(lines: list[str]) -> Ionosphere:
    """A record of version 4: its heading, then a date and the eight coefficients."""
    numbers = [number_in(line[at : at + 19]) for line in lines[1:] for at in range(4, 80, 19)][1:]
    if len(numbers) < 8:
        raise ValueError
    return Ionosphere(lines[0][6], tuple(numbers[:4]), tuple(numbers[4:8]))


def _records(rinex: Rinex) -> Iterator[tuple[int, list[str]]]:
    """The first line's number, and the lines in the columns of version 3."""
    start, lines, wanted = 0, list[str](), True
    for number, line in rinex.body:
        if rinex.version < 3 and line.strip():
            line = f"G{line[:2].replace(' ', '0')}{line[2:]}" if line[:2].strip() else " " + line
        if line[:1].strip():
            if lines:
                yield start, lines
            start, lines = number, []
        if line.startswith(">"):
            wanted = line[2:5] == "EPH" and line[10:].strip() in LEGACY_MESSAGES
            if line[2:5] == "ION" and (line[6:7], line[10:14]) in KLOBUCHAR:
                lines = [line]
        elif line.strip() and (lines or (wanted and line[0] in SYSTEMS)) and len(lines) < 9:
            lines.append(line)
    if lines:
        yield start, lines


def _orbit(lines: list[str]) -> tuple[bool, Orbit]:
    """Whether it is the preferred kind, and the orbit."""
    system = lines[0][0]
    name, lag = f"{system}{int(lines[0][1:3]):02}", SYSTEMS[system].lag
    toc = seconds_of(lines[0][3:23].split()) + lag
    numbers = [number_in(line[at : at + 19]) for line in lines for at in range(4, 80, 19)][1:]
    fields = dict(zip(FIELDS.split(), numbers, strict=False))
    del fields["_"]
    health, delay, preferred = int(numbers[HEALTH]), numbers[DELAY], True
    if system == "E":
        health, preferred = health & E1_HEALTH, not int(numbers[SOURCES]) & FROM_FNAV
        delay = numbers[SECOND_DELAY] if preferred else delay
    fields |= {"toc": toc, "group_delay": 0.0 if math.isnan(delay) else delay}
    fields["toe"] = nearest_time(fields["toe"] + lag, toc)
    orbit = Orbit(name, healthy=not health & ~(system == "J"), **fields)  # QZSS: bit 0 is its L6
    if not orbit.plausible:
        raise ValueError
    return preferred, orbit
