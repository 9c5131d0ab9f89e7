"""The pilot as a node. It acts on /clock, so a pause is no failure, and ends after the landing."""

import math
import threading
from typing import Any

from tandem_core.records import Odometry, Tick
from tandem_core.status import Level, Notice, Report
from tandem_gazebo.pilot.config import PilotConfig, make_config
from tandem_gazebo.pilot.pilot import Commands, Phase, Pilot
from tandem_gazebo.pilot.routes import DRONE, MAP, ROUTES, ROVER
from tandem_ros import encode
from tandem_ros.helper import HelperNode, Inputs
from tandem_ros.process import run_node

ESTIMATES = {
    MAP: "drone/odometry/global",
    DRONE: "drone/odometry/aircraft",
    ROVER: "rover/odometry/aircraft",
}
COMMANDS, CLOCK = ("drone/cmd_vel", "rover/cmd_vel"), "clock"
PERIOD = 0.039


class PilotNode(HelperNode[PilotConfig]):
    def __init__(self, **options: Any) -> None:
        super().__init__("pilot", make_config, dict.fromkeys(COMMANDS, encode.TWIST), **options)
        self.finished = threading.Event()
        self.begin(autostart=True)

    def inputs_wanted(self) -> Inputs:
        route = ROUTES[self.config.route]
        wanted = {name: (ESTIMATES[name], Odometry) for name in (*route.TO_START, route.DRONE_POSE)}
        return {CLOCK: ("/clock", Tick), **wanted}

    def reset(self, reason: str) -> None:
        self.pilot, self._stepped, self._doing = Pilot(self.config), -math.inf, ""

    def stop(self) -> None:
        for topic, command in zip(COMMANDS, self.pilot.halt, strict=True):
            self.last_words(topic, encode.twist(command))

    def take(self, name: str, record: Any) -> str:
        if name != CLOCK:
            return self.pilot.hear(name, record)
        if not 0 <= record.t - self._stepped < PERIOD:
            self._stepped = record.t
            self._send(self.pilot.step(record.t))
            if (report := self._report()).message != self._doing:
                self._doing = report.message
                self.on_notice(Notice(record.t, report.level, report.part, report.message))
            if self.pilot.finished:
                self.finished.set()
        return ""

    def reports(self) -> list[Report]:
        if not self.inputs[CLOCK].silence:
            return [self._report(), *super().reports()]
        self._send(self.pilot.halt)
        return [Report("mission", Level.ERROR, "stopped: /clock is silent", {}), *super().reports()]

    def _report(self) -> Report:
        phase, trouble = self.pilot.phase, self.pilot.trouble
        if trouble and phase is not Phase.WAITING:
            return Report("mission", Level.ERROR, f"stopped: {trouble}", {})
        return Report("mission", Level.OK, ": ".join(filter(None, (phase.value, trouble))), {})

    def _send(self, commands: Commands) -> None:
        for topic, command in zip(COMMANDS, commands, strict=True):
            self.outputs[topic].publish(encode.twist(command))


def main() -> None:
    run_node(PilotNode, lambda node: node.finished.wait())
