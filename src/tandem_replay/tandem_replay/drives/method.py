"""The drive monitor, for recordings of joints."""

from collections.abc import Iterable
from pathlib import Path

from tandem_logs.topics import Choice
from tandem_replay.method import Finding, Method, Order
from tandem_replay.run_folder import RunFolder


class Drives(Method):
    result = "joints"

    def takes(self, order: Order) -> bool:
        """Without an IMU, fixes or poses are for the filter, unless the drives have a model."""
        if not order.recording.holds_only_drives:
            return False
        types = {topic.type.rpartition("/")[2] for topic in order.recording.counts}
        placed = types & {"NavSatFix", "PoseWithCovarianceStamped"} or (
            order.tuning.vehicle and "Odometry" in types
        )
        return not placed or any(name.startswith("drive.") for name in order.parameter_names)

    def run(self, order: Order, folder: Path) -> RunFolder:
        from tandem_replay.drives.replay import replay

        order.refuse("drives", "smooth", "reference", "withhold", "export", "driver")
        return replay(order.recording, folder, order.tuning, order.topics)

    def preview(self, order: Order) -> Choice:
        from tandem_replay.drives.replay import drive_topics

        return drive_topics(order.recording, order.topics)

    def findings(self, run: RunFolder) -> Iterable[Finding]:
        from tandem_replay.drives.findings import findings

        return findings(run)

    def report(self, run: RunFolder) -> Path:
        from tandem_replay.drives.report import write_report

        return write_report(run)


METHOD = Drives()
