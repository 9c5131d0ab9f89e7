"""Every parameter of the fusion filter and its node, and the profile of each vehicle class."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from tandem_core.errors import InputError
from tandem_core.geodesy import on_earth
from tandem_core.parameters import UNSET, Numbers, parameter, parts_of, tunable, updated
from tandem_ins.odom_keeper import AXES, THE_MAP

Config = TypeVar("Config", bound="FusionConfig")
Words = tuple[str, ...]
SPARE = "Listened to instead, if it has a publisher and the topic has none."
TOPIC = r"(~?/)?[A-Za-z_]\w{0,99}(/[A-Za-z_]\w{0,99}){0,20}"

PROFILES: dict[str, dict[str, object]] = {
    "generic": {},
    "ground": {"sideslip.enabled": True, "imu.gyro_drift": 5e-4, "imu.accel_drift": 0.015},
    "multirotor": {
        "drag.enabled": True,
        # A steady hover is as quiet as a car at idle.
        "standstill.max_accel_vibration": 0.08,
        "standstill.max_gyro_vibration": 0.01,
    },
    "fixed_wing": {"baro.error": 8.0, "baro.error_time": 30.0, "baro.airflow": 0.15},
}
"""What each vehicle class changes of the defaults below."""


def switch(default: bool = True) -> bool:
    return parameter(default, "Whether to use it.", live=True)


def gate_parameter(default: float = 5.0) -> float:
    return tunable(default, "Reject what is less likely than this many sigmas.", "sigma", 1, 1e3)


def delay_parameter() -> float:
    return parameter(0.0, "How long after the measurement it is stamped.", "s", low=-1, high=1)


def override_parameter() -> bool:
    return parameter(False, "Use the configured noise even where messages give theirs.", live=True)


def position_parameter(of: str) -> Numbers:
    text = f"Where {of} is in the base frame; empty takes it from TF."
    return parameter(UNSET, text, "m", length=3, low=-100, high=100)


def rpy_parameter(of: str) -> Numbers:
    text = f"Roll, pitch and yaw of {of} in the base frame; empty takes them from TF."
    return parameter(UNSET, text, "rad", length=3, low=-6.3, high=6.3)


def topic_parameter(default: str = "") -> str:
    return parameter(default, "Where it is published.")


def axes_parameter(*names: str, used: int = 6) -> Words:
    """By default the first `used` of them."""
    return parameter(names[:used], "Which to fuse.", choices=names, words=True, live=True)


def floor_parameter(default: float, unit: str) -> float:
    return tunable(default, "The least sigma.", unit, 0, 100)


def recovery_parameter() -> float:
    return tunable(5.0, "Follow it after rejecting it for so long.", "s", 1, 600)


def prior(default: float, of: str, unit: str, high: float) -> float:
    return parameter(default, f"Sigma at start-up of {of}.", unit, low=0, high=high)


@dataclass(frozen=True)
class FramesConfig:
    map: str = parameter("map", "The Earth-fixed frame, ENU at the datum.")
    odom: str = parameter("odom", "The frame that drifts but never jumps.")
    base: str = parameter("base_link", "The robot's frame, x forward and z up.")


@dataclass(frozen=True)
class OutputConfig:
    rate: float = parameter(50.0, "At most the IMU's rate.", "Hz", low=0.5, high=1000)
    map_to_odom: bool = parameter(True, "Publish this TF edge.", live=True)
    odom_to_base: bool = parameter(True, "Publish this TF edge.", live=True)
    planar: bool = parameter(
        False, "Zero the height, roll and pitch of TF and odometry.", live=True
    )
    directory: str = parameter("", "A new folder in which the node logs its run, as a replay does.")
    integrity_risk: float = tunable(
        1e-5, "The chance that one output's error exceeds a protection level.", "", 1e-12, 0.1
    )
    odom_start: Numbers = parameter(
        UNSET, "x, y, z and yaw at which odom begins.", "m, rad", length=4, low=-1e7, high=1e7
    )
    odom_follows: Words = parameter(
        (), "Axes of sources, as in orientation.yaw or lidar.x; or map, to be that.", words=True
    )
    map_before_fix: bool = parameter(False, "Keep map -> odom up while there is no map.", live=True)
    tf_offset: float = tunable(0.0, "Added to the stamps of TF.", "s", -10, 10)
    base_frame: str = parameter("", "What outputs call the base, if not frames.base.")
    world: str = parameter("map", "The frame of fromLL and odometry/gps.", choices=("map", "odom"))
    grid: str = parameter("none", "A static frame on that.", choices=("none", "utm", "local_enu"))
    grid_as_parent: bool = parameter(False, "That frame is its parent, and not its child.")
    services: bool = parameter(True, "Offer robot_localization's services, and take initialpose.")
    local_topic: str = topic_parameter("odometry/filtered")
    global_topic: str = topic_parameter("odometry/global")
    fix_topic: str = topic_parameter("gnss/filtered")


@dataclass(frozen=True)
class StartConfig:
    position: Numbers = parameter(
        UNSET, "The base's latitude, longitude and height; empty waits for a fix.", length=3
    )
    velocity: Numbers = parameter(
        (0.0, 0.0, 0.0), "ENU, with start.position.", "m/s", length=3, low=-1e3, high=1e3
    )
    rpy: Numbers = parameter(
        UNSET,
        "The base's roll, pitch and yaw; empty finds them.",
        "rad",
        length=3,
        low=-6.3,
        high=6.3,
    )
    position_sigma: float = prior(1.0, "start.position", "m", 1e4)
    velocity_sigma: float = prior(0.1, "start.velocity", "m/s", 100)
    rpy_sigma: float = prior(0.05, "start.rpy", "rad", 0.5)


@dataclass(frozen=True)
class ImuConfig:
    position: Numbers = position_parameter("the IMU")
    rpy: Numbers = rpy_parameter("the IMU")
    ignore_absent_flag: bool = parameter(
        False, "Use samples whose covariance starts with -1, which means absent.", live=True
    )
    max_gap: float = parameter(1.0, "A longer silence restarts the filter.", "s", low=0.2, high=10)
    gyro_noise: float = tunable(3e-4, "White noise without vibration.", "rad/s/√Hz", 0, 1)
    accel_noise: float = tunable(5e-3, "White noise without vibration.", "m/s²/√Hz", 0, 10)
    gyro_vibration: float = tunable(
        0.25, "The share of measured vibration that is noise.", "", 0, 10
    )
    accel_vibration: float = tunable(
        0.3, "The share of measured vibration that is noise.", "", 0, 10
    )
    gyro_cross_axis: float = tunable(0.001, "Noise per unit of turn rate.", "√s", 0, 1)
    accel_cross_axis: float = tunable(0.006, "Noise per unit of acceleration.", "√s", 0, 1)
    gyro_bias: float = prior(0.02, "the constant bias", "rad/s", 1)
    accel_bias: float = prior(0.2, "the constant bias", "m/s²", 5)
    gyro_drift: float = tunable(1e-3, "Sigma of the wandering bias.", "rad/s", 0, 1)
    accel_drift: float = tunable(0.03, "Sigma of the wandering bias.", "m/s²", 0, 5)
    gyro_drift_time: float = tunable(200.0, "Correlation time of that bias.", "s", 0.1, 1e6)
    accel_drift_time: float = tunable(200.0, "Correlation time of that bias.", "s", 0.1, 1e6)
    gyro_scale: float = prior(0.01, "the scale error", "", 0.2)
    accel_scale: float = prior(0.0, "the scale error, which vibration would bias", "", 0.2)
    delay: float = parameter(0.0, "By how much its stamps lag those of GNSS.", "s", low=0, high=0.5)
    latency: float = prior(0.05, "that lag, which is estimated", "s", 0.5)
    enabled: bool = parameter(True, "False has a motion model predict, without waiting for an IMU.")
    topic: str = topic_parameter("imu/data_raw")
    use_acceleration: bool = parameter(True, "False uses its gyro alone.")
    use_orientation: bool = parameter(False, "Also fuse its own orientation; see orientation.")
    gyro_unit: str = parameter("rad/s", "As published.", choices=("rad/s", "deg/s"))
    accel_unit: str = parameter("m/s2", "As published.", choices=("m/s2", "g"))
    accel_negated: bool = parameter(False, "It reads minus g upwards at rest, as iPhones do.")
    spare_topic: str = parameter("", SPARE)


@dataclass(frozen=True)
class GnssConfig:
    enabled: bool = switch()
    use_height: bool = parameter(True, "Keep fusing height after the first fix.", live=True)
    position: Numbers = position_parameter("the antenna")
    delay: float = delay_parameter()
    mend_stamps: bool = parameter(
        False, "Restamp a receiver's messages if their stamps are on another clock.", live=True
    )
    horizontal_noise: float = tunable(1.5, "Sigma per axis, if a fix gives none.", "m", 1e-3, 1e3)
    vertical_noise: float = tunable(3.0, "Sigma, if a fix gives none.", "m", 1e-3, 1e3)
    noise_floor: float = tunable(0.02, "The least white noise of a fix.", "m", 1e-3, 1e3)
    override_covariance: bool = override_parameter()
    stated_scale: float = tunable(1.0, "A factor on the sigmas that messages give.", "", 0.01, 100)
    white_share: float = tunable(0.25, "White noise as a share of a fix's sigma.", "", 0, 1)
    correlation_time: float = tunable(60.0, "Of the rest of a fix's error.", "s", 0.1, 1e6)
    bias: float = prior(0.0, "a constant error on top", "m", 1e3)
    gate: float = gate_parameter()
    recovery_time: float = tunable(5.0, "Follow steady rejected fixes after this.", "s", 1, 600)
    topic: str = topic_parameter("gnss/fix")
    axes: Words = axes_parameter("x", "y", "z")
    radial: bool = parameter(False, "Fixes give east and north each the variance of both together.")
    spare_topic: str = parameter("", SPARE)


@dataclass(frozen=True)
class GnssVelocityConfig:
    enabled: bool = switch()
    delay: float = delay_parameter()
    horizontal_noise: float = tunable(0.2, "Sigma per axis, if not given.", "m/s", 1e-3, 100)
    vertical_noise: float = tunable(0.4, "Sigma, if not given.", "m/s", 1e-3, 100)
    noise_floor: float = tunable(0.02, "The least white noise.", "m/s", 1e-3, 100)
    override_covariance: bool = override_parameter()
    stated_scale: float = tunable(1.0, "A factor on the sigmas that messages give.", "", 0.01, 100)
    white_share: float = tunable(0.8, "White noise as a share of the sigma.", "", 0, 1)
    correlation_time: float = tunable(4.0, "Of the rest of the error.", "s", 0.1, 1e6)
    bias: float = prior(0.0, "a constant error on top", "m/s", 10)
    jitter: float = tunable(0.05, "Noise per unit of acceleration.", "s", 0, 1)
    lag: float = prior(0.08, "the velocity's lag behind the position", "s", 0.5)
    gate: float = gate_parameter()
    topic: str = topic_parameter("gnss/vel")
    position: Numbers = position_parameter("the antenna, if gnss.position does not say,")
    axes: Words = axes_parameter("x", "y", "z")
    ned: bool = parameter(False, "It is north-east-down.", live=True)
    spare_topic: str = parameter("", SPARE)


@dataclass(frozen=True)
class HeadingConfig:
    enabled: bool = switch()
    delay: float = delay_parameter()
    compass: bool = parameter(False, "Its angle is clockwise from north.", live=True)
    baseline_yaw: float = parameter(
        0.0, "The direction of the antenna baseline in the base frame.", "rad", low=-6.3, high=6.3
    )
    noise: float = tunable(0.02, "Sigma, if not given.", "rad", 1e-4, 1)
    noise_floor: float = tunable(0.005, "The least sigma.", "rad", 1e-5, 1)
    override_covariance: bool = override_parameter()
    gate: float = gate_parameter()
    topic: str = topic_parameter("gnss/heading")
    negated: bool = parameter(False, "Its angle is clockwise from east.", live=True)


@dataclass(frozen=True)
class BaroConfig:
    enabled: bool = switch()
    delay: float = delay_parameter()
    accept_hpa: bool = parameter(False, "Take a pressure below 1200 to be in hPa.", live=True)
    noise: float = tunable(0.5, "White noise of one sample, if not given.", "m", 1e-3, 100)
    override_covariance: bool = override_parameter()
    error: float = tunable(0.5, "Sigma of the short-lived error from gusts and wash.", "m", 0, 100)
    error_time: float = tunable(5.0, "Correlation time of that error.", "s", 0.1, 1e6)
    weather_drift: float = tunable(0.03, "Random walk of the offset.", "m/√s", 0, 10)
    offset: float = prior(1e3, "pressure height minus ellipsoid height; 1000 is unknown", "m", 1e3)
    scale: float = prior(0.05, "the scale error", "", 0.5)
    airflow: float = prior(0.0, "the share of dynamic pressure that is sensed", "", 2)
    gate: float = gate_parameter()
    topic: str = topic_parameter("baro/pressure")
    position: Numbers = position_parameter("the barometer")
    noise_floor: float = floor_parameter(0.01, "m")


@dataclass(frozen=True)
class MagConfig:
    enabled: bool = switch()
    rpy: Numbers = rpy_parameter("the magnetometer")
    accept_gauss: bool = parameter(
        False, "Take a field above 0.01 for gauss, and above 1e4 for 1e-10 T.", live=True
    )
    delay: float = delay_parameter()
    offset: Numbers = parameter(
        UNSET, "Hard iron, taken from each reading.", "T", length=3, low=-1e-3, high=1e-3
    )
    matrix: Numbers = parameter(
        UNSET, "Soft iron, row by row, by which it is then multiplied.", length=9, low=-5, high=5
    )
    noise: float = tunable(8e-6, "Sigma per axis, disturbances included.", "T", 1e-9, 1e-4)
    bias: float = prior(2e-5, "the hard-iron bias; 2e-6 says calibrated", "T", 1e-3)
    bias_drift: float = tunable(5e-8, "Random walk of the bias and the field.", "T/√s", 0, 1e-5)
    declination: float = parameter(0.0, "East of true north.", "rad", low=-3.2, high=3.2)
    declination_sigma: float = prior(0.25, "mag.declination", "rad", 3.2)
    gate: float = gate_parameter()
    topic: str = topic_parameter("imu/mag")
    axes: Words = axes_parameter("x", "y", "z")
    other_rpy: Numbers = parameter(
        UNSET,
        "Replaces rpy if the field then dips as the Earth's does.",
        "rad",
        length=3,
        low=-6.3,
        high=6.3,
    )


@dataclass(frozen=True)
class RangeConfig:
    enabled: bool = switch()
    position: Numbers = position_parameter("the rangefinder")
    rpy: Numbers = rpy_parameter("the rangefinder, whose beam is its x axis,")
    delay: float = delay_parameter()
    noise: float = tunable(0.05, "Sigma, if not given.", "m", 1e-3, 100)
    override_covariance: bool = override_parameter()
    terrain_roughness: float = tunable(0.1, "Random walk of the ground's height.", "m/√m", 0, 10)
    gate: float = gate_parameter()
    topic: str = topic_parameter("range")
    noise_floor: float = floor_parameter(0.01, "m")


@dataclass(frozen=True)
class WheelConfig:
    enabled: bool = switch()
    delay: float = delay_parameter()
    noise: float = tunable(0.1, "Sigma, if not given.", "m/s", 1e-3, 100)
    noise_floor: float = tunable(0.03, "The least sigma.", "m/s", 1e-3, 100)
    override_covariance: bool = override_parameter()
    scale: float = prior(0.03, "the scale error", "", 0.5)
    gate: float = gate_parameter()
    topic: str = topic_parameter("wheel/odometry")
    position: Numbers = position_parameter("the point whose speed it gives")
    axes: Words = axes_parameter("x", "y", "yaw")
    turn_noise: float = tunable(
        0.05, "Of the turn rate, which serves where no gyro does.", "rad/s", 1e-3, 10
    )
    turn_scale: float = prior(0.15, "the turn rate's scale error", "", 1)
    reversed: bool = parameter(False, "Its speeds have the wrong sign.", live=True)
    spare_topic: str = parameter("", SPARE)


@dataclass(frozen=True)
class SourceConfig:
    """What every kind has. A kind's own schema adds to it."""

    enabled: bool = switch()
    topic: str = topic_parameter()
    position: Numbers = position_parameter("the sensor")
    rpy: Numbers = rpy_parameter("the sensor")
    delay: float = delay_parameter()
    override_covariance: bool = override_parameter()
    gate: float = gate_parameter()
    recovery_time: float = recovery_parameter()


