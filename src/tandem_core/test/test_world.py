"""Map coordinates against PROJ."""

import math

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tandem_core.frames import Pose
from tandem_core.utm import to_utm, zone_of
from tandem_core.world import World, turned_frame

DATUMS = [(55.9, -3.2, 80.0), (-33.9, 151.2, 20.0), (-16.8, 179.99, 0.0), (0.01, -179.98, 3000.0)]
ELLIPSOID = pyproj.Geod(ellps="WGS84")


def topocentric(datum, place):
    origin = "+lat_0={} +lon_0={} +h_0={}".format(*datum)
    steps = f"+step +proj=cart +ellps=WGS84 +step +proj=topocentric +ellps=WGS84 {origin}"
    return pyproj.Transformer.from_pipeline(f"+proj=pipeline {steps}").transform(
        place[1], place[0], place[2]
    )


def projected(lat, lon, zone):
    return pyproj.Proj(proj="utm", zone=abs(zone), south=zone < 0, ellps="WGS84")(lon, lat)


@given(st.sampled_from(DATUMS), st.floats(0, 360), st.floats(-3, 3), st.floats(-50, 500))
def test_both_ways_are_within_a_millimetre_at_ten_kilometres(datum, bearing, yaw, height):
    lon, lat, _ = ELLIPSOID.fwd(datum[1], datum[0], bearing, 10e3)
    east, north, up = topocentric(datum, (lat, lon, height))
    turned = complex(east, north) * np.exp(-1j * yaw)
    world, point = World(turned_frame(datum, yaw)), (turned.real, turned.imag, up)
    assert math.dist(world.from_earth((lat, lon, height)), point) < 1e-3
    back = world.to_earth(point)
    assert math.hypot(ELLIPSOID.inv(lon, lat, back[1], back[0])[2], back[2] - height) < 1e-3


def test_in_a_flat_world_a_waypoint_without_a_height_is_on_the_ground():
    datum, place = (39.7, -105.0, 0.0), (39.75, -104.9, 1600.0)
    world = World(turned_frame(datum, 0.0), ground=1600.0)
    point = world.from_earth((*place[:2], 0.0))
    assert point == pytest.approx((*topocentric(datum, place)[:2], 0.0), abs=1e-3)
    assert world.to_earth(point) == pytest.approx(place, abs=1e-8, rel=1e-9)


@given(st.floats(-80, 84), st.floats(-180, 179.9))
def test_utm_is_projs(lat, lon):
    zone = zone_of(lat, lon)
    assert to_utm(lat, lon, zone) == pytest.approx(projected(lat, lon, zone), abs=2e-3)


def test_the_zones_have_their_exceptions():
    places = (55.9, -3.2), (-33.9, 151.2), (60.4, 5.3), (78.2, 15.6), (0.0, 180.0)
    assert [zone_of(*each) for each in places] == [30, -56, 32, 33, 1]


@pytest.mark.parametrize("datum", DATUMS[:3])
def test_the_utm_frame_holds_a_nearby_point(datum):
    world, point = World(turned_frame(datum, 0.7)), (-60.0, 80.0, 0.0)
    lat, lon, height = world.to_earth(point)
    wanted = *projected(lat, lon, zone_of(*datum[:2])), height
    assert math.dist(world.in_grid(utm=True).then(Pose(point)).translation, wanted) < 0.1
