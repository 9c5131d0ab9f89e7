"""The monitor: joints' messages in, and each joint's condition out. It reads no clock."""

import contextlib
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.records import Joints
from tandem_core.status import Level, Notice
from tandem_fault import bank, verdict
from tandem_fault.config import FaultConfig
from tandem_fault.group import Estimates, Group
from tandem_fault.sampler import Sampler
from tandem_fault.steps import Samples

ESTIMATE, ACTIVE = "faults/estimate", "faults/active"
MOST_EPISODES, MOST_NOTICES = 1000, 200
# For each fault: its column, and how a size is put.
SIZES = {
    "torque": (bank.STEADY_TORQUE, "an unmodelled torque of up to {:+.3g} N·m"),
    "angle_sensor": (bank.ANGLE_ERROR, "its angle sensor is off by up to {:+.3g} rad"),
    "resistance": (bank.RESISTANCE, "its winding's resistance is off by {:+.3g} Ω"),
}
AMBIGUOUS = "ambiguous: a fault that the model cannot name, or several"
OUTSIDE = (
    "the motion is outside the range that was fitted, so the thresholds are wider; "
    "add a healthy recording of such work to tandem fit"
)


class Condition(NamedTuple):
    """Of one joint at one time, as in tandem_msgs/DriveFaults."""

    t: float
    fault: str
    torque: float
    angle_error: float
    resistance: float
    level: float
    driven: bool
    """Whether its voltage is in use."""
    misled: bool
    """Whether another joint's angle is wrong, and with it this one's load."""


@dataclass
class Episode:
    """One fault of one joint. `end` is its last sign, and `size` its peak; a resistance's latest.

    Unless `scaled`, the torque constant is not known, and nor is the unit of a torque.
    """

    joint: str
    start: float
    end: float
    fault: str = "ambiguous"
    size: float = math.nan
    over: bool = False
    scaled: bool = True

    @property
    def text(self) -> str:
        text = SIZES[self.fault][1].format(self.size) if self.fault in SIZES else AMBIGUOUS
        return text if self.scaled else text.replace("N·m", "times the torque constant")


