"""The MAVLink driver's node."""

import math
import time
from typing import Any

from rclpy.clock import Clock, ClockType

from tandem_core import records
from tandem_core.status import Level, Report, SensorStatus
from tandem_core.vectors import add_scaled
from tandem_drivers.feedback import ESTIMATE, OLDEST, Feedback
from tandem_drivers.mavlink.config import make_config
from tandem_drivers.mavlink.parser import LocalPosition, MavlinkParser, TimeAsked
from tandem_drivers.mavlink.talk import Talk
from tandem_drivers.node import SILENT_AFTER, DriverNode
from tandem_ros import encode
from tandem_ros.process import run_node

TOPICS: dict[type, tuple[str, str]] = {
    records.Imu: ("imu/data_raw", "imu_frame"),
    records.MagneticField: ("imu/mag", "imu_frame"),
    records.Pressure: ("baro/pressure", "imu_frame"),
    records.Fix: ("gnss/fix", "gnss_frame"),
    records.GnssVelocity: ("gnss/vel", "gnss_frame"),
    records.Heading: ("gnss/heading", "imu_frame"),
    records.Range: ("range", "range_frame"),
}
SLOW_IMU = 40.0
SEVERAL = "several autopilots share the link, and any of them may take what is sent: set system"


class MavlinkNode(DriverNode):
    def __init__(self, **options: Any) -> None:
        outputs = {topic: encode.message_type(kind) for kind, (topic, _) in TOPICS.items()}
        super().__init__("mavlink", make_config, self._make_parser, outputs, **options)
        config, self._feedback = self.config, Feedback()
        self._talk, self._imu = Talk(self._parser, config, self.link.send), SensorStatus("imu")
        self._local: tuple[float, LocalPosition] | None = None
        self._packets, self._has_sent = 0, False
        self._heard_at = self._imu_at = self._fix_at = -math.inf
        if config.send_odometry or config.send_landing_target:
            self.listen(ESTIMATE, records.Odometry, self._send_back)
        if config.send_landing_target:
            self.listen(config.landing_topic, records.Placement, self._take_target)
        self.create_timer(1.0, self._talk.beat, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _make_parser(self, config: Any) -> MavlinkParser:
        self._parser = MavlinkParser(config.system)
        return self._parser

    def publish(self, t: float, reading: Any) -> None:
        if isinstance(reading, TimeAsked):
            self._talk.tell_time(reading.token, time.time())
        elif isinstance(reading, LocalPosition):
            self._local = t, reading
        elif type(reading) in TOPICS:
            topic, frame = TOPICS[type(reading)]
            self.send(topic, reading._replace(t=t, frame=getattr(self.config, frame)))
        if type(reading) is records.Imu:
            self._imu_at = time.monotonic()
            self._imu.accept(t)
        elif type(reading) is records.Fix:
            self._fix_at = time.monotonic()

    def converse(self, now: float) -> None:
        if self._packets != self._parser.packets:
            self._packets, self._heard_at = self._parser.packets, now
            self.link.keep_peer()
            self._talk.keep_up(now, self._imu_rate(now), now - self._fix_at < SILENT_AFTER)

    def reports(self) -> list[Report]:
        now, parser = time.monotonic(), self._parser
        values = {"imu rate": f"{self._imu_rate(now):.0f}", "link delay": f"{parser.delay:.4f}"}
        values |= {"restarts": str(max(parser.boots - 1, 0))}
        trouble, name = self._trouble(now), ""
        if autopilot := parser.autopilot:
            name = f"{'PX4' if autopilot.px4 else 'ArduPilot'}, system {autopilot.system}"
        own = Report("autopilot", Level.WARN if trouble else Level.OK, trouble or name, values)
        return [own, *self._feedback.report(time.time(), self.config, self._veto(now))]

    def _imu_rate(self, now: float) -> float:
        return self._imu.rate if now - self._imu_at < SILENT_AFTER else 0.0

    def _others(self, now: float) -> list[int]:
        return sorted(k for k, t in self._parser.others.copy().items() if now - t < SILENT_AFTER)

    def _trouble(self, now: float) -> str:
        parser, others = self._parser, self._others(now)
        if not parser.autopilot:
            return parser.problem
        if now - self._heard_at > SILENT_AFTER:
            return f"system {parser.autopilot.system} has fallen silent"
        if others and not self.config.system:
            return (
                f"it follows system {parser.autopilot.system}, and hears {others} too: set system"
            )
        if self._imu_rate(now) < SLOW_IMU:
            return f"its IMU comes at under {SLOW_IMU:.0f} Hz: raise the link's baud or rate limit"
        return "its heights are above sea level, so the outputs are too" if parser.above_sea else ""

    def _veto(self, now: float) -> str:
        """A second autopilot that turns up in flight does not cut the first one off."""
        if now - self._heard_at > SILENT_AFTER:
            return "the autopilot is not heard"
        return SEVERAL if self._others(now) and not (self.config.system or self._has_sent) else ""

    def _take_target(self, pose: records.Placement) -> None:
        self._feedback.take_target(pose, time.time())

    def _send_back(self, estimate: records.Odometry) -> None:
        due = self._feedback.take(estimate, time.time(), self.config)
        autopilot = self._parser.autopilot
        if not autopilot or self._veto(time.monotonic()):
            return
        if due.odometry:
            self._talk.odometry(estimate, due.resets, due.quality)
        if due.target and not autopilot.px4:
            self._talk.landing_target(estimate, due.target, None)
        elif due.target and self._local and abs(age := estimate.t - self._local[0]) < OLDEST:
            self._talk.landing_target(estimate, due.target, add_scaled(*self._local[1], age))
        self._has_sent |= bool(due.odometry or due.target)


def main() -> None:
    run_node(MavlinkNode, MavlinkNode.serve)
