"""A calibrated camera, and its pictures as arrays. It needs OpenCV."""

import functools

import cv2
import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix
from tandem_core.errors import InputError
from tandem_core.records import Lens, Picture

Pixels = NDArray[np.generic]
LONGEST_SIDE, MOST_PIXELS, OUTSIDE = 16_384, 40_000_000, -100
COEFFICIENTS = {"plumb_bob": (0, 4, 5), "rational_polynomial": (8,), "equidistant": (4,), "": (0,)}
PLAIN = {
    **dict.fromkeys(("bgr8", "rgb8", "8uc3"), ("u1", 3)),
    **dict.fromkeys(("bgra8", "rgba8"), ("u1", 4)),
    **dict.fromkeys(("mono8", "8uc1"), ("u1", 1)),
    **dict.fromkeys(("mono16", "16uc1"), ("u2", 1)),
}
# OpenCV names a Bayer pattern from its second row and column.
CONVERTED = {
    "bayer_rggb8": (1, cv2.COLOR_BayerBG2BGR),
    "bayer_bggr8": (1, cv2.COLOR_BayerRG2BGR),
    "bayer_gbrg8": (1, cv2.COLOR_BayerGR2BGR),
    "bayer_grbg8": (1, cv2.COLOR_BayerGB2BGR),
    **dict.fromkeys(("yuv422", "uyvy"), (2, cv2.COLOR_YUV2BGR_UYVY)),
    **dict.fromkeys(("yuv422_yuy2", "yuyv"), (2, cv2.COLOR_YUV2BGR_YUY2)),
}
TO_BGR = {"rgb8": cv2.COLOR_RGB2BGR, "rgba8": cv2.COLOR_RGBA2BGR, "bgra8": cv2.COLOR_BGRA2BGR}


def pixels_of(picture: Picture) -> tuple[Pixels, str]:
    """(rows, columns, any channels), and the encoding. A plain image is not copied."""
    if not picture.width:
        return _decompressed(picture)
    name, height, width = picture.encoding.lower(), picture.height, picture.width
    if name not in PLAIN and name not in CONVERTED:
        known = ", ".join([*PLAIN, *CONVERTED])
        raise InputError(f"its encoding {picture.encoding:.20} is not one of {known}")
    code, channels = PLAIN.get(name) or ("u1", CONVERTED[name][0])
    kind = np.dtype(code).newbyteorder(">" if picture.big_endian else "<")
    _check_size(width, height)
    if picture.step < width * channels * kind.itemsize or len(picture.data) < height * picture.step:
        raise InputError("its data are too short for its size")
    strides = picture.step, channels * kind.itemsize, kind.itemsize
    pixels: Pixels = np.ndarray((height, width, channels), kind, picture.data, strides=strides)
    pixels = (pixels[:, :, 0] if channels == 1 else pixels).astype(code, copy=False)
    if name in PLAIN:
        return pixels, picture.encoding
    if width % 2:
        raise InputError(f"the width of {name} must be even")
    return cv2.cvtColor(pixels, CONVERTED[name][1]), "bgr8"


def for_display(pixels: Pixels, encoding: str) -> Pixels:
    """Eight bits of grey, or of blue, green and red."""
    if pixels.dtype == np.uint16:
        return np.right_shift(pixels.astype(np.uint16), 8).astype(np.uint8)
    conversion = TO_BGR.get(encoding.lower())
    return pixels if conversion is None else cv2.cvtColor(pixels, conversion)


def _decompressed(picture: Picture) -> tuple[Pixels, str]:
    data = np.frombuffer(picture.data, np.uint8)
    try:
        pixels = cv2.imdecode(data, cv2.IMREAD_ANYCOLOR | cv2.IMREAD_IGNORE_ORIENTATION)
    except cv2.error:
        pixels = None
    if pixels is None:
        raise InputError("it is no JPEG or PNG that can be read")
    _check_size(pixels.shape[1], pixels.shape[0])
    return pixels, "mono8" if pixels.ndim == 2 else "bgr8"


def _check_size(width: int, height: int) -> None:
    if not (min(width, height) >= 2 and max(width, height) <= LONGEST_SIDE):
        raise InputError(f"its sides must be 2 to {LONGEST_SIDE} pixels")
    if width * height > MOST_PIXELS:
        raise InputError(f"it has over {MOST_PIXELS // 10**6} million pixels")


