"""Serialises records and outputs as standard messages, ready to publish or to write to a bag."""

import functools
import math
import struct
from collections.abc import Sequence

from tandem_core import records
from tandem_core.arrays import Quat
from tandem_core.frames import Pose
from tandem_core.records import Record, Transform
from tandem_ros import vision
from tandem_ros.cdr import LITTLE_ENDIAN, append, append_numbers, append_string, padded, stamp_of
from tandem_ros.decode import (
    DIAGONAL_3,
    DIAGONAL_6,
    LAYOUTS,
    SIGNAL_ARRAYS,
    TF_TYPES,
    WHOLE_DIAGONAL,
)

Stamp = tuple[int, int]
ODOMETRY, NAV_SAT_FIX, TF = "nav_msgs/msg/Odometry", "sensor_msgs/msg/NavSatFix", TF_TYPES[0]
CLOCK, PATH, TWIST = "rosgraph_msgs/msg/Clock", "nav_msgs/msg/Path", "geometry_msgs/msg/Twist"
ACCELERATION = "geometry_msgs/msg/AccelWithCovarianceStamped"
COVARIANCE_DIAGONAL, COVARIANCE_FULL = 2, 3
_OPENING = struct.Struct("<4siI")


@functools.lru_cache(maxsize=256)
def _template(frames: tuple[str, ...], fields: str) -> tuple[struct.Struct, bytes]:
    head = bytearray(12)
    for frame in frames:
        append_string(head, frame)
    return struct.Struct(f"<4siI{len(head) - 12}s{padded(fields, len(head))}"), bytes(head[12:])


def _stamped(stamp: Stamp, frames: tuple[str, ...], fields: str, *values: float) -> bytes:
    layout, names = _template(frames, fields)
    return layout.pack(LITTLE_ENDIAN, *stamp, names, *values)


def opening(stamp: Stamp) -> bytes:
    """Of any message that has a header, up to the frame's name."""
    return _OPENING.pack(LITTLE_ENDIAN, *stamp)


def header(stamp: Stamp, frame: str) -> bytes:
    return _stamped(stamp, (frame,), "")


def odometry(
    stamp: Stamp,
    frames: tuple[str, str],
    pose: Pose,
    pose_covariance: Sequence[float],
    twist: Sequence[float],
    twist_covariance: Sequence[float],
) -> bytes:
    """`frames` are the parent and the child; covariances are 36 values, row by row."""
    values = *pose.translation, *pose.rotation, *pose_covariance, *twist, *twist_covariance
    return _stamped(stamp, frames, "85d", *values)


def acceleration(stamp: Stamp, frame: str, values: Sequence[float]) -> bytes:
    """Linear, angular, and the six variances."""
    return _stamped(stamp, (frame,), f"6d{WHOLE_DIAGONAL}", *values)


@functools.lru_cache(maxsize=64)
def before_doubles(frames: tuple[str, ...], fields: str = "") -> bytes:
    """What lies between a message's stamp and its first double, if its `fields` there are zero."""
    return _stamped((0, 0), frames, fields + "d", *[0] * len(fields), 0.0)[12:-8]


def nav_sat_fix(
    stamp: Stamp, frame: str, status: int, geodetic: Sequence[float], covariance: Sequence[float]
) -> bytes:
    values = status, 0, *geodetic, *covariance, COVARIANCE_FULL
    return _stamped(stamp, (frame,), "bH12dB", *values)


def oriented_imu(sample: records.Imu, rotation: Quat) -> bytes:
    values = *rotation, *sample.gyro, *sample.accel
    return _stamped(stamp_of(sample.t), (sample.frame,), "4d72x3d72x3d72x", *values)


def transforms(stamp: Stamp, edges: Sequence[Transform]) -> bytes:
    message = bytearray(LITTLE_ENDIAN + len(edges).to_bytes(4, "little"))
    for parent, child, translation, rotation in edges:
        layout, names = _edge_template(parent, child, len(message) % 8)
        message += layout.pack(*stamp, names, *translation, *rotation)
    return bytes(message)


@functools.lru_cache(maxsize=256)
def _edge_template(parent: str, child: str, offset: int) -> tuple[struct.Struct, bytes]:
    head = bytearray(offset + 8)
    append_string(head, parent)
    append_string(head, child)
    names = bytes(head[offset + 8 :])
    return struct.Struct(f"<iI{len(names)}s{padded('7d', len(head))}"), names


def path(stamp: Stamp, frame: str, poses: Sequence[tuple[float, Sequence[float]]]) -> bytes:
    """Each of `poses` is its time, and its position and quaternion."""
    message = bytearray(_stamped(stamp, (frame,), "I", len(poses)))
    for t, pose in poses:
        append(message, "iI", *stamp_of(t))
        append_string(message, frame)
        append(message, "7d", *pose)
    return bytes(message)


def clock(t: float) -> bytes:
    return LITTLE_ENDIAN + struct.pack("<iI", *stamp_of(t))


