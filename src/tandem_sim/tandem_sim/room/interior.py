"""A rendered room, as a camera of any attitude and a barrel lens sees it.

Red bands run straight up its walls, so that a picture's verticals can be measured.
"""

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Quat
from tandem_core.records import Lens
from tandem_core.rotations import as_matrix

LOW, HIGH = np.array([-5.0, -3.5, -1.3]), np.array([5.0, 3.5, 1.7])
"""The room's corners, from the camera (m)."""
BAND_SPACING, BAND_WIDTH, TILE = 1.4, 0.1, 0.5
RED, WALLS, CEILING = (40, 40, 210), ((205, 215, 220), (180, 195, 200)), (240, 240, 235)
TILES = (70, 80, 75), (165, 170, 165)


def lens(width: int = 1280, height: int = 720, barrel: float = -0.12) -> Lens:
    matrix = 0.6 * width, 0, (width - 1) / 2, 0, 0.6 * width, (height - 1) / 2, 0, 0, 1
    return Lens(0.0, "camera", width, height, matrix, distortion=(barrel, 0.0, 0.0, 0.0, 0.0))


def rendered(camera: Lens, room_from_camera: Quat) -> NDArray[np.uint8]:
    """(rows, columns, 3) of blue, green and red. It shares no code with the view's lens model."""
    focal, _, middle, _, _, level, *_ = camera.matrix
    rows, columns = np.mgrid[: camera.height, : camera.width]
    bent = (columns - middle + 1j * (rows - level)) / focal
    straight = bent
    for _ in range(12):
        straight = bent / (1 + camera.distortion[0] * np.abs(straight) ** 2)
    return seen_along(
        np.dstack([straight.real, straight.imag, np.ones(bent.shape)]), room_from_camera
    )


def seen_along(rays: NDArray[np.float64], room_from_camera: Quat) -> NDArray[np.uint8]:
    rays = rays @ as_matrix(room_from_camera).T
    reaches = np.where(rays > 0, HIGH, -LOW) / np.maximum(np.abs(rays), 1e-12)
    face = reaches.argmin(axis=2)
    (x, y, z) = np.moveaxis(rays * reaches.min(axis=2)[..., None], 2, 0)
    banded = (np.where(face == 0, y, x) + BAND_WIDTH / 2) % BAND_SPACING < BAND_WIDTH
    floor = 4 + (x // TILE + y // TILE).astype(int) % 2
    paint = np.where(face < 2, np.where(banded, 2, face), np.where(z > 0, 3, floor))
    return np.array([*WALLS, RED, CEILING, *TILES], np.uint8)[paint]
