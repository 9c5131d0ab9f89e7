"""The cooperative node's parameters: all of the fusion node's, and these."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tandem_core.aircraft import Aircraft
from tandem_core.errors import InputError
from tandem_core.geodesy import on_earth
from tandem_core.parameters import UNSET, Numbers, parameter, tunable
from tandem_fusion import config as fusion
from tandem_fusion.config import delay_parameter, gate_parameter, prior, switch, topic_parameter

MODES = ("joint", "mutual", "independent")
ANCHORS = ROVER, STATION, BASE = "rover", "station", "base"
DEFAULTS = {
    "vehicle": "multirotor",
    "drag.enabled": False,  # on a short cable it adds nothing, and the pull passes for airspeed
    "frames.odom": "drone/odom",
    "frames.base": "drone/base_link",
}
"""What differs from the fusion node's defaults."""


def _point(default: Numbers, description: str) -> Numbers:
    return parameter(default, description, "m", length=3, low=-10, high=10)


@dataclass(frozen=True)
class StandConfig:
    enabled: bool = parameter(True, "Whether to use stand.pose.")
    publish_tf: bool = parameter(True, "Publish map -> aircraft, or else map -> winch.", live=True)
    frame: str = parameter("aircraft", "On the ground below the nose, x forward.")
    pose: Numbers = parameter(
        UNSET,
        "Its or a station's latitude, longitude (degrees) and yaw (rad, ENU); empty finds them.",
        length=3,
    )
    position_sigma: float = prior(0.5, "that position", "m", 100)
    yaw_sigma: float = prior(0.03, "that yaw", "rad", 0.3)
    slope: float = prior(0.005, "the apron's slope", "rad", 0.1)


@dataclass(frozen=True)
class TetherConfig:
    enabled: bool = switch()
    delay: float = delay_parameter()
    winch: Numbers = _point(
        (0.0, 0.0, 0.6), "Where the cable leaves the anchor, in its base frame."
    )
    hook: Numbers = _point((0.0, 0.0, -0.1), "Where it meets the drone, in its base frame.")
    mass: float = tunable(0.005, "Of the cable.", "kg/m", 0, 1)
    diameter: float = tunable(0.003, "Of the cable.", "m", 0, 0.05)
    length_noise: float = tunable(0.015, "White noise.", "m", 1e-3, 10)
    angle_noise: float = tunable(0.012, "White noise on each angle, sway included.", "rad", 1e-4, 1)
    tension_noise: float = tunable(0.03, "White noise.", "N", 0, 100)
    length_offset: float = prior(0.3, "a constant error in length", "m", 10)
    angle_offset: float = prior(0.008, "the slow errors of the anchor's tilt", "rad", 0.3)
    mass_error: float = prior(0.2, "the cable's mass, as a share", "", 1)
    wind: float = prior(5.0, "the wind", "m/s", 20)
    gusts: float = tunable(0.2, "How fast gusts change the wind's load, as a share.", "1/√s", 0, 2)
    slack_below: float = tunable(0.3, "A lower tension means slack.", "N", 1e-3, 1e3)
    snag_above: float = tunable(30.0, "A higher tension means a snag.", "N", 0.1, 1e5)
    gate: float = gate_parameter(4.0)
    recovery_time: float = tunable(60.0, "Take a lasting bend for wind after this.", "s", 1, 3600)
    length_scale: float = prior(0.01, "the length's error as a share, stretch included", "", 0.2)
    misalignment: float = prior(0.02, "the winch's tilt on the anchor, and its zenith", "rad", 0.3)
    azimuth_offset: float = prior(0.05, "a constant error in azimuth", "rad", 0.3)
    gust_time: float = tunable(5.0, "How long a gust lasts.", "s", 0.1, 1e4)
    veer: float = tunable(0.02, "Random walk of the mean wind's load, as a share.", "1/√s", 0, 2)
    use_angles: bool = parameter(True, "False if the winch sends angles that it does not measure.")
    use_tension: bool = parameter(True, "False if it sends a tension that it does not measure.")
    tension: float = tunable(10.0, "That the winch holds, if it has no load cell.", "N", 0.1, 1e5)
    tension_error: float = prior(0.3, "that tension, as a share", "", 1)
    lean: float = prior(0.4, "the cable's lean where no angle shows it", "rad", 1)


@dataclass(frozen=True)
class HookConfig:
    enabled: bool = switch()
    delay: float = delay_parameter()
    angle_noise: float = tunable(0.015, "White noise on each angle, sway included.", "rad", 1e-4, 1)
    misalignment: float = prior(0.02, "the sensor's mounting on the drone", "rad", 0.3)


@dataclass(frozen=True)
class AnchorConfig:
    type: str = parameter(ROVER, "What carries the winch.", choices=ANCHORS)
    aircraft: bool = parameter(True, "Whether a rover is located by an aircraft's landing gear.")
    enabled: bool = switch()
    delay: float = delay_parameter()
    topic: str = topic_parameter("/rover/odometry/earth")
    noise: float = tunable(0.5, "Sigma of a base's position, if not given.", "m", 1e-3, 100)
    angle_noise: float = tunable(0.02, "Sigma of its attitude, if not given.", "rad", 1e-4, 1)
    frame: str = parameter("rover/base_link", "What outputs call the anchor.")
    winch_frame: str = parameter("winch", "Where the cable leaves it, with the map's axes.")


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
    anchor: AnchorConfig = field(default=AnchorConfig(), kw_only=True)
    hook: HookConfig = field(default=HookConfig(), kw_only=True)

    @property
    def has_aircraft(self) -> bool:
        return self.anchor.type == ROVER and self.anchor.aircraft

    def __post_init__(self) -> None:
        super().__post_init__()
        lat, lon, yaw = self.stand.pose or (0.0, 0.0, 0.0)
        if not (on_earth(lat, lon, 0.0) and abs(yaw) < 6.3):
            raise InputError("stand.pose must be [latitude, longitude, yaw] in degrees and radians")
        if self.mode == "separate":
            raise InputError("mode separate has no Kalman filter to cooperate with")
        if self.cooperation == "mutual" and not self.has_aircraft:
            raise InputError("cooperation mutual is for a rover at an aircraft; use joint")


def make_config(values: Mapping[str, object] | None = None) -> CooperativeConfig:
    given = {**DEFAULTS, **(values or {})}
    if given.get("anchor.type", ROVER) != ROVER and "drag.enabled" not in (values or {}):
        del given["drag.enabled"]  # it tells a gust from a drift, which a long cable cannot
    return fusion.with_profile(CooperativeConfig(), given)
