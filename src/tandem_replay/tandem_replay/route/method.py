"""Positioning on a route, for a bag of raw GNSS whose parameters give the route."""

from collections.abc import Iterable
from pathlib import Path

from tandem_replay.method import Finding, Method, Order
from tandem_replay.run_folder import RunFolder
from tandem_replay.settings import node_values


class OnRoute(Method):
    def takes(self, order: Order) -> bool:
        if not any(topic.type.endswith("/GnssObservations") for topic in order.recording.counts):
            return False
        return not order.parameter_names.isdisjoint(("route.file", "route.points"))

    def run(self, order: Order, folder: Path) -> RunFolder:
        from tandem_replay.route.run import run_route
        from tandem_route.config import make_config

        order.refuse("a route", "smooth", "withhold", "export", "driver")
        config = make_config(node_values(order.tuning, "route"))
        return run_route(order.recording.path, [], config, folder, order.reference)

    def findings(self, run: RunFolder) -> Iterable[Finding]:
        """They were drawn from the locator itself, as it ran."""
        return [(each["level"], each["text"]) for each in run.summary["findings"]]

    def report(self, run: RunFolder) -> Path:
        from tandem_replay.route.report import write_report

        return write_report(run)


METHOD = OnRoute()
