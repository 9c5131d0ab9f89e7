"""Fault identification on the paper's arm: sizes, isolation, false alarms, delay and CPU.

Sizes are of the paper's fault, with the paper's motion and an exact model. Everything else is on an
arm that differs from its datasheet, moves at random, and is fitted to a minute of another run.
"""

import importlib.util
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tandem_bench.figures import show as show
from tandem_bench.luenberger import POLES, output_errors
from tandem_bench.simulated_arm import DATASHEET, sampled, whole_run
from tandem_core.arrays import Matrix, Vector
from tandem_core.parameter_files import Values
from tandem_core.terminal import progress, say
from tandem_fault import bank, verdict
from tandem_fault.alarms import STRETCH
from tandem_fault.config import FaultConfig, make_config
from tandem_fault.fitting import fit
from tandem_fault.group import Estimates, Group
from tandem_fault.thresholds import threshold

RUNS = 300
HEALTHY_SECONDS_PER_RUN, FALSE_ALARM_HOURS, FAULT_SECONDS = 12.0, 100.0, 4.0
ONSET, SHOULDER = 3.0, 1
PAPERS_FAULT = {"faults.friction": [ONSET, 1e3, SHOULDER + 1, 0.5]}
IDEAL = {"encoder_bits": 0, "current_noise": 0}
AS_IN_THE_PAPER = {"observer": "sliding", "bandwidth": 0}
MODEL_ERRORS: dict[str, Values] = {
    "": {},
    "_torque_constant_5pct": {"drive.torque_constant": 0.042},
    "_resistance_10pct": {"drive.resistance": 0.55},
    "_payload_200g": {"payload": 1.2},
}
ROBOT = {"motion": "random"} | {k: v for each in MODEL_ERRORS.values() for k, v in each.items()}
# For each injected fault: its true name, its range of sizes, and whether it has either sign.
FAULTS = {
    "friction": ("torque", 0.2, 0.8, False),
    "load": ("torque", 5.0, 25.0, True),
    "resistance": ("resistance", 0.05, 0.25, False),
    "angle_jump": ("angle_sensor", 0.01, 0.1, True),
    "angle_drift": ("angle_sensor", 0.1, 0.4, True),
}
Figures = dict[str, float]


def run(seed: int, runs: int) -> Figures:
    figures = size_figures(seed) | alarm_figures(seed, runs)
    if importlib.util.find_spec("rclpy"):
        from tandem_bench.nodes.drive_load import measure_load

        say("running six joints at 1 kHz through the node")
        figures |= measure_load(seed, seconds=min(30.0, runs))
    else:
        say("the node's CPU is not measured, since that needs ROS 2")
    return {name: round(value, 3) for name, value in figures.items() if math.isfinite(value)}


def torque_errors(world: Values, settings: Values) -> tuple[Vector, Vector, Vector]:
    """Times, errors in percent of the peak fault, and the time since the onset or a reversal."""
    samples, truth = whole_run(PAPERS_FAULT | world)
    rows = Group(make_config(DATASHEET | settings), samples.names).observe(samples).rows
    t = truth.t - truth.t[0]
    true = truth.torque[:, SHOULDER]
    direction = np.sign(truth.speed[:, SHOULDER])
    jumps = (np.diff(direction, prepend=0) != 0) | (direction == 0) | np.isclose(t, ONSET)
    since = t - np.maximum.accumulate(t * jumps)
    return t, 100 * (rows[SHOULDER, :, bank.TORQUE] - true) / np.abs(true).max(), since


def size_figures(seed: int) -> Figures:
    exact = {"noise.position": 0, "noise.current": 0}
    _, errors, since = torque_errors(IDEAL, AS_IN_THE_PAPER | exact)
    figures = {"ideal_max_error_pct": float(np.nanmax(np.abs(errors[since > 0.02])))}

    def rms(world: Values, settings: Values, start: float = ONSET + 0.2) -> float:
        t, errors, _ = torque_errors(world | {"seed": seed}, settings)
        return float(np.sqrt(np.mean(errors[t >= start] ** 2)))

    figures["unfiltered_sliding_rms_error_pct"] = rms({}, AS_IN_THE_PAPER)
    for name in ("sliding", "kalman"):
        for suffix, world in MODEL_ERRORS.items():
            figures[f"{name}_rms_error_pct{suffix}"] = rms(world, {"observer": name})
        figures[f"{name}_rms_error_pct_with_onset"] = rms({}, {"observer": name}, ONSET)
    return figures | {"best_rms_error_pct": rms({}, {})}


class Baseline:
    """Luenberger observers of each of POLES, for each joint."""

    def __init__(self, group: Group) -> None:
        self._drives = [each.drive for each in group.banks]
        self._states = np.zeros((len(POLES), len(self._drives), 4))

    def errors(self, estimates: Estimates) -> Matrix:
        """(poles, joints, n, 2)."""

        def errors(pole: float, states: Any) -> list[Any]:
            joints = zip(self._drives, estimates.steps, states, strict=True)
            return [output_errors(*each, pole) for each in joints]

        return np.abs(list(map(errors, POLES, self._states)))


class Trial(NamedTuple):
    """Delays are in seconds, and infinite for a fault that was missed."""

    kind: str
    isolated: bool
    wrong: bool
    delay: float
    naming_delay: float
    size_error: float
    baseline_delays: list[float]


