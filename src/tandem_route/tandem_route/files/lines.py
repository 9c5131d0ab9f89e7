"""Makes one route of the lines in a file."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from tandem_core.errors import InputError
from tandem_core.geodesy import ecef_from_geodetic, on_earth
from tandem_route.route import Points

WIDEST_JOIN = 100.0
Place = tuple[float, float, float]


def place(lat: object, lon: object, height: object = None) -> Place:
    """From numbers or text, with a point or a comma; a height may be absent."""
    try:
        given = lat, lon, "nan" if height in (None, "") else height
        north, east, up = (float(str(each).replace(",", ".")) for each in given)
    except ValueError:
        raise InputError(
            f"{lat!r:.30}, {lon!r:.30}, {height!r:.30} are not a point's numbers"
        ) from None
    if not on_earth(north, east, 0.0):
        raise InputError(
            f"{north:g}, {east:g} is no latitude and longitude in degrees; export it as WGS 84"
        )
    return north, east, up


def joined(lines: Iterable[Sequence[Place]], heights: str) -> Points:
    """Lines that follow on from each other are joined, either way round. The longest wins."""
    chains: list[list[Place]] = []
    for line in filter(None, map(list, lines)):
        if chains and _gap(chains[-1][-1], line[-1]) < min(_gap(chains[-1][-1], line[0]), 1.0):
            line.reverse()
        if chains and _gap(chains[-1][-1], line[0]) <= WIDEST_JOIN:
            chains[-1] += line
        else:
            chains.append(line)
    if not chains:
        raise InputError("it holds no track, route, line or points")
    longest = max(chains, key=lambda chain: sum(map(_gap, chain, chain[1:])))
    remark = (
        f"it holds {len(chains)} lines that are over {WIDEST_JOIN:g} m apart; the longest is used"
    )
    return Points(np.array(longest), heights, (remark,) * (len(chains) > 1))


def _gap(a: Place, b: Place) -> float:
    return math.dist(ecef_from_geodetic((*a[:2], 0.0)), ecef_from_geodetic((*b[:2], 0.0)))
