"""Each joint's condition in words, for /diagnostics and for reports."""

import math
from collections.abc import Iterator

from tandem_core.status import Level, Report
from tandem_fault.config import FaultConfig, names_in
from tandem_fault.monitor import OUTSIDE, Condition, Monitor

STALE_AFTER = 2.0
NO_MODEL = "not monitored: it has no model; fit one to a healthy run with tandem fit"
NO_THRESHOLD = "it raises no alarm without thresholds; get them from a healthy run with tandem fit"
NO_VOLTAGE = "without voltage, a fault of its sensor would look the same"
MISLED = "not monitored while another joint's angle is wrong, since its load depends on that"
BLIND = "not monitored just now: its samples or its load are broken, or have only just begun"
SILENT = "no states of it come"
LOST_VOLTAGE = "its voltage does not come, so only its torque is monitored"


def unready(config: FaultConfig, joint: str) -> str:
    """What the parameters lack for this joint."""
    if not config.of_joint("drive.inertia", joint):
        return NO_MODEL
    return "" if config.of_joint("alarm.angle_threshold", joint) else NO_THRESHOLD


def joint_reports(monitor: Monitor) -> Iterator[Report]:
    for joint in names_in(monitor.config.joints) or monitor.conditions:
        condition = monitor.conditions.get(joint)
        if condition is None or monitor.sampler.t - condition.t > STALE_AFTER:
            yield Report(joint, Level.WARN, SILENT, {})
            continue
        values = {
            "fault": condition.fault,
            "torque (N·m)": f"{condition.torque:.4g}",
            "angle error (rad)": f"{condition.angle_error:.4g}",
            "added resistance (Ω)": f"{condition.resistance:.4g}",
            "level": f"{condition.level:.2f}",
        }
        level, text = _state(monitor, joint, condition)
        yield Report(joint, level, f"{joint}: {text}", values)


def _state(monitor: Monitor, joint: str, condition: Condition) -> tuple[Level, str]:
    if episode := monitor.active.get(joint):
        return Level.ERROR, episode.text + ("" if condition.driven else f"; {NO_VOLTAGE}")
    if text := unready(monitor.config, joint):
        return Level.WARN, text
    if condition.misled or math.isnan(condition.level):
        return Level.WARN, MISLED if condition.misled else BLIND
    if monitor.config.of_joint("alarm.electrical_threshold", joint) and not condition.driven:
        return Level.WARN, LOST_VOLTAGE
    return (Level.WARN, OUTSIDE) if monitor.outside_fit(joint) else (Level.OK, "healthy")
