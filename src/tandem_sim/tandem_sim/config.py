"""The simulator's parameters. IMU, GNSS and barometer default to the paper's error models."""

import operator
from collections.abc import Mapping
from dataclasses import dataclass

from tandem_core.errors import InputError
from tandem_core.parameters import UNSET, Numbers, config_maker, parameter, value_of
from tandem_sim.scenarios import SCENARIOS

CONSUMER_SENSORS: dict[str, object] = {
    "imu.rate": 50,
    "imu.gyro_bias": 5e-3,
    "imu.gyro_drift": 3e-4,
    "imu.gyro_noise": 2e-3,
    "imu.accel_bias": 0.08,
    "imu.accel_drift": 0.01,
    "imu.accel_noise": 0.03,
    "gnss.rate": 5,
    "gnss.bias": 0,
    "gnss.error": 1.0,
    "gnss.error_time": 60,
    "gnss.noise": 0.2,
    "gnss.velocity_bias": 0,
    "gnss.velocity_error": 0.03,
    "gnss.velocity_noise": 0.05,
    "baro.rate": 0,
    "baro.noise": 0.3,
    "mag.rate": 0,
}
"""A cheap IMU and a plain receiver, in place of the paper's."""


def rate_parameter(default: float) -> float:
    return parameter(default, "Zero turns the sensor off.", "Hz", low=0, high=2000)


def sigma(default: float, of: str, unit: str) -> float:
    return parameter(default, f"Sigma of {of}.", unit, low=0, high=1e4)


def _time(default: float) -> float:
    return parameter(default, "Correlation time of that error.", "s", low=1e-3, high=1e6)


def _vector(description: str, unit: str, default: Numbers = (0.0, 0.0, 0.0)) -> Numbers:
    return parameter(default, description, unit, length=3, low=-1e3, high=1e3)


def seed_parameter() -> int:
    return parameter(0, "The same seed gives the same messages.", low=0, high=2**31)


def outages_parameter() -> Numbers:
    return parameter(UNSET, "Start and end of each silence, in pairs.", "s")


def _offsets(what: str) -> Numbers:
    return parameter(UNSET, f"Faults, each as start (s), end (s) and {what}.")


@dataclass(frozen=True)
class ImuModel:
    rate: float = rate_parameter(400.0)
    position: Numbers = _vector("In the base frame.", "m")
    rpy: Numbers = _vector("In the base frame.", "rad")
    gyro_bias: float = sigma(5e-5, "the constant bias", "rad/s")
    gyro_drift: float = sigma(1e-4, "the Gauss-Markov error", "rad/s")
    gyro_drift_time: float = _time(100.0)
    gyro_noise: float = sigma(1e-3, "each sample's white noise", "rad/s")
    accel_bias: float = sigma(4e-4, "the constant bias", "m/s²")
    accel_drift: float = sigma(1e-4, "the Gauss-Markov error", "m/s²")
    accel_drift_time: float = _time(50.0)
    accel_noise: float = sigma(2.26e-2, "each sample's white noise", "m/s²")
    outages: Numbers = outages_parameter()
    accelerometer: bool = parameter(True, "False marks the acceleration absent.")


@dataclass(frozen=True)
class GnssModel:
    rate: float = rate_parameter(10.0)
    position: Numbers = _vector("The antenna, in the base frame.", "m")
    latency: float = parameter(0.0, "From a fix's stamp to its arrival.", "s", low=0, high=60)
    bias: float = sigma(2.0, "the constant position error", "m")
    error: float = sigma(10.0, "the Gauss-Markov position error", "m")
    error_time: float = _time(1.0)
    noise: float = sigma(0.0, "white position noise", "m")
    velocity: bool = parameter(True, "Whether it also reports velocity.")
    velocity_bias: float = sigma(0.01, "the constant velocity error", "m/s")
    velocity_error: float = sigma(0.1, "the Gauss-Markov velocity error", "m/s")
    velocity_error_time: float = _time(1.0)
    velocity_noise: float = sigma(0.0, "white velocity noise", "m/s")
    scenario_outages: bool = parameter(True, "Whether the scenario's own outages happen.")
    outages: Numbers = outages_parameter()
    jumps: Numbers = _offsets("the east, north and up offset (m)")


@dataclass(frozen=True)
class BaroModel:
    rate: float = rate_parameter(100.0)
    offset: float = parameter(
        0.0, "Pressure height minus ellipsoid height.", "m", low=-1e3, high=1e3
    )
    weather: float = parameter(0.0, "Steady drift of that offset.", "m/s", low=-1, high=1)
    error: float = sigma(0.3, "the Gauss-Markov error", "m")
    error_time: float = _time(3.0)
    noise: float = sigma(10.0, "each sample's white noise", "m")
    outages: Numbers = outages_parameter()
    steps: Numbers = _offsets("the height offset (m)")


@dataclass(frozen=True)
class MagModel:
    rate: float = rate_parameter(50.0)
    field: Numbers = _vector("The Earth's, ENU.", "T", (3.4e-6, 1.63e-5, -5.0e-5))
    bias: float = sigma(5e-6, "the hard-iron bias", "T")
    noise: float = sigma(2e-7, "each sample's white noise", "T")
    disturbances: Numbers = _offsets("the x, y and z offset (T)")


@dataclass(frozen=True)
class HeadingModel:
    rate: float = rate_parameter(0.0)
    noise: float = sigma(0.01, "white noise", "rad")


@dataclass(frozen=True)
class RangeModel:
    rate: float = rate_parameter(0.0)
    noise: float = sigma(0.05, "white noise; the ground lies 0.2 m below the origin", "m")


