"""The route follower as a lifecycle node."""

import math
import time
from typing import Any

from tandem_control.follower.config import FollowerConfig, make_config
from tandem_control.follower.follower import Follower, Order
from tandem_control.follower.rule_files import read_rules
from tandem_control.follower.rules import TERMS
from tandem_core.records import Command, Odometry, Twist
from tandem_core.rotations import IDENTITY, unrotate
from tandem_core.status import Level, Notice, Report
from tandem_ros import encode
from tandem_ros.helper import HelperNode
from tandem_ros.process import run_node
from tandem_ros.system import find_shipped

BODY, ENU, RULE = "cmd_vel", "setpoint_velocity/cmd_vel", "rule"
OUTPUTS = {BODY: encode.TWIST, ENU: encode.message_type(Command), RULE: "std_msgs/msg/String"}
INPUTS = {"estimate": ("odometry/global", Odometry)}
SILENT = "the estimate is stale"


class FollowerNode(HelperNode[FollowerConfig]):
    RESETTING = "starting the route anew"

    def __init__(self, **options: Any) -> None:
        super().__init__("follower", make_config, OUTPUTS, INPUTS, **options)
        self._book = read_rules(find_shipped(self.config.rules, "rules"))
        self.tick_rate = self.config.rate
        self.begin(self.config.autostart)

    def reset(self, reason: str) -> None:
        self.follower, self.order = Follower(self.config, self._book), Order(trouble=SILENT)
        self._stepped = math.nan
        self._heard_at = -math.inf
        self._frame = ""
        self._rotation = IDENTITY

    def reconfigure(self) -> None:
        if self.config.waypoints != self.follower.config.waypoints:
            self.reset("")
        self.follower.reconfigure(self.config)

    def stop(self) -> None:
        super().stop()
        self._send(Order(trouble="the node is stopping"))
        self.last_words(BODY, encode.twist(Twist()))

    def take(self, name: str, record: Any) -> str:
        if not abs(age := self.now() - record.t) <= self.config.max_age:
            mend = "; check use_sim_time" * (abs(age) > 60)
            return f"its stamp is over max_age from the node's clock{mend}"
        if not -self.config.max_age < record.t - self._stepped < 0.9 / self.config.rate:
            self._stepped, self._heard_at, self._frame = record.t, time.monotonic(), record.frame
            order = self.follower.step(record)
            self._rotation = IDENTITY if order.trouble else record.rotation
            self._send(order)
        return ""

    def tick(self) -> None:
        """Autopilots keep a command, or want a stream of them, so the stop is repeated."""
        if time.monotonic() - self._heard_at > self.config.max_age:
            self._send(Order(trouble=SILENT))

    def reports(self) -> list[Report]:
        follower, order = self.follower, self.order
        values = {
            name: f"{TERMS[term]} ({follower.values[name]:.2f})"
            for name, term in follower.chooser.terms.items()
            if follower.values
        }
        where = "at the last waypoint" if follower.arrived else f"on leg {follower.index + 1}"
        text = f"stopped: {order.trouble}" if order.trouble else f"{where}: {order.rule}"
        level = Level.ERROR if order.trouble else Level.OK
        return [Report("route", level, text, values), *super().reports()]

    def _send(self, order: Order) -> None:
        if order.trouble and order.trouble != self.order.trouble:
            self.on_notice(Notice(math.nan, Level.WARN, "route", f"stopped: {order.trouble}"))
        self.order, turn = order, (0.0, 0.0, order.turn_rate)
        in_body = Twist(unrotate(self._rotation, order.velocity), turn)
        self.outputs[BODY].publish(encode.twist(in_body))
        command = Command(self.now(), self._frame, order.velocity, turn)
        self.outputs[ENU].publish(encode.encode(command))
        self.outputs[RULE].publish(encode.text(order.rule))


def main() -> None:
    run_node(FollowerNode)
