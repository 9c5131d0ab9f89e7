"""The drive monitor as a lifecycle node."""

import functools
from pathlib import Path
from typing import Any

from tandem_msgs.msg import DriveFaults

from tandem_core.links import SILENT_AFTER, link_report
from tandem_core.records import Joints
from tandem_core.status import Level, Notice, Report
from tandem_fault import health
from tandem_fault.config import FaultConfig, make_config
from tandem_fault.group import Estimates
from tandem_fault.monitor import ACTIVE, ESTIMATE, Monitor
from tandem_fault.run_log import DriveLog
from tandem_fault.sampler import INPUTS, STATES
from tandem_ros import encode
from tandem_ros.cdr import stamp_of
from tandem_ros.lifecycle import EstimatorNode
from tandem_ros.process import run_node

STATUS, TROUBLE = "faults/status", {STATES: Level.ERROR}
OUTPUTS = dict.fromkeys((ESTIMATE, ACTIVE), encode.message_type(Joints))


class MonitorNode(EstimatorNode[FaultConfig]):
    """Attributes:
    monitor: made anew at each activation.
    """

    RESETTING = "all faults are forgotten"
    monitor: Monitor

    def __init__(self, **options: Any) -> None:
        outputs = OUTPUTS | {STATUS: "tandem_msgs/msg/DriveFaults"}
        super().__init__("monitor", make_config, outputs, **options)
        self.begin(self.config.autostart)

    def start(self) -> None:
        folder = self.config.output.directory
        self._log = DriveLog(Path(folder)) if folder else None
        self.monitor = Monitor(self.config, self._publish, self.on_notice, self._on_estimates)
        for name, topic in INPUTS.items():
            push = functools.partial(self.monitor.push, name)
            self.listen(name, topic, Joints, push, self.monitor.sampler.refuse)
        self.get_logger().info("active")

    def stop(self) -> None:
        if self._log:
            self._log.close(self.monitor, {name: i.topic for name, i in self.inputs.items()})

    def reset(self, reason: str) -> None:
        self.monitor.reset()

    def reconfigure(self) -> None:
        """No parameter is live, since thresholds hold only for the model they were made with."""

    def reports(self) -> list[Report]:
        sampler = self.monitor.sampler
        links = [
            link_report(name, link, sampler.inputs[name], sampler.t, TROUBLE.get(name, Level.WARN))
            for name, link in self.inputs.items()
            if name == STATES or link.received or link.mismatch
        ]
        joints = list(health.joint_reports(self.monitor))
        if self.inputs[STATES].silence > SILENT_AFTER:
            stale = Level.WARN, health.SILENT, dict[str, str]()
            joints = [r if r.level == Level.ERROR else Report(r.part, *stale) for r in joints]
        return links + joints

    def on_notice(self, notice: Notice) -> None:
        super().on_notice(notice)
        if self._log:
            self._log.on_notice(notice)

    def _publish(self, topic: str, message: Joints) -> None:
        self.outputs[topic].publish(encode.encode(message))

    def _on_estimates(self, estimates: Estimates) -> None:
        if self._log:
            self._log.on_estimates(estimates)
        if self.outputs[STATUS].get_subscription_count():
            conditions = self.monitor.conditions
            fields = "fault", "torque", "angle_error", "resistance", "level"
            lists = {name: [getattr(c, name) for c in conditions.values()] for name in fields}
            message = DriveFaults(name=list(conditions), **lists)
            stamp = stamp_of(float(estimates.t[-1]))
            message.header.stamp.sec, message.header.stamp.nanosec = stamp
            self.outputs[STATUS].publish(message)


def main() -> None:
    run_node(MonitorNode)
