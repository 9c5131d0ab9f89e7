"""GeoJSON, and QGroundControl's plans."""

import json
from collections.abc import Iterator
from typing import Any

from tandem_core.errors import InputError
from tandem_route.files.lines import Place, joined, place
from tandem_route.route import ELLIPSOID, SEA_LEVEL, UNKNOWN, Points

# MAVLink's commands that go to a place, and its frames for heights.
GOING, RETURN = {16, 17, 18, 19, 21, 22, 31, 82, 84, 85}, 20
ABOVE_SEA, ABOVE_HOME = (0, 5), (3, 6)


def read_json(text: str) -> Points:
    try:
        tree = json.loads(text)
        return _plan(tree["mission"]) if "mission" in tree else _geojson(tree)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"is not valid JSON: {error}") from None
    except RecursionError:
        raise InputError("is nested too deeply to be a route") from None
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError("is JSON, but neither sound GeoJSON nor a QGroundControl plan") from None


def _geojson(tree: Any) -> Points:
    """Its lines; or else the outlines of its polygons; or else its points."""
    found: dict[str, list[Any]] = {"LineString": [], "Polygon": [], "Point": []}
    for shape in _shapes(tree):
        kind = shape["type"].removeprefix("Multi")
        found[kind] += shape["coordinates"] if kind != shape["type"] else [shape["coordinates"]]
    lines = found["LineString"] or [rings[0] for rings in found["Polygon"]] or [found["Point"]]
    return joined(([place(p[1], p[0], *p[2:3]) for p in line] for line in lines), ELLIPSOID)


def _shapes(tree: Any) -> Iterator[Any]:
    if "coordinates" in tree:
        yield tree
    else:
        members = tree.get("features", tree.get("geometries"))
        for each in filter(None, [tree["geometry"]] if members is None else members):
            yield from _shapes(each)


def _plan(mission: Any) -> Points:
    home = place(*mission.get("plannedHomePosition") or (0, 0))
    line, heights = list[Place](), SEA_LEVEL
    for item in _items(mission["items"]):
        if item["command"] == RETURN and line and any(home[:2]):
            line.append((*home[:2], line[-1][2]))
        elif item["command"] in GOING:
            lat, lon, height = item.get("coordinate") or item["params"][4:7]
            if lat or lon:  # a take-off or a landing may be just where the vehicle is
                lat, lon, height = place(lat, lon, height)
                line.append((lat, lon, height + (home[2] if item["frame"] in ABOVE_HOME else 0)))
                heights = heights if item["frame"] in (*ABOVE_SEA, *ABOVE_HOME) else UNKNOWN
    return joined([line], heights)


def _items(items: Any) -> Iterator[Any]:
    for item in items:
        if item.get("type") != "ComplexItem":
            yield item
        elif "Items" in item.get("TransectStyleComplexItem", {}):
            yield from item["TransectStyleComplexItem"]["Items"]
        else:
            raise InputError(
                f"its {item.get('complexItemType')!s:.40} pattern lists no waypoints; "
                "upload the plan, and save it as read back from the vehicle"
            )
