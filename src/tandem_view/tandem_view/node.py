"""The operator's view as a lifecycle node."""

import time
from typing import Any

import cv2

from tandem_core.cameras import for_display
from tandem_core.frames import NO_POSE, Pose, pose_in
from tandem_core.records import Lens, Odometry, Picture, Transform
from tandem_core.rotations import from_matrix
from tandem_core.status import Level, Report
from tandem_core.vectors import ZERO
from tandem_ros import encode, vision
from tandem_ros.helper import HelperNode
from tandem_ros.mounts import Mounts
from tandem_ros.process import run_node
from tandem_view.config import ViewConfig, make_config
from tandem_view.viewer import Viewer

IMAGE, COMPRESSED, INFO, TF = "view/image", "view/image/compressed", "view/camera_info", "/tf"
OUTPUTS = {
    IMAGE: vision.IMAGE,
    COMPRESSED: vision.COMPRESSED_IMAGE,
    INFO: vision.CAMERA_INFO,
    TF: encode.TF,
}
INPUTS: dict[str, tuple[str, type]] = {
    "image": ("image", Picture),
    "camera_info": ("camera_info", Lens),
    "attitude": ("odometry/filtered", Odometry),
}


class ViewNode(HelperNode[ViewConfig]):
    def __init__(self, **options: Any) -> None:
        super().__init__("view", make_config, OUTPUTS, INPUTS, **options)
        self._mounts = Mounts(self)
        self.begin(self.config.autostart)

    def reset(self, reason: str) -> None:
        self.viewer, self._took = Viewer(self.config, self._mount), 0.0

    def reconfigure(self) -> None:
        self.viewer.config = self.config

    def take(self, name: str, record: Any) -> str:
        if name == "camera_info":
            self.viewer.calibrate(record)
        elif name == "attitude":
            if (pose := pose_in(record)) is None:
                return NO_POSE
            self.viewer.attitudes.add(record.t, pose.rotation)
        elif any(map(self._wanted, (IMAGE, COMPRESSED, INFO))):
            started = time.perf_counter()
            self._publish(record)
            self._took = time.perf_counter() - started
        return ""

    def reports(self) -> list[Report]:
        image, *others = super().reports()
        lacking, values = self.viewer.lacking, {"time for a frame (ms)": f"{1e3 * self._took:.1f}"}
        usual = self.config.mode if self._took else "no frame has been wanted"
        text = "; ".join(lacking) or usual
        troubled = [each for each in others if lacking and each.level is not Level.OK]
        return [Report("view", Level.WARN if lacking else Level.OK, text, values), image, *troubled]

    def _mount(self, frame: str) -> Pose:
        return self._mounts.find(self.config.base_frame, frame, self.config.pose, optical=True)

    def _wanted(self, topic: str) -> bool:
        return bool(self.outputs[topic].get_subscription_count())

    def _publish(self, picture: Picture) -> None:
        (pixels, encoding, view, lens), stamp = self.viewer.draw(picture), self.stamp(picture.t)
        records: dict[str, Picture | Lens] = {INFO: lens}
        if self._wanted(IMAGE):
            size = lens.width, lens.height, pixels.strides[0]
            records[IMAGE] = Picture(lens.t, lens.frame, encoding, pixels.data.cast("B"), *size)
        if self._wanted(COMPRESSED):
            shown: Any = for_display(pixels, encoding)
            quality = [cv2.IMWRITE_JPEG_QUALITY, self.config.jpeg_quality]
            data = cv2.imencode(".jpg", shown, quality)[1].tobytes()
            kind = "mono8" if shown.ndim == 2 else "bgr8"
            described = f"{kind}; jpeg compressed {kind}"
            records[COMPRESSED] = Picture(lens.t, lens.frame, described, data)
        if picture.frame:
            edge = Transform(picture.frame, lens.frame, ZERO, from_matrix(view.rotation.T))
            self.outputs[TF].publish(encode.transforms(stamp, [edge]))
        for topic, record in records.items():
            self.outputs[topic].publish(encode.encode(record, stamp))


def main() -> None:
    run_node(ViewNode)
