"""Opens a route file of any format, and reads those that are tables."""

import re
import zipfile
import zlib
from pathlib import Path

import numpy as np

from tandem_core.errors import InputError
from tandem_core.geodesy import geodetic_from_ecef
from tandem_core.sheets.layout import Layout, read_quantities
from tandem_core.text_files import encoding_of, read_text
from tandem_route.config import RouteConfig, RouteSource
from tandem_route.files.json_routes import read_json
from tandem_route.files.xml_routes import read_xml
from tandem_route.route import ELLIPSOID, SEA_LEVEL, UNKNOWN, Points, Route

MAX_BYTES = 64 * 1024 * 1024
ECEF_POINT = "point3"
LEADING_COMMENTS = re.compile(r"\A(?:(?://|#).*\s*){1,100}")


def check_files(config: RouteConfig) -> None:
    """A launch argument may yet give the route, so it is no error to have none."""
    if config.route.file or config.route.points:
        load_route(config.route)
    if config.navigation_file and not Path(config.navigation_file).expanduser().is_file():
        raise InputError(f"navigation_file: {config.navigation_file} is no file")


def load_route(source: RouteSource) -> tuple[Route, list[str]]:
    """With a sentence on anything that was assumed or left out."""
    if not (source.file or source.points):
        raise InputError("there is no route; set route.file, or route.points")
    name = source.file or "route.points"
    try:
        given = Points(np.reshape(source.points, (-1, 3)))
        points = read_points(Path(source.file).expanduser()) if source.file else given
        if source.heights != "auto":
            points = points._replace(heights=source.heights)
        elif not np.nan_to_num(points.places[:, 2]).any():  # as drawn on a map
            points = points._replace(heights=UNKNOWN)
        if source.geoid and points.heights == SEA_LEVEL:
            raised = points.places + np.array([0, 0, *source.geoid])
            points = Points(raised, ELLIPSOID, points.remarks)
        return Route(points), [f"{name}: {text}" for text in points.remarks]
    except InputError as error:
        named = str(error).startswith(str(Path(name).expanduser()))
        raise InputError(str(error) if named else f"{name}: {error}") from None


def read_points(path: Path) -> Points:
    text = (_unpacked(path) if zipfile.is_zipfile(path) else read_text(path, MAX_BYTES)).strip()
    text = LEADING_COMMENTS.sub("", text)
    if text.startswith("<"):
        return read_xml(text)
    if text.startswith("{"):
        return read_json(text)
    return _ecef_points(text) if text.startswith(ECEF_POINT) else _table(path)


def _unpacked(path: Path) -> str:
    """The KML inside a KMZ."""
    try:
        with zipfile.ZipFile(path) as archive:
            name = next(each for each in archive.namelist() if each.lower().endswith(".kml"))
            with archive.open(name) as file:
                data = file.read(MAX_BYTES + 1)
    except (StopIteration, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
        raise InputError(
            "is an archive or a workbook, and no KMZ; export the route as CSV"
        ) from None
    if len(data) > MAX_BYTES:
        raise InputError(f"unpacks to over {MAX_BYTES // 2**20} MiB; simplify the route")
    return data.decode(encoding_of(data), errors="replace")


def _ecef_points(text: str) -> Points:
    """libRSF's reference tracks."""
    try:
        rows = (line.split()[2:5] for line in text.split("\n") if line.startswith(ECEF_POINT))
        places = [geodetic_from_ecef((float(x), float(y), float(z))) for x, y, z in rows]
    except (ValueError, OverflowError):
        raise InputError(f"each {ECEF_POINT} needs a time, and x, y and z in metres") from None
    return Points(np.array(places))


def _table(path: Path) -> Points:
    reading = read_quantities(path, Layout(), ("lat", "lon", "alt"))
    table, remarks = reading.table, reading.sheet.damage
    if not {"lat", "lon"} <= table.keys():
        raise InputError(
            "is no GPX, KML, GeoJSON or plan, and as a table it has no header with lat and lon; "
            "add one, such as lat,lon,alt"
        )
    places = np.column_stack([table["lat"], table["lon"], table.get("alt", table["lat"] * np.nan)])
    placed = np.isfinite(places[:, :2]).all(axis=1) & places[:, :2].any(axis=1)
    if not placed.all():
        remarks.append(f"{np.count_nonzero(~placed)} rows without a place were left out")
    unnamed = tuple(each.removeprefix(f"{path}: ") for each in remarks)
    return Points(places[placed], ELLIPSOID, unnamed)
