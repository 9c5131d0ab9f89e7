"""Measurements as estimators receive them, whether from a topic, a bag or a simulator.

`t` is the stamp in seconds and `frame` the sensor's frame. Values are as the sensor gave them:
estimators do the checking. A variance of zero means unknown.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from tandem_core.arrays import Matrix, Quat, Vec3, Vector
from tandem_core.vectors import ZERO


class Imu(NamedTuple):
    """Angular rate (rad/s) and specific force (m/s²) in the sensor's axes."""

    t: float
    frame: str
    gyro: Vec3
    accel: Vec3
    marked_absent: bool = False
    """The driver flagged the gyro or the accelerometer with a covariance of -1."""


class GyroOnly(Imu):
    """A sample whose message marks the accelerometer absent, and not the gyro."""


class Clipped(Imu):
    """A sample that met the end of the sensor's range. Its force's variance is infinite."""


class Orientation(NamedTuple):
    """The axes of `frame` in a level frame, with the variances (rad²) about that one's axes."""

    t: float
    frame: str
    rotation: Quat
    variance: Vec3 = ZERO


class Fix(NamedTuple):
    """A GNSS position: degrees, ellipsoid height (m; NaN if absent), ENU variances (m²)."""

    t: float
    frame: str
    lat: float
    lon: float
    alt: float
    variance: Vec3 = ZERO
    status: int = 0
    """As in NavSatStatus: a negative value means no fix."""


class GnssVelocity(NamedTuple):
    """The antenna's velocity (m/s). It is east-north-up whatever `frame` says."""

    t: float
    frame: str
    velocity_enu: Vec3
    variance: Vec3 = ZERO


class Heading(NamedTuple):
    """The ENU yaw (rad) of the baseline between two antennas."""

    t: float
    frame: str
    yaw: float
    variance: float = 0.0


class Pressure(NamedTuple):
    """Static pressure (Pa)."""

    t: float
    frame: str
    pressure: float
    variance: float = 0.0


class MagneticField(NamedTuple):
    """The field (T) in the sensor's axes."""

    t: float
    frame: str
    field: Vec3


class Range(NamedTuple):
    """A distance (m) along the sensor's x axis, valid within its limits."""

    t: float
    frame: str
    distance: float
    minimum: float
    maximum: float
    variance: float = 0.0


class WheelSpeed(NamedTuple):
    """The speed (m/s) along the x axis of `frame`; negative when reversing."""

    t: float
    frame: str
    speed: float
    variance: float = 0.0


class Velocity(NamedTuple):
    """The twist of `frame` in its own axes (m/s, then rad/s), and its six variances."""

    t: float
    frame: str
    twist: tuple[float, ...]
    variance: tuple[float, ...] = ZERO + ZERO


class WheelTwist(Velocity):
    """A base's twist by its wheels, as `Odometry` usually carries it."""


class Airspeed(NamedTuple):
    """Indicated airspeed (m/s)."""

    t: float
    frame: str
    speed: float
    variance: float = 0.0


class Transform(NamedTuple):
    """Where `child` sits in `parent`."""

    parent: str
    child: str
    translation: Vec3
    rotation: Quat


class Transforms(NamedTuple):
    """One message of /tf or /tf_static."""

    t: float
    transforms: tuple[Transform, ...]


class Joints(NamedTuple):
    """As in JointState: each tuple of values is empty or matches `names`."""

    t: float
    frame: str
    names: tuple[str, ...]
    position: tuple[float, ...] = ()
    velocity: tuple[float, ...] = ()
    effort: tuple[float, ...] = ()

    def get(self, name: str, kind: str = "position") -> float:
        """One value, or NaN if the message lacks it."""
        values: dict[str, float] = dict(zip(self.names, getattr(self, kind), strict=False))
        return values.get(name, math.nan)


TETHER_JOINTS = "tether_length", "tether_zenith", "tether_azimuth"
HOOK_JOINTS = "hook_zenith", "hook_azimuth"


class Scan(NamedTuple):
    """Ranges (m) at evenly spaced angles (rad) about the sensor's z axis; `t` is of the first."""

    t: float
    frame: str
    first_angle: float
    angle_step: float
    time_step: float
    minimum: float
    maximum: float
    ranges: Vector