@dataclass(frozen=True)
class WheelModel:
    rate: float = rate_parameter(0.0)
    scale: float = parameter(0.0, "The fraction by which it reads high.", low=-0.5, high=0.5)
    noise: float = sigma(0.03, "white noise while rolling", "m/s")
    twist: bool = parameter(False, "Whether it also gives the sideways speed and the turn rate.")


@dataclass(frozen=True)
class MountedModel:
    rate: float = rate_parameter(0.0)
    position: Numbers = _vector("In the base frame.", "m")
    rpy: Numbers = _vector("In the base frame.", "rad")
    outages: Numbers = outages_parameter()


@dataclass(frozen=True)
class OdometryModel(MountedModel):
    noise: float = sigma(0.01, "white noise; a third of it, in rad, is on the angles", "m")
    drift: float = sigma(0.02, "the random walk; a tenth of it, in rad, is on the angles", "m/√m")
    jumps: Numbers = _offsets("the x, y and z offset (m) of its frame")
    restarts: Numbers = parameter(UNSET, "When its pose goes back to zero.", "s")


@dataclass(frozen=True)
class PoseModel:
    rate: float = rate_parameter(0.0)
    frame: str = parameter("map", "The frame of its poses, which are planar.")
    origin: Numbers = _vector("Of that frame: east (m), north (m) and yaw (rad).", "")
    noise: float = sigma(0.03, "white noise; a third of it, in rad, is on the yaw", "m")
    error: float = sigma(0.04, "the Gauss-Markov error, likewise", "m")
    error_time: float = _time(15.0)
    outages: Numbers = outages_parameter()
    jumps: Numbers = _offsets("the x (m), y (m) and yaw (rad) offset")


@dataclass(frozen=True)
class TwistModel(MountedModel):
    noise: float = sigma(0.03, "white noise", "m/s")
    scale: float = parameter(0.0, "The fraction by which it reads high.", low=-0.5, high=0.5)


@dataclass(frozen=True)
class OrientationModel:
    rate: float = rate_parameter(0.0)
    error: float = sigma(0.03, "the Gauss-Markov error", "rad")
    error_time: float = _time(30.0)
    relative: bool = parameter(False, "Whether its yaw counts from the start, and not from east.")


@dataclass(frozen=True)
class AirspeedModel:
    rate: float = rate_parameter(0.0)
    noise: float = sigma(0.5, "white noise", "m/s")
    wind: Numbers = _vector("Where the air moves to, ENU.", "m/s")


def _port(device: str) -> str:
    return parameter("", f"A path at which {device} bytes come, in place of those topics.")


@dataclass(frozen=True)
class PortsConfig:
    gnss: str = _port("a receiver's")
    gnss_protocol: str = parameter("ubx", "What it speaks.", choices=("ubx", "nmea"))
    vn100: str = _port("a VN-100's")
    vn100_protocol: str = parameter("binary", "What it speaks.", choices=("binary", "ascii"))
    joints: str = _port("the winch's and the encoders'")

    @property
    def used(self) -> bool:
        return bool(self.gnss or self.vn100 or self.joints)


@dataclass(frozen=True)
class PlaybackConfig:
    """What every simulator has."""

    seed: int = seed_parameter()
    start_time: float = parameter(1000.0, "The first stamp.", "s", low=1, high=2e9)
    speed: float = parameter(1.0, "Times faster than real time.", low=0.01, high=100)
    wait: float = parameter(120.0, "The longest wait for a subscriber.", "s", low=0, high=3600)
    ports: PortsConfig = PortsConfig()

    def __post_init__(self) -> None:
        if self.ports.used and self.speed != 1:
            raise InputError("speed must be 1 with ports, since drivers stamp by the wall clock")


@dataclass(frozen=True)
class SimulatorConfig(PlaybackConfig):
    scenario: str = parameter("paper_flight", "The motion.", choices=tuple(SCENARIOS))
    duration: float = parameter(0.0, "Zero takes the scenario's.", "s", low=0, high=7200)
    imu: ImuModel = ImuModel()
    gnss: GnssModel = GnssModel()
    baro: BaroModel = BaroModel()
    mag: MagModel = MagModel()
    heading: HeadingModel = HeadingModel()
    range: RangeModel = RangeModel()
    wheel: WheelModel = WheelModel()
    gnss2: GnssModel = GnssModel(rate=0.0, velocity=False)
    lidar: OdometryModel = OdometryModel()
    amcl: PoseModel = PoseModel()
    dvl: TwistModel = TwistModel()
    orientation: OrientationModel = OrientationModel()
    airspeed: AirspeedModel = AirspeedModel()

    def __post_init__(self) -> None:
        super().__post_init__()
        widths = {"gnss.jumps": 5, "baro.steps": 3, "mag.disturbances": 5}
        widths |= {f"{name}.jumps": 5 for name in ("gnss2", "lidar", "amcl")}
        silent = "imu", "gnss", "baro", "gnss2", "lidar", "amcl", "dvl"
        check_scripts(self, widths | {f"{name}.outages": 2 for name in silent})
        if 0 < self.imu.rate < 5:
            raise InputError("imu.rate must be from 5 to 2000, or zero for no IMU")


def check_scripts(config: object, widths: Mapping[str, int]) -> None:
    """`widths` gives how many numbers each fault takes in each list of faults."""
    for name, width in widths.items():
        script = value_of(config, name)
        if len(script) % width or any(map(operator.ge, script[::width], script[1::width])):
            raise InputError(f"{name} needs {width} numbers a fault, each start before its end")


make_config = config_maker(SimulatorConfig)
