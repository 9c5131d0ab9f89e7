"""Calibrates the alarms on healthy runs, and says what they can then detect."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Matrix
from tandem_core.errors import InputError
from tandem_fault import bank
from tandem_fault.config import FaultConfig, names_in
from tandem_fault.group import Group
from tandem_fault.steps import Samples
from tandem_fault.thresholds import FEWEST_STRETCHES, threshold

MODELS = "angle", "current", "electrical"
STRETCH = 10
"""In time constants of the residuals."""


class Alarms(NamedTuple):
    """`joints` has each one's thresholds, as parameters."""

    joints: list[dict[str, float]]
    remarks: list[str]


def calibrate(runs: Sequence[Samples], config: FaultConfig, hours: float) -> Alarms:
    parts, elapsed = dict[str, list[Matrix]](), 0.0
    for run in runs:
        rows = Group(config, run.names).observe(run).rows[:, :, bank.EXCESS : bank.EXCESS + 3]
        for name, own in zip(run.names, rows, strict=True):
            parts.setdefault(name, []).append(np.column_stack([run.t - run.t[0] + elapsed, own]))
        elapsed += run.t[-1] - run.t[0]
    alarms, interval = Alarms([], []), 3600 * hours * len(MODELS)
    for joint in names_in(config.joints):
        (t, *excesses) = np.vstack(parts[joint]).T
        smoothing = config.of_joint("alarm.smoothing", joint)
        found = [threshold(t, excess, STRETCH * smoothing, interval) for excess in excesses]
        if math.isnan(found[0].level):
            seconds = (FEWEST_STRETCHES + 1) * STRETCH * smoothing
            raise InputError(
                f"{joint}: its thresholds need at least {seconds:.0f} s of healthy running; "
                "record more, or lower alarm.smoothing"
            )
        named = zip(MODELS, found, strict=True)
        levels = {name: each.level for name, each in named if each.level > 0}
        alarms.joints.append({f"alarm.{name}_threshold": level for name, level in levels.items()})
        torque = levels["angle"] * config.of_joint("drive.gear_ratio", joint)
        volts = (
            f", and from {levels['electrical']:.2g} V unexplained" if "electrical" in levels else ""
        )
        alarms.remarks.append(f"{joint}: alarms from a torque of {torque:.2g} at the joint{volts}")
        if glitches := sorted({round(time) for each in found for time in each.glitches}):
            alarms.remarks.append(
                f"{joint}: the run is not like itself near {', '.join(map(str, glitches[:5]))} s; "
                "that was left out, and would raise an alarm"
            )
    return alarms
