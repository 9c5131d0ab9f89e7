"""Each mode as an ideal camera at the real one's place, so that every output has a calibration."""

import math
from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Matrix, Quat
from tandem_core.errors import InputError
from tandem_core.parameters import Numbers
from tandem_core.rotations import as_matrix
from tandem_view.config import WHOLE, Ground

STEEPEST, EASING = math.radians(50), math.radians(25)
"""A camera that looks further up or down is levelled by less, and a vertical one not at all."""
LOWEST = 0.02
Size = tuple[int, int]


class View(NamedTuple):
    """`rotation` turns the real camera's axes into this one's; `matrix` then gives pixels."""

    matrix: Matrix
    rotation: Matrix


def undistorted(matrix: Matrix, size: Size, zoom: float) -> View:
    return _centred(matrix, np.eye(3), size, zoom)


def levelled(matrix: Matrix, size: Size, zoom: float, world_from_camera: Quat) -> View:
    """It looks at the horizon, and is shifted to show what the real one does."""
    down = -as_matrix(world_from_camera)[2]
    tilt = math.asin(min(max(down[2], -1.0), 1.0))
    share = min(max((STEEPEST + EASING - abs(tilt)) / EASING, 0.0), 1.0)
    roll = share * math.atan2(down[0], down[1])
    tilt = share * math.copysign(min(abs(tilt), STEEPEST), tilt)
    (cr, ct), (sr, st) = np.cos([roll, tilt]), np.sin([roll, tilt])
    unrolled = np.array([[cr, -sr, 0], [sr, cr, 0], [0, 0, 1]])
    rotation = np.array([[1, 0, 0], [0, ct, st], [0, -st, ct]]) @ unrolled
    return _centred(matrix, rotation, size, zoom * ct)


def from_above(size: Size, ground: Ground, world_from_camera: Quat, height: float) -> View:
    """It looks straight down, with the real one's heading at the top of the picture."""
    if height < LOWEST:
        raise InputError("the camera is not above the ground; set its pose, or ground.below")
    down = -as_matrix(world_from_camera)[2]
    ahead = np.array([0.0, -down[2], down[1]]) if abs(down[0]) < 0.99 else np.array([0.0, 0.0, 1.0])
    right = np.cross(down, ahead)
    right /= np.linalg.norm(right)
    scale = size[0] / ground.width
    centre = (size[0] - 1) / 2, size[1] - 0.5 + scale * ground.near
    matrix = [[scale * height, 0, centre[0]], [0, scale * height, centre[1]], [0, 0, 1]]
    return View(np.array(matrix), np.array([right, np.cross(down, right), down]))


def homography(sources: Matrix, targets: Matrix) -> Matrix:
    """The paper's eight equations, for four points of (4, 2). It acts on columns, as OpenCV's."""
    whole, none = np.column_stack([sources, np.ones(4)]), np.zeros((4, 3))
    across = np.hstack([whole, none, -targets[:, :1] * whole])
    down = np.hstack([none, whole, -targets[:, 1:] * whole])
    # The null vector, since fixing the last element at one fails where it is zero.
    found: Matrix = np.linalg.svd(np.vstack([across, down]))[2][-1].reshape(3, 3)
    return found if found[2] @ whole[0] > 0 else -found


def through_corners(matrix: Matrix, size: Size, corners: Numbers) -> View:
    """The four points become the picture's corners."""
    to_pixels = np.array([[size[0] - 1, 0, 0], [0, size[1] - 1, 0], [0, 0, 1]])
    warp = homography(np.reshape(corners, (4, 2)), np.reshape(WHOLE, (4, 2)))
    projection = to_pixels @ warp @ np.linalg.inv(to_pixels) @ matrix
    # An upper triangle times a rotation.
    turn, triangle = np.linalg.qr(projection[::-1].T)
    triangle, turn = triangle.T[::-1, ::-1], turn.T[::-1]
    signs = np.sign(triangle.diagonal())
    return View(triangle * signs / abs(triangle[2, 2]), signs[:, None] * turn)


def _centred(matrix: Matrix, rotation: Matrix, size: Size, zoom: float) -> View:
    """The middle of the picture stays where it is."""
    middle = np.array([(size[0] - 1) / 2, (size[1] - 1) / 2, 1.0])
    ray, ideal = rotation @ np.linalg.solve(matrix, middle), matrix * [zoom, zoom, 1]
    ideal[:2, 2] = middle[:2] - ideal[:2, :2] @ ray[:2] / ray[2]
    return View(ideal, rotation)