def twist(command: records.Twist) -> bytes:
    return LITTLE_ENDIAN + struct.pack("<6d", *command.linear, *command.angular)


def number(value: float) -> bytes:
    return LITTLE_ENDIAN + struct.pack("<d", value)


def text(value: str) -> bytes:
    message = bytearray(LITTLE_ENDIAN)
    append_string(message, value)
    return bytes(message)


def message_type(record: type) -> str:
    """The type that `encode` makes of this kind of record."""
    return next(iter(LAYOUTS.get(record) or LAYOUTS[record.__mro__[1]]))


def _joints(head: bytes, joints: records.Joints) -> bytes:
    message = bytearray(head)
    for name in joints.names:
        append_string(message, name)
    for values in (joints.position, joints.velocity, joints.effort):
        append_numbers(message, "d", values)
    return bytes(message)


def encode(record: Record, stamp: Stamp | None = None) -> bytes:
    """`stamp` keeps the nanoseconds that the record's own time may have lost."""
    stamp = stamp or stamp_of(record.t)
    if isinstance(record, records.Transforms):
        return transforms(stamp, record.transforms)
    pack = functools.partial(_stamped, stamp, (record.frame,))
    values: tuple[float, ...]
    match record:
        case records.Imu():
            flag = -1.0 if record.marked_absent else 0.0
            of_force = math.inf if isinstance(record, records.Clipped) else 0.0
            flags = (0.0, -1.0) if isinstance(record, records.GyroOnly) else (flag, of_force)
            values = 1.0, -1.0, *record.gyro, flags[0], *record.accel, flags[1]
            return pack("0d24x2d64x4d64x4d64x", *values)
        case records.Fix():
            kind = COVARIANCE_DIAGONAL if any(record.variance) else 0
            values = record.status, 1, record.lat, record.lon, record.alt, *record.variance, kind
            return pack(f"bH3d{DIAGONAL_3}B", *values)
        case records.GnssVelocity():
            return pack(f"3d24x{DIAGONAL_6}", *record.velocity_enu, *record.variance)
        case records.Heading():
            half = record.yaw / 2
            values = math.sin(half), math.cos(half), record.variance, -1.0, -1.0
            return pack("0d16x2d64xd24xd88xd64x", *values)
        case records.Pressure():
            return pack("2d", record.pressure, record.variance)
        case records.MagneticField():
            return pack("3d72x", *record.field)
        case records.Range():
            return pack(
                "B5f", 1, 0.0, record.minimum, record.maximum, record.distance, record.variance
            )
        case records.Joints():
            return _joints(pack("I", len(record.names)), record)
        case records.RawEpoch():
            message = bytearray(pack("Hd", record.week, record.time_of_week))
            for name, code in SIGNAL_ARRAYS.items():
                append_numbers(message, code, record.signals[name])
            return bytes(message)
        case records.NavigationWords():
            count = len(record.words)
            return pack(f"3BI{count}I", *record[2:5], count, *record.words)
        case records.Scan():
            _, _, first, step, time_step, minimum, maximum, ranges = record
            last, period = first + step * (len(ranges) - 1), time_step * len(ranges)
            head = pack("7fI", first, last, step, time_step, period, minimum, maximum, len(ranges))
            return head + ranges.astype("<f4").tobytes() + bytes(4)
        case records.Picture() | records.Lens() | records.Spots() | records.Sighted():
            return vision.serialised(header(stamp, record.frame), record)
        case records.Command():
            return pack("6d", *record.linear, *record.angular)
        case records.BarePose():
            return pack("7d", *record.position, *record.rotation)
        case records.PoseFix():
            return pack("43d", *record.position, *record.rotation, *record.covariance.flat)
        case records.Odometry():
            return odometry(
                stamp,
                (record.frame, record.child),
                Pose(record.position, record.rotation),
                record.covariance.ravel().tolist(),
                record.twist,
                record.twist_covariance.ravel().tolist(),
            )
        case records.WheelTwist():
            values = 1.0, *record.twist, *record.variance
            return _stamped(stamp, ("odom", record.frame), f"0d48xd288x6d{WHOLE_DIAGONAL}", *values)
        case records.Velocity():
            return pack(f"6d{WHOLE_DIAGONAL}", *record.twist, *record.variance)
        case records.Placement():
            return pack(f"7d{WHOLE_DIAGONAL}", *record.position, *record.rotation, *record.variance)
        case records.Orientation():
            return pack(
                f"4d{DIAGONAL_3}24xd88xd64x", *record.rotation, *record.variance, -1.0, -1.0
            )
        case records.Airspeed():
            return pack("d40xd280x", record.speed, record.variance)
        case records.WheelSpeed():
            frames, values = ("odom", record.frame), (1.0, record.speed, record.variance)
            return _stamped(stamp, frames, "0d48xd288xd40xd280x", *values)
