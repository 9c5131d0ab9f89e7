"""The tethered mission's parameters. Sensor errors are the paper's wherever it gives them."""

from dataclasses import dataclass, field

from tandem_core.aircraft import Aircraft
from tandem_core.errors import InputError
from tandem_core.parameters import UNSET, Numbers, config_maker, parameter
from tandem_sim.config import (
    PlaybackConfig,
    check_scripts,
    outages_parameter,
    rate_parameter,
    sigma,
)

ANCHORS = "rover", "station", "boat"
STIFFEST = 2.1e5  # N per kg/m, at the paper's height


@dataclass(frozen=True)
class Stand:
    position: Numbers = parameter(
        (55.56, 38.15, 120.0), "Latitude, longitude and height of the aircraft's origin.", length=3
    )
    yaw: float = parameter(0.6, "Of the nose, from east.", "rad", low=-6.3, high=6.3)
    people: int = parameter(6, "Who walk about near the gear.", low=0, high=50)
    chocks: bool = parameter(True, "Whether chocks reach into the lidar's plane.")
    wind: float = parameter(0.0, "Mean speed, from a random direction.", "m/s", low=0, high=12)
    gusts: float = parameter(0.15, "Their sigma, as a share of the wind.", low=0, high=0.5)
    shear: float = parameter(
        0.0, "The power of height by which the wind at 10 m grows.", low=0, high=0.5
    )


@dataclass(frozen=True)
class FlightPlan:
    height: float = parameter(6.5, "The mean, above the ground.", "m", low=6, high=150)
    reach: float = parameter(1.0, "How far it sweeps to each side.", "m", low=0, high=30)


@dataclass(frozen=True)
class BoatModel:
    roll: float = parameter(0.08, "Amplitude; pitch has half of it.", "rad", low=0, high=0.3)
    heave: float = parameter(0.25, "Amplitude.", "m", low=0, high=1)
    gnss_error: float = sigma(0.02, "its receiver's Gauss-Markov error", "m")
    gnss_outages: Numbers = outages_parameter()


@dataclass(frozen=True)
class RoverModel:
    speed: float = parameter(0.7, "Along the route.", "m/s", low=0.1, high=2)
    radius_error: float = parameter(0.02, "Sigma of each wheel's, as a share.", low=0, high=0.1)
    toe: float = parameter(0.005, "Sigma of each wheel's misalignment.", "rad", low=0, high=0.05)
    unevenness: float = parameter(0.005, "Amplitude of roll and pitch.", "rad", low=0, high=0.2)
    encoder_rate: float = rate_parameter(20.0)
    encoder_offset: float = parameter(-0.17, "While a wheel rolls.", "rad/s", low=-1, high=1)
    encoder_ripple: Numbers = parameter(
        (0.07, 0.04), "Amplitudes at once and twice a turn.", "rad/s", length=2
    )
    encoder_noise: float = sigma(0.01, "white noise", "rad/s")
    steering_noise: float = sigma(0.003, "white noise", "rad")
    imu_rate: float = rate_parameter(40.0)
    drive_rate: float = rate_parameter(50.0)
    jams: Numbers = parameter(UNSET, "Start and end (s), and wheel (1 to 4), of each jam.")


@dataclass(frozen=True)
class ImuModel:
    """Both robots'."""

    rate: float = parameter(100.0, "The hexacopter's.", "Hz", low=10, high=100)
    gyro_bias: float = parameter(0.013, "On each axis, of random sign.", "rad/s", low=0, high=1)
    gyro_noise: float = sigma(0.0018, "each sample's white noise", "rad/s")
    accel_bias: float = sigma(0.05, "the constant bias", "m/s²")
    accel_noise: float = sigma(0.02, "each sample's white noise", "m/s²")


