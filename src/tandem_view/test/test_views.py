"""Each mode on the rendered room, and against OpenCV's own geometry."""

import math

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tandem_bench.view import attitudes, leanings, picture, viewer
from tandem_core.cameras import Camera, pixels_of
from tandem_core.errors import InputError
from tandem_core.records import Picture
from tandem_core.rotations import (
    BODY_FROM_OPTICAL,
    IDENTITY,
    as_matrix,
    compose,
    from_matrix,
    from_rpy,
)
from tandem_sim.room import interior
from tandem_view import views
from tandem_view.config import WHOLE, make_config
from tandem_view.viewer import NO_ATTITUDE, NO_LENS
from tandem_view.warper import Warper

LENS, SIZE = interior.lens(640, 360), (640, 360)
MATRIX = np.reshape(LENS.matrix, (3, 3))
LENSES = {
    "plumb_bob": (-0.3, 0.1, 0.002, -0.001, -0.01),
    "rational_polynomial": (0.2, -0.05, 0.001, 0.001, 0.0, 0.5, 0.0, 0.0),
    "equidistant": (0.05, 0.01, 0.0, 0.0),
}


@pytest.mark.parametrize(("roll", "pitch"), [(0, 20), (12, -20), (180, 20)])
def test_verticals_are_vertical_on_the_first_frame_and_on_a_steady_one(roll, pitch):
    attitude = from_rpy(math.radians(roll), math.radians(pitch), 0.3)
    frame, levelling = picture(LENS, attitude), viewer(LENS, attitude)
    assert max(map(abs, leanings(viewer(LENS, attitude, mode="undistort").draw(frame).pixels))) > 8
    for _ in range(2):
        found = leanings(levelling.draw(frame).pixels)
        assert (len(found) >= 4, max(map(abs, found)) < 0.5) == (True, True), found


@pytest.mark.slow
def test_the_fused_attitude_levels_to_half_a_degree():
    true, fused = attitudes(9)
    assert max(map(abs, leanings(viewer(LENS, fused).draw(picture(LENS, true)).pixels))) < 0.5


@pytest.mark.parametrize("mode", ["level", "birds_eye", "corners", "undistort"])
def test_the_output_is_what_a_camera_of_its_calibration_would_see(mode):
    attitude, corners = from_rpy(0.1, 0.5, 0.2), [0.2, 0.1, 0.85, 0.2, 0.95, 0.9, 0.1, 0.8]
    pixels, _, view, lens = viewer(LENS, attitude, mode=mode, corners=corners).draw(
        picture(LENS, attitude)
    )
    matrix, turn = np.reshape(lens.matrix, (3, 3)), from_matrix(view.rotation.T)
    assert_allclose(as_matrix(turn), view.rotation.T, atol=1e-9)
    rays = np.dstack([*np.mgrid[:360, :640][::-1], np.ones((360, 640))]) @ np.linalg.inv(matrix).T
    expected = interior.seen_along(rays, compose(compose(attitude, BODY_FROM_OPTICAL), turn))
    shown = pixels.all(axis=2)
    assert shown.mean() > 0.5
    assert np.mean(np.abs(pixels.astype(int) - expected).max(axis=2)[shown] < 40) > 0.95


def test_from_above_the_tiles_have_their_size_and_the_sky_is_not_mirrored():
    pixels = (
        viewer(LENS, IDENTITY, mode="birds_eye", **{"ground.width": 16, "ground.near": -4.5})
        .draw(picture(LENS, IDENTITY))
        .pixels
    )
    edges = np.flatnonzero(np.diff(1 * (pixels[30, 230:410, 1] > 125)))
    assert (np.diff(edges).mean(), pixels[180:].any()) == (
        pytest.approx(640 / 16 * interior.TILE, abs=0.3),
        False,
    )


def test_ground_beyond_the_field_of_a_wide_lens_stays_blank():
    camera = Camera(LENS._replace(distortion=LENSES["plumb_bob"]))
    view, warper = views.undistorted(MATRIX, SIZE, 0.1), Warper(camera)
    moving, steady = (warper.draw(np.full((360, 640), 255, np.uint8), view) for _ in range(2))
    assert np.count_nonzero(moving) <= np.count_nonzero(steady) < 2 * np.count_nonzero(moving)


