"""The byte layouts of images, calibrations, detections and sightings, both ways."""

import struct
from collections.abc import Callable
from typing import Any

import numpy as np

from tandem_core.records import Lens, Picture, Seen, Sighted, Spots
from tandem_ros.cdr import Cursor, MalformedMessageError, append, append_numbers, append_string

IMAGE, COMPRESSED_IMAGE = "sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage"
CAMERA_INFO, SIGHTINGS = "sensor_msgs/msg/CameraInfo", "tandem_msgs/msg/Sightings"


def _image(cursor: Cursor) -> Picture:
    t, frame, (height, width) = cursor.stamp(), cursor.frame(), map(int, cursor.read("2I"))
    encoding, (big_endian, step) = cursor.text(), cursor.read("BI")
    return Picture(t, frame, encoding, cursor.view(), width, height, int(step), bool(big_endian))


def _compressed_image(cursor: Cursor) -> Picture:
    return Picture(cursor.stamp(), cursor.frame(), cursor.text(), cursor.view())


def _camera_info(cursor: Cursor) -> Lens:
    """Its matrix is of the whole sensor, so binning and the region of interest are put in."""
    t, frame, (height, width) = cursor.stamp(), cursor.frame(), cursor.read("2I")
    model, distortion, matrix = cursor.text(), cursor.numbers("d"), cursor.read("30d")[:9]
    across, down, left, top, cut_height, cut_width = cursor.read("6I")
    across, down = max(across, 1), max(down, 1)
    cut = [[1 / across, 0, -left / across], [0, 1 / down, -top / down], [0, 0, 1]]
    size = int((cut_width or width) // across), int((cut_height or height) // down)
    with np.errstate(invalid="ignore", over="ignore"):
        cut_matrix = tuple((cut @ np.reshape(matrix, (3, 3))).ravel().tolist())
    return Lens(t, frame, *size, cut_matrix, model, distortion)


def _pose_array(cursor: Cursor) -> Spots:
    t, frame = cursor.stamp(), cursor.frame()
    pixels = [cursor.read("7d")[:2] for _ in cursor.items()]
    return Spots(t, frame, np.reshape(pixels, (-1, 2)))


def _detections(cursor: Cursor) -> Spots:
    t, frame, pixels = cursor.stamp(), cursor.frame(), []
    for _ in cursor.items():
        cursor.stamp(), cursor.frame()
        for _ in cursor.items():  # each class's name, score and pose
            cursor.text(), cursor.read("44d")
        pixels.append(cursor.read("5d")[:2])
        cursor.text()
    return Spots(t, frame, np.reshape(pixels, (-1, 2)))


def _sightings(cursor: Cursor) -> Sighted:
    head, (kind, x, y, z) = (cursor.stamp(), cursor.frame(), cursor.text()), cursor.read("B3d")
    centroids, sigmas, features = (np.array(cursor.numbers("f"), float) for _ in range(3))
    count = len(sigmas)
    if kind > 1 or len(centroids) != 3 * count or len(features) % max(count, 1):
        raise MalformedMessageError("its kind is unknown, or its arrays do not match in length")
    features = features.reshape(count, -1) if count else np.empty((0, 0))
    return Sighted(*head, kind == 0, (x, y, z), centroids.reshape(-1, 3), sigmas, features)


READERS: dict[type, dict[str, Callable[[Cursor], Any]]] = {
    Picture: {IMAGE: _image, COMPRESSED_IMAGE: _compressed_image},
    Lens: {CAMERA_INFO: _camera_info},
    Spots: {
        "geometry_msgs/msg/PoseArray": _pose_array,
        "vision_msgs/msg/Detection2DArray": _detections,
    },
    Sighted: {SIGHTINGS: _sightings},
}


def serialised(header: bytes, record: Seen) -> bytes:
    """A `Picture` without a size makes a CompressedImage."""
    message = bytearray(header)
    match record:
        case Picture():
            if record.width:
                append(message, "2I", record.height, record.width)
            append_string(message, record.encoding)
            if record.width:
                append(message, "BI", record.big_endian, record.step)
            append(message, "I", len(record.data))
            return b"".join([message, record.data])
        case Lens():
            append(message, "2I", record.height, record.width)
            append_string(message, record.model)
            append_numbers(message, "d", record.distortion)
            projection = np.pad(np.reshape(record.matrix, (3, 3)), ((0, 0), (0, 1)))
            append(message, "30d", *record.matrix, *np.eye(3).flat, *projection.flat)
            message += bytes(struct.calcsize("<6I?"))
        case Spots():
            append(message, "I", len(record.pixels))
            for u, v in record.pixels.tolist():
                append(message, "7d", u, v, 0, 0, 0, 0, 1)
        case Sighted():
            append_string(message, record.station)
            append(message, "B3d", not record.rays, *record.origin)
            for values in (record.centroids, record.sigmas, record.features):
                append_numbers(message, "f", values.ravel().tolist())
    return bytes(message)
