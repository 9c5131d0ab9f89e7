"""The layouts of images and detections, against the rosbags library."""

import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from tandem_core.records import Lens, Picture, Spots
from tandem_ros import encode, vision
from tandem_ros.decode import MalformedMessageError, decoder

STORE, DETECTIONS = get_typestore(Stores.ROS2_JAZZY), "vision_msgs/msg/Detection2DArray"
FIELDS = {
    "Point2D": "float64 x,float64 y",
    "Pose2D": "Point2D position,float64 theta",
    "BoundingBox2D": "Pose2D center,float64 size_x,float64 size_y",
    "ObjectHypothesis": "string class_id,float64 score",
    "ObjectHypothesisWithPose": "ObjectHypothesis hypothesis,geometry_msgs/PoseWithCovariance pose",
    "Detection2D": "std_msgs/Header header,ObjectHypothesisWithPose[] results,"
    "BoundingBox2D bbox,string id",
    "Detection2DArray": "std_msgs/Header header,Detection2D[] detections",
}
LENS = Lens(
    1.5, "cam", 640, 480, (500, 0, 320, 0, 500, 240, 0, 0, 1), "plumb_bob", (0.1, 0, 0, 0, 0)
)


def theirs(record):
    return STORE.deserialize_cdr(encode.encode(record), encode.message_type(type(record)))


@given(st.text("abc", max_size=9))
def test_an_image_and_a_calibration_go_both_ways(frame):
    picture = Picture(1.5, frame, "mono8", bytes(range(6)), 2, 2, 3)
    assert (theirs(picture).step, bytes(theirs(picture).data), theirs(LENS).p[6]) == (
        3,
        picture.data,
        240,
    )
    for record in (picture, LENS._replace(frame=frame)):
        kind = encode.message_type(type(record))
        assert (
            decoder(type(record), kind)(bytes(STORE.serialize_cdr(theirs(record), kind))) == record
        )


def test_binning_and_a_region_of_interest_are_put_into_the_matrix():
    info = theirs(LENS)
    info.binning_x = info.binning_y = 2
    info.roi.x_offset, info.roi.width, info.roi.height = 100, 400, 480
    lens = decoder(Lens, vision.CAMERA_INFO)(bytes(STORE.serialize_cdr(info, vision.CAMERA_INFO)))
    assert (lens.width, lens.height, lens.matrix[:6]) == (200, 240, (250, 0, 110, 0, 250, 120))


def test_a_detector_s_boxes_give_their_centres():
    for name, fields in FIELDS.items():
        STORE.register(get_types_from_msg(fields.replace(",", "\n"), f"vision_msgs/msg/{name}"))
    make = {name: STORE.types[f"vision_msgs/msg/{name}"] for name in FIELDS}
    spot = theirs(Spots(1.5, "cam", np.zeros((1, 2))))
    pose = STORE.types["geometry_msgs/msg/PoseWithCovariance"](spot.poses[0], np.zeros(36))
    result = make["ObjectHypothesisWithPose"](make["ObjectHypothesis"]("person", 0.9), pose)
    boxes = (
        make["BoundingBox2D"](make["Pose2D"](make["Point2D"](u, 7.0), 0.0), 3.0, 4.0)
        for u in (1.0, 2.0)
    )
    found = [
        make["Detection2D"](spot.header, [result] * n, box, "a" * n) for n, box in enumerate(boxes)
    ]
    data = bytes(
        STORE.serialize_cdr(make["Detection2DArray"](spot.header, found[::-1]), DETECTIONS)
    )
    assert decoder(Spots, DETECTIONS)(data).pixels.tolist() == [[2, 7], [1, 7]]


@pytest.mark.parametrize(
    ("record", "kind"), [(r, k) for r, kinds in vision.READERS.items() for k in kinds]
)
@given(data=st.binary(max_size=400))
def test_any_bytes_give_a_record_or_the_one_error(record, kind, data):
    with contextlib.suppress(MalformedMessageError):
        assert isinstance(decoder(record, kind)(encode.header((1, 0), "a") + data), record)
