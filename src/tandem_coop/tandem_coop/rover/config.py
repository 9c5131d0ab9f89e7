"""Every parameter of the rover's node. Sizes default to the paper's rover."""

from dataclasses import dataclass

from tandem_core.aircraft import Aircraft
from tandem_core.errors import InputError
from tandem_core.parameters import Numbers, config_maker, parameter, tunable
from tandem_fusion.config import gate_parameter, prior

STEERINGS = FRONT, SKID, DIFFERENTIAL = "front", "skid", "differential"


def _joint(default: str) -> str:
    return parameter(default, "The joint's name.")


@dataclass(frozen=True)
class FramesConfig:
    aircraft: str = parameter("aircraft", "On the ground below the nose, x forward.")
    odom: str = parameter("rover/odom", "The frame that drifts but never jumps.")
    base: str = parameter("rover/base_link", "The rover's frame, on the ground, x forward.")


@dataclass(frozen=True)
class OutputConfig:
    rate: float = parameter(20.0, "At most the encoders' rate.", "Hz", low=10, high=200)
    aircraft_to_odom: bool = parameter(True, "Publish this edge of TF.", live=True)
    odom_to_base: bool = parameter(True, "Publish this edge of TF.", live=True)
    directory: str = parameter("", "A folder in which the node logs rover.csv.")


@dataclass(frozen=True)
class WheelsConfig:
    radius: float = parameter(0.2, "Nominal.", "m", low=0.01, high=2)
    track: float = parameter(0.8, "Between left and right.", "m", low=0.05, high=5)
    front_axle: float = parameter(0.7, "Its x in the base frame.", "m", low=-10, high=10)
    rear_axle: float = parameter(-0.7, "Its x in the base frame.", "m", low=-10, high=10)
    front_left: str = _joint("front_left_wheel")
    front_right: str = _joint("front_right_wheel")
    rear_left: str = _joint("rear_left_wheel")
    rear_right: str = _joint("rear_right_wheel")
    left_steering: str = _joint("front_left_steering")
    right_steering: str = _joint("front_right_steering")
    noise: float = tunable(0.08, "Sigma of a rolling wheel's rate.", "rad/s", 1e-3, 10)
    steering_noise: float = tunable(0.005, "Sigma of a steering angle.", "rad", 1e-4, 1)
    offset: float = prior(0.15, "an error that all rolling encoders share", "rad/s", 5)
    radius_error: float = tunable(0.025, "Sigma of each effective radius, as a share.", "", 0, 0.2)
    radius_time: float = tunable(3000.0, "Its correlation time.", "s", 1, 1e6)
    slip: float = tunable(0.01, "Sigma of each slip angle.", "rad", 0, 0.3)
    slip_time: float = tunable(100.0, "Its correlation time.", "s", 0.1, 1e6)
    acceleration: float = tunable(0.5, "Random walk of the speeds.", "m/s/√s", 0.01, 10)
    steering: str = parameter(
        FRONT, "A differential drive has the rear wheels alone.", choices=STEERINGS
    )


@dataclass(frozen=True)
class ImuConfig:
    gyro_noise: float = tunable(4e-4, "White noise.", "rad/s/√Hz", 1e-6, 1)
    gyro_bias: float = prior(0.02, "the bias", "rad/s", 0.5)
    gyro_drift: float = tunable(2e-5, "Random walk of the bias.", "rad/s/√s", 0, 0.1)
    tilt_time: float = tunable(0.7, "Smoothing of roll and pitch.", "s", 0.01, 60)


@dataclass(frozen=True)
class LidarConfig:
    position: Numbers = parameter(
        (0.9, 0.0, 0.25), "In the base frame, unless TF gives it.", "m", length=3, low=-10, high=10
    )
    noise: float = tunable(0.02, "Sigma of a range.", "m", 2e-3, 0.1)
    reliable_range: float = tunable(35.0, "Within which a tyre always echoes.", "m", 1, 200)
    noise_floor: float = tunable(0.01, "The least sigma of a fix.", "m", 1e-3, 10)
    gate: float = gate_parameter()
    recovery_time: float = tunable(2.0, "Follow rejected fixes after this.", "s", 0.2, 600)


@dataclass(frozen=True)
class RoverConfig:
    autostart: bool = parameter(True, "Configure and activate without a lifecycle manager.")
    frames: FramesConfig = FramesConfig()
    output: OutputConfig = OutputConfig()
    aircraft: Aircraft = Aircraft()
    wheels: WheelsConfig = WheelsConfig()
    imu: ImuConfig = ImuConfig()
    lidar: LidarConfig = LidarConfig()

    def __post_init__(self) -> None:
        if self.wheels.front_axle <= self.wheels.rear_axle and self.wheels.steering != DIFFERENTIAL:
            raise InputError("wheels.front_axle must be greater than wheels.rear_axle")


make_config = config_maker(RoverConfig)
