"""Our byte layouts against two independent serialisers: the rosbags library and rclpy."""

import contextlib
import math
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rosbags.typesys import Stores, get_typestore

from tandem_core import records
from tandem_core.frames import Pose
from tandem_ros import encode
from tandem_ros.cdr import stamp_of
from tandem_ros.decode import LAYOUTS, MalformedMessageError, decoder

JAZZY, HUMBLE = get_typestore(Stores.ROS2_JAZZY), get_typestore(Stores.ROS2_HUMBLE)
T = 1700000000.25
frames = st.text("abcé_/", max_size=12).map(lambda text: text.lstrip("/"))


def examples(frame):
    """Each record, with where its values must land in the message."""
    edges = tuple(records.Transform(frame, c, (1, 2, 3), (0, 0.6, 0, 0.8)) for c in ("a", "bcd"))
    return [
        (
            records.Imu(T, frame, (1, 2, 3), (4, 5, 6)),
            {"angular_velocity.z": 3, "linear_acceleration.x": 4, "orientation_covariance.0": -1},
        ),
        (records.Imu(T, frame, (1, 2, 3), (4, 5, 6), True), {"angular_velocity_covariance.0": -1}),
        (
            records.Fix(T, frame, 55, 38, 120, (1, 2, 3), 2),
            {"latitude": 55, "altitude": 120, "position_covariance.8": 3, "status.status": 2},
        ),
        (
            records.GnssVelocity(T, frame, (1, 2, 3), (4, 5, 6)),
            {"twist.twist.linear.y": 2, "twist.covariance.7": 5, "twist.covariance.14": 6},
        ),
        (
            records.Heading(T, frame, 0.0, 0.25),
            {"orientation.w": 1, "orientation_covariance.8": 0.25},
        ),
        (records.Pressure(T, frame, 1e5, 4), {"fluid_pressure": 1e5, "variance": 4}),
        (records.MagneticField(T, frame, (1, 2, 3)), {"magnetic_field.z": 3}),
        (
            records.Range(T, frame, 2, 0.5, 40, 0.25),
            {"range": 2, "max_range": 40, "variance": 0.25},
        ),
        (
            records.WheelSpeed(T, frame, -2, 0.5),
            {"twist.twist.linear.x": -2, "twist.covariance.0": 0.5, "child_frame_id": frame},
        ),
        (
            records.Transforms(T, edges),
            {"transforms.1.child_frame_id": "bcd", "transforms.1.transform.rotation.y": 0.6},
        ),
    ]


def field(message, path):
    for part in path.split("."):
        message = message[int(part)] if part.isdigit() else getattr(message, part)
    return message


def with_lists(frame):
    """Likewise, for the records that hold lists and matrices."""
    matrix, pose = np.arange(36.0).reshape(6, 6), ((1, 2, 3), (0, 0.6, 0, 0.8))
    return [
        (
            records.Joints(T, frame, ("a", frame), (1, 2), (), (3, 4)),
            {"name.1": frame, "position.1": 2, "effort.0": 3},
        ),
        (records.Joints(T, frame, ("abc",), (), (5,)), {"velocity.0": 5}),
        (
            records.Scan(T, frame, -1, 0.5, 0.25, 0.125, 40, np.array([1, np.inf, 3])),
            {"angle_max": 0, "scan_time": 0.75, "range_max": 40, "ranges.2": 3},
        ),
        (records.PoseFix(T, frame, *pose, matrix), {"pose.covariance.1": 1}),
        (
            records.Reckoning(T, frame, "base", *pose, matrix, (1, 2, 3, 4, 5, 6), -matrix),
            {"child_frame_id": "base", "twist.twist.angular.x": 4, "twist.covariance.6": -6},
        ),
    ]


@given(frames)
def test_records_with_lists_survive_the_rosbags_serialiser(frame):
    for record, expected in with_lists(frame):
        kind, data = encode.message_type(type(record)), encode.encode(record)
        message = JAZZY.deserialize_cdr(data, kind)
        assert {path: field(message, path) for path in expected} == expected
        big = bytes(JAZZY.serialize_cdr(message, kind, little_endian=False))
        ros1 = decoder(type(record), kind, ros1=True)(bytes(JAZZY.cdr_to_ros1(data, kind)))
        for decoded in (*map(decoder(type(record), kind), (data, big)), ros1):
            np.testing.assert_equal(tuple(decoded), tuple(record))


@given(frames)
def test_records_survive_the_rosbags_serialiser_in_either_byte_order(frame):
    for record, expected in examples(frame):
        kind = encode.message_type(type(record))
        message = JAZZY.deserialize_cdr(encode.encode(record), kind)
        assert {path: field(message, path) for path in expected} == expected
        for little in (True, False):
            data = bytes(JAZZY.serialize_cdr(message, kind, little_endian=little))
            assert decoder(type(record), kind)(data) == record


@pytest.mark.ros
@given(frames)
def test_records_survive_rclpy(frame):
    from rclpy.serialization import deserialize_message, serialize_message

    from tandem_ros.message_types import message_class

    for record, expected in examples(frame) + with_lists(frame):
        kind = encode.message_type(type(record))
        message = deserialize_message(encode.encode(record), message_class(kind))
        assert {path: field(message, path) for path in expected} == expected
        decoded = decoder(type(record), kind)(serialize_message(message))
        np.testing.assert_equal(tuple(decoded), tuple(record))


@given(frames)
def test_ros1_messages_and_those_of_older_releases_decode(frame):
    for record, _ in examples(frame):
        kind, data = encode.message_type(type(record)), encode.encode(record)
        if isinstance(record, records.Range):
            record, data = record._replace(variance=0), data[:-4]
            assert decoder(type(record), kind)(data) == record
        ros1 = bytes(HUMBLE.cdr_to_ros1(data, kind))
        assert decoder(type(record), kind, ros1=True)(ros1) == record


