"""Routes: their geometry, and the files that they come in."""

import json
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pyproj import Geod

from tandem_core.errors import InputError
from tandem_route.config import RouteSource
from tandem_route.files.lines import joined
from tandem_route.files.reading import load_route
from tandem_route.route import Points, Route

PLACES = [(45.0, 30.0, 10.0), (45.001, 30.0, 12.0), (45.001, 30.002, 14.0)]
LON_FIRST = [[lon, lat, alt] for lat, lon, alt in PLACES]
KML = " ".join(",".join(map(str, each)) for each in LON_FIRST)


def gpx(tag, outer="", places=PLACES):
    points = "".join(f'<{tag} lat="{a}" lon="{b}"><ele> {c} </ele></{tag}>' for a, b, c in places)
    return f"<{outer}>{points}</{outer}>" if outer else points


def item(command, *place):
    return {"command": command, "frame": 3, "params": [0, 0, 0, None, *place]}


SURVEY = {"Items": [item(16, 45.001, 30.0, 4), item(206, 1, 1, 1), item(16, 45.001, 30.002, 6)]}
ITEMS = [
    item(22, 0, 0, 5),
    item(16, 45.0, 30.0, 2),
    {"type": "ComplexItem", "TransectStyleComplexItem": SURVEY},
]
FORMS = {
    "gpx track": '<?xml version="1.0" encoding="UTF-8"?><gpx xmlns="urn:gpx">'
    f"{gpx('wpt', places=[(1, 1, 1)])}<trk>{gpx('trkpt', 'trkseg', PLACES[:2])}"
    f"{gpx('trkpt', 'trkseg', PLACES[:0:-1])}</trk></gpx>",
    "gpx route": f"<gpx>{gpx('rtept', 'rte')}</gpx>".replace(".", ","),
    "gpx waypoints": f"\n<gpx>{gpx('wpt')}</gpx>",
    "kml": f"<kml><LineString><coordinates>\n{KML}</coordinates></LineString></kml>".replace(
        ",", ", "
    ),
    "kml points": "<kml>"
    + "".join(f"<Point><coordinates>{p}</coordinates></Point>" for p in KML.split())
    + "</kml>",
    "geojson": json.dumps(
        {
            "features": [
                {"geometry": None},
                {"geometry": {"type": "MultiLineString", "coordinates": [LON_FIRST]}},
            ]
        }
    ),
    "plan": "// line 5\n"
    + json.dumps({"mission": {"plannedHomePosition": [45, 30, 8], "items": ITEMS}}),
    "csv": "lat,lon,alt\n" + "\n".join(",".join(map(str, each)) for each in PLACES),
    "spreadsheet": "Line 5\n\nLongitude;Latitude;Elevation (m)\n"
    + KML.replace(",", ";").replace(".", ",").replace(" ", "\n"),
}


def loaded(path, **settings):
    return load_route(RouteSource(str(path), **settings))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", FORMS)
def test_every_format_gives_the_same_route(tmp_path, form, encoding):
    (tmp_path / "route").write_text(FORMS[form], encoding, newline="\r\n")
    route, remarks = loaded(tmp_path / "route")
    assert_allclose(route.vertices, Route(Points(np.array(PLACES))).vertices, rtol=0, atol=1e-3)
    above_sea = form.startswith(("gpx", "kml", "plan"))
    assert (route.heights, remarks) == ("sea_level" if above_sea else "ellipsoid", [])


@given(
    st.permutations(range(5)),
    st.lists(st.sampled_from([1, -1]), min_size=5, max_size=5),
    st.sampled_from([4e-4, 4e-3]),
)
def test_pieces_join_in_any_order_and_either_way_round(order, ways, step):
    pieces = [[(45 + step * n, 30, 0), (45 + step * (n + 1), 30, 0)][:: ways[n]] for n in order]
    assert Route(joined(pieces, "ellipsoid")).length == pytest.approx(5 * step * 111_132, rel=1e-3)


