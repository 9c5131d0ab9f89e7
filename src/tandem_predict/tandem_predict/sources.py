"""Odometry, poses and fixes, as what the predictor takes."""

import math
from typing import NamedTuple

from tandem_core.arrays import Quat, Vec3
from tandem_core.geodesy import on_earth, tangent_frame, to_local
from tandem_core.records import BarePose, Fix, Odometry
from tandem_core.rotations import normalise
from tandem_predict.config import PredictorConfig

INPUTS: dict[str, type] = {"odometry": Odometry, "pose": BarePose, "fix": Fix}


class Placement(NamedTuple):
    t: float
    frame: str
    position: Vec3
    rotation: Quat | None


class Placer:
    """Fixes are put east-north-up of the datum. One without a height keeps the last."""

    def __init__(self, config: PredictorConfig) -> None:
        self._map, self.datum = config.map_frame, config.datum
        self._height = config.datum[2] if config.datum else math.nan

    def place(self, record: Odometry | BarePose | Fix) -> Placement | str:
        """Or why it cannot be used. A quaternion that is none means that there is no attitude."""
        if not isinstance(record, Fix):
            sound = abs(math.hypot(*record.rotation) - 1) < 0.05
            rotation = normalise(record.rotation) if sound else None
            return Placement(record.t, record.frame, record.position, rotation)
        height = next(each for each in (record.alt, self._height, 0.0) if not math.isnan(each))
        unset = record.lat == record.lon == 0  # as loggers write before their first fix
        if record.status < 0 or unset or not on_earth(record.lat, record.lon, height):
            return "it has no fix"
        self._height, self.datum = height, self.datum or (record.lat, record.lon, height)
        lat, lon, level = self.datum
        position = to_local(tangent_frame((lat, lon, level)), (record.lat, record.lon, height))
        return Placement(record.t, self._map, position, None)
