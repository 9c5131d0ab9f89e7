"""NMEA and UBX, as readings."""

import math
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyubx2 import UBXReader

from support.devices import FIX, HEADING, VELOCITY
from tandem_drivers.framing import sentence
from tandem_drivers.gnss.parser import GnssParser
from tandem_drivers.gnss.readings import Baseline, Observations, Solution, Velocity
from tandem_drivers.stream import Stream
from tandem_sim import protocols

GGA = "GPGGA,1200{:02}.00,4717.11399,N,00833.91590,E,{},08,1.0,497.7,M,{},M,,"


def read(data, kind=Solution, **options):
    stream = Stream(GnssParser(**options))
    readings = [*stream.feed(data, 0.0), *stream.finish(0.0)]
    return [reading for _, reading in readings if isinstance(reading, kind)]


@pytest.mark.parametrize("speak", [protocols.nmea_fix, protocols.ubx_fix])
@given(st.floats(-89, 89), st.floats(-179.9, 179.9), st.floats(1, 9000))
def test_a_fix_anywhere_survives_the_wire(speak, lat, lon, alt):
    lat += 1e-3 * (abs(lat) < 1e-6)  # a place of exactly zero means no fix
    data = speak(FIX._replace(lat=lat, lon=lon, alt=alt), VELOCITY)
    (fix,), (velocity,) = read(data), read(data, Velocity)
    assert (fix.lat, fix.lon) == pytest.approx((lat, lon), abs=3e-9)
    assert (fix.alt, fix.utc) == pytest.approx((alt, FIX.t), abs=1e-3)
    assert fix.sigma == pytest.approx((0.8, 0.8, 1.5))
    assert velocity.velocity_enu[:2] == pytest.approx((3, 4), abs=1e-3)


@pytest.mark.parametrize("speak", [protocols.nmea_heading, protocols.ubx_heading])
def test_a_bearing_becomes_a_yaw(speak):
    assert read(speak(HEADING), Baseline)[0].yaw == pytest.approx(2.0, abs=1e-4)


def test_ths_counts_only_in_a_valid_mode():
    (heading,) = read(sentence("GNTHS,0.0,A") + sentence("GNTHS,45.0,V"), Baseline)
    assert heading.yaw == pytest.approx(math.pi / 2)


def test_height_is_above_the_ellipsoid():
    """Field fault 11."""
    assert read(sentence(GGA.format(0, 1, 46.8)))[0].alt == pytest.approx(544.5)
    (bare,) = read(sentence(GGA.format(0, 1, "")))
    assert (bare.alt, bare.geoid_unknown) == (497.7, True)
    assert read(sentence(GGA.format(0, 1, "")), geoid_separation=46.8)[0].alt == 544.5


def test_no_sky_is_no_fix():
    """Field fault 16."""
    rmc = sentence("GPRMC,120001.00,A,4717.11399,N,00833.91590,E,0.0,,080725,,,A")
    blind, flat = read(b"$GPGGA,,,,,,0,,,,,,,,*66\r\n" + rmc)
    assert (blind.fix_type.status, math.isnan(blind.lat)) == (-1, True)
    assert (flat.fix_type.status, math.isnan(flat.alt)) == (0, True)


def test_rtk_float_is_told_from_fixed():
    """Field fault 17."""
    lines = (sentence(GGA.format(n, quality, 46.8)) for n, quality in enumerate((4, 5, 1)))
    fixed, floating, single = read(b"".join(lines))
    assert [each.fix_type[:2] for each in (fixed, floating, single)] == [
        ("rtk_fixed", 2),
        ("rtk_float", 1),
        ("single", 0),
    ]
    assert 10 * fixed.sigma[0] < floating.sigma[0] < single.sigma[0] / 3
    assert floating.sigma[0] > 0.5 / 3  # so that a step of 0.5 m is within three sigmas


def test_vtg_gives_the_velocity_of_a_receiver_without_rmc():
    data = sentence(GGA.format(0, 1, 46.8)) + sentence("GPVTG,90.0,T,,M,19.438,N,36.0,K,A")
    assert read(data, Velocity)[0].velocity_enu[:2] == pytest.approx((10, 0), abs=1e-3)


def test_a_receiver_that_speaks_both_gives_each_fix_once():
    fixes = [FIX._replace(t=FIX.t + n) for n in range(5)]
    both = b"".join(protocols.ubx_fix(f, VELOCITY) + protocols.nmea_fix(f, VELOCITY) for f in fixes)
    assert [each.utc for each in read(both)] == pytest.approx([each.t for each in fixes], abs=1e-3)


def test_a_fix_is_let_go_without_waiting_for_the_next():
    stream = Stream(GnssParser())
    for n in range(3):
        readings = stream.feed(protocols.nmea_fix(FIX._replace(t=FIX.t + n), VELOCITY), n)
    assert [each.utc for _, each in readings if isinstance(each, Solution)] == [FIX.t + 2]


def test_raw_measurements_agree_with_the_library():
    signal = struct.pack("<ddf4BH5Bx", 2.1e7, 1.1e8, -950.5, 6, 9, 2, 3, 640, 41, 5, 3, 6, 7)
    frame = protocols.ubx(2, 0x15, struct.pack("<dHbBBB2x", 243259.0, 2374, 18, 1, 1, 1) + signal)
    (ours,), theirs = read(frame, Observations), UBXReader.parse(frame)
    assert (ours.week, ours.time_of_week) == (theirs.week, theirs.rcvTow)
    names = {"pseudorange": "prMes", "phase": "cpMes", "doppler": "doMes", "cn0": "cno"}
    names |= {"system": "gnssId", "satellite": "svId", "signal": "sigId"}
    assert all(ours.signals[name] == [getattr(theirs, f"{key}_01")] for name, key in names.items())
    assert (ours.signals["channel"], ours.signals["pseudorange_sigma"]) == ([-4], [0.32])
