"""The predictor's parameters."""

from dataclasses import dataclass

from tandem_core.errors import InputError
from tandem_core.geodesy import on_earth
from tandem_core.parameters import UNSET, Numbers, config_maker, parameter, tunable

LONGEST_HORIZON = 60.0


@dataclass(frozen=True)
class LandingConfig:
    heave_rate: float = tunable(0.3, "The most that the deck may rise or sink.", "m/s", 1e-3, 100)
    roll: float = tunable(0.09, "The most, either way.", "rad", 1e-4, 3.2)
    pitch: float = tunable(0.09, "Likewise.", "rad", 1e-4, 3.2)
    duration: float = tunable(1.0, "For which all three must hold.", "s", 0.05, LONGEST_HORIZON)
    lead: float = tunable(0.5, "The least notice that a window needs.", "s", 0, LONGEST_HORIZON)
    probability: float = tunable(0.8, "The least for a window to be announced.", "", 0.05, 0.99)


@dataclass(frozen=True)
class OutputConfig:
    rate: float = tunable(20.0, "At most the input's rate.", "Hz", 0.1, 200)
    frame: str = parameter("predicted", "The TF frame of the look-ahead pose; empty gives none.")


@dataclass(frozen=True)
class PredictorConfig:
    method: str = parameter(
        "regularised",
        "paper is the null-space predictor as published, which diverges under noise.",
        choices=("regularised", "paper"),
    )
    horizon: float = parameter(5.0, "Of the path.", "s", low=0.005, high=LONGEST_HORIZON)
    look_ahead: float = tunable(1.0, "Of the pose; at most the horizon.", "s", 0, LONGEST_HORIZON)
    datum: Numbers = parameter(
        UNSET,
        "For fixes: latitude, longitude and height of the origin; empty takes the first.",
        length=3,
    )
    map_frame: str = parameter("map", "For fixes: the frame that is east-north-up at the datum.")
    autostart: bool = parameter(True, "Configure and activate without a lifecycle manager.")
    landing: LandingConfig = LandingConfig()
    output: OutputConfig = OutputConfig()

    def __post_init__(self) -> None:
        if self.datum and not on_earth(*self.datum):
            raise InputError("datum must be [latitude, longitude, height] in degrees and metres")


make_config = config_maker(PredictorConfig)
