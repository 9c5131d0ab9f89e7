"""The cooperative node: the fusion node with the larger filter, and what it tells the rover."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tandem_coop import drawing
from tandem_coop.drone import health, tether
from tandem_coop.drone.config import make_config
from tandem_coop.drone.outputs import OUTPUTS, Outputs
from tandem_coop.drone.suite import SUITES
from tandem_coop.logs import DroneLog
from tandem_core.records import Odometry, Transform
from tandem_core.shapes import Shape
from tandem_core.status import Report, Verdict
from tandem_fusion.estimator import Estimator
from tandem_fusion.listener import Listener
from tandem_fusion.node import FusionNode
from tandem_fusion.outgoing.messages import OUTPUT_TYPES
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
        self._more, self._drone_log = Outputs(), DroneLog(Path(folder)) if folder else None
        self._markers = markers.Markers(
            self.outputs[markers.TOPIC], config.stand.frame, MARKER_PERIOD
        )
        logs = filter(None, [self._drone_log])
        return Estimator(config, *listeners, *logs, suite=SUITES[config.cooperation])

    def stop(self) -> None:
        if self._drone_log:
            self._drone_log.close(self.estimator)
        super().stop()

    def reports(self) -> list[Report]:
        return [
            *super().reports(),
            health.report(self.estimator, self.inputs, self.config.cooperation),
        ]

    def more_edges(self, estimate: Estimate) -> list[Transform]:
        for topic, record in self._more.following(self.estimator, estimate):
            self.outputs[topic].publish(encode.encode(record, self.stamp(record.t)))
            if isinstance(record, Odometry):
                self._record(record)
        config, aircraft = self.config, self._more.aircraft
        if aircraft is None or not config.stand.publish_tf:
            return []
        return [Transform(config.frames.map, config.stand.frame, *aircraft)]

    def on_verdict(self, verdict: Verdict) -> None:
        if verdict.reason in tether.TROUBLES:
            self.get_logger().warning(verdict.reason, throttle_duration_sec=10.0)

    def _record(self, pose: Odometry) -> None:
        def shapes() -> Iterator[Shape]:
            yield drawing.robot_uncertainty("drone", pose)
            if timeline := self.estimator.timeline:
                yield from drawing.cable_shapes(timeline.bank.leader, pose.t)

        self._markers.offer(shapes)
        if self._drone_log:
            self._drone_log.track.add(pose)


def main() -> None:
    run_node(CooperativeNode)