class PoseFix(NamedTuple):
    """A pose in `frame`, with its (6, 6) covariance as ROS orders it."""

    t: float
    frame: str
    position: Vec3
    rotation: Quat
    covariance: Matrix


class BarePose(NamedTuple):
    """A pose in `frame`, whatever else its message says."""

    t: float
    frame: str
    position: Vec3
    rotation: Quat


class Odometry(NamedTuple):
    """Like `PoseFix`, for the frame `child`, with a twist (m/s, rad/s) in that frame's axes."""

    t: float
    frame: str
    child: str
    position: Vec3
    rotation: Quat
    covariance: Matrix
    twist: tuple[float, ...]
    twist_covariance: Matrix


class Reckoning(Odometry):
    """Odometry from uncorrected sensors. Its pose accumulates, so a lost message loses nothing."""


class Travel(Odometry):
    """Odometry, or a pose that drifts as that does. A pose has no twist."""


class Placement(NamedTuple):
    """The pose of `child`, or of the base if that is empty, with its six variances in `frame`."""

    t: float
    frame: str
    child: str
    position: Vec3
    rotation: Quat
    variance: tuple[float, ...] = ZERO + ZERO


class RawEpoch(NamedTuple):
    """A receiver's raw measurements. `signals` has the arrays of tandem_msgs/GnssObservations."""

    t: float
    frame: str
    week: int
    time_of_week: float
    signals: Mapping[str, Sequence[float]]


class NavigationWords(NamedTuple):
    """Broadcast navigation data, as in tandem_msgs/GnssSubframe."""

    t: float
    frame: str
    system: int
    satellite: int
    signal: int
    words: tuple[int, ...]


class Tick(NamedTuple):
    """The time of a simulation."""

    t: float


class Twist(NamedTuple):
    """A command: m/s and rad/s, in the body's axes."""

    linear: Vec3 = ZERO
    angular: Vec3 = ZERO


class Command(NamedTuple):
    """A velocity to fly: m/s and rad/s, in the axes of `frame`."""

    t: float
    frame: str
    linear: Vec3 = ZERO
    angular: Vec3 = ZERO


class Number(NamedTuple):
    """A bare value. Its message has no stamp, so `t` is NaN until a node gives it one."""

    t: float
    value: float


class Picture(NamedTuple):
    """An image's bytes. A compressed one has its format in `encoding`, and no size."""

    t: float
    frame: str
    encoding: str
    data: bytes | memoryview
    width: int = 0
    height: int = 0
    step: int = 0
    big_endian: bool = False


class Lens(NamedTuple):
    """A camera's calibration, for the image as it is sent. `frame` has z ahead and y down."""

    t: float
    frame: str
    width: int
    height: int
    matrix: tuple[float, ...]
    """Nine values, row by row."""
    model: str = "plumb_bob"
    distortion: tuple[float, ...] = ()


class Spots(NamedTuple):
    """What a detector found in an image: (n, 2) pixels of the centres."""

    t: float
    frame: str
    pixels: Matrix


class Sighted(NamedTuple):
    """As in tandem_msgs/Sightings; `centroids` is (n, 3), `sigmas` (n,) and `features` (n, k)."""

    t: float
    frame: str
    station: str
    rays: bool
    origin: Vec3
    centroids: Matrix
    sigmas: Vector
    features: Matrix


class Octets(NamedTuple):
    """Bytes on their way to a device."""

    t: float
    frame: str
    data: bytes


Aiding = (
    Fix
    | GnssVelocity
    | Heading
    | Pressure
    | MagneticField
    | Range
    | WheelSpeed
    | Joints
    | BarePose
    | PoseFix
    | Odometry
    | Placement
    | Velocity
    | Orientation
    | Airspeed
)


class Sourced(NamedTuple):
    """A record of a named source. One that comes bare is of the default source for its type."""

    t: float
    source: str
    record: Any


Raw = RawEpoch | NavigationWords
Seen = Picture | Lens | Spots | Sighted
Record = Imu | Aiding | Scan | Transforms | Raw | Seen | Command
