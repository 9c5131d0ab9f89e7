"""The cooperative node: the fusion node with the larger filter, and what it tells the rover."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tandem_coop import drawing
from tandem_coop.drone import health, tether
from tandem_coop.drone.config import make_config
from tandem_coop.drone.outputs import OUTPUTS, Outputs
from tandem_coop.drone.suite import suite_for
from tandem_coop.logs import DroneLog
from tandem_coop.topics import ANCHOR_POSE, FROM_WINCH, IN_AIRCRAFT
from tandem_core.frames import Pose
from tandem_core.records import Odometry, Transform
from tandem_core.shapes import Shape
from tandem_core.status import Report, Verdict
from tandem_fusion.estimator import Estimator
from tandem_fusion.listener import Listener
from tandem_fusion.node import FusionNode
from tandem_fusion.outgoing.messages import OUTPUT_TYPES, map_odometry
from tandem_ins.estimate import Estimate
from tandem_ros import encode, markers
from tandem_ros.process import run_node

MARKER_PERIOD = 0.1


class CooperativeNode(FusionNode):
    SERVES_NAV2 = False

    def __init__(self, **options: Any) -> None:
        types = {topic: encode.message_type(kind) for topic, kind in OUTPUTS.items()}
        outputs = OUTPUT_TYPES | types | {markers.TOPIC: markers.TYPE}
        super().__init__("cooperative", make_config, outputs, **options)

    def make_estimator(self, *listeners: Listener) -> Estimator:
        config, folder = self.config, self.config.output.directory
        self._more, self._drone_log = Outputs(), DroneLog(Path(folder), config) if folder else None
        frame = config.stand.frame if config.has_aircraft else config.frames.map
        self._markers = markers.Markers(self.outputs[markers.TOPIC], frame, MARKER_PERIOD)
        logs = filter(None, [self._drone_log])
        return Estimator(config, *listeners, *logs, suite=suite_for(config))

    def stop(self) -> None:
        if self._drone_log:
            self._drone_log.close(self.estimator)
        super().stop()

    def reports(self) -> list[Report]:
        asked = (self.outputs[each].get_subscription_count() for each in (FROM_WINCH, ANCHOR_POSE))
        self._more.winch_wanted = any(asked)
        reports = super().reports()
        return [*reports, health.report(self.estimator, self.inputs, self.config.cooperation)]

    def more_edges(self, estimate: Estimate) -> list[Transform]:
        for topic, record in self._more.following(self.estimator, estimate):
            self.outputs[topic].publish(encode.encode(record, self.stamp(record.t)))
            if self._drone_log:
                self._drone_log.add(topic, record)
            if topic == IN_AIRCRAFT and isinstance(record, Odometry):
                self._draw(record, Pose())
        config, stand, anchor = self.config, self._more.aircraft, self._more.anchor
        edges = []
        if stand and config.has_aircraft:
            edges = [Transform(config.frames.map, config.stand.frame, *stand)]
        elif stand and anchor:
            self._draw(map_odometry(estimate, config), stand)
            edges = [Transform(config.frames.map, config.anchor.winch_frame, *Pose(anchor.winch))]
        return edges if config.stand.publish_tf else []

    def on_verdict(self, verdict: Verdict) -> None:
        if verdict.reason in tether.TROUBLES:
            self.get_logger().warning(verdict.reason, throttle_duration_sec=10.0)

    def _draw(self, pose: Odometry, frame_from_stand: Pose) -> None:
        def shapes() -> Iterator[Shape]:
            yield drawing.robot_uncertainty("drone", pose)
            if timeline := self.estimator.timeline:
                yield from drawing.cable_shapes(timeline.bank.leader, pose.t, frame_from_stand)

        self._markers.offer(shapes)


def main() -> None:
    run_node(CooperativeNode)
