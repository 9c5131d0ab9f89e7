"""A simulated journey as RINEX text."""

import datetime
import functools
import json

from tandem_core.records import NavigationWords, RawEpoch
from tandem_route.gnss.orbits import WEEK
from tandem_route.gnss.signals import from_ublox
from tandem_route.gnss.subframes import Subframes
from tandem_sim.constellation.config import make_config
from tandem_sim.constellation.journey import Journey


@functools.cache
def _simulated(world):
    journey, epochs, orbits, subframes = (
        Journey(make_config(json.loads(world))),
        [],
        {},
        Subframes(),
    )
    for _, _, record in journey.arrivals():
        if isinstance(record, RawEpoch):
            epochs.append(from_ublox(record))
        elif isinstance(record, NavigationWords):
            orbits |= {each.satellite: each for each in subframes.take(record, epochs[0].t)}
    return journey, epochs, list(orbits.values())


def simulated(world):
    """The journey, its epochs and its orbits."""
    return _simulated(json.dumps(world))


def _header(version, kind, *lines):
    first = f"{[2.11, 3.04, 4.0][version - 2]:9.2f}{'':11}{kind:20}G", "RINEX VERSION / TYPE"
    return "".join(f"{text:60}{label}\n" for text, label in (first, *lines, ("", "END OF HEADER")))


def _date(t, version):
    day = datetime.datetime(1980, 1, 6) + datetime.timedelta(minutes=t // 60)
    return f"{day:%Y %m %d %H %M}"[2 * (version == 2) :], t % 60


def observation_text(epochs, version):
    if version == 2:
        kinds = "     6    L1    C1    P2    L2    D1    S1", "# / TYPES OF OBSERV"
    else:
        kinds = "G    6 L1C C1C C2W L2W D1C S1C", "SYS / # / OBS TYPES"
    text = _header(version, "OBSERVATION DATA", kinds)
    for t, signals in epochs:
        (date, second), names = _date(t, version), [each.satellite for each in signals]
        text += f"{'> ' if version > 2 else ' '}{date}{second:11.7f}  0{len(names):3}"
        if version == 2:
            text += ("\n" + " " * 32).join(
                "".join(names[at : at + 12]) for at in range(0, len(names), 12)
            )
        for name, _, measured, doppler, strength, *_ in signals:
            row = f"{'':16}{measured:14.3f} 7{'':32}{doppler:14.3f}  "
            text += f"\n{row}\n" if version == 2 else f"\n{name}{row}"
            text += f"{strength:14.3f}"
        event = " " * 28 if version == 2 else ">" + " " * 30
        text += f"\n{event}4  1\n{'an event':60}COMMENT\n"
    return text


def navigation_text(orbits, version):
    text = _header(version, "N: GPS NAV DATA")
    for orbit in orbits:
        date, second = _date(orbit.toc, version)
        numbers = [*orbit[2:5], 1, *orbit[5:12], orbit.toe % WEEK, *orbit[13:21]]
        numbers += [0, orbit.toe // WEEK, 0, 2, 0, orbit.group_delay, 1, orbit.toe % WEEK, 4]
        fields = [f"{each:19.12E}".replace("E", "D" if version == 2 else "E") for each in numbers]
        if version == 2:
            first, indent = f"{int(orbit.satellite[1:]):2} {date}{second:5.1f}", "\n   "
        else:
            first, indent = f"{orbit.satellite} {date} {second:02.0f}", "\n    "
        text += (
            f"> EPH {orbit.satellite} CNAV\n{first}{fields[0]}\n> EPH {orbit.satellite} LNAV\n"
            * (version == 4)
        )
        text += (
            first
            + indent.join("".join(fields[max(at, 0) : at + 4]) for at in range(-1, 29, 4))
            + "\n"
        )
    return text
