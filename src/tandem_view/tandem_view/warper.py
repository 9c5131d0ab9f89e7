"""Redraws a camera's picture as another view would see it."""

from typing import Any

import cv2
import numpy as np

from tandem_core.arrays import Matrix
from tandem_core.cameras import Camera, Pixels
from tandem_view.views import View

MARGIN = 1.2
"""How much wider than the picture its undistorted copy is, to keep what the lens bends inwards."""


class Warper:
    """A view that stays is drawn in one pass. One that moves takes two, if the lens distorts."""

    def __init__(self, camera: Camera) -> None:
        self.camera, self._last = camera, np.zeros((3, 3))
        self._maps: Any = None
        (width, height), self._ideal = camera.size, camera.matrix.copy()
        if camera.distorts:
            self._ideal[:2, 2] += np.multiply(camera.size, (MARGIN - 1) / 2)
            size = round(MARGIN * width), round(MARGIN * height)
            self._straight: Any = camera.maps(np.eye(3), self._ideal, size)

    def draw(self, pixels: Pixels, view: View) -> Pixels:
        source: Any = pixels
        camera, projection = self.camera, view.matrix @ view.rotation
        steady, self._last = np.array_equal(projection, self._last), projection
        if not steady:
            self._maps = None
        if steady and camera.distorts:
            self._maps = self._maps or camera.maps(view.rotation, view.matrix, camera.size)
            drawn: Pixels = cv2.remap(source, self._maps[0], self._maps[1], cv2.INTER_LINEAR)
        else:
            if camera.distorts:
                source = cv2.remap(source, self._straight[0], self._straight[1], cv2.INTER_LINEAR)
            warp = projection @ np.linalg.inv(self._ideal)
            drawn = cv2.warpPerspective(source, warp, camera.size)
        _blank_behind(drawn, projection)
        return drawn


def _blank_behind(drawn: Any, projection: Matrix) -> None:
    """A projection cannot tell ahead from behind, and would show the sky mirrored in the ground."""
    height, width = drawn.shape[:2]
    corners = np.array([[0, 0, 1], [width, 0, 1], [width, height, 1], [0, height, 1]], float)
    depths = corners @ np.linalg.inv(projection)[2]
    outline = []
    for index in range(4):
        (a, b), (before, now) = corners[[index - 1, index], :2], depths[[index - 1, index]]
        if (before <= 0) != (now <= 0):
            outline.append(a + (b - a) * before / (before - now))
        if now <= 0:
            outline.append(b)
    if outline:
        cv2.fillConvexPoly(drawn, np.round(outline).astype(np.int32), (0, 0, 0, 0))
