import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tandem_core import atmosphere, geodesy

pyproj = pytest.importorskip("pyproj")

places = st.tuples(st.floats(-90, 90), st.floats(-180, 180), st.floats(-1e3, 1e5))
ECEF = pyproj.Transformer.from_crs("EPSG:4979", "EPSG:4978")


@given(places)
def test_ecef_matches_proj_both_ways(place):
    ecef = ECEF.transform(*place)
    assert_allclose(geodesy.ecef_from_geodetic(place), ecef, atol=1e-6, rtol=0)
    assert_allclose(ECEF.transform(*geodesy.geodetic_from_ecef(ecef)), ecef, atol=1e-4, rtol=0)


@given(places, st.tuples(st.floats(-5e4, 5e4), st.floats(-5e4, 5e4), st.floats(-500, 500)))
def test_a_tangent_frame_is_projs_topocentric_one(origin, position):
    lat, lon, height = origin
    topocentric = pyproj.Transformer.from_pipeline(
        f"+proj=topocentric +ellps=WGS84 +lat_0={lat:.15f} +lon_0={lon:.15f} +h_0={height:.9f}"
    )
    frame = geodesy.tangent_frame(origin)
    place = geodesy.to_geodetic(frame, position)
    assert_allclose(topocentric.transform(*ECEF.transform(*place)), position, atol=2e-4, rtol=0)
    assert_allclose(geodesy.to_local(frame, place), position, atol=2e-4, rtol=0)


def test_gravity_has_the_values_that_define_wgs84():
    assert geodesy.normal_gravity((0, 0, 0)) == pytest.approx(9.7803253359, abs=1e-9)
    assert geodesy.normal_gravity((90, 0, 0)) == pytest.approx(9.8321849379, abs=1e-8)
    free_air = geodesy.normal_gravity((45, 0, 0)) - geodesy.normal_gravity((45, 0, 1))
    assert free_air == pytest.approx(3.086e-6, rel=1e-3)


@pytest.mark.parametrize(("height", "pressure"), [(0, 101325), (1000, 89874.6), (11000, 22632.1)])
def test_pressure_height_follows_the_standard_table(height, pressure):
    assert atmosphere.pressure_height(pressure) == pytest.approx(height, abs=0.05)
    slope = atmosphere.pressure_height(pressure - 0.5) - atmosphere.pressure_height(pressure + 0.5)
    assert atmosphere.height_per_pascal(pressure) == pytest.approx(slope)
