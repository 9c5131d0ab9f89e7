"""The rover's estimator as a lifecycle node."""

import functools
from pathlib import Path
from typing import Any

from tandem_coop import drawing
from tandem_coop.logs import RoverLog
from tandem_coop.rover import health
from tandem_coop.rover.config import RoverConfig, make_config
from tandem_coop.rover.navigator import INPUTS, OUTPUTS, Navigator
from tandem_coop.topics import IN_AIRCRAFT, IN_ODOM
from tandem_core.frames import Pose
from tandem_core.records import Odometry, Transform
from tandem_core.status import Notice, Report
from tandem_fusion.outgoing.health import conflict_report
from tandem_ros import encode, markers
from tandem_ros.lifecycle import EstimatorNode
from tandem_ros.process import run_node
from tandem_ros.tf import Tf

MARKER_PERIOD = 0.1


class RoverNode(EstimatorNode[RoverConfig]):
    """Attributes:
    navigator: made anew at each activation.
    """

    navigator: Navigator

    def __init__(self, **options: Any) -> None:
        types = {topic: encode.message_type(kind) for topic, kind in OUTPUTS.items()}
        super().__init__("navigator", make_config, types | {markers.TOPIC: markers.TYPE}, **options)
        self.begin(self.config.autostart)

    def start(self) -> None:
        config, folder = self.config, self.config.output.directory
        self._log, self._odom = RoverLog(Path(folder)) if folder else None, Pose()
        rover = self.navigator = Navigator(config, self._publish, self.on_notice)
        self._tf = Tf(self, self.guarded(rover.add_transforms))
        publisher, frame = self.outputs[markers.TOPIC], config.frames.aircraft
        self._markers = markers.Markers(publisher, frame, MARKER_PERIOD)
        self._scenery = markers.Markers(publisher, frame, 0.0)
        for name, (topic, kind) in INPUTS.items():
            self.listen(name, topic, kind, functools.partial(rover.push, name), rover.refuse)
        self.get_logger().info("active")

    def stop(self) -> None:
        self._tf.close()
        if self._log:
            self._log.close(self.navigator, {name: i.topic for name, i in self.inputs.items()})

    def reset(self, reason: str) -> None:
        self.navigator.reset(reason)

    def reconfigure(self) -> None:
        self.navigator.reconfigure(self.config)

    def reports(self) -> list[Report]:
        self._scenery.offer(lambda: drawing.aircraft_shapes(self.config.aircraft))
        frames, output = self.config.frames, self.config.output
        switches = {frames.base: "odom_to_base", frames.odom: "aircraft_to_odom"}
        ours = {child: switch for child, switch in switches.items() if getattr(output, switch)}
        tf = conflict_report(ours, frames.base, self.navigator.tree, self._tf.poll(switches))
        return [*health.reports(self.navigator, self.inputs), tf]

    def on_notice(self, notice: Notice) -> None:
        super().on_notice(notice)
        if self._log:
            self._log.notices.append(notice)

    def _publish(self, topic: str, record: Any) -> None:
        stamp, config = self.stamp(record.t), self.config
        self.outputs[topic].publish(encode.encode(record, stamp))
        if topic == IN_ODOM:
            self._odom = Pose(record.position, record.rotation)
            if config.output.odom_to_base:
                self._tf.publish(stamp, [Transform(record.frame, record.child, *self._odom)])
        elif topic == IN_AIRCRAFT:
            self._place_odom(record, stamp)

    def _place_odom(self, pose: Odometry, stamp: encode.Stamp) -> None:
        if self.config.output.aircraft_to_odom:
            edge = Pose(pose.position, pose.rotation).then(self._odom.inverse())
            self._tf.publish(stamp, [Transform(pose.frame, self.config.frames.odom, *edge)])
        self._markers.offer(lambda: [drawing.robot_uncertainty("rover", pose)])
        if self._log:
            self._log.track.add(pose)


def main() -> None:
    run_node(RoverNode)
