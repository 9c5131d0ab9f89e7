import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from support.stories import START, Story, changed, inserted, simulate
from tandem_core import records
from tandem_core.errors import InputError
from tandem_core.records import Fix, Imu, Pressure
from tandem_fusion.config import make_config
from tandem_sim.motion import Motion

KNOWN_YAW = {"start.rpy": [0, 0, 0]}
AT_REST = simulate(Motion(2))
ORIGIN = AT_REST.motion.origin


def with_variance(value, **settings):
    stream = changed(AT_REST, Fix, lambda fix: fix._replace(variance=(value,) * 3))
    return Story(AT_REST, KNOWN_YAW | settings, stream)


def test_pressures_in_the_wrong_unit_are_refused():
    """Field fault 12."""
    readings = [Pressure(START + 1, "baro", value) for value in (1013.25, 0.0, math.nan)]
    story = Story(AT_REST, KNOWN_YAW, inserted(AT_REST, 1, *readings))
    assert story.dropped("baro") == 3
    assert "looks like hPa" in story.notices[0].text
    assert "baro" not in story.estimator.channels


@pytest.mark.parametrize("variance", [0.0, math.nan, 1.797e308, math.inf, -1.0])
def test_a_meaningless_covariance_means_the_configured_noise(variance):
    """Field faults 14 and 20."""
    noise = {"gnss.horizontal_noise": 2, "gnss.vertical_noise": 2}
    assert_array_equal(with_variance(variance, **noise).values, with_variance(4.0).values)


def test_a_covariance_has_a_floor_and_can_be_overridden():
    """Field fault 14."""
    assert with_variance(1e-18, **{"gnss.noise_floor": 0.5}).columns("sigma_e")[0] >= 0.5
    overridden = with_variance(1e-6, **{"gnss.override_covariance": True})
    assert_array_equal(overridden.values, with_variance(0.0).values)


def test_readings_marked_absent_are_refused_until_overridden():
    """Field fault 15. The simulator's messages mark the orientation absent, unremarked."""
    stream = changed(AT_REST, Imu, lambda sample: sample._replace(marked_absent=True))
    refused = Story(AT_REST, KNOWN_YAW, stream)
    (notice,) = refused.notices
    assert (notice.level.name, refused.estimates) == ("ERROR", [])
    assert "imu.ignore_absent_flag" in notice.text
    assert Story(AT_REST, KNOWN_YAW | {"imu.ignore_absent_flag": True}, stream).estimates


def test_only_a_whole_fix_sets_the_origin_and_a_flat_one_is_fused_later():
    """Field fault 16."""

    def spoil(fix):
        age = fix.t - START
        if age < 1:
            return fix._replace(lat=math.nan, lon=math.nan, alt=math.nan, status=-1)
        if age < 2:
            return fix._replace(lat=10.0, status=-2)
        return fix if 3 <= age < 4 else fix._replace(alt=math.nan)

    simulation = simulate(Motion(5.15))
    stream = changed(simulation, Fix, spoil)
    story = Story(simulation, KNOWN_YAW | {"datum": []}, stream)
    first = next(fix for fix in stream if type(fix) is Fix and fix.t == START + 3)
    assert story.estimator.datum == (first.lat, first.lon, first.alt)
    assert len(story.notices) == 1
    assert np.isfinite(story.values).all()
    channels = story.estimator.channels
    assert (channels["gnss_position"].accepted, channels["gnss_height"].accepted) == (11, 5)


def _awkward(usual):
    extremes = [math.nan, math.inf, -math.inf, 0.0, -1.0, 1.797e308, 5e-324, 1e11]
    return st.one_of(st.just(usual), st.just(usual), st.sampled_from(extremes), st.floats())


def _three(*usual):
    return st.tuples(*map(_awkward, usual))


STAMP = st.one_of(st.floats(START + 0.7, START + 1.3), _awkward(START + 1.01))
FRAME, VARIANCE = st.sampled_from(["", "base_link", "imu_link"]), _three(1.0, 1.0, 1.0)
EDGE = st.builds(
    records.Transform,
    FRAME,
    FRAME,
    _three(0.0, 0.0, 0.0),
    st.tuples(*map(_awkward, (0, 0, 0, 1.0))),
)
ANY_RECORD = st.one_of(
    st.builds(Imu, STAMP, FRAME, _three(0.0, 0.0, 0.0), _three(0.0, 0.0, 9.8)),
    st.builds(Fix, STAMP, FRAME, *map(_awkward, ORIGIN), VARIANCE),
    st.builds(records.GnssVelocity, STAMP, FRAME, _three(0.0, 0.0, 0.0), VARIANCE),
    st.builds(records.Heading, STAMP, FRAME, _awkward(0.0), _awkward(0.01)),
    st.builds(Pressure, STAMP, FRAME, _awkward(1e5), _awkward(1.0)),
    st.builds(records.MagneticField, STAMP, FRAME, _three(0.0, 2e-5, -4e-5)),
    st.builds(records.Range, STAMP, FRAME, *map(_awkward, (1.0, 0.1, 40.0, 0.01))),
    st.builds(records.WheelSpeed, STAMP, FRAME, _awkward(0.0), _awkward(0.01)),
    st.builds(records.Transforms, STAMP, st.tuples(EDGE)),
)


@pytest.mark.slow
@settings(max_examples=150)
@given(st.lists(ANY_RECORD, min_size=1, max_size=12), st.sampled_from(["coloured", "separate"]))
def test_no_record_raises_or_spoils_an_output(extra, mode):
    story = Story(AT_REST, KNOWN_YAW | {"mode": mode}, inserted(AT_REST, 1, *extra))
    assert np.isfinite(story.values).all()
    assert all(np.isfinite(each.covariance).all() for each in story.estimates)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"datum": [120, 38, 0]}, "datum must be"),
        ({"frames.odom": "map"}, "three different names"),
        ({"mode": "separate"}, "needs start.rpy"),
        ({"vehicle": "boat"}, "one of generic, ground, multirotor, fixed_wing"),
    ],
)
def test_settings_that_cannot_work_are_refused(values, words):
    with pytest.raises(InputError, match=words):
        make_config(values)


def test_a_setting_overrides_the_vehicles_profile():
    assert make_config({"vehicle": "ground"}).sideslip.enabled
    assert not make_config({"vehicle": "ground", "sideslip.enabled": False}).sideslip.enabled
