"""The constellation simulator's parameters. Faults are in seconds from the start."""

from dataclasses import dataclass

from tandem_core.errors import InputError
from tandem_core.geodesy import on_earth
from tandem_core.parameters import UNSET, Numbers, config_maker, parameter
from tandem_sim.config import PlaybackConfig, check_scripts, sigma

PAPERS_MERIDIAN = (45.0, 30.0, 30.0, 45.25, 30.0, 30.0)


@dataclass(frozen=True)
class Line:
    points: Numbers = parameter(PAPERS_MERIDIAN, "Latitude, longitude and height of each.")

    def __post_init__(self) -> None:
        places = [self.points[at : at + 3] for at in range(0, len(self.points), 3)]
        if len(set(places)) < 2 or not all(len(p) == 3 and on_earth(*p) for p in places):
            raise InputError("route.points must be latitude, longitude and height of two or more")


@dataclass(frozen=True)
class Vehicle:
    start: float = parameter(100.0, "Along the route.", "m", low=0, high=5e6)
    speed: float = parameter(20.0, "Its mean.", "m/s", low=-100, high=100)
    swing: float = parameter(0.25, "Of the speed, as a share, at 0.02 rad/s.", low=0, high=1)
    paces: Numbers = parameter(UNSET, "Start, end and another speed: a stop, or reversing.")
    detours: Numbers = parameter(UNSET, "Start, end and metres to the east of the route.")
    wheel: bool = parameter(False, "Whether it publishes wheel speed.")
    wheel_scale: float = parameter(1.02, "Of that; negative faces back.", low=-2, high=2)


@dataclass(frozen=True)
class SkyConfig:
    directions: Numbers = parameter(
        UNSET, "Azimuth and elevation of each satellite at the start; empty gives all 30.", "rad"
    )
    mask: float = parameter(0.26, "Lower satellites are hidden.", "rad", low=0, high=1.5)
    blockages: Numbers = parameter(UNSET, "Start, end and how many satellites stay in view.")
    reflections: Numbers = parameter(UNSET, "Start, end, which in view (from 1), and extra metres.")


@dataclass(frozen=True)
class ReceiverModel:
    rate: float = parameter(1.0, "Of epochs.", "Hz", low=0.1, high=20)
    range_noise: float = sigma(5.0, "white noise", "m")
    rate_noise: float = sigma(0.1, "white noise", "m/s")
    range_bias: float = sigma(0.0, "each satellite's constant error", "m")
    clock_noise: float = parameter(0.009, "Random walk of its reading.", "m²/s", low=0, high=1e4)
    clock_wander: float = parameter(0.0355, "Random walk of its rate.", "m²/s³", low=0, high=1e3)
    clock_error: float = parameter(
        1e-4, "Sigma of its first lead, and of its gain in 1000 s.", "s", low=0, high=0.01
    )
    clock_steps: Numbers = parameter(UNSET, "Start, end and seconds by which it is set ahead.")


@dataclass(frozen=True)
class ConstellationConfig(PlaybackConfig):
    duration: float = parameter(1000.0, "Of the run.", "s", low=1, high=7200)
    route: Line = Line()
    vehicle: Vehicle = Vehicle()
    sky: SkyConfig = SkyConfig()
    receiver: ReceiverModel = ReceiverModel()

    def __post_init__(self) -> None:
        super().__post_init__()
        threes = "vehicle.paces", "vehicle.detours", "sky.blockages", "receiver.clock_steps"
        check_scripts(self, dict.fromkeys(threes, 3) | {"sky.reflections": 4})
        if len(self.sky.directions) % 2 or len(self.sky.directions) > 64:
            raise InputError("sky.directions must be an azimuth and an elevation for up to 32")


make_config = config_maker(ConstellationConfig)
