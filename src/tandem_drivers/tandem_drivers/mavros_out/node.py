"""Passes the estimate and a landing target to mavros, while they are fit to fly on."""

import time
from typing import Any

from tandem_core.arrays import Vec3
from tandem_core.records import BarePose, Odometry, Placement
from tandem_core.rotations import IDENTITY, unrotate
from tandem_core.status import Level, Report
from tandem_core.vectors import add
from tandem_drivers.feedback import ESTIMATE, OLDEST, Feedback
from tandem_drivers.mavros_out.config import make_config
from tandem_drivers.node import PlainNode
from tandem_ros import encode, qos
from tandem_ros.process import run_node

ODOMETRY, TARGET = "mavros/odometry/out", "mavros/landing_target/pose"
LOCAL = "mavros/local_position/pose"
TYPES = {ODOMETRY: encode.ODOMETRY, TARGET: "geometry_msgs/msg/PoseStamped"}


class MavrosOutNode(PlainNode):
    """Unless it is asked to send something, it listens to nothing."""

    def __init__(self, **options: Any) -> None:
        super().__init__("mavros_out", make_config, TYPES, qos.OUTPUT, **options)
        config, self._feedback = self.config, Feedback()
        self._local: BarePose | None = None
        if config.send_odometry or config.send_landing_target:
            self.listen(ESTIMATE, Odometry, self._pass_on)
        if config.send_landing_target:
            self.listen(config.landing_topic, Placement, self._take_target)
            if config.autopilot == "px4":
                self.listen(LOCAL, BarePose, self._take_local)

    def _take_target(self, pose: Placement) -> None:
        self._feedback.take_target(pose, time.time())

    def _take_local(self, pose: BarePose) -> None:
        self._local = pose

    def _pass_on(self, estimate: Odometry) -> None:
        config = self.config
        due = self._feedback.take(estimate, time.time(), config)
        if due.odometry:  # mavros finds its change of axes by these names
            renamed = estimate._replace(frame=config.odom_frame, child=config.base_frame)
            self.send(ODOMETRY, renamed)
        if due.target and (place := self._as_taken(estimate, due.target)):
            self.send(TARGET, BarePose(estimate.t, estimate.frame, place, IDENTITY))

    def _as_taken(self, estimate: Odometry, way: Vec3) -> Vec3 | None:
        """mavros swaps x and y and negates z, whichever frame it then names."""
        if self.config.autopilot == "ardupilot":
            forward, left, up = unrotate(estimate.rotation, way)
            return -left, forward, up
        fresh = self._local and abs(estimate.t - self._local.t) < OLDEST
        return add(self._local.position, way) if self._local and fresh else None

    def diagnosis(self) -> list[Report]:
        config = self.config
        reports = self._feedback.report(time.time(), config)
        sent = {ODOMETRY: config.send_odometry, TARGET: config.send_landing_target}
        troubles = [
            f"nothing listens on {topic}: install mavros_extras, and allow that plugin"
            for topic, wanted in sent.items()
            if wanted and not self.outputs[topic].get_subscription_count()
        ]
        troubles += [f"no messages on {e.topic}" for e in self._inputs[2:] if e.silence]
        return reports + [Report("mavros", Level.WARN, text, {}) for text in troubles[:1]]


def main() -> None:
    run_node(MavrosOutNode)