@dataclass(frozen=True)
class LidarModel:
    output: str = parameter(
        "scans", "Ray-cast scans, or the paper's ready-made fixes.", choices=("scans", "fixes")
    )
    rate: float = rate_parameter(10.0)
    beams: int = parameter(1440, "In a full turn.", low=90, high=10000)
    max_range: float = parameter(40.0, "Of a beam.", "m", low=1, high=200)
    noise: float = sigma(0.02, "each range", "m")
    fix_noise: float = sigma(0.46, "a ready-made fix, per axis", "m")
    fix_yaw_noise: float = sigma(0.02, "its yaw", "rad")
    outages: Numbers = outages_parameter()


@dataclass(frozen=True)
class GnssModel:
    rate: float = rate_parameter(10.0)
    error: float = sigma(0.28, "the Gauss-Markov error", "m")
    error_time: float = parameter(1000.0, "Its correlation time.", "s", low=0.1, high=1e6)
    noise: float = sigma(0.12, "white noise", "m")
    velocity_noise: float = sigma(0.02, "white noise", "m/s")
    multipath: float = sigma(0.5, "an unreported error at the fuselage, fading over 4 m", "m")
    outages: Numbers = outages_parameter()


@dataclass(frozen=True)
class AltimeterModel:
    rate: float = rate_parameter(10.0)
    noise: float = sigma(0.05, "white noise", "m")


@dataclass(frozen=True)
class TetherModel:
    rate: float = rate_parameter(10.0)
    mass: float = parameter(0.005, "Of the cable.", "kg/m", low=0.003, high=0.1)
    diameter: float = parameter(0.003, "Of the cable.", "m", low=0, high=0.02)
    tension: float = parameter(1.0, "That the winch holds.", "N", low=0.5, high=20)
    length_noise: float = sigma(0.01, "white noise", "m")
    length_offset: float = sigma(0.02, "a constant error", "m")
    angle_noise: float = sigma(0.0087, "white noise on each angle", "rad")
    tension_noise: float = sigma(0.02, "white noise", "N")
    slack: Numbers = parameter(UNSET, "Start and end of each time the winch lets go.", "s")
    snags: Numbers = parameter(UNSET, "Start and end of each time an obstacle bends it.", "s")
    stiffness: float = parameter(600.0, "Per unit of strain.", "N", low=100, high=1e5)
    length_scale: float = sigma(0.0, "a constant error, as a share", "")
    azimuth_offset: float = sigma(0.0, "a constant error", "rad")
    misalignment: float = sigma(0.0, "each sensor's tilt, and the zenith's offset", "rad")
    angles: str = parameter(
        "winch", "Where they are measured.", choices=("winch", "hook", "both", "none")
    )
    load_cell: bool = parameter(True, "Whether the tension is.")


@dataclass(frozen=True)
class MissionConfig(PlaybackConfig):
    duration: float = parameter(180.0, "A lap takes about 170.", "s", low=1, high=3600)
    robots: str = parameter("both", "Whose sensors to publish.", choices=("both", "rover", "drone"))
    begin_at: float = parameter(0.0, "A Unix time to wait for, so that two halves keep step.", "s")
    aircraft: Aircraft = Aircraft()
    stand: Stand = Stand()
    rover: RoverModel = RoverModel()
    imu: ImuModel = ImuModel()
    lidar: LidarModel = LidarModel()
    gnss: GnssModel = GnssModel()
    altimeter: AltimeterModel = AltimeterModel()
    tether: TetherModel = TetherModel()
    anchor: str = parameter(
        "rover", "Only a rover has an aircraft about.", choices=ANCHORS, kw_only=True
    )
    flight: FlightPlan = field(default=FlightPlan(), kw_only=True)
    boat: BoatModel = field(default=BoatModel(), kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        pairs = "lidar.outages", "gnss.outages", "boat.gnss_outages", "tether.slack", "tether.snags"
        check_scripts(self, dict.fromkeys(pairs, 2) | {"rover.jams": 3})
        if self.tether.stiffness > STIFFEST * self.tether.mass * (self.flight.height / 6.5) ** 2:
            raise InputError("tether.stiffness is too high to simulate so light and short a cable")
        if not set(self.rover.jams[2::3]) <= {1, 2, 3, 4}:
            raise InputError("rover.jams must name wheels from 1, front left, to 4, rear right")


make_config = config_maker(MissionConfig)
