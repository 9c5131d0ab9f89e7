"""The predictor as a lifecycle node."""

import math
from typing import Any

from tandem_msgs.msg import LandingWindow

from tandem_core.links import SILENT_AFTER, link_report
from tandem_core.records import PoseFix, Transform
from tandem_core.rotations import from_rpy
from tandem_core.status import Level, Report
from tandem_predict import health
from tandem_predict.config import PredictorConfig, make_config
from tandem_predict.landing import Window, next_window
from tandem_predict.predictor import Prediction, Predictor
from tandem_predict.sources import INPUTS, Placer
from tandem_ros import encode
from tandem_ros.cdr import stamp_of
from tandem_ros.helper import MOST_NOTICES as MOST_NOTICES  # offered by release 0.1
from tandem_ros.helper import HelperNode
from tandem_ros.process import run_node

PATH, POSE, WINDOW, TF = "prediction/path", "prediction/pose", "prediction/landing_window", "/tf"
OUTPUTS = {
    PATH: encode.PATH,
    POSE: encode.message_type(PoseFix),
    WINDOW: "tandem_msgs/msg/LandingWindow",
    TF: encode.TF,
}
LATEST_STAMP = 2.0**31 - 100


class PredictorNode(HelperNode[PredictorConfig]):
    """It follows the first input that speaks, and another only once that one has fallen silent."""

    RESETTING = "all that was learnt is forgotten"
    predictor: Predictor

    def __init__(self, **options: Any) -> None:
        inputs = {name: (name, record) for name, record in INPUTS.items()}
        super().__init__("predictor", make_config, OUTPUTS, inputs, **options)
        self.begin(self.config.autostart)

    def start(self) -> None:
        self._placer = Placer(self.config)
        super().start()
        self.get_logger().info("active")

    def reset(self, reason: str) -> None:
        self.predictor, self._source, self._frame = Predictor(self.config), "", ""
        self._prediction: Prediction | None = None
        self._published, self._rivals = -math.inf, 0

    def reconfigure(self) -> None:
        self.predictor.config = self.config

    def reports(self) -> list[Report]:
        heard = {name: link for name, link in self.inputs.items() if link.received or link.mismatch}
        links = [
            link_report(name, link, self._statuses[name], self.predictor.t, Level.WARN)
            for name, link in heard.items()
        ]
        if not self._source or self.inputs[self._source].silence > self._patience:
            topics = ", ".join(link.topic for link in self.inputs.values())
            return [Report("prediction", Level.ERROR, f"no usable poses on {topics}", {}), *links]
        return [*health.reports(self.predictor, self._window()), *links]

    @property
    def _patience(self) -> float:
        forecaster = self.predictor.forecaster
        return max(SILENT_AFTER, 3 * forecaster.step if forecaster else 0)

    def take(self, name: str, record: Any) -> str:
        placed = self._placer.place(record) if 0 < record.t < LATEST_STAMP else "its stamp is zero"
        if isinstance(placed, str):
            return placed
        if self._source and (name, placed.frame) != (self._source, self._frame):
            if not abs(placed.t - self.predictor.t) > self._patience or self._rivals < 2:
                self._rivals += 1
                return f"it follows {self._source} in the frame {self._frame:.80}"
            self.reset("")
        if reason := self.predictor.push(placed.t, placed.position, placed.rotation):
            return reason
        self._source, self._frame, self._rivals = name, placed.frame, 0
        if not 0 <= placed.t - self._published < 0.9 / self.config.output.rate:
            self._prediction = self.predictor.predict()
            if self._prediction:
                self._published = placed.t
                self._publish(placed.t, self._prediction)
        return ""

    def _window(self) -> Window | None:
        if not (self._prediction and (forecaster := self.predictor.forecaster)):
            return None
        return next_window(self._prediction, forecaster.past_errors, self.config.landing)

    def _publish(self, t: float, prediction: Prediction) -> None:
        config, stamp, frame = self.config, self.stamp(t), self._frame
        then = t + min(config.look_ahead, config.horizon)
        position, rotation, covariance = prediction.at(then - prediction.t)
        pose = PoseFix(then, frame, position, rotation, covariance)
        self.outputs[POSE].publish(encode.encode(pose))
        if config.output.frame and frame not in ("", config.output.frame):
            edge = Transform(frame, config.output.frame, position, rotation)
            self.outputs[TF].publish(encode.transforms(stamp, [edge]))
        if self.outputs[PATH].get_subscription_count():
            rows = zip(prediction.ahead.tolist(), prediction.poses.tolist(), strict=True)
            poses = [(prediction.t + ahead, (*p[:3], *from_rpy(*p[3:]))) for ahead, p in rows]
            self.outputs[PATH].publish(encode.path(stamp, frame, poses))
        if self.outputs[WINDOW].get_subscription_count():
            message = LandingWindow()
            message.header.stamp.sec, message.header.stamp.nanosec = stamp
            if window := self._window():
                message.found, message.probability = True, window.probability
                message.start.sec, message.start.nanosec = stamp_of(window.start)
                message.end.sec, message.end.nanosec = stamp_of(window.end)
            self.outputs[WINDOW].publish(message)


def main() -> None:
    run_node(PredictorNode)
