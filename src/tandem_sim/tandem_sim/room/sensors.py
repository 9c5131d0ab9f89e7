"""What a fixed camera and a fixed lidar see of round objects that hide one another."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.frames import Pose
from tandem_core.records import Lens, Picture, Scan
from tandem_core.rotations import BODY_FROM_OPTICAL, as_matrix, compose, from_rpy
from tandem_sim.room.config import RoomConfig

WIDTH, HEIGHT, FOCAL = 1280, 720, 640.0
CENTRE = np.array([WIDTH - 1, HEIGHT - 1]) / 2
SHIFT, COLOUR_NOISE = 0.8, 0.03
"""A partly hidden disc's centroid moves by this share of its radius, times the share hidden."""
BEAMS, RANGE_NOISE, FLOOR = 1081, 0.01, 110


class FixedCamera(NamedTuple):
    """1280 by 720 pixels, and 90° across."""

    name: str
    pose: Pose

    @classmethod
    def looking(cls, name: str, place: Vec3, pitch: float, yaw: float) -> "FixedCamera":
        return cls(name, Pose(place, compose(from_rpy(0.0, pitch, yaw), BODY_FROM_OPTICAL)))

    def lens(self, t: float) -> Lens:
        matrix = FOCAL, 0, CENTRE[0], 0, FOCAL, CENTRE[1], 0, 0, 1
        return Lens(t, self.name, WIDTH, HEIGHT, matrix, distortion=(0.0,) * 5)

    def discs(self, centres: Matrix, radius: float) -> tuple[Matrix, Vector]:
        """Each object's centre and radius in pixels; the radius is zero behind the camera."""
        local = (centres - self.pose.translation) @ as_matrix(self.pose.rotation)
        scale = FOCAL / np.maximum(local[:, 2], 1e-3)
        return CENTRE + scale[:, None] * local[:, :2], radius * scale * (local[:, 2] > radius)

    def detect(
        self,
        centres: Matrix,
        radius: float,
        colours: Matrix,
        config: RoomConfig,
        random: np.random.Generator,
    ) -> tuple[Matrix, Matrix]:
        """Centroids and colours, in random order. An object that is over half hidden is missed."""
        pixels, radii = self.discs(centres, radius)
        away = pixels[:, None] - pixels
        apart = np.linalg.norm(away, axis=2) + 1e-9
        covered = ((radii[:, None] + radii - apart) / (2 * radii[:, None] + 1e-9)).clip(0, 1)
        covered *= radii > radii[:, None]
        pixels = pixels + SHIFT * radii[:, None] * (away * (covered / apart)[..., None]).sum(axis=1)
        in_view = (radii > 0) & (np.abs(pixels - CENTRE) < CENTRE).all(axis=1)
        seen = in_view & (covered.sum(axis=1) < 0.5)
        seen &= random.random(len(seen)) >= config.missed
        false = random.poisson(config.clutter)
        pixels = random.normal(pixels[seen], config.pixel_noise)
        pixels = np.vstack([pixels, 2 * CENTRE * random.random((false, 2))])
        colours = random.normal(colours[seen], COLOUR_NOISE)
        colours = np.vstack([colours, random.random((false, colours.shape[1])) / 2])
        order = random.permutation(len(pixels))
        return pixels[order], colours[order]

    def picture(self, t: float, centres: Matrix, radius: float, colours: Matrix) -> Picture:
        """Flat discs on grey. `colours` are the shares of red and green."""
        image: NDArray[np.uint8] = np.full((HEIGHT, WIDTH, 3), FLOOR, np.uint8)
        pixels, radii = self.discs(centres, radius)
        for index in np.argsort(radii).tolist():
            (u, v), size, (red, green) = pixels[index], radii[index], colours[index]
            rows, columns = (
                np.arange(max(math.floor(at - size), 0), min(math.ceil(at + size) + 1, most))
                for at, most in ((v, HEIGHT), (u, WIDTH))
            )
            down, across = np.nonzero(np.hypot(rows[:, None] - v, columns - u) < size)
            image[rows[down], columns[across]] = 300 * np.array([1 - red - green, green, red])
        return Picture(t, self.name, "bgr8", image.tobytes(), WIDTH, HEIGHT, 3 * WIDTH)


class FixedLidar(NamedTuple):
    """It is level, faces along x, and sweeps 270° inside a room of `size`."""

    name: str
    pose: Pose
    size: tuple[float, float]

    def scan(self, t: float, centres: Matrix, radius: float, random: np.random.Generator) -> Scan:
        angles = np.linspace(-0.75, 0.75, BEAMS) * math.pi
        origin = np.array(self.pose.translation[:2])
        beams, offsets = np.column_stack([np.cos(angles), np.sin(angles)]), centres[:, :2] - origin
        walls = (((beams > 0) * self.size - origin) / np.where(beams, beams, -1e-12)).min(axis=1)
        along = beams @ offsets.T
        inside = radius**2 - (offsets**2).sum(axis=1) + along**2
        hits = np.where((inside > 0) & (along > 0), along - np.sqrt(np.abs(inside)), np.inf)
        ranges = random.normal(np.minimum(hits.min(axis=1), walls), RANGE_NOISE)
        return Scan(t, self.name, angles[0], angles[1] - angles[0], 0.0, 0.05, 30.0, ranges)