@given(st.lists(st.floats(-0.2, 0.2), min_size=8, max_size=8))
def test_the_four_point_warp_is_opencv_s(shifts):
    corners, scale = np.add(WHOLE, shifts), np.array([639, 359])
    view = views.through_corners(MATRIX, SIZE, tuple(corners))
    ours = view.matrix @ view.rotation @ np.linalg.inv(MATRIX)
    theirs = cv2.getPerspectiveTransform(
        *(np.float32(np.reshape(each, (4, 2)) * scale) for each in (corners, WHOLE))
    )
    assert_allclose(ours / ours[2, 2], theirs, rtol=1e-3, atol=1e-3)
    assert np.linalg.det(view.rotation) == pytest.approx(1)


@pytest.mark.parametrize(
    "corners", [[0, 0, 1, 0, 0, 1, 1, 1], [0, 0, 0.5, 0, 1, 0, 0, 1]], ids=["z order", "in line"]
)
def test_corners_that_give_no_picture_are_refused(corners):
    with pytest.raises(InputError, match="clockwise round a convex shape"):
        make_config({"corners": corners})


@given(st.floats(-4, 4), st.floats(-1.58, 1.58))
def test_levelling_eases_off_towards_the_vertical_without_a_jump(roll, pitch):
    a, b = (
        views.levelled(MATRIX, SIZE, 1, compose(from_rpy(roll / 2, each, 0), BODY_FROM_OPTICAL))
        for each in (pitch, pitch + 1e-4)
    )
    assert_allclose(a.matrix @ a.rotation, b.matrix @ b.rotation, atol=1)


@pytest.mark.parametrize("model", LENSES)
def test_a_direction_is_the_inverse_of_opencv_s_projection_and_the_maps_agree(model):
    camera = Camera(LENS._replace(model=model, distortion=LENSES[model]))
    ideal = np.array([[5.0, 5.0], [320, 180], [600, 300]])
    rays = np.column_stack([ideal, np.ones(3)]) @ np.linalg.inv(MATRIX).T
    project = cv2.fisheye.projectPoints if model == "equidistant" else cv2.projectPoints
    pixels = project(rays[:, None], np.zeros(3), np.zeros(3), MATRIX, np.array(LENSES[model]))[0][
        :, 0
    ]
    assert_allclose(
        camera.directions(pixels), rays / np.linalg.norm(rays, axis=1, keepdims=True), atol=1e-4
    )
    assert_allclose(
        camera.maps(np.eye(3), MATRIX, SIZE)[0][tuple(ideal.T[::-1].astype(int))], pixels, atol=1
    )


def test_encodings_padding_and_byte_order():
    deep = np.array([[1, 2, 0], [3, 258, 0]], ">u2")
    assert pixels_of(Picture(0, "", "mono16", deep.tobytes(), 2, 2, 6, True))[0].tolist() == [
        [1, 2],
        [3, 258],
    ]
    red = np.tile(np.array([[200, 0], [0, 0]], np.uint8), (4, 4))
    assert pixels_of(Picture(0, "", "bayer_rggb8", red.tobytes(), 8, 8, 8))[0][4, 4].tolist() == [
        0,
        0,
        200,
    ]
    assert (
        pixels_of(Picture(0, "", "png", cv2.imencode(".png", red)[1].tobytes()))[0] == red
    ).all()


@given(
    st.sampled_from(["rgb8", "yuyv", "bayer_grbg8", "mono16", "32FC1", "jpeg"]),
    st.binary(max_size=60),
    *[st.integers(0, 7)] * 3,
)
def test_any_image_is_drawn_or_explained(encoding, data, width, height, step):
    try:
        pixels = (
            viewer(LENS, IDENTITY)
            .draw(Picture(1, "", encoding, data + bytes(20), width, height, 2 * step))
            .pixels
        )
    except InputError:
        return
    assert pixels.shape[:2] == (height, width)


def test_what_is_missing_is_done_without_and_said():
    frame, blind = picture(LENS, IDENTITY), viewer(LENS, IDENTITY)
    with pytest.raises(InputError, match="not calibrated"):
        blind.calibrate(LENS._replace(matrix=(0.0,) * 9))
    blind.draw(frame._replace(t=9.0))
    assert blind.lacking == [NO_ATTITUDE]
    blind.calibrate(interior.lens())
    assert (blind.draw(frame).lens.matrix, blind.lacking) == (pytest.approx(LENS.matrix), [])
    blind = type(blind)(make_config({"mode": "corners"}), None)
    assert (blind.draw(frame).lens.matrix, blind.lacking) == ((0,) * 9, [NO_LENS])