class Camera:
    """Raises `InputError` for a calibration that cannot be used. Axes are x right, y down, z ahead.

    Attributes:
        matrix: (3, 3), from a direction to an undistorted pixel.
        size: width and height.
    """

    def __init__(self, lens: Lens) -> None:
        self.lens, self.size = lens, (lens.width, lens.height)
        self.matrix: Matrix = np.reshape(lens.matrix, (3, 3)).astype(float)
        self._distortion = np.array(lens.distortion, float)
        sound = np.abs([*lens.matrix, *lens.distortion]).max() < 1e7
        if not (sound and min(self.matrix.diagonal()[:2]) >= 1 and lens.matrix[6:] == (0, 0, 1)):
            raise InputError("the camera is not calibrated; run camera_calibration")
        _check_size(*self.size)
        self.distorts, self._fisheye = bool(self._distortion.any()), lens.model == "equidistant"
        if (self.distorts or self._fisheye) and len(lens.distortion) not in COEFFICIENTS.get(
            lens.model, ()
        ):
            raise InputError(
                "its distortion must be plumb_bob with 5 coefficients, rational_polynomial with 8, "
                "or equidistant with 4"
            )
        self.distorts |= self._fisheye

    def resized(self, width: int, height: int) -> "Camera":
        """For images that were scaled after the calibration."""
        across, down = width / self.size[0], height / self.size[1]
        if abs(across / down - 1) > 0.02:
            raise InputError("its shape is not that of camera_info; calibrate at this size")
        scaling = [[across, 0, (across - 1) / 2], [0, down, (down - 1) / 2], [0, 0, 1]]
        matrix = tuple((np.array(scaling) @ self.matrix).ravel().tolist())
        return Camera(self.lens._replace(width=width, height=height, matrix=matrix))

    def directions(self, pixels: Matrix) -> Matrix:
        """(n, 3) unit vectors, of (n, 2) pixels of the image as it is sent."""
        if self.distorts and len(pixels):
            points = np.ascontiguousarray(pixels, float)[:, None]
            if self._fisheye:
                flat = cv2.fisheye.undistortPoints(points, self.matrix, self._distortion)
            else:
                flat = self._undistorted(points)
            rays = np.column_stack([flat[:, 0], np.ones(len(pixels))])
        else:
            rays = np.column_stack([pixels, np.ones(len(pixels))]) @ np.linalg.inv(self.matrix).T
        units: Matrix = rays / np.linalg.norm(rays, axis=1, keepdims=True)
        return units

    def maps(
        self, rotation: Matrix, matrix: Matrix, size: tuple[int, int]
    ) -> tuple[Pixels, Pixels]:
        """For `cv2.remap`, to an ideal camera of `matrix`; `rotation` turns our axes to its."""
        # OpenCV uses only the inverse of their product, and so takes any skew in its stride.
        make = cv2.fisheye.initUndistortRectifyMap if self._fisheye else cv2.initUndistortRectifyMap
        distortion = self._distortion if self.distorts else np.zeros(4)
        whole, parts = make(
            self.matrix, distortion, matrix @ rotation, np.eye(3), size, cv2.CV_16SC2
        )
        across, down = np.arange(size[0]), np.arange(size[1])[:, None]
        if self._least_depth:
            x, y, z = (a * across + b * down + c for a, b, c in np.linalg.inv(matrix @ rotation))
            whole[z < self._least_depth * np.sqrt(x**2 + y**2 + z**2)] = OUTSIDE
        return whole, parts

    @functools.cached_property
    def _least_depth(self) -> float:
        """The cosine of the angle past which the lens's polynomial folds back, or else zero."""
        angles = np.linspace(0, 1.55, 200)
        rays = np.column_stack([np.sin(angles), 0 * angles, np.cos(angles)])[:, None]
        project = cv2.fisheye.projectPoints if self._fisheye else cv2.projectPoints
        distortion = self._distortion if self.distorts else np.zeros(4)
        columns = project(rays, np.zeros(3), np.zeros(3), self.matrix, distortion)[0][:, 0, 0]
        folded = angles[1:][np.diff(columns) <= 0]
        return float(np.cos(folded[0])) if len(folded) else 0.0

    def _undistorted(self, points: Matrix) -> Pixels:
        """OpenCV's usual five iterations leave several pixels in the corners of a wide lens."""
        until = cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 50, 1e-3
        solve = getattr(cv2, "undistortPointsIter", cv2.undistortPoints)  # one function from 5.0 on
        flat: Pixels = solve(points, self.matrix, self._distortion, R=None, P=None, criteria=until)
        return flat
