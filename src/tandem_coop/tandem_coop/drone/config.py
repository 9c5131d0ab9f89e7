"""The cooperative node's parameters: all of the fusion node's, and these."""

from collections.abc import Mapping
from dataclasses import dataclass

from tandem_core.aircraft import Aircraft
from tandem_core.errors import InputError
from tandem_core.geodesy import on_earth
from tandem_core.parameters import UNSET, Numbers, parameter, tunable
from tandem_fusion import config as fusion
from tandem_fusion.config import delay_parameter, gate_parameter, prior, switch

MODES = ("joint", "mutual", "independent")
DEFAULTS = {
    "vehicle": "multirotor",
    "drag.enabled": False,  # the cable's pull would pass for airspeed
    "frames.odom": "drone/odom",
    "frames.base": "drone/base_link",
}
"""What differs from the fusion node's defaults."""


def _point(default: Numbers, description: str) -> Numbers:
    return parameter(default, description, "m", length=3, low=-10, high=10)


@dataclass(frozen=True)
class StandConfig:
    enabled: bool = parameter(True, "Whether to use stand.pose.")
    publish_tf: bool = parameter(True, "Publish map -> aircraft.", live=True)
    frame: str = parameter("aircraft", "On the ground below the nose, x forward.")
    pose: Numbers = parameter(
        UNSET,
        "That frame's latitude and longitude (degrees), and yaw from east (rad); empty finds them.",
        length=3,
    )
    position_sigma: float = prior(0.5, "that position", "m", 100)
    yaw_sigma: float = prior(0.03, "that yaw", "rad", 0.3)
    slope: float = prior(0.005, "the apron's slope", "rad", 0.1)


@dataclass(frozen=True)
class TetherConfig:
    enabled: bool = switch()
    delay: float = delay_parameter()
    winch: Numbers = _point((0.0, 0.0, 0.6), "Where the cable leaves the rover, in its base frame.")
    hook: Numbers = _point((0.0, 0.0, -0.1), "Where it meets the drone, in its base frame.")
    mass: float = tunable(0.005, "Of the cable.", "kg/m", 0, 1)
    diameter: float = tunable(0.003, "Of the cable.", "m", 0, 0.05)
    length_noise: float = tunable(0.015, "White noise.", "m", 1e-3, 10)
    angle_noise: float = tunable(0.012, "White noise on each angle, sway included.", "rad", 1e-4, 1)
    tension_noise: float = tunable(0.03, "White noise.", "N", 0, 100)
    length_offset: float = prior(0.03, "a constant error in length", "m", 10)
    angle_offset: float = prior(0.008, "the winch's and the rover's tilt errors", "rad", 0.3)
    mass_error: float = prior(0.2, "the cable's mass, as a share", "", 1)
    wind: float = prior(5.0, "the wind", "m/s", 20)
    gusts: float = tunable(0.2, "Random walk of the wind's load, as a share of it.", "1/√s", 0, 2)
    slack_below: float = tunable(0.3, "A lower tension means slack.", "N", 1e-3, 1e3)
    snag_above: float = tunable(30.0, "A higher tension means a snag.", "N", 0.1, 1e5)
    gate: float = gate_parameter(4.0)
    recovery_time: float = tunable(60.0, "Take a lasting bend for wind after this.", "s", 1, 3600)


@dataclass(frozen=True)
class RoverOdometryConfig:
    enabled: bool = switch()
    delay: float = delay_parameter()
    scale: float = prior(0.06, "the error in distance, as a share", "", 0.5)
    slip: float = prior(0.005, "the angle between heading and travel", "rad", 0.3)
    gyro_bias: float = prior(0.02, "the rover's gyro bias", "rad/s", 0.5)
    gyro_noise: float = tunable(4e-4, "Of the rover's gyro.", "rad/s/√Hz", 0, 1)
    noise: float = tunable(0.004, "Random walk of its position.", "m/√m", 0, 1)


@dataclass(frozen=True)
class RoverFixConfig:
    enabled: bool = switch()
    delay: float = delay_parameter()
    gate: float = gate_parameter()


@dataclass(frozen=True)
class CooperativeConfig(fusion.FusionConfig):
    cooperation: str = parameter("joint", "How the robots help each other.", choices=MODES)
    aircraft: Aircraft = Aircraft()
    stand: StandConfig = StandConfig()
    tether: TetherConfig = TetherConfig()
    rover_odometry: RoverOdometryConfig = RoverOdometryConfig()
    gear_fix: RoverFixConfig = RoverFixConfig()
    rover_estimate: RoverFixConfig = RoverFixConfig()

    def __post_init__(self) -> None:
        super().__post_init__()
        lat, lon, yaw = self.stand.pose or (0.0, 0.0, 0.0)
        if not (on_earth(lat, lon, 0.0) and abs(yaw) < 6.3):
            raise InputError("stand.pose must be [latitude, longitude, yaw] in degrees and radians")
        if self.mode == "separate":
            raise InputError("mode separate has no Kalman filter to cooperate with")


def make_config(values: Mapping[str, object] | None = None) -> CooperativeConfig:
    return fusion.with_profile(CooperativeConfig(), {**DEFAULTS, **(values or {})})
