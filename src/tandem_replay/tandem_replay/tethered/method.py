"""An anchor and its drone: the fusion filter's run, with the anchor's files beside it."""

import copy
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tandem_core.errors import InputError, blaming
from tandem_fusion.outgoing.run_log import panels
from tandem_logs.discovery import joint_names
from tandem_logs.topics import TETHER, tether_topics
from tandem_replay.fusion.method import Fusion
from tandem_replay.fusion.robots import Robot
from tandem_replay.method import Finding, Order
from tandem_replay.run_folder import RunFolder

ONE_ROBOT = "the smoother serves one robot; drop --smooth, or add --topic tether=none"


class Tethered(Fusion):
    def takes(self, order: Order) -> bool:
        return bool(tether_topics(order.recording.counts, order.topics))

    def robot(self, order: Order) -> Robot:
        from tandem_replay.tethered.robots import TetheredRobots
        from tandem_replay.tethered.settings import pair_configs
        from tandem_replay.tethered.topics import anchor_in

        if order.smooth:
            raise InputError(f"{order.recording.path}: {ONE_ROBOT}")
        joints = joint_names(order.recording) if TETHER in order.topics else None
        with blaming(order.recording.path):
            found = anchor_in(order.recording.counts, order.topics, joints)
        return TetheredRobots(*pair_configs(order.tuning, found), compare=order.report)

    def findings(self, run: RunFolder) -> list[Finding]:
        from tandem_replay.tethered.findings import pair_findings

        return pair_findings(_described(run))

    def report(self, run: RunFolder) -> Path:
        from tandem_replay.tethered.report import pair_page

        page = pair_page(_described(run), self.inputs(run))
        return page.write(run.path / "report.html", run.summary)

    def inputs(self, run: RunFolder) -> dict[str, Any]:
        on_rover = run.document("rover").get("inputs", {})
        return super().inputs(run) | {f"rover.{name}": each for name, each in on_rover.items()}

    def scores(self, run: RunFolder) -> dict[str, Any]:
        from tandem_replay.tethered.scores import mode_figures

        return {"modes": mode_figures(run)}

    def score_lines(self, run: RunFolder) -> Iterator[str]:
        for mode, figures in run.summary.get("modes", {}).items():
            if errors := [f"{k[:5]} {value:.3f} m" for k, value in figures.items() if "error" in k]:
                yield f"mean error, {mode}: {', '.join(errors)}"

    def succeeded(self, run: RunFolder) -> bool:
        return super().succeeded(run) and bool(run.table("rover") or not run.document("rover"))


def _described(run: RunFolder) -> RunFolder:
    """A run of release 0.1 does not describe its channels."""
    from tandem_coop.drone.suite import SUITES

    described = copy.copy(run)
    described.summary = {"panels": panels(SUITES["joint"], run.summary["channels"])} | run.summary
    return described


METHOD = Tethered()