class Monitor:
    """Call `push` with each message, under its name in `sampler.INPUTS`.

    Attributes:
        conditions: the latest of each joint.
        active: each faulty joint's episode. `episodes` has past ones too.
    """

    def __init__(
        self,
        config: FaultConfig,
        publish: Callable[[str, Joints], None] = lambda topic, message: None,
        notify: Callable[[Notice], None] = lambda notice: None,
        on_estimates: Callable[[Estimates], None] = lambda estimates: None,
    ) -> None:
        self.config, self._publish, self._notify = config, publish, notify
        self._on_estimates, self._said = on_estimates, set[str]()
        self.sampler = Sampler(config, self.take, self._refused)
        self.push = self.sampler.push
        self.episodes: deque[Episode] = deque(maxlen=MOST_EPISODES)
        self.conditions: dict[str, Condition] = {}
        self.active: dict[str, Episode] = {}
        self._groups: dict[tuple[str, ...], Group] = {}
        self._told: dict[str, str] = {}

    def reset(self) -> None:
        """Forget all faults, such as a sensor's error once it has been mended."""
        for joint in list(self.active):
            self._close(joint)
        self._groups.clear()

    def outside_fit(self, joint: str) -> bool:
        return any(group.outside for names, group in self._groups.items() if joint in names)

    def take(self, samples: Samples) -> None:
        names, t = samples.names, float(samples.t[-1])
        if names[0] in self.conditions and t < self.conditions[names[0]].t:
            self._groups.pop(names, None)  # as when a bag loops
        if names not in self._groups:
            self._groups[names] = Group(self.config, names)
        estimates = self._groups[names].observe(samples)
        if self._groups[names].outside:
            self._tell_once(", ".join(names), OUTSIDE)
        latest = estimates.rows[:, -1].tolist()
        faulty = (estimates.rows[:, :, bank.FAULT] != verdict.NONE).any(axis=1).tolist()
        for index, (joint, row) in enumerate(zip(names, latest, strict=True)):
            levels, misled = row[bank.LEVEL : bank.LEVEL + 3], bool(estimates.misled[index, -1])
            level = max((each for each in levels if each >= 0), default=math.nan)
            fault, sizes = verdict.NAMES[int(row[bank.FAULT])], row[: bank.FAULT]
            condition = t, fault, *sizes, level, levels[2] >= 0, misled
            self.conditions[joint] = Condition._make(condition)
            if faulty[index] or joint in self.active:
                self._follow(joint, samples.t, estimates.rows[index], misled)
        self._on_estimates(estimates)
        self._publish(ESTIMATE, self._as_joints(t, names))
        moving_wrongly = (
            n for n, e in self.active.items() if e.fault in ("torque", "angle_sensor")
        )
        self._publish(ACTIVE, self._as_joints(t, tuple(moving_wrongly)))

    def _as_joints(self, t: float, names: tuple[str, ...]) -> Joints:
        conditions = [self.conditions[name] for name in names]
        errors = tuple(each.angle_error for each in conditions)
        torques = tuple(each.torque for each in conditions)
        return Joints(t, "", names, errors, (), torques)

    def _follow(self, joint: str, t: Vector, rows: Matrix, misled: bool) -> None:
        faults = rows[:, bank.FAULT]
        edges = np.flatnonzero(np.diff(faults)) + 1
        for times, part in zip(np.split(t, edges), np.split(rows, edges), strict=True):
            fault = verdict.NAMES[int(part[0, bank.FAULT])]
            if fault != "none":
                self._extend(joint, fault, times, part)
            elif joint in self.active:
                if misled and self.active[joint].fault == "ambiguous":
                    with contextlib.suppress(ValueError):  # it was the other joint's fault
                        self.episodes.remove(self.active[joint])
                self._close(joint)

    def _extend(self, joint: str, fault: str, t: Vector, rows: Matrix) -> None:
        if joint not in self.active:
            constant = self.config.of_joint("drive.torque_constant", joint, 1)
            scaled = self.config.effort == "torque" or constant != 1
            self.active[joint] = Episode(joint, float(t[0]), float(t[0]), scaled=scaled)
            self.episodes.append(self.active[joint])
        episode = self.active[joint]
        if fault != episode.fault:
            episode.fault, episode.size = fault, math.nan
        alarmed = (rows[:, bank.LEVEL : bank.LEVEL + 3] > 1).any(axis=1)
        episode.end = float(t[alarmed].max(initial=episode.end))
        if fault in SIZES:
            telling = rows[alarmed | math.isnan(episode.size) | (fault == "angle_sensor")]
            sizes = [episode.size, *telling[:, SIZES[fault][0]].tolist()]
            if known := [size for size in sizes if not math.isnan(size)]:
                episode.size = max(known, key=abs) if fault != "resistance" else known[-1]
        # Most faults are ambiguous for their first moments, which is no news.
        smoothing = self.config.of_joint("alarm.smoothing", joint)
        news = fault in SIZES or t[-1] > episode.start + 10 * smoothing
        if news and self._told.get(joint) != fault:
            self._told[joint] = fault
            self._notify(Notice(float(t[-1]), Level.ERROR, joint, episode.text))

    def _close(self, joint: str) -> None:
        self.active.pop(joint).over = True
        if self._told.pop(joint, None):
            self._notify(Notice(self.conditions[joint].t, Level.OK, joint, "its fault has cleared"))

    def _refused(self, name: str, reason: str) -> None:
        self._tell_once(name, f"a message went unused because {reason}")

    def _tell_once(self, name: str, text: str) -> None:
        if name + text not in self._said and len(self._said) < MOST_NOTICES:
            self._said.add(name + text)
            self._notify(Notice(self.sampler.t, Level.WARN, name, text))
