"""The VN-100's axes and units, and the line protocol of the winch and the encoders."""

import binascii
import math

import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from support.devices import SAMPLE
from tandem_core.errors import InputError
from tandem_drivers.framing import Framer, sentence
from tandem_drivers.joints.config import make_config
from tandem_drivers.joints.parser import JointsParser
from tandem_drivers.vn100.parser import Vn100Parser
from tandem_sim import protocols


def read(parser, data):
    frames = Framer(parser.FORMATS).feed(data)
    return [each.reading for frame in frames for each in parser.take(frame, 0.0)]


@pytest.mark.parametrize(
    ("ypr", "force", "rpy"),
    [
        ("0,0,0", "0,0,-9.81", (0, 0, 90)),
        ("90,0,0", "0,0,-9.81", (0, 0, 0)),
        ("90,30,0", "4.905,0,-8.4957", (0, -30, 0)),
        ("180,0,30", "0,-4.905,-8.4957", (30, 0, -90)),
    ],
)
def test_attitude_and_force_agree_in_every_pose(ypr, force, rpy):
    """Field fault 7."""
    (sample,) = read(Vn100Parser(), sentence(f"VNYMR,{ypr},0.2,0,0.4,{force},0,0,0"))
    rotation = Rotation.from_quat(sample.rotation)
    assert_allclose(rotation.as_euler("xyz", degrees=True), rpy, atol=1e-6)
    assert_allclose(rotation.apply(sample.accel), [0, 0, 9.81], atol=1e-3)
    assert_allclose(sample.field, [2e-5, 0, -4e-5])


@pytest.mark.parametrize("speak", [protocols.vn100_ascii, protocols.vn100_binary])
def test_a_sample_survives_the_wire(speak):
    (sample,) = read(Vn100Parser(), speak(SAMPLE, (2e-5, 1e-5, -4e-5), 98765.0))
    assert_allclose(sample[:3], [SAMPLE.gyro, SAMPLE.accel, (2e-5, 1e-5, -4e-5)], 1e-6)
    assert sample.pressure == pytest.approx(98765)


def test_a_sentence_may_end_in_a_crc():
    body = b"VNMAR,0,0,0,0,0,-9.8,0,0,1"
    (sample,) = read(Vn100Parser(), b"$%s*%04X\r\n" % (body, binascii.crc_hqx(body, 0)))
    assert sample.gyro == (0, 0, -1)


def test_the_winch_is_scaled_as_configured():
    config = make_config({"winch.scales": [0.01, 1e-3, 1e-3, 0.5], "winch.offsets": [1, 0, 0, 0]})
    (joints,) = read(JointsParser(config), sentence("TDWIN,1000,1150,250,4000,16"))
    assert_allclose([*joints.position, joints.effort[0]], [12.5, 0.25, 4 - math.tau, 8])


def test_a_winch_leaves_empty_what_it_does_not_measure():
    (joints,) = read(JointsParser(make_config()), sentence("TDWIN,1000,1150,,,"))
    assert joints.position[0] == pytest.approx(1.15)
    assert all(map(math.isnan, [*joints.position[1:], joints.effort[0]]))
    assert not read(JointsParser(make_config()), sentence("TDWIN,1000,,1,2,3"))


def test_counters_wrap_reverse_and_restart_without_a_jump():
    config = make_config({"encoders.counts_per_turn": [100, -100, 100, 100]})
    lines = "1000,65526,0,0,0,0,0", "1100,15,25,0,0,200,100", "5,0,0,0,0,0,0", "105,25,0,0,0,0,0"
    first, second = read(JointsParser(config), b"".join(sentence("TDENC," + n) for n in lines))
    assert_allclose(first.position, [math.pi / 2, -math.pi / 2, 0, 0, 0.2, 0.1])
    assert_allclose(second.position[:2], [math.pi, -math.pi / 2])
    assert_allclose([first.velocity[0], second.velocity[0]], 5 * math.pi)


def test_a_short_line_is_explained():
    parser = JointsParser(make_config())
    assert not read(parser, sentence("TDWIN,1,2,3"))
    assert "needs 5 numbers" in parser.problem


@pytest.mark.parametrize(
    ("name", "value"), [("port", "tcp://nowhere"), ("encoders.names", "a,b"), ("setup", "X*00")]
)
def test_a_bad_parameter_is_named(name, value):
    with pytest.raises(InputError, match=name):
        make_config({name: value})