@dataclass(frozen=True)
class OrientationConfig(SourceConfig):
    axes: Words = parameter(
        (),
        "Empty takes yaw, and tilt too where there is no accelerometer.",
        choices=("roll", "pitch", "yaw"),
        words=True,
        live=True,
    )
    yaw: str = parameter(
        "auto",
        "absolute is from east; relative is from any start; auto tells which.",
        choices=("auto", "absolute", "relative"),
    )
    yaw_offset: float = parameter(0.0, "To add to an absolute yaw.", "rad", low=-6.3, high=6.3)
    yaw_bias: float = prior(0.05, "a constant error in an absolute yaw", "rad", 1)
    yaw_drift: float = tunable(0.002, "Random walk of a relative yaw.", "rad/√s", 0, 1)
    noise: float = tunable(0.03, "Sigma, if not given.", "rad", 1e-4, 1)
    noise_floor: float = floor_parameter(0.01, "rad")
    correlation_time: float = tunable(30.0, "Of its error.", "s", 0.1, 1e6)


@dataclass(frozen=True)
class AirspeedConfig(SourceConfig):
    topic: str = topic_parameter("airspeed")
    axes: Words = axes_parameter("x", "y")
    noise: float = tunable(1.5, "Sigma, if not given; gusts included.", "m/s", 1e-2, 100)
    noise_floor: float = floor_parameter(0.5, "m/s")
    slip: float = tunable(
        0.3, "Sigma of the angle of sideslip, which y takes for zero.", "rad", 1e-2, 2
    )
    scale: float = prior(0.1, "the scale error", "", 0.5)
    least: float = tunable(8.0, "A lower reading is not of flight.", "m/s", 0, 100)


