"""Pictures, a calibration and attitudes in; the corrected picture out. It reads no clock."""

import math
from collections.abc import Callable
from typing import NamedTuple

from tandem_core.cameras import Camera, Pixels, pixels_of
from tandem_core.errors import InputError
from tandem_core.frames import Pose
from tandem_core.records import Lens, Picture
from tandem_core.rotations import IDENTITY, compose, rotate
from tandem_view import views
from tandem_view.attitudes import Attitudes
from tandem_view.config import ViewConfig
from tandem_view.warper import Warper

GUESSED_FIELD = math.radians(70)
NO_LENS = "there is no usable camera_info, so the lens is guessed"
NO_ATTITUDE = "there is no attitude near the image's stamp, so the vehicle is taken for level"


class Drawn(NamedTuple):
    """`lens` is all zeros if the real one is not known, as ROS has it."""

    pixels: Pixels
    encoding: str
    view: views.View
    lens: Lens


class Viewer:
    """An operator needs a picture above all, so what is missing is done without.

    Args:
        mount: gives the pose of a camera's frame in the base frame, or raises `InputError`.

    Attributes:
        lacking: what the last picture had to do without.
    """

    def __init__(self, config: ViewConfig, mount: Callable[[str], Pose]) -> None:
        self.config = config
        self._mount = mount
        self.attitudes = Attitudes()
        self.lacking = list[str]()
        self._calibrated: Camera | None = None
        self._warper: Warper | None = None
        self._guessed = ""

    def calibrate(self, lens: Lens) -> None:
        if self._calibrated is None or lens[2:] != self._calibrated.lens[2:]:
            self._calibrated, self._warper = Camera(lens), None

    def draw(self, picture: Picture) -> Drawn:
        pixels, encoding = pixels_of(picture)
        height, width = pixels.shape[:2]
        if self._warper is None or self._warper.camera.size != (width, height):
            self._warper = Warper(self._camera(width, height))
        self.lacking = [self._guessed] * bool(self._guessed)
        view = self._view(self._warper.camera, picture)
        matrix = (0.0,) * 9 if self._guessed else tuple(view.matrix.ravel().tolist())
        lens = Lens(
            picture.t, f"{picture.frame}_view", width, height, matrix, distortion=(0.0,) * 5
        )
        return Drawn(self._warper.draw(pixels, view), encoding, view, lens)

    def _camera(self, width: int, height: int) -> Camera:
        self._guessed = NO_LENS
        try:
            if self._calibrated:
                camera, self._guessed = self._calibrated.resized(width, height), ""
                return camera
        except InputError as error:
            self._guessed = f"the lens is guessed, since the image does not fit: {error}"
        focal = width / 2 / math.tan(GUESSED_FIELD / 2)
        matrix = focal, 0, (width - 1) / 2, 0, focal, (height - 1) / 2, 0, 0, 1
        return Camera(Lens(0.0, "", width, height, matrix))

    def _view(self, camera: Camera, picture: Picture) -> views.View:
        config, matrix, size = self.config, camera.matrix, camera.size
        if config.mode == "corners":
            return views.through_corners(matrix, size, config.corners)
        try:
            if config.mode != "undistort":
                mount = self._mount(picture.frame)
                attitude = self.attitudes.at(picture.t, config.max_age)
                self.lacking += [NO_ATTITUDE] * (attitude is None)
                facing = compose(attitude or IDENTITY, mount.rotation)
                if config.mode == "level":
                    return views.levelled(matrix, size, config.zoom, facing)
                height = rotate(attitude or IDENTITY, mount.translation)[2] + config.ground.below
                return views.from_above(size, config.ground, facing, height)
        except InputError as error:
            self.lacking.append(f"it only undistorts: {error}")
        return views.undistorted(matrix, size, config.zoom)
