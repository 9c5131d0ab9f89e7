"""Turns a serialised message, from a topic or a bag, into a record."""

import functools
import math
import struct
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tandem_core import records
from tandem_core.arrays import Matrix, Quat, Vec3
from tandem_core.rotations import normalise, to_rpy
from tandem_core.vectors import ZERO
from tandem_ros import signatures, vision
from tandem_ros.cdr import Cursor
from tandem_ros.cdr import MalformedMessageError as MalformedMessageError

TF_TYPES = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")
DIAGONAL_3, DIAGONAL_6 = "d24xd24xd", "d48xd48xd168x"
WHOLE_DIAGONAL = "d48x" * 5 + "d"
WIDEST_BEAM, SEA_LEVEL_DENSITY = 0.1, 1.225
SIGNAL_ARRAYS = {"system": "B", "satellite": "B", "signal": "B", "channel": "b"} | dict.fromkeys(
    ("pseudorange", "pseudorange_sigma", "phase", "doppler", "doppler_sigma", "cn0", "lock_time"),
    "d",
)
_NOTHING = struct.Struct("")
Decode = Callable[[bytes], records.Record]
Walked = TypeVar("Walked")


class Layout(NamedTuple):
    """What follows a message's frame names, and how a record is built from stamp, frame and it."""

    fields: str
    build: Callable[[float, str, Any], records.Record]
    frames: int = 1
    newer_fields: str = ""
    """Fields at the end that older ROS releases lack."""


def _imu(t: float, frame: str, v: Any) -> records.Imu:
    # This runs hundreds of times a second, and the tuple's own constructor is twice as fast.
    kind = records.GyroOnly if v[9] == -1 != v[5] else records.Imu
    kind = records.Clipped if v[9] == math.inf else kind
    return tuple.__new__(kind, (t, frame, v[2:5], v[6:9], v[5] == -1 or v[9] == -1))


def _placement(cursor: Cursor) -> records.Placement:
    t, frame, child, v = cursor.stamp(), cursor.frame(), cursor.frame(), cursor.read("43d")
    x, y, z, qx, qy, qz, qw = v[:7]
    return records.Placement(t, frame, child, (x, y, z), (qx, qy, qz, qw), v[7::7])


def _pitot(t: float, frame: str, v: Any) -> records.Airspeed:
    """From the dynamic pressure, which noise takes below zero at rest."""
    return records.Airspeed(t, frame, math.sqrt(2 * max(v[2], 0.0) / SEA_LEVEL_DENSITY))


def _twists(kind: type[records.Velocity], *order: int) -> dict[str, Layout]:
    def build(t: float, frame: str, v: Any) -> records.Velocity:
        return kind(t, frame, v[2:8], v[8:] or (0.0,) * 6)

    layouts = (
        ("geometry_msgs/msg/TwistWithCovarianceStamped", Layout(f"6d{WHOLE_DIAGONAL}", build)),
        ("geometry_msgs/msg/TwistStamped", Layout("6d", build)),
        ("nav_msgs/msg/Odometry", Layout(f"0d344x6d{WHOLE_DIAGONAL}", build, frames=2)),
    )
    return dict(layouts[index] for index in order)


def _fix(t: float, frame: str, v: Any) -> records.Fix:
    variance = signatures.fix_variance(v[7:10], v[2]) if v[10] else ZERO
    return records.Fix(t, frame, v[4], v[5], v[6], variance, v[2])


def _heading(t: float, frame: str, v: Any) -> records.Heading:
    absent = abs(math.hypot(*v[2:6]) - 1) > 0.05 or v[6:7] == (-1,)
    yaw = math.nan if absent else to_rpy(normalise(v[2:6]))[2]
    return records.Heading(t, frame, *(signatures.heading(yaw, v[7], v[6]) if v[6:] else (yaw,)))


def _joint_names(cursor: Cursor) -> tuple[float, str, tuple[str, ...]]:
    return cursor.stamp(), cursor.frame(), tuple(cursor.text() for _ in cursor.items())