def alarm_figures(seed: int, runs: int) -> Figures:
    healthy, _ = whole_run(ROBOT | {"duration": 60, "seed": seed})
    config = make_config(fit([healthy], DATASHEET, FALSE_ALARM_HOURS).values)
    group, stretch = Group(config, healthy.names), STRETCH * config.alarm.smoothing[0]
    errors = Baseline(group).errors(group.observe(healthy))
    interval = 3600 * FALSE_ALARM_HOURS * 2
    limits = np.apply_along_axis(
        lambda e: threshold(healthy.t, e, stretch, interval).level, 2, errors
    )
    limits = limits[:, :, None]

    trials = list(progress(_trials(config, limits, seed, runs), runs, "faults"))
    delays = np.median([each.baseline_delays for each in trials], axis=0)
    best, seconds = int(delays.argmin()), runs * HEALTHY_SECONDS_PER_RUN
    say(f"{seconds:.0f} s of healthy motion")
    ours, theirs, level = _false_alarms(config, limits, {"duration": seconds, "seed": seed + 1})
    figures = {
        "isolation_rate": np.mean([each.isolated for each in trials]),
        "wrong_verdict_rate": np.mean([each.wrong for each in trials]),
        "healthy_hours": seconds / 3600,
        "false_alarms": ours,
        "largest_healthy_level": level,
        "detection_delay_ms": 1e3 * np.median([each.delay for each in trials]),
        "naming_delay_ms": 1e3 * np.median([each.naming_delay for each in trials]),
        "missed_rate": np.mean([math.isinf(each.delay) for each in trials]),
        "luenberger_pole": POLES[best],
        "luenberger_false_alarms": theirs[best],
        "luenberger_detection_delay_ms": 1e3 * delays[best],
        "luenberger_missed_rate": np.mean([math.isinf(t.baseline_delays[best]) for t in trials]),
    }
    for kind in dict.fromkeys(each.kind for each in trials):
        own = [each for each in trials if each.kind == kind]
        figures[f"{kind}_delay_ms"] = 1e3 * np.median([each.delay for each in own])
        their_delays = [each.baseline_delays[best] for each in own]
        figures[f"{kind}_luenberger_delay_ms"] = 1e3 * np.median(their_delays)
        figures[f"{kind}_size_error_pct"] = 100 * np.median([each.size_error for each in own])
    return {name: float(value) for name, value in figures.items()}


def _trials(config: FaultConfig, limits: Matrix, seed: int, runs: int) -> Iterator[Trial]:
    for index in range(runs):
        random, kind = np.random.default_rng([seed, index]), list(FAULTS)[index % len(FAULTS)]
        name, least, most, signed = FAULTS[kind]
        joint, onset = int(random.integers(3)), round(random.uniform(1.5, 3.5), 3)
        size = random.uniform(least, most) * (random.choice([-1, 1]) if signed else 1)
        world = {"seed": int(random.integers(2**31)), "duration": onset + FAULT_SECONDS}
        script = {f"faults.{kind}": [onset, 1e3, joint + 1, size]}
        samples, truth = whole_run(ROBOT | world | script)
        estimates = (group := Group(config, samples.names)).observe(samples)
        t, faults = samples.t - samples.t[0] - onset, estimates.rows[:, :, bank.FAULT]
        named, own, rows = verdict.NAMES.index(name), faults[joint], estimates.rows[joint]

        def first(happens: NDArray[np.bool_], t: Vector = t) -> float:
            return float(t[happens & (t > -1e-6)].min(initial=math.inf))

        # Right means that the last verdict is, and that no other fault or joint was ever named.
        blamed = faults < verdict.AMBIGUOUS
        blamed[joint] &= (own != named) | (t < -1e-6)
        verdicts = own[own != verdict.NONE]
        isolated = len(verdicts) > 0 and verdicts[-1] == named and not blamed.any()
        found, true = {
            "torque": (rows[:, bank.TORQUE], truth.torque[:, joint]),
            "resistance": (rows[:, bank.RESISTANCE], size + 0 * t),
            "angle_sensor": (rows[:, bank.ANGLE_ERROR], truth.angle_error[:, joint]),
        }[name]
        miss = np.linalg.norm((found - true)[t > 1]) / (np.linalg.norm(true[t > 1]) or math.inf)
        alarms = (Baseline(group).errors(estimates) > limits)[:, joint].max(axis=2)
        delays = first(own != verdict.NONE), first(own == named)
        yield Trial(kind, isolated, bool(blamed.any()), *delays, float(miss), [*map(first, alarms)])


def _false_alarms(config: FaultConfig, limits: Matrix, world: Values) -> tuple[int, Vector, float]:
    """The blocks of 5 s in which a joint had an alarm: ours, and each baseline's; our top level."""
    ours, theirs, level, group = 0, np.zeros(len(POLES)), 0.0, None
    for samples, _ in sampled(ROBOT | world):
        if group is None:
            baseline = Baseline(group := Group(config, samples.names))
        estimates = group.observe(samples)
        ours += int((estimates.rows[:, :, bank.FAULT] != verdict.NONE).any(axis=1).sum())
        theirs += (baseline.errors(estimates) > limits).any(axis=(2, 3)).sum(axis=1)
        level = max(level, float(np.nanmax(estimates.rows[:, :, bank.LEVEL : bank.EXCESS])))
    return ours, theirs, level
