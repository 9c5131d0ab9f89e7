"""The parameters of the operator's view."""

from dataclasses import dataclass

import numpy as np

from tandem_core.errors import InputError
from tandem_core.parameters import UNSET, Numbers, config_maker, parameter, tunable

WHOLE = (0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0)
LEAST_TURN = 1e-3


@dataclass(frozen=True)
class Ground:
    near: float = tunable(0.5, "The bottom edge, ahead of the camera.", "m", -1e3, 1e3)
    width: float = tunable(6.0, "From the left edge to the right.", "m", 0.1, 1e4)
    below: float = tunable(0.0, "From the base frame down to the ground.", "m", -100, 1e4)


@dataclass(frozen=True)
class ViewConfig:
    autostart: bool = parameter(True, "Configure and activate without a lifecycle manager.")
    mode: str = parameter(
        "level",
        "Each of them also undistorts the lens.",
        choices=("level", "birds_eye", "corners", "undistort"),
        live=True,
    )
    corners: Numbers = parameter(
        WHOLE,
        "x and y of four points, clockwise from the top left, as shares of the undistorted image.",
        length=8,
        low=-2,
        high=3,
        live=True,
    )
    zoom: float = tunable(
        1.0, "Of level and undistort. Above one, it crops black edges.", "", 0.2, 10
    )
    base_frame: str = parameter("base_link", "The frame whose attitude is given.")
    pose: Numbers = parameter(
        UNSET,
        "x, y, z, roll, pitch and yaw of the camera in it, with x ahead; empty takes /tf_static.",
        length=6,
        low=-1e3,
        high=1e3,
        live=True,
    )
    max_age: float = tunable(0.25, "Between an image and the nearest attitude.", "s", 0.01, 10)
    jpeg_quality: int = parameter(80, "Of the compressed output.", low=5, high=100, live=True)
    ground: Ground = Ground()

    def __post_init__(self) -> None:
        points = np.reshape(self.corners, (4, 2)) @ [1, 1j]
        sides = np.roll(points, -1) - points
        if (np.roll(sides, -1) * sides.conj()).imag.min() < LEAST_TURN:
            raise InputError(
                "corners must go clockwise round a convex shape, with no three in line"
            )


make_config = config_maker(ViewConfig)