def _joints(cursor: Cursor) -> records.Joints:
    head = _joint_names(cursor)
    return records.Joints(*head, cursor.numbers("d"), cursor.numbers("d"), cursor.numbers("d"))


def _scan(cursor: Cursor) -> records.Scan:
    t, frame = cursor.stamp(), cursor.frame()
    first, _, step, time_step, _, minimum, maximum = cursor.read("7f")
    return records.Scan(
        t, frame, first, step, time_step, minimum, maximum, np.array(cursor.numbers("f"))
    )


def _beam(cursor: Cursor) -> records.Range:
    """Gazebo's rangefinder is a narrow lidar. Of its noisy beams, the least would be biased."""
    t, frame, first, step, _, minimum, maximum, ranges = _scan(cursor)
    last = first + step * (len(ranges) - 1) if len(ranges) > 1 else first
    if not (len(ranges) and abs(first) <= WIDEST_BEAM >= abs(last)):
        raise MalformedMessageError(
            f"a LaserScan serves as a range only if its beams are within {WIDEST_BEAM} rad of x"
        )
    return records.Range(t, frame, float(ranges[len(ranges) // 2]), minimum, maximum)


def _raw_epoch(cursor: Cursor) -> records.RawEpoch:
    t, frame, (week, time_of_week) = cursor.stamp(), cursor.frame(), cursor.read("Hd")
    signals = {name: cursor.numbers(code) for name, code in SIGNAL_ARRAYS.items()}
    return records.RawEpoch(t, frame, int(week), time_of_week, signals)


def _navigation_words(cursor: Cursor) -> records.NavigationWords:
    t, frame = cursor.stamp(), cursor.frame()
    system, satellite, signal = map(int, cursor.read("3B"))
    return records.NavigationWords(
        t, frame, system, satellite, signal, tuple(map(int, cursor.numbers("I")))
    )


def _byte_array(cursor: Cursor) -> records.Octets:
    for _ in cursor.items():  # the layout's dimensions
        cursor.text()
        cursor.read("2I")
    cursor.read("I")
    return records.Octets(0.0, "", cursor.octets())


def _stamped_bytes(cursor: Cursor) -> records.Octets:
    return records.Octets(cursor.stamp(), cursor.frame(), cursor.octets())


def _pose(v: Any) -> tuple[Vec3, Quat, Matrix]:
    return v[:3], v[3:7], np.reshape(v[7:43], (6, 6))


def _odometry(kind: type[records.Odometry], cursor: Cursor) -> records.Odometry:
    t, frame, child, v = cursor.stamp(), cursor.frame(), cursor.frame(), cursor.read("85d")
    return kind(t, frame, child, *_pose(v), v[43:49], np.reshape(v[49:], (6, 6)))


def _travel(t: float, frame: str, v: Any) -> records.Travel:
    pose = _pose((*v[2:], *[0.0] * 36))
    return records.Travel(t, frame, "", *pose, ZERO + ZERO, -np.eye(6))


def _transforms(cursor: Cursor) -> records.Transforms:
    t, transforms = 0.0, []
    for _ in cursor.items():
        t, parent, child = cursor.stamp(), cursor.frame(), cursor.frame()
        x, y, z, qx, qy, qz, qw = cursor.read("7d")
        transforms.append(records.Transform(parent, child, (x, y, z), (qx, qy, qz, qw)))
    return records.Transforms(t, tuple(transforms))


# A message whose size varies has a function in place of a layout. Values 0 and 1 are the stamp.
# Of several types for one record, the first is the default.
LAYOUTS: dict[type, Mapping[str, Layout | Callable[[Cursor], Any]]] = {
    records.Transforms: dict.fromkeys(TF_TYPES, _transforms),
    records.RawEpoch: {"tandem_msgs/msg/GnssObservations": _raw_epoch},
    records.NavigationWords: {"tandem_msgs/msg/GnssSubframe": _navigation_words},
    records.Tick: {"rosgraph_msgs/msg/Clock": lambda cursor: records.Tick(cursor.stamp())},
    records.Number: {
        "std_msgs/msg/Float64": lambda cursor: records.Number(math.nan, *cursor.read("d"))
    },
    records.Command: {
        "geometry_msgs/msg/TwistStamped": Layout(
            "6d", lambda t, frame, v: records.Command(t, frame, v[2:5], v[5:8])
        )
    },
    **vision.READERS,
    records.Octets: {
        "std_msgs/msg/UInt8MultiArray": _byte_array,
        "rtcm_msgs/msg/Message": _stamped_bytes,
        "mavros_msgs/msg/RTCM": _stamped_bytes,
    },
    records.Joints: {"sensor_msgs/msg/JointState": _joints},
    records.Scan: {"sensor_msgs/msg/LaserScan": _scan},
    records.PoseFix: {
        "geometry_msgs/msg/PoseWithCovarianceStamped": Layout(
            "43d", lambda t, frame, v: records.PoseFix(t, frame, *_pose(v[2:]))
        )
    },
    records.BarePose: dict.fromkeys(
        ("geometry_msgs/msg/PoseStamped", "geometry_msgs/msg/PoseWithCovarianceStamped"),
        Layout("7d", lambda t, frame, v: records.BarePose(t, frame, v[2:5], v[5:9])),
    ),
    records.Odometry: {"nav_msgs/msg/Odometry": functools.partial(_odometry, records.Odometry)},
    records.Reckoning: {"nav_msgs/msg/Odometry": functools.partial(_odometry, records.Reckoning)},
    records.Travel: {
        "nav_msgs/msg/Odometry": functools.partial(_odometry, records.Travel),
        "geometry_msgs/msg/PoseWithCovarianceStamped": Layout("43d", _travel),
        "geometry_msgs/msg/PoseStamped": Layout("7d", _travel),
    },
    records.Imu: {"sensor_msgs/msg/Imu": Layout("0d104x3dd64x3dd64x", _imu)},
    records.Fix: {"sensor_msgs/msg/NavSatFix": Layout(f"bH3d{DIAGONAL_3}B", _fix)},
    records.GnssVelocity: {
        "geometry_msgs/msg/TwistWithCovarianceStamped": Layout(
            f"3d24x{DIAGONAL_6}", lambda t, frame, v: records.GnssVelocity(t, frame, v[2:5], v[5:8])
        ),
        "geometry_msgs/msg/TwistStamped": Layout(
            "3d24x", lambda t, frame, v: records.GnssVelocity(t, frame, v[2:5])
        ),
    },
    records.Heading: {
        "sensor_msgs/msg/Imu": Layout("4dd56xd192x", _heading),
        "geometry_msgs/msg/QuaternionStamped": Layout("4d", _heading),
    },
    records.Pressure: {
        "sensor_msgs/msg/FluidPressure": Layout(
            "2d", lambda t, frame, v: records.Pressure(t, frame, *v[2:])
        )
    },
    records.MagneticField: {
        "sensor_msgs/msg/MagneticField": Layout(
            "3d72x", lambda t, frame, v: records.MagneticField(t, frame, v[2:5])
        )
    },
    records.Range: {
        "sensor_msgs/msg/Range": Layout(
            "B4f",
            lambda t, frame, v: records.Range(t, frame, v[6], v[4], v[5], *v[7:]),
            newer_fields="f",
        ),
        "sensor_msgs/msg/LaserScan": _beam,
    },
    records.Velocity: _twists(records.Velocity, 0, 1, 2),
    records.WheelTwist: _twists(records.WheelTwist, 2, 0, 1),
    records.Placement: {
        "geometry_msgs/msg/PoseWithCovarianceStamped": Layout(
            f"7d{WHOLE_DIAGONAL}",
            lambda t, frame, v: records.Placement(t, frame, "", v[2:5], v[5:9], v[9:]),
        ),
        "geometry_msgs/msg/PoseStamped": Layout(
            "7d", lambda t, frame, v: records.Placement(t, frame, "", v[2:5], v[5:9])
        ),
        "nav_msgs/msg/Odometry": _placement,
    },
    records.Orientation: {
        name: Layout(
            fields, lambda t, frame, v: records.Orientation(t, frame, v[2:6], v[6:] or ZERO)
        )
        for name, fields in (
            ("sensor_msgs/msg/Imu", f"4d{DIAGONAL_3}192x"),
            ("geometry_msgs/msg/QuaternionStamped", "4d"),
        )
    },
    records.Airspeed: {
        **{
            name: Layout(fields, lambda t, frame, v: records.Airspeed(t, frame, *v[2:]))
            for name, fields in (
                ("geometry_msgs/msg/TwistWithCovarianceStamped", "d40xd280x"),
                ("geometry_msgs/msg/TwistStamped", "d40x"),
                ("mavros_msgs/msg/VfrHud", "f"),
            )
        },
        "sensor_msgs/msg/FluidPressure": Layout("2d", _pitot),
    },
    records.WheelSpeed: {
        "nav_msgs/msg/Odometry": Layout(
            "0d344xd40xd280x",
            lambda t, frame, v: records.WheelSpeed(t, frame, v[2], v[3]),
            frames=2,
        ),
        "geometry_msgs/msg/TwistWithCovarianceStamped": Layout(
            "d40xd280x", lambda t, frame, v: records.WheelSpeed(t, frame, v[2], v[3])
        ),
    },
}


def decoder(record: type, message_type: str, ros1: bool = False) -> Decode:
    """A function from one topic's messages to records; it raises `MalformedMessageError`."""
    layout = LAYOUTS[record][message_type]
    if record is records.Joints:
        return _joints_decoder(ros1)
    if not isinstance(layout, Layout):
        return lambda data: _walk(layout, data, ros1)
    build, frame, frame_bytes, size = layout.build, "", b"", -1
    unpack = _NOTHING.unpack_from

    def decode(data: bytes) -> records.Record:
        # A topic's frame names rarely change, and until they do neither does the layout.
        nonlocal frame, frame_bytes, size, unpack
        if len(data) != size or not data.startswith(frame_bytes, 12):
            frame, frame_bytes, unpack = _learn(data, layout, ros1)
            size = len(data)
        values = unpack(data)
        return build(values[0] + values[1] * 1e-9, frame, values)

    return decode


def _joints_decoder(ros1: bool) -> Decode:
    """Drives report a thousand times a second, and their names and counts rarely change."""
    known = records.Joints(0.0, "", ())
    head = b""
    size = -1
    counts = (0, 0, 0)
    unpack = _NOTHING.unpack_from

    def decode(data: bytes) -> records.Joints:
        nonlocal known, head, size, counts, unpack
        if len(data) == size and data.startswith(head, 12):
            v, second, third = unpack(data), 3 + counts[0], 4 + counts[0] + counts[1]
            if (v[2], v[second], v[third]) == counts:
                values = v[3:second], v[second + 1 : third], v[third + 1 :]
                return records.Joints(v[0] + v[1] * 1e-9, known.frame, known.names, *values)
        known, cursor = _walk(_joints, data, ros1), Cursor(data, ros1)
        _joint_names(cursor)
        head, size = data[12 : cursor.offset], len(data)
        counts = len(known.position), len(known.velocity), len(known.effort)
        lists = cursor.layout("".join(f"I{count}d" if count else "I" for count in counts))
        stamp = f"{cursor.order}4x{'I' if ros1 else 'i'}I"
        unpack = struct.Struct(f"{stamp}{len(head)}x{lists}").unpack_from
        return known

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


def _walk(read: Callable[[Cursor], Walked], data: bytes, ros1: bool) -> Walked:
    try:
        return read(Cursor(data, ros1))
    except struct.error:
        raise MalformedMessageError("the message is shorter than its type needs") from None


def decode_transforms(data: bytes, ros1: bool = False) -> records.Transforms:
    return _walk(_transforms, data, ros1)
