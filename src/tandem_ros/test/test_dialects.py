"""Encodings other than our own, and drivers that are known by their messages."""

import math
import struct

import pytest

from tandem_core import records
from tandem_ros import encode, signatures
from tandem_ros.decode import MalformedMessageError, decoder


def xcdr2(order, *parts):
    """Each part is a text, or a `struct` code and its values. Nothing aligns to over four bytes."""
    body = b""
    for part in parts:
        code, *values = ("I", len(part) + 1) if isinstance(part, str) else part
        body += bytes(-len(body) % min(struct.calcsize(code[-1]), 4))
        body += struct.pack(order + code, *values)
        body += part.encode() + b"\0" if isinstance(part, str) else b""
    return bytes([0, 7 if order == "<" else 6, 0, 0]) + body


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("frame", ["", "imu", "imu_link", "base_link_x"])
def test_xcdr2_is_read_in_either_byte_order(order, frame):
    head = ("2i", 12, 500_000_000), frame
    data = xcdr2(order, *head, ("37d", *[0] * 13, 1, 2, 3, *[0] * 9, 4, 5, 6, *[0] * 9))
    assert decoder(records.Imu, "sensor_msgs/msg/Imu")(data)[:4] == (
        12.5,
        frame,
        (1, 2, 3),
        (4, 5, 6),
    )
    data = xcdr2(order, *head, ("b", 2), ("H", 1), ("12d", 45, 30, 120, 1, *[0] * 7, 4), ("B", 2))
    assert decoder(records.Fix, "sensor_msgs/msg/NavSatFix")(data)[2:] == (
        45,
        30,
        120,
        (1, 0, 4),
        2,
    )
    data = xcdr2(order, *head, ("2I", 18, 2), "a", "b", ("I", 2), ("2d", 7, 8), ("2I", 0, 0))
    decode = decoder(records.Joints, "sensor_msgs/msg/JointState")
    assert decode(data)[2:4] == decode(data)[2:4] == (("a", "b"), (7, 8))


@pytest.mark.parametrize("encoding", [3, 9, 11])
def test_an_extensible_encoding_is_named_and_not_misread(encoding):
    data = bytes([0, encoding]) + encode.encode(records.Pressure(1.0, "", 1e5))[2:]
    with pytest.raises(MalformedMessageError, match=f"0x000{encoding:x}"):
        decoder(records.Pressure, "sensor_msgs/msg/FluidPressure")(data)


@pytest.mark.parametrize(
    ("sigma", "status", "factor"),
    [
        ((0.09, 0.09, 0.36), 1, 10),
        ((0.018, 0.018, 0.072), 2, 1),
        ((0.2, 0.2, 0.3), 1, 1),
        ((0.9, 0.9, 3.6), 1, 1),
    ],
    ids=["guessed for SBAS", "guessed for RTK", "from GST", "the user's own"],
)
def test_nmea_navsat_driver_s_guess_for_a_differential_fix_is_widened(sigma, status, factor):
    fix = records.Fix(1.0, "gps", 45.0, 30.0, 0.0, tuple(each**2 for each in sigma), status)
    read = decoder(records.Fix, "sensor_msgs/msg/NavSatFix")(encode.encode(fix))
    assert read.variance == pytest.approx([(factor * each) ** 2 for each in sigma])


@pytest.mark.parametrize("accuracy", [8_000, 57_321, 4_500_000])
def test_either_ublox_gps_gives_one_heading(accuracy):
    sigma = accuracy * 1e-5 / 180.0 * math.pi
    assert signatures.heading(0.7, sigma**2, 1000.0) == (0.7, sigma**2)
    assert signatures.heading(-0.7, (accuracy / 1e4) ** 2, 1000.0) == pytest.approx((0.7, sigma**2))
    assert signatures.heading(0.7, 9.0, 0.01) == (0.7, 9.0)
    assert math.isnan(signatures.heading(0.7, 1000.0, 1000.0)[0])