@dataclass(frozen=True)
class MotionConfig:
    acceleration: float = tunable(
        0.7, "Random walk of the velocity, without an accelerometer.", "m/s/√s", 1e-3, 100
    )
    turning: float = tunable(
        0.7, "Random walk of the yaw rate, without a gyro.", "rad/s/√s", 1e-3, 100
    )


@dataclass(frozen=True)
class LevelConfig:
    enabled: bool = switch()
    tilt: float = tunable(
        0.1, "Sigma of roll and pitch, where nothing measures them.", "rad", 1e-3, 3
    )
    slope: float = tunable(
        0.3, "Sigma of climb per speed, where nothing gives height.", "", 1e-3, 10
    )


@dataclass(frozen=True)
class StandstillConfig:
    enabled: bool = switch()
    max_accel_vibration: float = tunable(0.25, "More means moving.", "m/s²", 0, 10)
    max_gyro_vibration: float = tunable(0.03, "More means moving.", "rad/s", 0, 1)
    max_speed: float = tunable(0.5, "A higher estimated speed means moving.", "m/s", 0, 10)
    noise: float = tunable(0.02, "Sigma of the zero velocity.", "m/s", 1e-4, 1)
    gate: float = gate_parameter(3.0)


@dataclass(frozen=True)
class SideslipConfig:
    enabled: bool = switch(False)
    lateral_noise: float = tunable(0.06, "Sigma of the sideways speed.", "m/s", 1e-3, 10)
    vertical_noise: float = tunable(0.15, "Sigma of the speed along body z.", "m/s", 1e-3, 10)
    misalignment: float = prior(0.05, "the IMU's pitch and yaw on the chassis", "rad", 0.5)
    axle_offset: float = prior(0.7, "the distance to the axle that does not slip", "m", 10)
    squat: float = prior(0.005, "the pitch per forward acceleration", "rad/(m/s²)", 0.1)
    gate: float = gate_parameter()