def test_the_other_accepted_types_decode():
    make = {name.rpartition("/")[2]: kind for name, kind in JAZZY.types.items()}
    header = make["Header"](make["Time"](5, 0), "/gps")
    twist = make["Twist"](make["Vector3"](1, 2, 3), make["Vector3"](4, 5, 6))
    with_covariance = make["TwistWithCovariance"](twist, np.arange(1.0, 37))
    north = make["Quaternion"](0, 0, math.sqrt(0.5), math.sqrt(0.5))
    for message, record in [
        (make["TwistStamped"](header, twist), records.GnssVelocity(5, "gps", (1, 2, 3))),
        (make["QuaternionStamped"](header, north), records.Heading(5, "gps", math.pi / 2)),
        (
            make["TwistWithCovarianceStamped"](header, with_covariance),
            records.WheelSpeed(5, "gps", 1, 1),
        ),
    ]:
        data = bytes(JAZZY.serialize_cdr(message, message.__msgtype__))
        decoded = decoder(type(record), message.__msgtype__)(data)
        assert decoded._replace(t=5) == record._replace(
            **({"yaw": pytest.approx(record.yaw)} if type(record) is records.Heading else {})
        )


def test_a_covariance_of_unknown_type_is_no_covariance():
    """Field fault 20."""
    data = encode.encode(records.Fix(T, "gps", 55, 38, 120, (1, 2, 3)))
    assert decoder(records.Fix, encode.NAV_SAT_FIX)(data[:-1] + b"\0").variance == (0, 0, 0)


@given(st.lists(frames, min_size=2, max_size=6))
def test_one_decoder_follows_changing_frame_names(names):
    decode = decoder(records.Pressure, encode.message_type(records.Pressure))
    sent = [records.Pressure(T, name, 1e5) for name in names]
    assert [decode(encode.encode(record)) for record in sent] == sent


@given(st.data())
def test_damaged_bytes_give_a_record_or_the_one_error(data):
    record, _ = data.draw(st.sampled_from(examples("imu") + with_lists("imu")))
    kind, whole = encode.message_type(type(record)), encode.encode(record)
    decode = decoder(type(record), kind)
    with pytest.raises(MalformedMessageError):
        decode(whole[: data.draw(st.integers(0, len(whole) - 5))])
    at, noise = data.draw(st.integers(0, len(whole))), data.draw(st.binary(max_size=16))
    with contextlib.suppress(MalformedMessageError):
        decode(whole[:at] + noise + whole[at + len(noise) :])
    np.testing.assert_equal(tuple(decode(whole)), tuple(record))


def test_odometry_lands_in_its_fields():
    pose, numbers = Pose((1, 2, 3), (0, 0.6, 0, 0.8)), np.arange(36.0)
    data = encode.odometry((7, 9), ("map", "base"), pose, numbers, numbers[:6], -numbers)
    message = JAZZY.deserialize_cdr(data, encode.ODOMETRY)
    assert (message.header.frame_id, message.child_frame_id) == ("map", "base")
    assert (message.pose.pose.position.z, message.pose.pose.orientation.w) == (3, 0.8)
    assert (message.pose.covariance[35], message.twist.covariance[35]) == (35, -35)
    assert (message.header.stamp.nanosec, message.twist.twist.angular.z) == (9, 5)


def test_a_stamp_carries_into_the_next_second():
    assert stamp_of(1.9999999999) == (2, 0)
    assert struct.unpack("<4xiI", encode.clock(2.5)) == (2, 500_000_000)


def test_every_accepted_type_is_a_standard_one_or_has_no_such():
    accepted = {kind for kinds in LAYOUTS.values() for kind in kinds}
    others = {kind.partition("/")[0] for kind in accepted - JAZZY.types.keys()}
    others.remove("tandem_msgs")
    ours = {kind.rpartition("/")[2] for kind in accepted if kind.startswith("tandem_msgs")}
    assert ours == {"GnssObservations", "GnssSubframe", "Sightings"}
    # Early ROS 1's, NTRIP clients' and detectors'.
    assert others == {"tf", "rtcm_msgs", "mavros_msgs", "vision_msgs"}


@pytest.mark.ros
def test_tf2_msgs_has_the_type_hash_of_upstream():
    import rclpy
    from tf2_msgs.msg import TFMessage

    context = rclpy.Context()
    context.init()
    node = rclpy.create_node("hash", context=context)
    node.create_publisher(TFMessage, "hashed", 1)
    (info,) = node.get_publishers_info_by_topic("hashed")
    node.destroy_node()
    context.shutdown()
    ours = f"RIHS{info.topic_type_hash.version:02}_{bytes(info.topic_type_hash.value).hex()}"
    assert ours == JAZZY.hash_rihs01(encode.TF)
    assert (ours[:15], ours[-8:]) == ("RIHS01_e369d0f0", "d020f087")


@given(st.lists(st.tuples(*[st.integers(0, 3)] * 4), min_size=2, max_size=6))
def test_one_decoder_follows_joint_states_whose_lists_change(shapes):
    decode = decoder(records.Joints, "sensor_msgs/msg/JointState")
    for index, (names, *counts) in enumerate([*shapes, shapes[-1], (2, 2, 0, 2), (2, 0, 2, 2)]):
        lists = (tuple(float(index + n) for n in range(count)) for count in counts)
        sent = records.Joints(1.0 + index, "base", tuple("abc"[:names]), *lists)
        assert decode(encode.encode(sent)) == sent
