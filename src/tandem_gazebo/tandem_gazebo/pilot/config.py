"""The pilot's parameters."""

from dataclasses import dataclass

from tandem_core.aircraft import Aircraft
from tandem_core.errors import InputError
from tandem_core.parameters import Numbers, config_maker, parameter

SQUARE = (15.0, 0.0, 6.0, 15.0, 20.0, 10.0, -15.0, 20.0, 10.0, -15.0, 0.0, 6.0)


@dataclass(frozen=True)
class PilotConfig:
    route: str = parameter(
        "inspection",
        "Both robots around the aircraft, or one drone through the waypoints.",
        choices=("inspection", "waypoints"),
    )
    laps: int = parameter(1, "Before the landing.", low=0, high=1000)
    height: float = parameter(6.0, "Of the flight, above where it began.", "m", low=4, high=20)
    rover_speed: float = parameter(0.7, "Along its lap.", "m/s", low=0.1, high=1.5)
    drone_speed: float = parameter(2.0, "Between waypoints.", "m/s", low=0.1, high=3)
    waypoints: Numbers = parameter(
        SQUARE, "East, north and up of each, in map.", "m", low=-1e4, high=1e4
    )
    max_age: float = parameter(0.5, "An older estimate stops the robots.", "s", low=0.1, high=10)
    max_sigma: float = parameter(2.0, "So does a vaguer position.", "m", low=0.01, high=100)
    aircraft: Aircraft = Aircraft()

    def __post_init__(self) -> None:
        if len(self.waypoints) % 3 or min(self.waypoints[2::3], default=1) < 1:
            raise InputError("waypoints must be east, north and up of each, and at least 1 m up")


make_config = config_maker(PilotConfig)