@dataclass(frozen=True)
class DragConfig:
    enabled: bool = switch(False)
    coefficient: float = parameter(0.25, "First guess of drag per airspeed.", "1/s", low=0, high=3)
    noise: float = tunable(0.3, "Sigma of the drag model.", "m/s²", 1e-2, 10)
    wind: float = prior(4.0, "the wind", "m/s", 50)
    wind_drift: float = tunable(0.12, "Random walk of the wind.", "m/s/√s", 0, 10)
    gate: float = gate_parameter()


@dataclass(frozen=True)
class SeparateConfig:
    restart_period: float = tunable(0.1, "Between restarts of the INS.", "s", 0.01, 600)
    baro_time: float = tunable(0.2, "Time constant of the barometer's low-pass.", "s", 1e-3, 600)


@dataclass(frozen=True)
class FusionConfig:
    vehicle: str = parameter("generic", "Selects a profile of defaults.", choices=tuple(PROFILES))
    mode: str = parameter(
        "coloured",
        "coloured models time-correlated GNSS error; white and separate are the paper's schemes.",
        choices=("coloured", "white", "separate"),
    )
    autostart: bool = parameter(True, "Configure and activate without a lifecycle manager.")
    datum: Numbers = parameter(
        UNSET,
        "Latitude, longitude and height of the map origin; empty takes the first fix.",
        length=3,
    )
    datum_memory: float = parameter(
        120.0, "A node that is back within this time keeps its map origin.", "s", low=0, high=1e9
    )
    adaptive: bool = parameter(
        True, "Learn the noise of GNSS and the IMU, and how well assumptions fit.", live=True
    )
    history: float = parameter(2.0, "How late a measurement may arrive.", "s", low=0.2, high=30)
    frames: FramesConfig = FramesConfig()
    output: OutputConfig = OutputConfig()
    start: StartConfig = StartConfig()
    imu: ImuConfig = ImuConfig()
    gnss: GnssConfig = GnssConfig()
    gnss_velocity: GnssVelocityConfig = GnssVelocityConfig()
    heading: HeadingConfig = HeadingConfig()
    baro: BaroConfig = BaroConfig()
    mag: MagConfig = MagConfig()
    range: RangeConfig = RangeConfig()
    wheel: WheelConfig = WheelConfig()
    standstill: StandstillConfig = StandstillConfig()
    sideslip: SideslipConfig = SideslipConfig()
    drag: DragConfig = DragConfig()
    separate: SeparateConfig = SeparateConfig()
    # By keyword, so that a subclass's fields keep their places.
    sources: Words = parameter(
        (), "The names of more sources, each a group with a kind.", words=True, kw_only=True
    )
    mend: bool = parameter(
        True,
        "Put a wrong set-up right where the data settle how; false only names it.",
        kw_only=True,
    )
    datum_yaw: float = parameter(
        0.0, "Of the map's x axis, from east.", "rad", low=-6.3, high=6.3, kw_only=True
    )
    orientation: OrientationConfig = field(default=OrientationConfig(), kw_only=True)
    airspeed: AirspeedConfig = field(default=AirspeedConfig(), kw_only=True)
    motion: MotionConfig = field(default=MotionConfig(), kw_only=True)
    level: LevelConfig = field(default=LevelConfig(), kw_only=True)

    @property
    def inertial(self) -> bool:
        """Whether strapdown predicts, and not the motion model."""
        return self.imu.enabled and self.imu.use_acceleration

    def _check_topics(self) -> None:
        readers: dict[tuple[str, str], str] = {}
        for name, group in parts_of(self).items():
            if (spare := getattr(group, "spare_topic", "")) and not re.fullmatch(
                TOPIC, spare, re.ASCII
            ):
                raise InputError(f"{name}.spare_topic is no name of a ROS topic: {spare!r:.80}")
            if topic := getattr(group, "topic", ""):
                if not re.fullmatch(TOPIC, topic, re.ASCII):
                    raise InputError(f"{name}.topic is no name of a ROS topic: {topic!r:.80}")
                kind = getattr(group, "kind", name)
                key = (
                    topic.lstrip("/"),
                    "motion" if kind in ("wheel", "odometry", "twist") else kind,
                )
                if group.enabled and (other := readers.setdefault(key, name)) != name:
                    raise InputError(
                        f"{other} and {name} would both fuse {topic}, which counts it twice; "
                        f"set {other}.enabled to false"
                    )

    def _check_outputs(self) -> None:
        topics = [v for name, v in parts_of(self.output).items() if name.endswith("_topic")]
        if len(set(topics)) < 3 or not all(re.fullmatch(TOPIC, each, re.ASCII) for each in topics):
            raise InputError(f"output.*_topic must be three different topics, not {topics!r:.200}")
        if self.output.base_frame in (self.frames.map, self.frames.odom):
            raise InputError("output.base_frame must differ from frames.map and frames.odom")
        kinds = {name: getattr(getattr(self, name, None), "kind", "") for name in self.sources}
        kinds |= {"orientation": "orientation"} if self.imu.use_orientation else {}
        axes = {"orientation": AXES[3:], "odometry": AXES, "pose": AXES}
        known = [f"{name}.{axis}" for name, kind in kinds.items() for axis in axes.get(kind, ())]
        if (given := self.output.odom_follows) != (THE_MAP,) and set(given) - {*known}:
            raise InputError(f"output.odom_follows must be {THE_MAP} alone, or some of {known}")

    def __post_init__(self) -> None:
        for name, place in (("datum", self.datum), ("start.position", self.start.position)):
            if place and not on_earth(*place):
                raise InputError(
                    f"{name} must be [latitude, longitude, height] in degrees and metres, "
                    f"not {list(place)}"
                )
        self._check_topics()
        self._check_outputs()
        names = (self.frames.map, self.frames.odom, self.frames.base)
        if len(set(names)) < 3 or not all(names) or any(name[0] == "/" for name in names):
            raise InputError(
                "frames.map, frames.odom and frames.base must be three different names "
                f"without a leading slash, not {list(names)}"
            )
        if self.mode == "separate" and (self.sources or not self.imu.enabled):
            raise InputError("mode separate is the paper's: it needs an IMU, and takes no sources")
        if self.mode == "separate" and not self.start.rpy:
            raise InputError("mode separate never corrects attitude, so it needs start.rpy")


def make_config(values: Mapping[str, object] | None = None) -> FusionConfig:
    """The defaults, then the vehicle's profile, then `values` by dotted name."""
    return with_profile(FusionConfig(), values or {})


def with_profile(defaults: Config, values: Mapping[str, object]) -> Config:
    if values.get("sources") or any(name.endswith(".kind") for name in values):
        from tandem_fusion.catalogue import with_sources  # the kinds import this module

        defaults = with_sources(defaults, values)
    vehicle = updated(defaults, {"vehicle": values.get("vehicle", "generic")}).vehicle
    return updated(defaults, {**PROFILES[vehicle], **values})
