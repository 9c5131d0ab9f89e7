"""Turns a serialised message, from a topic or a bag, into a record."""

import math
import struct
from collections.abc import Callable
from typing import Any, NamedTuple

from tandem_core.records import (
    Fix,
    GnssVelocity,
    Heading,
    Imu,
    MagneticField,
    Pressure,
    Range,
    Record,
    Transform,
    Transforms,
    WheelSpeed,
)
from tandem_core.rotations import normalise, to_rpy
from tandem_ros.cdr import Cursor

TF_TYPES = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")
DIAGONAL_3, DIAGONAL_6 = "d24xd24xd", "d48xd48xd168x"
Decode = Callable[[bytes], Record]


class MalformedMessageError(ValueError):
    """The bytes are not a message of the expected type."""


class Layout(NamedTuple):
    """What follows a message's frame names, and how a record is built from stamp, frame and it."""

    fields: str
    build: Callable[[float, str, Any], Record]
    frames: int = 1
    newer_fields: str = ""
    """Fields at the end that older ROS releases lack."""


def _imu(t: float, frame: str, v: Any) -> Imu:
    # This runs hundreds of times a second, and the tuple's own constructor is twice as fast.
    return tuple.__new__(Imu, (t, frame, v[2:5], v[6:9], v[5] == -1 or v[9] == -1))


def _fix(t: float, frame: str, v: Any) -> Fix:
    return Fix(t, frame, v[4], v[5], v[6], v[7:10] if v[10] else (0.0, 0.0, 0.0), v[2])


def _heading(t: float, frame: str, v: Any) -> Heading:
    absent = abs(math.hypot(*v[2:6]) - 1) > 0.05 or v[6:7] == (-1,)
    yaw = math.nan if absent else to_rpy(normalise(v[2:6]))[2]
    return Heading(t, frame, yaw, *v[7:8])


# Values 0 and 1 are the stamp. Of several types for one record, the first is the default.
LAYOUTS: dict[type, dict[str, Layout]] = {
    Imu: {"sensor_msgs/msg/Imu": Layout("0d104x3dd64x3dd64x", _imu)},
    Fix: {"sensor_msgs/msg/NavSatFix": Layout(f"bH3d{DIAGONAL_3}B", _fix)},
    GnssVelocity: {
        "geometry_msgs/msg/TwistWithCovarianceStamped": Layout(
            f"3d24x{DIAGONAL_6}", lambda t, frame, v: GnssVelocity(t, frame, v[2:5], v[5:8])
        ),
        "geometry_msgs/msg/TwistStamped": Layout(
            "3d24x", lambda t, frame, v: GnssVelocity(t, frame, v[2:5])
        ),
    },
    Heading: {
        "sensor_msgs/msg/Imu": Layout("4dd56xd192x", _heading),
        "geometry_msgs/msg/QuaternionStamped": Layout("4d", _heading),
    },
    Pressure: {
        "sensor_msgs/msg/FluidPressure": Layout(
            "2d", lambda t, frame, v: Pressure(t, frame, *v[2:])
        )
    },
    MagneticField: {
        "sensor_msgs/msg/MagneticField": Layout(
            "3d72x", lambda t, frame, v: MagneticField(t, frame, v[2:5])
        )
    },
    Range: {
        "sensor_msgs/msg/Range": Layout(
            "B4f", lambda t, frame, v: Range(t, frame, v[6], v[4], v[5], *v[7:]), newer_fields="f"
        )
    },
    WheelSpeed: {
        "nav_msgs/msg/Odometry": Layout(
            "0d344xd40xd280x", lambda t, frame, v: WheelSpeed(t, frame, v[2], v[3]), frames=2
        ),
        "geometry_msgs/msg/TwistWithCovarianceStamped": Layout(
            "d40xd280x", lambda t, frame, v: WheelSpeed(t, frame, v[2], v[3])
        ),
    },
}


def decoder(record: type, message_type: str, ros1: bool = False) -> Decode:
    """A function from one topic's messages to records; it raises `MalformedMessageError`."""
    if record is Transforms:
        return lambda data: decode_transforms(data, ros1)
    layout = LAYOUTS[record][message_type]
    build, frame, frame_bytes, size = layout.build, "", b"", -1
    unpack = struct.Struct("").unpack_from

    def decode(data: bytes) -> Record:
        # A topic's frame names rarely change, and until they do neither does the layout.
        nonlocal frame, frame_bytes, size, unpack
        if len(data) != size or not data.startswith(frame_bytes, 12):
            frame, frame_bytes, unpack = _learn(data, layout, ros1)
            size = len(data)
        values = unpack(data)
        return build(values[0] + values[1] * 1e-9, frame, values)

    return decode


def _learn(data: bytes, layout: Layout, ros1: bool) -> tuple[str, bytes, Any]:
    try:
        cursor = Cursor(data, ros1)
        cursor.stamp()
        frame = [cursor.frame() for _ in range(layout.frames)][-1]
        head = f"{cursor.order}4x{'I' if ros1 else 'i'}I{cursor.offset - 12}x"
        for fields in (layout.fields + layout.newer_fields, layout.fields):
            whole = struct.Struct(head + cursor.layout(fields))
            if whole.size <= len(data):
                return frame, data[12 : cursor.offset], whole.unpack_from
    except struct.error:
        pass
    raise MalformedMessageError("the message is shorter than its type needs")


def decode_transforms(data: bytes, ros1: bool = False) -> Transforms:
    cursor, t, transforms = Cursor(data, ros1), 0.0, []
    try:
        for _ in range(int(cursor.read("I")[0])):
            t, parent, child = cursor.stamp(), cursor.frame(), cursor.frame()
            x, y, z, qx, qy, qz, qw = cursor.read("7d")
            transforms.append(Transform(parent, child, (x, y, z), (qx, qy, qz, qw)))
    except struct.error:
        raise MalformedMessageError("the message is shorter than its type needs") from None
    return Transforms(t, tuple(transforms))