def test_a_kmz_is_opened_and_a_geoid_is_added(tmp_path):
    with zipfile.ZipFile(tmp_path / "route.kmz", "w") as archive:
        archive.writestr("doc.kml", FORMS["kml"])
    route, _ = loaded(tmp_path / "route.kmz", geoid=(30.0,))
    assert (route.heights, route.place(0)[2]) == ("ellipsoid", pytest.approx(40, abs=1e-3))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE gpx [<!ENTITY a "45">]><gpx><wpt lat="&a;" lon="1"/></gpx>', "entities"),
        ("<gpx><trk>", "not well-formed"),
        ("<osm/>", "neither GPX nor KML"),
        ("<gpx/>", "holds no track"),
        ('<gpx><wpt lat="north" lon="1"/></gpx>', "not a point's numbers"),
        ('{"type": "LineString", "coordinates": [[500000, 4000000], [1, 2]]}', "WGS 84"),
        ('{"a": ' * 100_000, "nested too deeply"),
        ('{"a": 1}', "neither sound GeoJSON"),
        ('{"mission": {"items": [{"type": "ComplexItem"}]}}', "lists no waypoints"),
        ("x,y\n1,2\n3,4", "header with lat and lon"),
        ("lat,lon\n45,30\n45,30", "two points"),
        ("lat,lon\n45,30\n95,30", "point 2"),
        ("lat,lon\n45,30\n-45,-100", "stray point"),
        ("", "no rows"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, text, words):
    (tmp_path / "line.txt").write_text(text)
    with pytest.raises(InputError, match=rf"line\.txt: .*{words}"):
        loaded(tmp_path / "line.txt")


@given(
    form=st.sampled_from(list(FORMS)),
    at=st.floats(0, 1),
    cut=st.integers(0, 9),
    put=st.text('<>{}[],:-9e" ', max_size=3),
)
def test_a_damaged_file_loads_or_is_explained(tmp_path_factory, form, at, cut, put):
    text, path = FORMS[form], tmp_path_factory.mktemp("routes") / "route"
    start = int(at * len(text))
    path.write_text(text[:start] + put + text[start + cut :])
    try:
        assert np.isfinite(loaded(path)[0].vertices).all()
    except InputError as error:
        assert str(path) in str(error)  # noqa: PT017


def test_people_s_real_files_load(recordings):
    lengths = {path.name: loaded(path)[0].length for path in (recordings / "data/routes").iterdir()}
    assert (len(lengths), min(lengths.values()) > 40) == (8, True)
    assert lengths["opencpn.gpx"] == pytest.approx(62_700, abs=100)


@pytest.mark.parametrize(
    "ends", [(45, 30, 45.5, 30.7), (0, 179.9, 0, -179.8), (89.9, 0, 89.9, 170)]
)
def test_a_long_leg_follows_the_geodesic_anywhere(ends):
    a, b, c, d = ends
    route, earth = Route(Points(np.array([(a, b, 0.0), (c, d, 0.0)]))), Geod(ellps="WGS84")
    bearing, _, length = earth.inv(b, a, d, c)
    lat, lon, height = route.place(length / 2)
    off = earth.inv(*earth.fwd(b, a, bearing, length / 2)[:2], lon, lat)[2]
    assert (route.length, off, height) == pytest.approx((length, 0, 0), abs=0.25)
    assert route.level_distance_to(route.at(np.array(length / 3))) < 0.01


def test_jitter_at_a_stop_is_no_distance_and_a_loop_wraps():
    jitter = PLACES[1] + np.random.default_rng(0).normal(0, [3e-7, 3e-7, 0.5], (500, 3))
    clean = Route(Points(np.array([*PLACES, PLACES[0]])))
    route = Route(Points(np.vstack([PLACES[:2], jitter, PLACES[2], PLACES[0]])))
    assert (route.closed, route.length) == (True, pytest.approx(clean.length))
    assert_allclose(
        route.at(np.array(route.length + 7)), route.at(np.array(7.0)), rtol=0, atol=1e-6
    )
