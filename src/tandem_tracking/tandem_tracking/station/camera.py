"""Finds what moves in a fixed camera's images."""

import math
from typing import Any

import cv2
import numpy as np

from tandem_core.arrays import Matrix
from tandem_core.cameras import for_display, pixels_of
from tandem_core.records import Picture
from tandem_tracking.station.config import StationConfig

WIDEST, BACKGROUND_SHARE, LARGEST_SHARE = 640, 0.7, 0.25
"""Images are shrunk to so many pixels across. A change of more of one than this is the light's."""
LEARNING_TIME, LEAST_EDGE = 4.0, 12
KERNEL = np.ones((3, 3), np.uint8)


class ImageFinder:
    """Attributes:
    size: the last image's width and height.
    """

    def __init__(self, config: StationConfig) -> None:
        self._config, self._shape, self.size = config, tuple[int, ...](), (0, 0)
        self._t, self._age, self._count = 0.0, 0.0, 0
        self._model: Any = None

    def find(self, picture: Picture) -> tuple[Matrix, Matrix]:
        """(n, 2) centroids in pixels, and shares of red and green, which shade leaves alone."""
        image: Any = for_display(*pixels_of(picture))
        if image.shape != self._shape:
            self._start(image.shape, picture.t)
        shrink, config = math.ceil(image.shape[1] / WIDEST), self._config
        small, share = image, 1 / shrink
        if shrink > 1:
            small = cv2.resize(image, None, fx=share, fy=share, interpolation=cv2.INTER_AREA)
        dt, self._t, self._count = abs(picture.t - self._t), picture.t, self._count + 1
        self._age += dt
        learning = self._age < min(LEARNING_TIME, config.memory) or self._count < 3
        # A new colour is background once it has the weight that the old ones leave over.
        rate = 1 / self._count if learning else min(dt * (1 - BACKGROUND_SHARE) / config.memory, 1)
        mask: Any = (self._model.apply(small, learningRate=rate) == 255).view(np.uint8)
        if not learning and mask.mean() > LARGEST_SHARE:
            self._shape, learning = (), True
        if learning:
            return np.empty((0, 2)), np.empty((0, 2))
        opened = cv2.morphologyEx(mask, cv2.MORPH_OPEN, KERNEL)
        count, labels, stats, centroids = cv2.connectedComponentsWithStats(opened)
        found, colours = [], []
        for label in range(1, count):
            left, top, width, height, area = stats[label]
            box = np.s_[max(top - 2, 0) : top + height + 2, max(left - 2, 0) : left + width + 2]
            if area * shrink**2 < config.camera.least_area:
                continue
            if _has_outline(small[box], inside := labels[box] == label):
                found.append(label)
                mean = small[box][inside].mean(axis=0) + 1
                colours.append(mean[:0:-1] / mean.sum() if small.ndim == 3 else (np.nan, np.nan))
        pixels = (np.asarray(centroids[found], float) + 0.5) * shrink - 0.5
        return pixels, np.reshape(colours, (-1, 2))

    def _start(self, shape: tuple[int, ...], t: float) -> None:
        self._shape, self.size, self._t, self._count = shape, (shape[1], shape[0]), t, 0
        threshold = self._config.camera.contrast**2
        self._model = cv2.createBackgroundSubtractorMOG2(varThreshold=threshold)
        self._age = 0.0
        self._model.setBackgroundRatio(BACKGROUND_SHARE)


def _has_outline(image: Any, inside: Any) -> bool:
    """Where something that had become background has left, a blob shows that has none."""
    shape = inside.view(np.uint8)
    rim = cv2.morphologyEx(shape, cv2.MORPH_GRADIENT, KERNEL).view(bool)
    steps = cv2.morphologyEx(np.ascontiguousarray(image), cv2.MORPH_GRADIENT, KERNEL)[rim]
    return not rim.any() or bool(np.median(steps.reshape(len(steps), -1).max(axis=1)) > LEAST_EDGE)
