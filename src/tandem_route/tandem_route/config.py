"""The parameters of positioning on a route."""

from dataclasses import dataclass

from tandem_core.errors import InputError
from tandem_core.geodesy import on_earth
from tandem_core.parameters import UNSET, Numbers, config_maker, parameter


def _size(default: float, description: str, unit: str, high: float, low: float = 0.0) -> float:
    return parameter(default, description, unit, low=low, high=high)


@dataclass(frozen=True)
class RouteSource:
    file: str = parameter("", "GPX, KML, KMZ, GeoJSON, CSV or a QGroundControl plan.")
    points: Numbers = parameter(UNSET, "Without a file: latitude, longitude and height of each.")
    heights: str = parameter(
        "auto",
        "What they are above; auto goes by the format.",
        choices=("auto", "ellipsoid", "sea_level", "unknown"),
    )
    geoid: Numbers = parameter(
        UNSET, "Sea level above the ellipsoid; empty finds it.", "m", length=1, low=-120, high=120
    )
    surveyed: bool = parameter(False, "Whether it is known not to be misplaced as a whole.")
    lateral_error: float = _size(1.0, "Sigma of the antenna's distance from the line.", "m", 100)
    height_error: float = _size(1.5, "Sigma of its height above the line.", "m", 100)
    off_route: float = _size(20.0, "Further away, the vehicle has left the route.", "m", 1e4, 1)

    def __post_init__(self) -> None:
        if len(self.points) % 3:
            raise InputError("route.points must be latitude, longitude and height of each point")


@dataclass(frozen=True)
class StartConfig:
    distance: Numbers = parameter(
        UNSET, "Along the route; empty finds it.", "m", length=1, low=0, high=5e6
    )
    sigma: float = _size(10.0, "Of that distance.", "m", 1e5, 0.01)


@dataclass(frozen=True)
class MotionConfig:
    speed: float = _size(20.0, "Sigma of the speed at the start.", "m/s", 300, 0.1)
    acceleration: float = _size(1.0, "Random walk of the speed.", "m/s/√s", 30, 0.01)
    sway: float = _size(0.04, "Sigma of the angle between travel and the line.", "rad", 1)
    wobble: float = _size(0.15, "Sigma of the antenna's speed across the line, on top.", "m/s", 10)


@dataclass(frozen=True)
class SignalsConfig:
    max_satellites: int = parameter(0, "Use only the strongest; zero uses all.", low=0, high=99)
    min_elevation: float = _size(0.17, "Lower satellites are left out.", "rad", 1.5)
    range_error: float = _size(
        2.0, "Sigma of the slow error from orbit and air, overhead.", "m", 100
    )
    multipath: float = _size(1.5, "Sigma at 45 dB-Hz; more for a weaker signal.", "m", 100)
    rate_noise: float = _size(0.05, "Of the Doppler, likewise.", "m/s", 100, 0.001)


@dataclass(frozen=True)
class ClockConfig:
    """The defaults are a temperature-compensated crystal's."""

    noise: float = _size(0.009, "Random walk of its reading.", "m²/s", 1e4)
    wander: float = _size(0.0355, "Random walk of its rate.", "m²/s³", 1e3)


@dataclass(frozen=True)
class WheelConfig:
    enabled: bool = parameter(True, "Whether to use it.")
    noise: float = _size(0.1, "Sigma of the speed, at least.", "m/s", 100, 0.001)
    scale: float = _size(0.03, "Sigma of the scale error.", "", 0.5)


@dataclass(frozen=True)
class PaperConfig:
    range_noise: float = _size(5.0, "Sigma of a range.", "m", 1e3, 0.001)
    rate_noise: float = _size(0.1, "Sigma of a range rate.", "m/s", 100, 0.001)


@dataclass(frozen=True)
class RouteConfig:
    method: str = parameter(
        "arc_length",
        "paper is the filter as published, which has no receiver clock.",
        choices=("arc_length", "paper"),
    )
    autostart: bool = parameter(True, "Configure and activate without a lifecycle manager.")
    datum: Numbers = parameter(
        UNSET,
        "Latitude, longitude and height of the map origin; empty takes the route's start.",
        length=3,
    )
    map_frame: str = parameter("map", "The frame that is east-north-up at the datum.")
    integrity_risk: float = _size(
        1e-4, "The chance that an error exceeds the protection level.", "", 0.1, 1e-6
    )
    navigation_file: str = parameter("", "RINEX orbits, to start with before any are broadcast.")
    route: RouteSource = RouteSource()
    start: StartConfig = StartConfig()
    motion: MotionConfig = MotionConfig()
    signals: SignalsConfig = SignalsConfig()
    clock: ClockConfig = ClockConfig()
    wheel: WheelConfig = WheelConfig()
    paper: PaperConfig = PaperConfig()

    def __post_init__(self) -> None:
        if self.datum and not on_earth(*self.datum):
            raise InputError("datum must be [latitude, longitude, height] in degrees and metres")


make_config = config_maker(RouteConfig)
