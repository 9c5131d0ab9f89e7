"""The route follower's parameters."""

from collections.abc import Mapping
from dataclasses import dataclass

from tandem_control.pid.config import Gains
from tandem_core.errors import InputError
from tandem_core.parameters import UNSET, Numbers, parameter, tunable, updated

MOST_WAYPOINTS = 10_000
DEFAULTS: dict[str, object] = {
    "steering.proportional.gain": 1.0,
    "steering.proportional.sections": (0.2, 0.3, 1.5, 3.0),
    "steering.integral.gain": 0.5,
    "steering.derivative.gain": 0.55,
    "steering.filter_time": 0.02,
}


@dataclass(frozen=True)
class Limits:
    speed: float = tunable(6.0, "Of the level command.", "m/s", 0.1, 50)
    climb: float = tunable(1.5, "Up or down.", "m/s", 0.1, 20)
    acceleration: float = tunable(1.5, "Along a leg, and in braking for its end.", "m/s²", 0.1, 20)
    turn_rate: float = tunable(0.6, "To face along the leg; zero keeps the yaw.", "rad/s", 0, 5)


@dataclass(frozen=True)
class WindConfig:
    drag: float = parameter(0.22, "Acceleration for each m/s of airspeed.", "1/s", low=0.02, high=2)
    memory: float = parameter(0.15, "Of the estimate.", "s", low=0.02, high=60)
    drift: float = tunable(
        0.07, "The share of the airspeed by which the autopilot gives way.", "", 0, 1
    )


@dataclass(frozen=True)
class FollowerConfig:
    autostart: bool = parameter(True, "Configure and activate without a lifecycle manager.")
    waypoints: Numbers = parameter(
        UNSET,
        "East, north and up of each. A change starts anew.",
        "m",
        low=-1e6,
        high=1e6,
        live=True,
    )
    loop: bool = parameter(False, "Whether the last waypoint leads back to the first.")
    rules: str = parameter("multirotor", "A file of rules, or the name of a shipped one.")
    speed: float = tunable(4.0, "Cruising.", "m/s", 0.05, 50)
    reached: float = tunable(0.5, "So near a leg's end, the next begins.", "m", 0.05, 100)
    rate: float = parameter(20.0, "Of commands, at most.", "Hz", low=2, high=200)
    max_age: float = tunable(0.5, "An older estimate stops the vehicle.", "s", 0.1, 10)
    max_sigma: float = tunable(5.0, "So does a vaguer position.", "m", 0.01, 100)
    find_heading: bool = parameter(
        False, "While the yaw is unknown, climb to the first waypoint's height and circle."
    )
    limits: Limits = Limits()
    wind: WindConfig = WindConfig()
    steering: Gains = Gains()

    def __post_init__(self) -> None:
        if len(self.waypoints) % 3 or len(self.waypoints) > 3 * MOST_WAYPOINTS:
            raise InputError(
                f"waypoints must be east, north and up of up to {MOST_WAYPOINTS} points"
            )
        if self.max_age < 2 / self.rate:
            raise InputError("max_age must be at least 2 / rate, or it would stop between commands")


def make_config(values: Mapping[str, object] | None = None) -> FollowerConfig:
    """Terms for a channel take the place of its default sections."""
    values = dict(values or {})
    fuzzy = {
        name.removesuffix("input_terms") + "sections" for name in values if "input_terms" in name
    }
    return updated(FollowerConfig(), {n: v for n, v in DEFAULTS.items() if n not in fuzzy} | values)
