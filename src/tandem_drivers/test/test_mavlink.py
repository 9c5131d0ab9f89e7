"""MAVLink in and out, without a link. What goes out is read by a decoder of the tests' own."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pymavlink.dialects.v10 import common as version_1
from pymavlink.dialects.v20 import common as mavlink
from scipy.spatial.transform import Rotation

from support.autopilot import (
    ARDUPILOT,
    COMMAND_LONG,
    PX4,
    decode,
    gps,
    heartbeat,
    highres_imu,
    pack,
)
from tandem_core.records import (
    Fix,
    GnssVelocity,
    Imu,
    MagneticField,
    Odometry,
    Placement,
    Pressure,
    Range,
)
from tandem_drivers.feedback import Feedback
from tandem_drivers.mavlink.config import make_config
from tandem_drivers.mavlink.parser import MavlinkParser
from tandem_drivers.mavlink.talk import Talk
from tandem_drivers.stream import Stream

SENDING = make_config({"send_odometry": True, "send_landing_target": True})
SPREAD = np.diag([0.01, 0.02, 0.03, 1e-4, 2e-4, 3e-4])
LEVEL = Odometry(
    0.0, "map", "base_link", (1.0, 2.0, 3.0), (0.0, 0.0, 0.0, 1.0), SPREAD, (0.0,) * 6, SPREAD
)


def read(*pieces, make=PX4, parser=None):
    stream = Stream(parser or MavlinkParser())
    data = (each if isinstance(each, bytes) else pack(each) for each in (heartbeat(make), *pieces))
    return [reading for n, piece in enumerate(data) for _, reading in stream.feed(piece, n / 100)]


def said(make, say):
    parser, sent = MavlinkParser(), []
    read(make=make, parser=parser)
    say(Talk(parser, SENDING, sent.append))
    return list(map(decode, sent))


def test_px4_s_sensors_come_in_ros_axes_and_units():
    distance = mavlink.MAVLink_distance_sensor_message(1000, 20, 4000, 1234, 0, 0, 25, 0)
    found = {type(each): each for each in read(highres_imu(1, updated=0x1FFF), gps(1), distance)}
    assert_allclose([found[Imu].gyro, found[Imu].accel], [(0.1, -0.2, -0.3), (0, 0, 9.8)], 1e-6)
    assert_allclose(found[MagneticField][2], (2e-5, -1e-5, -4e-5), 1e-6)
    assert found[Pressure][2] == 1e5
    assert found[Fix][2:5] == (45, 30, 120)
    assert_allclose(found[Fix].variance, (0.5, 0.5, 2.25))
    assert_allclose(found[GnssVelocity].velocity_enu, (5, 0, 0), atol=1e-9)
    assert found[Range][2:5] == (12.34, 0.2, 40)


def test_ardupilot_s_raw_imu_is_scaled_and_px4_s_is_not_taken():
    raw = mavlink.MAVLink_raw_imu_message(10**6, 0, 0, -1000, 100, 200, 300, 200, 100, 400)
    imu, field = read(raw, make=ARDUPILOT)
    assert_allclose([imu.gyro, imu.accel], [(0.1, -0.2, -0.3), (0, 0, 9.80665)])
    assert_allclose(field[2], (2e-5, -1e-5, -4e-5))
    assert not read(raw)


def test_a_repeated_fix_and_another_system_s_readings_are_left_out():
    parser, other = MavlinkParser(), (pack(heartbeat(), 2), pack(gps(2, lat=50), 2))
    fixes = [each for each in read(gps(1), gps(1), *other, parser=parser) if type(each) is Fix]
    assert ([each.lat for each in fixes], list(parser.others)) == ([45], [2])


def test_version_1_is_read_too():
    message = version_1.MAVLink_scaled_pressure_message(1000, 990.0, 0.0, 2000)
    assert read(message.pack(version_1.MAVLink(None, 1, 1)))[0][2] == 99000


@given(st.binary(max_size=300), st.integers(1, 80))
def test_noise_and_any_cutting_lose_no_later_packet(noise, size):
    data = noise + bytes(300) + b"".join(pack(highres_imu(1 + n / 100)) for n in range(5))
    assert len(read(*(data[n : n + size] for n in range(0, len(data), size)))) == 5


@given(
    st.tuples(st.floats(-1, 1), st.floats(-1, 1), st.floats(-3, 3)),
    st.sampled_from([PX4, ARDUPILOT]),
)
def test_odometry_is_north_east_down_and_forward_right_down(rpy, make):
    rotation = tuple(Rotation.from_euler("xyz", rpy).as_quat())
    spread = SPREAD + 1e-5 * (np.eye(6, k=2) + np.eye(6, k=-2))
    estimate = LEVEL._replace(
        t=12.5, rotation=rotation, twist=(4, 5, 6, 0.1, 0.2, 0.3), covariance=spread
    )
    (sent,) = said(make, lambda talk: talk.odometry(estimate, 257, 80))
    assert (sent.usec, sent.sender, sent.resets, sent.quality) == (12_500_000, (1, 197), 1, 80)
    assert (sent.frame, sent.child, sent.estimator) == (1 if make == PX4 else 20, 12, 2)
    assert_allclose(
        [sent.place, sent.velocity, sent.rate], [(2, 1, -3), (4, -5, -6), (0.1, -0.2, -0.3)], 1e-6
    )
    expected = Rotation.from_euler("xyz", (rpy[0], -rpy[1], math.pi / 2 - rpy[2]))
    assert (Rotation.from_quat([*sent.q[1:], sent.q[0]]) * expected.inv()).magnitude() < 1e-6
    diagonal = [0, 6, 11, 15, 18, 20]
    assert_allclose(
        np.take(sent.pose_covariance, diagonal), (0.02, 0.01, 0.03, 2e-4, 1e-4, 3e-4), 1e-6
    )
    assert_allclose(np.take(sent.twist_covariance, diagonal), SPREAD.diagonal(), 1e-6)
    assert sent.pose_covariance[7] == pytest.approx(-1e-5)  # east with down


def test_a_landing_target_is_in_the_frame_that_each_autopilot_takes():
    north = LEVEL._replace(rotation=tuple(Rotation.from_euler("z", math.pi / 2).as_quat()))
    (body,) = said(ARDUPILOT, lambda talk: talk.landing_target(north, (3.0, 4.0, -12.0), None))
    assert (body.frame, body.valid, body.distance) == (12, 1, 13)
    assert_allclose(body.place, (4, 3, 12), 1e-6)
    (local,) = said(PX4, lambda talk: talk.landing_target(north, (3.0, 4.0, -12.0), (10, 20, -30)))
    assert (local.frame, local.place) == (1, (14, 23, -18))


def feed(change=lambda estimate: estimate, target=None):
    feedback, due = Feedback(), []
    for t in 100 + np.arange(250) / 50:
        if target:
            feedback.take_target(target, t)
        due.append(feedback.take(change(LEVEL._replace(t=t)), t, SENDING))
    return due, feedback.report(t, SENDING)[0]


def test_a_settled_estimate_goes_at_30_hz_and_its_target_at_10():
    due, report = feed(target=Placement(0.0, "map", "", (1.0, 2.0, 0.0), LEVEL.rotation))
    assert not any(each.odometry for each in due[:50])
    assert sum(bool(each.odometry) for each in due[100:]) == pytest.approx(90, abs=1)
    assert [each.target for each in due[100:] if each.target] == [(0, 0, -3)] * 30
    assert (due[-1].resets, report.message) == (1, "sending")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"covariance": SPREAD * 1e3}, "yaw is not known"),
        ({"covariance": SPREAD + np.diag([30, 0, 0, 0, 0, 0])}, "position's sigma"),
        ({"twist_covariance": SPREAD * 100}, "velocity's sigma"),
        ({"covariance": SPREAD * 0}, "yaw is not known"),
        ({"position": (math.nan, 0, 0)}, "not finite"),
        ({"t": 50.0}, "stamp"),
    ],
)
def test_an_unfit_estimate_stops_at_once(change, words):
    due, report = feed(lambda each: each._replace(**change) if each.t >= 103 else each)
    assert any(each.odometry for each in due[140:150])
    assert not any(each.odometry for each in due[150:])
    assert words in report.message


def test_a_jump_counts_as_a_reset_and_a_target_in_another_frame_is_refused():
    elsewhere = Placement(0.0, "deck", "", (0.0, 0.0, 0.0), LEVEL.rotation)
    due, report = feed(lambda each: each._replace(position=(float(each.t > 103), 0, 0)), elsewhere)
    assert (due[140].resets, due[-1].resets) == (1, 2)
    assert not any(each.target for each in due)
    assert "is in deck" in report.message


def test_a_vague_target_is_not_sent():
    due, report = feed(target=Placement(0.0, "map", "", (0.0,) * 3, LEVEL.rotation, (36.0,) * 6))
    assert not any(each.target for each in due)
    assert "largest_target_sigma" in report.message


@pytest.mark.parametrize(
    ("rate", "asked"),
    [(lambda t: 50 if 1 < t % 10 < 3 else 200, {200}), (lambda t: 50, {200, 100, 50})],
)
def test_a_slower_imu_is_asked_for_only_while_the_rate_stays_low(rate, asked):
    def talk_on(talk):
        for t in np.arange(0, 60, 0.1).tolist():
            talk.keep_up(t, rate(t), has_fixes=True)

    commands = [each.params for each in said(PX4, talk_on) if each.id == COMMAND_LONG]
    assert {round(1e6 / interval) for number, interval, *_ in commands if number == 105} == asked
