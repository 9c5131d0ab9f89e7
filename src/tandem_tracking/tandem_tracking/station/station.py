"""Turns a sensor's messages into sightings in the map frame."""

from collections.abc import Callable

import numpy as np

from tandem_core.arrays import Matrix
from tandem_core.cameras import Camera
from tandem_core.errors import InputError
from tandem_core.frames import Pose
from tandem_core.records import Lens, Picture, Scan, Sighted, Spots
from tandem_core.rotations import as_matrix
from tandem_tracking.station.camera import ImageFinder
from tandem_tracking.station.config import StationConfig
from tandem_tracking.station.lidar import LidarFinder

MOST_SIGHTINGS = 500


class Station:
    """`mount` gives the pose of a sensor's frame in the map. What is wrong raises `InputError`."""

    def __init__(self, name: str, config: StationConfig, mount: Callable[[str], Pose]) -> None:
        self._name, self._config, self._mount = name, config, mount
        self._lidar, self._images = LidarFinder(config), ImageFinder(config)
        self._camera: Camera | None = None

    def calibrate(self, lens: Lens) -> None:
        if self._camera is None or lens[2:] != self._camera.lens[2:]:
            self._camera = Camera(lens)

    def look(self, record: Scan | Picture | Spots, features: Matrix | None = None) -> Sighted:
        """`features` are those of a detector's spots, if it has any."""
        pose, config = self._mount(record.frame), self._config
        if isinstance(record, Scan):
            centres, sigmas = self._lidar.find(record)
            centroids = np.pad(centres, ((0, 0), (0, 1)))
        else:
            if (camera := self._camera) is None:
                raise InputError("there is no usable camera_info")
            if isinstance(record, Picture):
                pixels, features = self._images.find(record)
                if camera.size != self._images.size:
                    camera = camera.resized(*self._images.size)
            else:
                pixels = record.pixels
                if not (np.abs(pixels) < 2 * max(camera.size)).all():
                    raise InputError("a centre is no pixel of the image")
            centroids = camera.directions(pixels)
            sigmas = np.full(len(pixels), config.camera.noise / camera.matrix[0, 0])
        if len(sigmas) > MOST_SIGHTINGS:
            raise InputError(f"it shows over {MOST_SIGHTINGS} objects")
        features = np.empty((len(sigmas), 0)) if features is None else features
        rays = not isinstance(record, Scan)
        head = record.t, config.map_frame, self._name, rays, pose.translation
        return Sighted(*head, centroids @ as_matrix(pose.rotation).T, sigmas, features)
