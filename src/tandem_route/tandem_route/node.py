"""Positioning on a route as a lifecycle node."""

import math
from pathlib import Path
from typing import Any

from tandem_msgs.msg import RouteProgress

from tandem_core.links import SILENT_AFTER
from tandem_core.records import RawEpoch
from tandem_core.status import Level, Notice, Report
from tandem_ros import encode
from tandem_ros.helper import HelperNode
from tandem_ros.process import run_node
from tandem_route import outputs
from tandem_route.config import RouteConfig, make_config
from tandem_route.files.reading import load_route
from tandem_route.gnss.orbits import Almanac
from tandem_route.gnss.rinex_navigation import read_navigation
from tandem_route.gnss.signals import from_ublox
from tandem_route.locator import INPUTS, Locator
from tandem_route.solution import Solution, Status

FIX, ODOMETRY, PROGRESS = "route/fix", "route/odometry", "route/progress"
OUTPUTS = {
    FIX: encode.NAV_SAT_FIX,
    ODOMETRY: encode.ODOMETRY,
    PROGRESS: "tandem_msgs/msg/RouteProgress",
}


class RouteNode(HelperNode[RouteConfig]):
    RESETTING = "searching the route anew"

    def __init__(self, **options: Any) -> None:
        super().__init__("route", make_config, OUTPUTS, INPUTS, **options)
        (route, remarks), almanac = load_route(self.config.route), Almanac()
        if self.config.navigation_file:
            remarks += read_navigation(Path(self.config.navigation_file).expanduser(), almanac)
        for text in remarks:
            self._warn(text)
        self.locator = Locator(route, self.config, almanac, self._warn)
        lat, lon, height = self.config.datum or route.place(0.0)
        self._datum = lat, lon, height
        self.begin(self.config.autostart)

    def reset(self, reason: str) -> None:
        self.locator.restart()
        self._waiting_for, self._status = "", Status.TRACKING

    def take(self, name: str, record: Any) -> str:
        if name == "wheel":
            return self.locator.take_wheel(record)
        if name == "subframes":
            self.locator.take_words(record)
            return ""
        solution = self.locator.take_epoch(from_ublox(record), record.t)
        self._waiting_for = solution if isinstance(solution, str) else ""
        if isinstance(solution, Solution):
            self._publish(solution, record)
        return self._waiting_for

    def reports(self) -> list[Report]:
        observations, _, wheel = super().reports()
        link = self.inputs["observations"]
        if link.silence > SILENT_AFTER or not link.received:
            text = f"{observations.message}; have the receiver send UBX-RXM-RAWX and UBX-RXM-SFRBX"
            return [Report("route", Level.ERROR, text, {}), observations]
        heard = self.inputs["wheel"].received or self.inputs["wheel"].mismatch
        own = outputs.reports(self.locator, self._waiting_for)
        return [*own, observations, *[wheel] * bool(heard)]

    def _warn(self, text: str) -> None:
        self.on_notice(Notice(math.nan, Level.WARN, "route", text))

    def _publish(self, solution: Solution, epoch: RawEpoch) -> None:
        stamp, frames = self.stamp(epoch.t), (self.config.map_frame, epoch.frame)
        if solution.status is Status.OFF_ROUTE and self._status is not Status.OFF_ROUTE:
            self._warn(solution.status.value)
        self._status, covariance = solution.status, solution.covariance.ravel().tolist()
        status = outputs.fix_status(solution)
        fix = encode.nav_sat_fix(stamp, epoch.frame, status, solution.place, covariance)
        self.outputs[FIX].publish(fix)
        odometry = outputs.odometry(solution, epoch.t, frames, self._datum)
        self.outputs[ODOMETRY].publish(encode.encode(odometry, stamp))
        names = "distance", "distance_sigma", "speed", "used", "rejected"
        progress = RouteProgress(
            status=list(Status).index(solution.status),
            length=self.locator.route.length,
            protection_level=solution.protection,
            **{name: getattr(solution, name) for name in names},
        )
        progress.header.frame_id = epoch.frame
        progress.header.stamp.sec, progress.header.stamp.nanosec = stamp
        self.outputs[PROGRESS].publish(progress)


def main() -> None:
    run_node(RouteNode)
