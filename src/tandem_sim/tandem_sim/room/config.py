"""The parameters of the room. The defaults are the paper's scene."""

from dataclasses import dataclass

from tandem_core.parameters import UNSET, Numbers, config_maker, parameter
from tandem_sim.config import PlaybackConfig, check_scripts, sigma


@dataclass(frozen=True)
class RoomConfig(PlaybackConfig):
    duration: float = parameter(60.0, "Of the run.", "s", low=1, high=3600)
    objects: int = parameter(10, "Balls of 0.2 m radius, on stalks.", low=1, high=30)
    images: bool = parameter(False, "Whether the cameras send images, or a detector's centres.")
    pixel_noise: float = sigma(1.0, "a centre", "pixels")
    missed: float = parameter(0.03, "The share of visible objects not detected.", low=0, high=1)
    clutter: float = parameter(0.2, "False detections in a frame.", low=0, high=50)
    outages: Numbers = parameter(UNSET, "Start and end of each silence of the second camera.", "s")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_scripts(self, {"outages": 2})


make_config = config_maker(RoomConfig)
