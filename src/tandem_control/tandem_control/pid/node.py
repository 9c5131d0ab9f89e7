"""The fuzzy PID as a lifecycle node. It answers each measurement with a command."""

import math
import time
from typing import Any

from tandem_control.pid.config import LARGEST, PidConfig, make_config
from tandem_control.pid.controller import FuzzyPid
from tandem_core.records import Joints, Number
from tandem_core.stamps import NOT_AFTER, STRAY, Strays
from tandem_core.status import Level, Report
from tandem_ros import encode
from tandem_ros.helper import HelperNode, Inputs
from tandem_ros.process import run_node

SETPOINT, MEASUREMENT, COMMAND = "setpoint", "measurement", "command"


class PidNode(HelperNode[PidConfig]):
    tick_rate = 20.0

    def __init__(self, **options: Any) -> None:
        super().__init__("pid", make_config, {COMMAND: encode.message_type(Number)}, **options)
        self._setpoint = self._configured = self.config.setpoint
        self.begin(self.config.autostart)

    def inputs_wanted(self) -> Inputs:
        measured = ("joint_states", Joints) if self.config.joint else (MEASUREMENT, Number)
        return {MEASUREMENT: measured, SETPOINT: (SETPOINT, Number)}

    def reset(self, reason: str) -> None:
        self.pid, self._measured_at, self._heard_at = FuzzyPid(self.config), math.nan, -math.inf
        self._values, self._strays = dict[str, float](), Strays()

    def reconfigure(self) -> None:
        self.pid.gains = self.config
        if self.config.setpoint != self._configured:
            self._setpoint = self._configured = self.config.setpoint

    def stop(self) -> None:
        super().stop()
        self.last_words(COMMAND, encode.number(self.config.idle))

    def take(self, name: str, record: Any) -> str:
        config = self.config
        if isinstance(record, Number):
            value, lack = record.value, "it is no number"
        else:
            value = record.get(config.joint, config.quantity)
            lack = f"it has no {config.quantity} of {config.joint}"
        if not abs(value) < LARGEST:
            return lack
        if name == SETPOINT:
            self._setpoint = value
            return ""
        t = record.t or self.now()  # some drivers leave the stamp at zero
        if -config.timeout < (dt := t - self._measured_at) <= 0:
            return NOT_AFTER
        if not 0 < dt < config.timeout:
            if self._controlling and not self._strays.confirm_jump():
                return STRAY
            self.pid, dt = FuzzyPid(config), 0.0
        command = self.pid.step(self._setpoint, value, dt)
        self.outputs[COMMAND].publish(encode.number(command))
        self._measured_at, self._heard_at = t, time.monotonic()
        self._strays.clear()
        self._values = {SETPOINT: self._setpoint, "error": self._setpoint - value, COMMAND: command}
        return ""

    @property
    def _controlling(self) -> bool:
        return time.monotonic() - self._heard_at < self.config.timeout

    def tick(self) -> None:
        if not self._controlling:
            self._values = {}
            self.outputs[COMMAND].publish(encode.number(self.config.idle))

    def reports(self) -> list[Report]:
        measurement, _ = super().reports()
        config, level, text = self.config, Level.OK, "controlling"
        if not self._values:
            level, text = Level.ERROR, "idle: there is no measurement"
        elif not (config.proportional.gain or config.integral.gain):
            level, text = Level.WARN, "it has no gain; set proportional.gain or integral.gain"
        elif self.pid.saturated:
            level, text = Level.WARN, "the command is at its limit"
        values = {name: f"{value:.4g}" for name, value in self._values.items()}
        return [Report("control", level, text, values), measurement]


def main() -> None:
    run_node(PidNode)
