"""Reads epochs from RINEX 2, 3 and 4 observation files."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path

from tandem_core.errors import InputError
from tandem_route.gnss.orbits import BEIDOU_LAG, SYSTEMS
from tandem_route.gnss.rinex import Rinex, number_in, open_rinex, seconds_of
from tandem_route.gnss.signals import B1I, B3I, L1, Epoch, Signal

# By system, the frequency of each band that the broadcast clock serves, the better first.
BANDS = {"G": {"1": L1}, "J": {"1": L1}, "E": {"1": L1}, "C": {"2": B1I, "1": B1I, "6": B3I}}
TYPES_2, TYPES_3, WIDTH, LEAP_SECONDS = "# / TYPES OF OBSERV", "SYS / # / OBS TYPES", 16, 18.0
Columns = list[tuple[float, list[int]]]
"""For each usable signal, its frequency, and where its range, Doppler and strength are."""


def read_observations(path: Path, damage: list[str]) -> Iterator[Epoch]:
    """Refuses a bad header at once. What is left out later is noted in `damage`."""
    rinex = open_rinex(path, damage)
    if rinex.kind != "O":
        raise InputError(f"{path}: holds navigation data; give it in --nav, and observations here")
    if any(number_in(line[2:6]) > 1 for line in rinex.header.get("SYS / SCALE FACTOR", ())):
        raise InputError(f"{path}: has a SYS / SCALE FACTOR; convert it without one")
    columns = {name: _columns(rinex, name) for name in SYSTEMS}
    if not any(columns.values()):
        raise InputError(f"{path}: has no pseudoranges on L1, E1, B1I or B3I")
    return _epochs(path, rinex, columns, damage)


def _types(rinex: Rinex, system: str) -> list[str]:
    if rinex.version < 3:
        return [kind for line in rinex.header.get(TYPES_2, ()) for kind in line[6:].split()]
    found, current = [], ""
    for line in rinex.header.get(TYPES_3, ()):
        current = line[0].strip() or current
        found += line[6:].split() * (current == system)
    return found


def _columns(rinex: Rinex, system: str) -> Columns:
    types, found = _types(rinex, system), []
    for band, frequency in BANDS[system].items():
        if (system, band) == ("C", "1") and rinex.version > 3.025:
            continue  # from version 3.03 on, this is B1C
        for code in sorted(kind for kind in types if kind[0] in "CP" and kind[1:2] == band):
            wanted = code, "D" + code[1:], "S" + code[1:]
            found.append((frequency, [types.index(k) if k in types else 999 for k in wanted]))
    return found


def _lag(rinex: Rinex) -> float:
    """Of the file's time behind that of GPS."""
    scale = "".join(rinex.header.get("TIME OF FIRST OBS", [])[:1])[48:51].strip()
    scale = scale or {"C": "BDT"}.get(rinex.header["RINEX VERSION / TYPE"][0][40], "")
    leap = number_in("".join(rinex.header.get("LEAP SECONDS", ()))[:6])
    return {"BDT": BEIDOU_LAG, "GLO": leap if leap > 0 else LEAP_SECONDS}.get(scale, 0.0)


def _epochs(
    path: Path, rinex: Rinex, columns: dict[str, Columns], damage: list[str]
) -> Iterator[Epoch]:
    lag, spoilt = _lag(rinex), list[int]()
    for number, date, rows in (_blocks_2 if rinex.version < 3 else _blocks_3)(rinex):
        try:
            t = seconds_of(date.split()) + lag
        except (ValueError, OverflowError):
            spoilt.append(number)
            continue
        signals = (_signal(name, row, columns.get(name[:1], [])) for name, row in rows)
        yield Epoch(t, list(filter(None, signals)))
    if spoilt:
        damage.append(f"{path}, line {spoilt[0]}: {len(spoilt)} unreadable epoch(s) were left out")


Block = tuple[int, str, list[tuple[str, str]]]
"""An epoch's line number, its date, and each satellite's name and observations."""


def _blocks_3(rinex: Rinex) -> Iterator[Block]:
    block: Block | None = None
    for number, line in itertools.chain(rinex.body, [(0, ">")]):
        if line.startswith(">"):
            if block:
                yield block
            block = None if line[31:32] in ("2", "3", "4", "5", "6") else (number, line[1:29], [])
        elif block and len(block[2]) < 999:
            block[2].append((line[:3], line[3:]))


def _blocks_2(rinex: Rinex) -> Iterator[Block]:
    lines_each = math.ceil(len(_types(rinex, "G")) / 5)

    def following(count: int, start: int, end: int) -> str:
        lines = itertools.islice(rinex.body, count)
        return "".join(line[start:end].ljust(end - start) for _, line in lines)

    for number, line in rinex.body:
        flag, count = line[28:29], line[29:32].strip()
        if not (flag.isdecimal() and count.isdecimal() and line[26:28] == "  "):
            if line.strip():
                yield number, "", []
        elif "2" <= flag <= "5":
            following(int(count), 0, 0)
        else:
            listed = line[32:68].ljust(36) + following(max(int(count) - 1, 0) // 12, 32, 68)
            names = (listed[at : at + 3] for at in range(0, 3 * int(count), 3))
            rows = [
                ((name[:1].strip() or "G") + name[1:], following(lines_each, 0, 80))
                for name in names
            ]
            if flag != "6":
                yield number, line[:26], rows


def _signal(name: str, row: str, columns: Columns) -> Signal | None:
    for frequency, places in columns if name[1:].strip().isdecimal() else ():
        fields = (row[WIDTH * at : WIDTH * at + 14] for at in places)
        # A field that a broken file cut short would read as a wrong number.
        measured, doppler, strength = (number_in(f) if len(f) == 14 else math.nan for f in fields)
        if measured > 0:
            return Signal(f"{name[0]}{int(name[1:]):02}", frequency, measured, doppler, strength)
    return None
