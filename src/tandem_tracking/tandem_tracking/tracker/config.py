"""The tracker's parameters."""

from dataclasses import dataclass

from tandem_core.errors import InputError
from tandem_core.parameters import UNSET, Numbers, config_maker, parameter, tunable


@dataclass(frozen=True)
class Objects:
    height: float = tunable(0.5, "Of a usual one's centroid.", "m", -1e3, 1e4)
    height_sigma: float = tunable(
        0.3, "Among them. For flying ones, make it large.", "m", 0.001, 1e3
    )
    speed: float = tunable(1.5, "Sigma of a new one's.", "m/s", 0.01, 100)
    acceleration: float = tunable(0.7, "Random walk of the level velocity.", "m/s/√s", 0.001, 100)
    climb: float = tunable(0.02, "Vertical agility, as a share of the level one.", "", 0, 10)
    spacing: float = tunable(0.25, "Two are never nearer, so such tracks are one.", "m", 0, 100)
    feature_sigma: float = tunable(0.05, "Of one object's features.", "", 1e-4, 1e4)


@dataclass(frozen=True)
class PaperConfig:
    radius: float = tunable(0.4, "Within which a projection counts as near.", "m", 0.01, 100)
    prediction: float = tunable(2.0, "The score of a near prediction.", "", 0, 100)
    detection: float = tunable(1.0, "That of another station's near detection.", "", 0, 100)
    feature: float = tunable(2.0, "The most that like features add.", "", 0, 100)
    fading: float = tunable(1.0, "The time in which they come to count for less.", "s", 0.01, 100)


@dataclass(frozen=True)
class TrackerConfig:
    autostart: bool = parameter(True, "Configure and activate without a lifecycle manager.")
    method: str = parameter(
        "assignment", "paper is the greedy sum of scores.", choices=("assignment", "paper")
    )
    map_frame: str = parameter("map", "The stations' frame.")
    area: Numbers = parameter(
        UNSET, "Least x and y, and greatest; empty has no bounds.", "m", length=4, live=True
    )
    reach: float = tunable(30.0, "The farthest that a camera sees an object.", "m", 0.5, 1e4)
    confirmation: int = parameter(
        3,
        "Sightings that show a track until the scene is known; two stations' count as three.",
        low=1,
        high=100,
        live=True,
    )
    shown_for: float = tunable(0.6, "After its last sighting.", "s", 0, 60)
    kept_for: float = tunable(2.0, "Likewise, to be taken up again under its id.", "s", 0.05, 60)
    max_delay: float = tunable(0.5, "A later message is dropped.", "s", 0, 5)
    rate: float = parameter(25.0, "Of the output, at most.", "Hz", low=0.1, high=200)
    follow: int = parameter(
        0, "The id to publish as odometry; zero takes the oldest.", low=0, high=2**31, live=True
    )
    objects: Objects = Objects()
    paper: PaperConfig = PaperConfig()

    def __post_init__(self) -> None:
        if self.area and not (self.area[0] < self.area[2] and self.area[1] < self.area[3]):
            raise InputError("area must be the least x and y, and then the greatest")


make_config = config_maker(TrackerConfig)
