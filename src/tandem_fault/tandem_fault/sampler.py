"""Joins each joint's states with the voltage and the load of the same time, in batches.

A batch is the states of one output period. It waits for the other inputs to catch up, so that the
order in which topics arrive does not matter.
"""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from tandem_core.records import Joints
from tandem_core.stamps import STRAY, Strays
from tandem_core.status import SensorStatus
from tandem_fault.config import MAX_JOINTS, FaultConfig, names_in
from tandem_fault.held import Held
from tandem_fault.steps import Samples

STATES, VOLTAGES, LOADS = "states", "voltages", "loads"
INPUTS = {STATES: "joint_states", VOLTAGES: "joint_voltages", LOADS: "joint_loads"}
LONGEST_WAIT, LONGEST_STEP, SHORTEST_STEP, LATEST_STAMP = 0.25, 1.0, 5e-5, 2.0**31
MOST_LAYOUTS = 64
OTHERS = "it has none of the joints"
"""No news once ours have come, since other joints may share the topic."""
Row = tuple[float, ...]


class _Batches:
    """Of joints that report together."""

    def __init__(self, names: tuple[str, ...], load_names: tuple[str, ...]) -> None:
        self.names, self.load_names = names, load_names
        self.open: list[Row] = []
        self.closed: deque[list[Row]] = deque()
        self.t = self.given = math.nan
        self.strays = Strays()


class Sampler:
    """Attributes:
    inputs: how many messages of each input were let in and turned away.
    t: the stamp of the newest states.
    """

    def __init__(
        self,
        config: FaultConfig,
        on_samples: Callable[[Samples], None],
        refused: Callable[[str, str], None] = lambda name, reason: None,
    ) -> None:
        self._config, self._on_samples, self._refused = config, on_samples, refused
        self._wanted, self._held = names_in(config.joints), {VOLTAGES: Held(), LOADS: Held()}
        self._groups: dict[str, _Batches] = {}
        self._layouts: dict[tuple[str, ...], tuple[_Batches, list[int] | None] | str] = {}
        self.inputs, self.t = {name: SensorStatus(name) for name in INPUTS}, math.nan

    def push(self, name: str, message: Joints) -> None:
        count = len(message.names)
        if not 0 < message.t < LATEST_STAMP:
            reason = "its stamp is zero: stamp the messages"
        elif any(len(values) not in (0, count) for values in message[3:]):
            reason = "its lists are not as long as its names"
        elif name == STATES:
            reason = self._take_states(message)
        elif len(message.effort) == count:
            reason = ""
            self._held[name].add(message)
        else:
            reason = "it has no effort, which is where its values go"
        if reason:
            self.refuse(name, reason)
        else:
            self.inputs[name].accept(message.t)

    def refuse(self, name: str, reason: str) -> None:
        self.inputs[name].reject(math.nan, reason)
        self._refused(name, reason)

    def finish(self) -> None:
        """Give up what waits."""
        for group in dict.fromkeys(self._groups.values()):
            self._flush(group)

    def _take_states(self, message: Joints) -> str:
        if not message.effort or not (message.position or message.velocity):
            mine = self._wanted and not set(self._wanted).isdisjoint(message.names)
            if mine or not self._groups:
                return "it needs an effort, and a position or a velocity"
            return ""
        layout = self._layouts.get(message.names) or self._learn(message.names)
        if isinstance(layout, str):
            return "" if self._groups and layout.startswith(OTHERS) else layout
        (group, order), t = layout, message.t
        step, rate = t - group.t, self._config.output.rate
        if abs(step) > LONGEST_STEP:
            if not group.strays.confirm_jump():
                return STRAY
            self._flush(group)
            group.given = math.nan
        elif step < SHORTEST_STEP:
            return "its stamp is not after the previous one, or it comes at over 20 kHz"
        elif group.open and (t + 1e-6) * rate // 1 != (group.t + 1e-6) * rate // 1:
            group.closed.append(group.open)
            group.open = []
        absent = (math.nan,) * len(message.names)
        row: Row = (t,)
        for values in (message.position or absent, message.velocity or absent, message.effort):
            row += tuple([values[index] for index in order]) if order else values
        group.open.append(row)
        group.t = self.t = t
        group.strays.clear()
        while group.closed and self._caught_up(group.closed[0][-1][0], t):
            self._give(group, group.closed.popleft())
        return "" if any(map(math.isfinite, message.effort)) else "none of its efforts is a number"

    def _learn(self, given: tuple[str, ...]) -> tuple[_Batches, list[int] | None] | str:
        names = tuple(name for name in self._wanted or dict.fromkeys(given) if name in given)
        if not names:
            return f"{OTHERS} {', '.join(self._wanted[:6])}"
        group = self._groups.get(names[0])
        if group is None and len(self._groups) + len(names) <= MAX_JOINTS:
            names = tuple(name for name in names if name not in self._groups)
            loads = dict(zip(self._wanted, names_in(self._config.load.joints), strict=False))
            group = _Batches(names, tuple(loads.get(name, name) for name in names))
            self._groups |= dict.fromkeys(names, group)
        if group is None:
            return f"it has over {MAX_JOINTS} joints: name those to monitor in joints"
        if not {*group.names} <= {*given}:
            return "it lacks joints that came with these before"
        if len(self._layouts) >= MOST_LAYOUTS:
            self._layouts.clear()
        order = None if group.names == given else [given.index(name) for name in group.names]
        self._layouts[given] = group, order
        return group, order

    def _caught_up(self, end: float, now: float) -> bool:
        behind = (end - LONGEST_WAIT < held.newest < end for held in self._held.values())
        return now > end + LONGEST_WAIT or not any(behind)

    def _flush(self, group: _Batches) -> None:
        for rows in filter(None, [*group.closed, group.open]):
            self._give(group, rows)
        group.closed, group.open = deque(), []

    def _give(self, group: _Batches, rows: list[Row]) -> None:
        table = np.array(rows)
        t, (position, velocity, effort) = table[:, 0], np.hsplit(table[:, 1:], 3)
        edges = np.concatenate([[t[0] - 1 if math.isnan(group.given) else group.given], t])
        group.given = t[-1]
        voltage = self._held[VOLTAGES].means(group.names, edges)
        load = self._held[LOADS].means(group.load_names, edges)
        self._on_samples(Samples(group.names, t, position, velocity, effort, voltage, load))
