"""The paper's room of 8 by 7 m, at 25 Hz. Its sensors' places and the objects' ways are ours."""

import math

import numpy as np
from numpy.typing import NDArray

from tandem_core.frames import Pose
from tandem_core.records import Lens, Picture, Scan, Spots, Transform, Transforms
from tandem_sim.messages import Arrivals
from tandem_sim.noise import outside
from tandem_sim.room.config import RoomConfig
from tandem_sim.room.sensors import FixedCamera, FixedLidar

SIZE, RATE, RADIUS, MARGIN = (8.0, 7.0), 25, 0.2, 0.6
SPEEDS, HEIGHTS, TURNING_TIME, SHYNESS = (0.5, 1.2), (0.25, 0.55), 0.8, 0.9
CAMERAS = (
    FixedCamera.looking("west", (0.0, 0.0, 3.0), math.radians(38), math.radians(42)),
    FixedCamera.looking("east", (8.0, 0.0, 3.0), math.radians(38), math.radians(138)),
)
LIDAR = FixedLidar("north", Pose((0.1, 6.9, 0.3)), SIZE)


class Scene:
    """Attributes:
    t: (frames,), from zero.
    centres: (frames, objects, 3).
    colours: (objects, 2), the shares of red and green. Some come out alike.
    """

    def __init__(self, config: RoomConfig) -> None:
        self.config, random = config, np.random.default_rng([config.seed, 0])
        self.t = np.arange(round(config.duration * RATE)) / RATE
        self.colours = 0.1 + 0.7 * random.dirichlet(np.ones(3), config.objects)[:, :2]
        self.centres = _wandering(config.objects, len(self.t), random)

    def types(self) -> dict[str, type]:
        seen = ("image", Picture) if self.config.images else ("detections", Spots)
        cameras = {
            f"{each.name}/{topic}": kind
            for each in CAMERAS
            for topic, kind in (seen, ("camera_info", Lens))
        }
        return cameras | {f"{LIDAR.name}/scan": Scan, "/tf_static": Transforms}

    def arrivals(self) -> Arrivals:
        config, random = self.config, np.random.default_rng([self.config.seed, 1])
        edges = tuple(Transform("map", each.name, *each.pose) for each in (*CAMERAS, LIDAR))
        yield config.start_time, "/tf_static", Transforms(config.start_time, edges)
        working = outside(self.t, config.outages)
        stamps = (self.t + config.start_time).tolist()
        for t, centres, both in zip(stamps, self.centres, working, strict=True):
            for camera in CAMERAS if both else CAMERAS[:1]:
                yield t, f"{camera.name}/camera_info", camera.lens(t)
                if config.images:
                    picture = camera.picture(t, centres, RADIUS, self.colours)
                    yield t, f"{camera.name}/image", picture
                else:
                    pixels, _ = camera.detect(centres, RADIUS, self.colours, config, random)
                    yield t, f"{camera.name}/detections", Spots(t, camera.name, pixels)
            yield t, f"{LIDAR.name}/scan", LIDAR.scan(t, centres, RADIUS, random)


def _wandering(count: int, frames: int, random: np.random.Generator) -> NDArray[np.float64]:
    """Each heads for one random goal after another, and gives way to its neighbours."""
    low, high, lead = MARGIN, np.subtract(SIZE, MARGIN), 2 * RATE
    places, goals = random.uniform(low, high, (2, count, 2))
    speeds, velocities, track = random.uniform(*SPEEDS, (count, 1)), np.zeros((count, 2)), []
    for _ in range(lead + frames):
        left = np.linalg.norm(goals - places, axis=1, keepdims=True)
        goals = np.where(left < 0.7, random.uniform(low, high, (count, 2)), goals)
        away = places[:, None] - places
        apart = np.linalg.norm(away, axis=2, keepdims=True) + 1e-9
        push = (12 * np.maximum(SHYNESS - apart, 0) * away / apart).sum(axis=1)
        push += 12 * (places.clip(low, high) - places)
        heading = (goals - places) / np.linalg.norm(goals - places, axis=1, keepdims=True)
        velocities += ((speeds * heading - velocities) / TURNING_TIME + push) / RATE
        track.append(places := places + velocities / RATE)
    heights = np.broadcast_to(random.uniform(*HEIGHTS, (count, 1)), (frames, count, 1))
    return np.concatenate([track[lead:], heights], axis=2)
