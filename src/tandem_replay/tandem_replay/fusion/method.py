"""The fusion filter, which takes any recording that no other method does."""

from collections.abc import Mapping
from pathlib import Path

from tandem_core.records import TETHER_JOINTS
from tandem_logs.discovery import joint_names
from tandem_logs.recording import Recording
from tandem_logs.topics import TETHER
from tandem_replay.fusion.findings import filter_findings, gravest_first, rejected_shares
from tandem_replay.fusion.replay import Options, replay
from tandem_replay.fusion.robots import Robot, robot_for
from tandem_replay.method import Finding, Method, Order, method_for
from tandem_replay.run_folder import RunFolder
from tandem_replay.settings import Tuning


class Fusion(Method):
    def takes(self, order: Order) -> bool:
        return True

    def robot(self, order: Order) -> Robot:
        bag, topics = order.recording, order.topics
        if TETHER not in topics:
            bag.damage += [
                f"{topic} has a tether's joints, but is not used: add --topic {TETHER}={topic}"
                for topic, names in joint_names(bag).items()
                if set(names) & set(TETHER_JOINTS)
            ]
        return robot_for(bag, order.tuning, topics, order.smooth)[0]

    def run(self, order: Order, folder: Path) -> RunFolder:
        options = Options(order.topics, order.reference, order.withhold, order.export)
        return replay(order.recording, folder, self.robot(order), options, order.progress)

    def findings(self, run: RunFolder) -> list[Finding]:
        return gravest_first(filter_findings(run, rejected_shares(run)))

    def report(self, run: RunFolder) -> Path:
        from tandem_replay.fusion.report import filter_page

        return filter_page(run, self.inputs(run)).write(run.path / "report.html", run.summary)


METHOD = Fusion()


def robots_in(
    bag: Recording,
    tuning: Tuning,
    topics: Mapping[str, str],
    smooth: bool = False,
    compare: bool = False,
) -> Robot:
    """The filters that a recording is replayed through. `compare` adds a pair's other modes."""
    method = method_for(order := Order(bag, tuning, topics, smooth, compare))
    return (method if isinstance(method, Fusion) else METHOD).robot(order)
