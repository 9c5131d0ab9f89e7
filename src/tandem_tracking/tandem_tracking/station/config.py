"""A station's parameters."""

from dataclasses import dataclass

from tandem_core.parameters import UNSET, Numbers, config_maker, parameter


@dataclass(frozen=True)
class CameraConfig:
    noise: float = parameter(2.0, "Sigma of a centroid.", "pixels", low=0.05, high=200)
    contrast: float = parameter(5.0, "Of an object, in sigmas of the background.", low=1, high=50)
    least_area: int = parameter(60, "Of an object, in pixels.", low=1, high=10**7)


@dataclass(frozen=True)
class LidarConfig:
    noise: float = parameter(0.02, "Sigma of a range.", "m", low=0.001, high=1)
    radius: float = parameter(
        0.2, "Of a usual object, where the beams meet it.", "m", low=0.02, high=5
    )
    least_beams: int = parameter(3, "On an object.", low=2, high=1000)


@dataclass(frozen=True)
class StationConfig:
    autostart: bool = parameter(True, "Configure and activate without a lifecycle manager.")
    source: str = parameter("scan", "What it takes.", choices=("scan", "image", "detections"))
    map_frame: str = parameter("map", "The frame that all stations share. Its z is up.")
    pose: Numbers = parameter(
        UNSET,
        "x, y, z, roll, pitch and yaw of the sensor in it, with x ahead; empty takes /tf_static.",
        length=6,
        low=-1e5,
        high=1e5,
    )
    memory: float = parameter(
        60.0, "What stands still for about so long becomes background.", "s", low=1, high=1e6
    )
    camera: CameraConfig = CameraConfig()
    lidar: LidarConfig = LidarConfig()


make_config = config_maker(StationConfig)
