"""Publishes reports on /diagnostics (REP 107), and a sensor's status as a message."""

from collections.abc import Iterable

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from tandem_msgs.msg import SensorStatus as SensorStatusMessage

from tandem_core.status import Level, Report, SensorStatus
from tandem_ros import qos


class Diagnostics:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", qos.OUTPUT)

    def publish(self, reports: Iterable[Report]) -> None:
        name = self._node.get_fully_qualified_name().lstrip("/")
        array = DiagnosticArray()
        array.header.stamp = self._node.get_clock().now().to_msg()
        array.status = [
            DiagnosticStatus(
                name=f"{name}: {report.part}",
                hardware_id=name,
                level=bytes([report.level]),
                message=report.message,
                values=[KeyValue(key=key, value=value) for key, value in report.values.items()],
            )
            for report in reports
        ]
        self._publisher.publish(array)


def log(node: Node, level: Level, text: str) -> None:
    # rclpy ties a severity to each line that logs, so each needs its own.
    if level == Level.ERROR:
        node.get_logger().error(text)
    elif level == Level.WARN:
        node.get_logger().warning(text)
    else:
        node.get_logger().info(text)


def sensor_status_message(status: SensorStatus, now: float) -> SensorStatusMessage:
    return SensorStatusMessage(
        name=status.name,
        rate=status.rate,
        age=now - status.last_stamp,
        innovation=status.innovation,
        test_ratio=status.test_ratio,
        fused=not status.reason,
        reason=status.reason,
        fused_count=status.accepted,
        rejected_count=status.rejected,
    )
