"""Makes one route of the lines in a file."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy.spatial import KDTree

from tandem_core.errors import InputError
from tandem_core.geodesy import ecef_from_geodetic, on_earth
from tandem_route.route import Points

WIDEST_JOIN, TOUCHING, NEIGHBOURS = 100.0, 1.0, 32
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
    """Lines whose ends meet are joined, in any order and either way round. The longest wins."""
    chains = list(_chains([list(line) for line in lines if len(line)]))
    if not chains:
        raise InputError("it holds no track, route, line or points")
    longest = max(chains, key=lambda chain: sum(map(_gap, chain, chain[1:])))
    remark = (
        f"it holds {len(chains)} lines that are over {WIDEST_JOIN:g} m apart; the longest is used"
    )
    return Points(np.array(longest), heights, (remark,) * (len(chains) > 1))


def _chains(lines: list[list[Place]]) -> Iterator[list[Place]]:
    """Ends are numbered: twice the line's index for its start, and one more for its finish."""
    tips = [ecef_from_geodetic((*line[at][:2], 0.0)) for line in lines for at in (0, -1)]
    ends = np.reshape(tips, (-1, 3))
    gaps, nearest = KDTree(ends).query(ends, NEIGHBOURS, distance_upper_bound=WIDEST_JOIN)
    free = set(range(len(lines)))

    def beyond(end: int, reach: float, places: list[Place]) -> int:
        """The file's order comes before nearness, since a recorded track has pauses."""
        while options := [
            (gap > TOUCHING, other != end + 1, gap, other)
            for gap, other in zip(gaps[end].tolist(), nearest[end].tolist(), strict=True)
            if gap <= reach and other // 2 in free
        ]:
            index, backwards = divmod(min(options)[3], 2)
            free.remove(index)
            places += lines[index][:: -1 if backwards else 1]
            end = 2 * index + 1 - backwards
        return end

    for index, line in enumerate(lines):
        if index in free:
            free.remove(index)
            start, finish, before = 2 * index, 2 * index + 1, list[Place]()
            for reach in (TOUCHING, WIDEST_JOIN):
                finish, start = beyond(finish, reach, line), beyond(start, reach, before)
            yield before[::-1] + line


def _gap(a: Place, b: Place) -> float:
    return math.dist(ecef_from_geodetic((*a[:2], 0.0)), ecef_from_geodetic((*b[:2], 0.0)))
