"""GPX and KML. Their heights are above sea level."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree

from tandem_core.errors import InputError
from tandem_route.files.lines import Place, joined, place
from tandem_route.route import SEA_LEVEL, UNKNOWN, Points


def parse_xml(text: str) -> Element:
    """Without namespaces."""
    try:
        root: Element = ElementTree.fromstring(text)
    except DefusedXmlException:
        raise InputError(
            "it declares XML entities, which are not expanded; export it again"
        ) from None
    except ElementTree.ParseError as error:
        raise InputError(f"is not well-formed XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def read_xml(text: str) -> Points:
    root = parse_xml(text)
    if root.tag == "gpx":
        return _gpx(root)
    if root.tag in ("kml", "Document", "Folder", "Placemark"):
        return _kml(root)
    raise InputError(f"is XML with a <{root.tag:.40}>, but neither GPX nor KML")


def _gpx(root: Element) -> Points:
    """Its tracks; or else its routes; or else its waypoints."""
    for parent, child in (("trkseg", "trkpt"), ("rte", "rtept"), ("gpx", "wpt")):
        lines = [list(map(_gpx_point, each.iterfind(child))) for each in root.iter(parent)]
        if any(len(line) > 1 for line in lines):
            break
    return joined(lines, SEA_LEVEL)


def _gpx_point(point: Element) -> Place:
    return place(point.get("lat"), point.get("lon"), (point.findtext("ele") or "").strip())


def _kml(root: Element) -> Points:
    """Its lines; or else the outlines of its polygons; or else its points."""
    for kinds in (("LineString", "Track"), ("LinearRing",), ("Point",)):
        shapes = [each for each in root.iter() if each.tag in kinds]
        lines = [list(_kml_points(each)) for each in shapes]
        if any(lines):
            break
    lines = [[point for line in lines for point in line]] if kinds == ("Point",) else lines
    modes = {(each.text or "").strip() for each in root.iter("altitudeMode")}
    return joined(lines, UNKNOWN if "relativeToGround" in modes else SEA_LEVEL)


def _kml_points(shape: Element) -> Iterator[Place]:
    tuples = re.sub(r",\s+", ",", shape.findtext("coordinates") or "").split()
    rows = [each.split(",") for each in tuples]
    rows += [(each.text or "").split() for each in shape.iter("coord")]
    for row in filter(None, rows):
        lon, lat, height, *_ = *row, "", ""
        yield place(lat, lon, height)
