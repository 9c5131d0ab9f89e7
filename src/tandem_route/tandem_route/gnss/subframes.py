"""Orbits from the navigation data in UBX-RXM-SFRBX: GPS LNAV, Galileo I/NAV and BeiDou D1.

Each layout lists a message's fields as name:bits. A sign makes one signed, ^n scales it by two to
the n, and a star turns half turns into radians. The receiver has checked the parity.
"""

import math
import re
from collections.abc import Iterator, Sequence

from tandem_core.records import NavigationWords
from tandem_route.gnss.orbits import SYSTEMS, WEEK, Ionosphere, Orbit, nearest_time
from tandem_route.gnss.signals import LETTERS

KLOBUCHAR = "a0:-8^-30 a1:-8^-27 a2:-8^-24 a3:-8^-24 b0:-8^11 b1:-8^14 b2:-8^16 b3:-8^16"
LAYOUTS = {
    "G": {
        1: "_:64 health:6 _:90 group_delay:-8^-31 issue:8 toc:16^4 af2:-8^-55 af1:-16^-43 "
        "af0:-22^-31",
        2: "_:48 issue:8 crs:-16^-5 delta_n:-16^-43* m0:-32^-31* cuc:-16^-29 e:32^-33 cus:-16^-29 "
        "root_a:32^-19 toe:16^4",
        3: "_:48 cic:-16^-29 node:-32^-31* cis:-16^-29 i0:-32^-31* crc:-16^-5 perigee:-32^-31* "
        "node_rate:-24^-43* issue:8 i_rate:-14^-43*",
    },
    "E": {
        1: "_:6 issue:10 toe:14 m0:-32^-31* e:32^-33 root_a:32^-19",
        2: "_:6 issue:10 node:-32^-31* i0:-32^-31* perigee:-32^-31* i_rate:-14^-43*",
        3: "_:6 issue:10 node_rate:-24^-43* delta_n:-16^-43* cuc:-16^-29 cus:-16^-29 crc:-16^-5 "
        "crs:-16^-5",
        4: "_:6 issue:10 _:6 cic:-16^-29 cis:-16^-29 toc:14 af0:-31^-34 af1:-21^-46 af2:-6^-59",
        5: "_:57 group_delay:-10^-32 _:2 health:2 _:1 invalid:1",
    },
    "C": {
        1: "_:18 sent:20 health:1 _:22 toc:17^3 group_delay:-10 _:10 "
        f"{KLOBUCHAR} af2:-11^-66 af0:-24^-33 af1:-22^-50",
        2: "_:18 sent:20 delta_n:-16^-43* cuc:-18^-31 m0:-32^-31* e:32^-33 cus:-18^-31 crc:-18^-6 "
        "crs:-18^-6 root_a:32^-19 toe_high:2^18",
        3: "_:18 sent:20 toe:15^3 i0:-32^-31* cic:-18^-31 node_rate:-24^-43* cis:-18^-31 "
        "i_rate:-14^-43* node:-32^-31* perigee:-32^-31*",
    },
}
# By u-blox's system and signal: those that carry these messages, and in how many words.
CARRIERS = {(0, 0): 10, (2, 1): 8, (2, 5): 8, (3, 0): 10, (3, 2): 10, (3, 4): 10}
GPS_PREAMBLE, GPS_IONOSPHERE_PAGE, BEIDOU_PREAMBLE = "10001011", 56, "11100010010"
Fields = dict[str, float]


class Subframes:
    """Keeps each satellite's latest parts, until they make up one issue of its orbit."""

    def __init__(self) -> None:
        self._parts: dict[str, dict[int, Fields]] = {}

    def take(self, record: NavigationWords, now: float) -> Iterator[Orbit | Ionosphere]:
        """`now` is the time to within days, or NaN; the messages' week numbers wrap."""
        if len(record.words) < CARRIERS.get((record.system, record.signal), math.inf):
            return
        system = LETTERS[record.system]
        name, (kind, bits) = f"{system}{record.satellite:02}", _payload(system, record.words)
        if system == "G" and kind == 4 and int(bits[50:56], 2) == GPS_IONOSPHERE_PAGE:
            yield _ionosphere(system, _fields("_:56 " + KLOBUCHAR, bits))
        if kind not in LAYOUTS[system] or (system == "C" and not 5 < record.satellite < 59):
            return
        parts = self._parts.setdefault(name, {})
        parts[kind] = _fields(LAYOUTS[system][kind], bits)
        if (system, kind) == ("C", 1):
            yield _ionosphere(system, parts[kind])
        if len(parts) == len(LAYOUTS[system]) and math.isfinite(now) and _of_one_issue(parts):
            yield _orbit(name, {k: v for part in parts.values() for k, v in part.items()}, now)


def _payload(system: str, words: Sequence[int]) -> tuple[int, str]:
    """The kind of subframe or word, or zero; and its bits without the parity."""
    spelt = [f"{word & 0xFFFFFFFF:032b}" for word in words]
    if system == "G":
        bits = "".join(word[2:26] for word in spelt)
        return int(bits[43:46], 2) * bits.startswith(GPS_PREAMBLE), bits
    if system == "C":
        bits = spelt[0][2:28] + "".join(word[2:24] for word in spelt[1:])
        return int(bits[15:18], 2) * bits.startswith(BEIDOU_PREAMBLE), bits
    even, odd = "".join(spelt[:4]), "".join(spelt[4:])
    bits = even[2:114] + odd[2:18]
    return int(bits[:6], 2) * (even[:2] + odd[:2] == "0010"), bits


def _fields(layout: str, bits: str) -> Fields:
    found, at = {}, 0
    for name, signed, width, power, turns in re.findall(r"(\w+):(-?)(\d+)\^?(-?\d*)(\*?)", layout):
        value = int(bits[at : at + int(width)], 2)
        if signed and bits[at] == "1":
            value -= 2 ** int(width)
        found[name] = value * 2.0 ** int(power or 0) * (math.pi if turns else 1)
        at += int(width)
    return found


def _of_one_issue(parts: dict[int, Fields]) -> bool:
    """BeiDou's carry no issue, so they must be of one frame."""
    if "sent" in parts[1]:
        return len({(part["sent"] - 6 * kind) % WEEK for kind, part in parts.items()}) == 1
    return len({part["issue"] for part in parts.values() if "issue" in part}) == 1


def _ionosphere(system: str, fields: Fields) -> Ionosphere:
    alpha, beta = (tuple(fields[f"{letter}{n}"] for n in range(4)) for letter in "ab")
    return Ionosphere(system, alpha, beta)


def _orbit(name: str, fields: Fields, now: float) -> Orbit:
    fields["toe"] += fields.get("toe_high", 0)
    for time in ("toe", "toc"):
        seconds = fields[time] * (60 if name[0] == "E" else 1)
        fields[time] = nearest_time(seconds + SYSTEMS[name[0]].lag, now)
    fields["group_delay"] *= 1e-10 if name[0] == "C" else 1
    numbers = {key: fields[key] for key in Orbit._fields[1:-1]}
    return Orbit(name, healthy=not (fields["health"] or fields.get("invalid")), **numbers)
