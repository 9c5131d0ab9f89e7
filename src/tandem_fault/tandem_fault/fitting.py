"""Fits the drives' constants, their sensors' noise and the alarms' thresholds to healthy runs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar

from tandem_core.arrays import Matrix, Vector
from tandem_core.errors import InputError
from tandem_core.parameter_files import Values
from tandem_core.parameters import updated
from tandem_fault import bank
from tandem_fault.config import PER_JOINT, FaultConfig, make_config, names_in
from tandem_fault.drive import Step, end_weight
from tandem_fault.group import Group
from tandem_fault.regression import Solution, solve, window_means
from tandem_fault.steps import Samples, Stepper
from tandem_fault.thresholds import FEWEST_STRETCHES, threshold

WINDOW_TIME, WINDOW_STEPS, FEWEST_WINDOWS = 0.15, 8, 20
SMOOTHING_STEPS, STRETCH = 8, 10
"""The residuals' least time constant in steps, and a stretch of the run in time constants."""
DOUBTFUL, CREEPING = 0.2, 0.03
MODELS = "angle", "current", "electrical"
LOADS = "bias", "gravity_sin", "gravity_cos"
SHORT = "{joint} moves too little to be fitted; record a minute at several speeds, both ways"


class Fit(NamedTuple):
    """`values` are parameters, and `remarks` say what the runs could not determine."""

    values: Values
    remarks: list[str]


class Trace(NamedTuple):
    """One joint's steps from all runs, under the fields of `Step`, and its angle amid each."""

    steps: dict[str, Vector]
    angle: Vector

    @property
    def dt(self) -> float:
        return float(np.nanmedian(self.steps["dt"]))

    def means(
        self, columns: dict[str, Vector], usable: NDArray[np.bool_] | bool = True
    ) -> dict[str, Vector]:
        dt = np.where(usable & (self.steps["dt"] < 4 * self.dt), self.steps["dt"], math.nan)
        length = max(round(WINDOW_TIME / self.dt), WINDOW_STEPS)
        means = window_means(dt, np.column_stack(list(columns.values())), length)
        return dict(zip(columns, means.T, strict=True))


def fit(runs: Sequence[Samples], given: Values, false_alarm_hours: float) -> Fit:
    """Each joint is to raise a false alarm at most once in `false_alarm_hours`."""
    names = names_in(make_config(given).joints) or tuple(
        dict.fromkeys(name for run in runs for name in run.names)
    )
    values, remarks = given | {"joints": ", ".join(names)}, list[str]()
    values = _conventions(runs, make_config(values), remarks) | values
    if make_config(values).arm.joints:
        values["arm.payload"] = round(_payload(runs, make_config(values)), 4)
    config = make_config(values)
    traces = _traces(runs, config)
    values |= _by_name([_fit_joint(config, name, traces[name], runs, remarks) for name in names])
    interval = 3600 * false_alarm_hours * len(MODELS)
    values |= _by_name(_thresholds(runs, make_config(values), interval))
    return Fit(values, remarks)


def _by_name(joints: list[dict[str, float]]) -> Values:
    lists = {name: [float(f"{each.get(name, 0):.5g}") for each in joints] for name in PER_JOINT}
    return {name: lists[name] for name in PER_JOINT if any(name in each for each in joints)}


def _conventions(runs: Sequence[Samples], config: FaultConfig, remarks: list[str]) -> Values:
    """What the drivers turn out to mean by effort and position."""
    found: Values = {}
    position, velocity, effort = (
        np.concatenate([getattr(run, kind).ravel() for run in runs])
        for kind in ("position", "velocity", "effort")
    )
    if np.isfinite(velocity).any() and not np.nan_to_num(position).any():
        found["feedback"] = "velocity"
    speed = np.concatenate(
        [t.steps["speed"] for t in _traces(runs, updated(config, found)).values()]
    )
    reverses = np.nanpercentile(speed, 5) < -0.1 * np.nanpercentile(np.abs(speed), 95)
    if config.effort == "current" and reverses and not (effort < 0).any():
        found["effort"] = "unsigned_current"
        remarks.append("the current is never negative, so it is given the sign of the speed")
    return found


def _traces(runs: Sequence[Samples], config: FaultConfig) -> dict[str, Trace]:
    """Without the loads that the fit is to find."""
    config, parts = updated(config, {f"drive.{n}": () for n in LOADS}), dict[str, list[Matrix]]()
    for run in runs:
        for name, steps, angle in zip(
            run.names, Stepper(config, run.names).steps(run), run.position.T, strict=True
        ):
            middle = angle - steps[:, 0] * steps[:, 1] / 2 / config.of_joint(
                "drive.gear_ratio", name
            )
            parts.setdefault(name, []).append(np.column_stack([steps, middle]))
    traces = {}
    for name in names_in(config.joints):
        *columns, angle = np.vstack(parts.get(name, [np.empty((0, len(Step._fields) + 1))])).T
        traces[name] = Trace(dict(zip(Step._fields, columns, strict=True)), angle)
        if np.isfinite(sum(traces[name].steps[f] for f in ("dt", "speed", "current"))).sum() < 99:
            raise InputError(
                f"{name} has under 100 samples of an effort with a position or velocity"
            )
    return traces


def _payload(runs: Sequence[Samples], config: FaultConfig) -> float:
    def misfit(payload: float) -> float:
        trial = updated(config, {"arm.payload": payload})
        traces = _traces(runs, trial)
        fits = (_mechanical(trial, n, traces[n], {}) for n in names_in(config.arm.joints))
        return sum(math.log(each.misfit) for each in fits)

    most = 2 * config.arm.payload + sum(config.arm.mass) / 3
    return float(minimize_scalar(misfit, bounds=(0, most), options={"xatol": most / 2e3}).x)


def _fit_joint(
    config: FaultConfig, joint: str, trace: Trace, runs: Sequence[Samples], remarks: list[str]
) -> dict[str, float]:
    electrical = _electrical(config, joint, trace)
    drive = dict(electrical.values) if electrical else {}
    mechanical = _mechanical(config, joint, trace, drive)
    per_amp = dict(mechanical.values)
    inverse, stated = per_amp.pop("load", 0.0), config.of_joint("drive.torque_constant", joint)
    if inverse > 0 and mechanical.sigmas["load"] < 0.05 * inverse and config.effort != "torque":
        constant = 1 / inverse
    else:
        constant = stated or (drive.get("back_emf") if config.effort != "torque" else 0.0) or 1.0
        if not (stated or drive or config.effort == "torque"):
            remarks.append("without drive.torque_constant, a torque is the amperes that it takes")
    drive |= {name: constant * value for name, value in per_amp.items()}
    speed = float(np.nanpercentile(np.abs(trace.steps["speed"]), 95))
    damping = drive["viscous_friction"] + drive["dry_friction"] / speed
    drive["inertia"] = max(drive["inertia"], 0.01 * damping * trace.dt, 1e-12)
    for each in filter(None, (mechanical, electrical)):
        doubtful = [
            name
            for name, value in each.values.items()
            if name not in ("load", "inductance", *LOADS) and each.sigmas[name] > DOUBTFUL * value
        ]
        if doubtful:
            remarks.append(f"{joint}: the run says little of {' or '.join(doubtful)}")
    found = {f"drive.{name}": value for name, value in drive.items()}
    found["drive.torque_constant"] = constant
    found["alarm.smoothing"] = max(
        config.of_joint("alarm.smoothing", joint), SMOOTHING_STEPS * trace.dt
    )
    return found | _noise(joint, trace, runs, drive)


def _mean_current(trace: Trace, winding: dict[str, float]) -> Vector:
    before, weight = trace.steps["current_before"], 0.5
    if winding.get("inductance"):
        weight = end_weight(trace.dt * winding["resistance"] / winding["inductance"])
    return before + weight * (trace.steps["current"] - before)


def _given(config: FaultConfig, joint: str, *names: str) -> dict[str, float]:
    return {name: config.of_joint(f"drive.{name}", joint) for name in names}


def _electrical(config: FaultConfig, joint: str, trace: Trace) -> Solution | None:
    """None without voltage, or if the model does not explain it."""
    steps, known = trace.steps, _given(config, joint, "resistance", "back_emf", "inductance")
    means = trace.means(
        {
            "voltage": steps["voltage"],
            "resistance": _mean_current(trace, known),
            "back_emf": steps["speed"],
            "inductance": (steps["current"] - steps["current_before"]) / steps["dt"],
        }
    )
    voltage = means.pop("voltage")
    if len(voltage) < FEWEST_WINDOWS or not voltage.any():
        return None
    if known["inductance"]:
        voltage = voltage - known["inductance"] * means.pop("inductance")
    found = solve(voltage, means, known)
    explained = found.values["resistance"] > 0 and found.values["back_emf"] > 0
    if not (explained and found.misfit < 0.3 * np.sqrt(np.mean(voltage**2))):
        raise InputError(
            f"{joint}: its voltage does not follow its current and speed; check the sign of "
            "drive.amplifier_gain, or leave the voltage out"
        )

    inductance = known["inductance"] or _inductance(trace, found.values)
    return found._replace(values=found.values | {"inductance": inductance})


def _inductance(trace: Trace, winding: dict[str, float]) -> float:
    """Slow motion gives it roughly. Restless commands give it well, where there are any."""

    def scatter(log_inductance: float) -> float:
        return _one_step_noise(trace, winding | {"inductance": math.exp(log_inductance)})

    least = 0.05 * winding["resistance"] * trace.dt
    rough = math.log(max(winding["inductance"], least))
    best = minimize_scalar(scatter, bounds=(math.log(least), rough + 3))
    return math.exp(best.x if best.fun < 0.8 * scatter(rough) else rough)


def _one_step_noise(trace: Trace, winding: dict[str, float]) -> float:
    """The sigma of the current, if all that the winding's model misses is its noise."""
    steps, resistance = trace.steps, winding["resistance"]
    decay = np.exp(-steps["dt"] * resistance / winding["inductance"])
    settled = (steps["voltage"] - winding["back_emf"] * steps["speed"]) / resistance
    miss = steps["current"] - decay * steps["current_before"] - (1 - decay) * settled
    return float(np.nanstd(miss / np.hypot(1, decay)))


def _mechanical(
    config: FaultConfig, joint: str, trace: Trace, winding: dict[str, float]
) -> Solution:
    """In amperes: each constant over the torque constant, and for `load` one over it."""
    steps, speed = trace.steps, trace.steps["speed"]

    def rate_of(values: Vector) -> Vector:
        spans = np.convolve(steps["dt"], [0.5, 1, 0.5], "same")
        return np.convolve(values, [1, 0, -1], "same") / spans

    count = 1 + 2 * round(0.005 / trace.dt)  # a slow encoder may not tick at every sample
    near = np.convolve(speed, np.ones(count) / count, "same")
    momentum = steps["momentum"] + (steps["inertia"] + steps["inertia_before"]) / 2 * speed
    columns = {
        "current": _mean_current(trace, winding),
        "inertia": rate_of(speed),
        "viscous_friction": speed,
        "dry_friction": np.sign(near),
        "load": steps["load"] + rate_of(momentum),
        "bias": np.ones(len(speed)),
        "gravity_sin": np.sin(np.nan_to_num(trace.angle)),
        "gravity_cos": np.cos(np.nan_to_num(trace.angle)) * np.isfinite(trace.angle),
    }
    # At rest friction takes any value, so only windows of steady motion count.
    means = trace.means(columns, np.abs(near) > CREEPING * np.nanpercentile(np.abs(near), 95))
    current = means.pop("current")
    if len(current) < FEWEST_WINDOWS:
        raise InputError(SHORT.format(joint=joint))
    if not means["load"].any():
        del means["load"]
    constant = config.of_joint("drive.torque_constant", joint) or winding.get("back_emf")
    known = _given(config, joint, "inertia", "viscous_friction", "dry_friction") | {"load": 1.0}
    known = {name: value / constant for name, value in known.items()} if constant else {}
    chosen = {name: column for name, column in means.items() if name not in LOADS}
    best = solve(current, chosen, known)
    # A further load must earn its place, or it would only soak up noise.
    for extra in () if joint in names_in(config.arm.joints) else (LOADS[1:], LOADS[:1]):
        wider = chosen | {name: means[name] for name in extra}
        if (trial := solve(current, wider, known, LOADS)).misfit < 0.7 * best.misfit:
            best, chosen = trial, wider
    return best


def _noise(joint: str, trace: Trace, runs: Sequence[Samples], drive: dict[str, float]) -> Values:
    """From differences, in which a smooth motion cancels. Glitches and rests are left out."""

    def sigma(values: Vector, order: int) -> float:
        changes = np.abs(np.diff(values, order))
        changes = changes[np.isfinite(changes) & (changes > 0)]
        if not len(changes):
            return 0.0
        changes = changes[changes <= 3 * np.percentile(changes, 90)]
        return float(np.sqrt(np.mean(changes**2) / math.comb(2 * order, order)))

    own = [(run, run.names.index(joint)) for run in runs if joint in run.names]
    found = {
        f"noise.{kind}": sigma(np.concatenate([getattr(run, kind)[:, i] for run, i in own]), 3)
        for kind in ("position", "velocity")
        if any(np.isfinite(getattr(run, kind)[:, i]).any() for run, i in own)
    }
    found["noise.current"] = sigma(trace.steps["current"], 2)
    if "resistance" in drive:  # a restless command moves the true current, and that is no noise
        found["noise.current"] = min(found["noise.current"], _one_step_noise(trace, drive))
    return found


def _thresholds(
    runs: Sequence[Samples], config: FaultConfig, interval: float
) -> list[dict[str, float]]:
    parts, elapsed = dict[str, list[Matrix]](), 0.0
    for run in runs:
        rows = Group(config, run.names).observe(run).rows[:, :, bank.EXCESS : bank.EXCESS + 3]
        for name, own in zip(run.names, rows, strict=True):
            parts.setdefault(name, []).append(np.column_stack([run.t - run.t[0] + elapsed, own]))
        elapsed += run.t[-1] - run.t[0]
    found = []
    for joint in names_in(config.joints):
        (t, *excesses), stretch = (
            np.vstack(parts[joint]).T,
            STRETCH * config.of_joint("alarm.smoothing", joint),
        )
        levels = [threshold(t, excess, stretch, interval) for excess in excesses]
        if math.isnan(levels[0]):
            raise InputError(
                f"{joint}: its thresholds need at least {(FEWEST_STRETCHES + 1) * stretch:.0f} s "
                "of healthy running; record more, or lower alarm.smoothing"
            )
        named = zip(MODELS, levels, strict=True)
        found.append({f"alarm.{name}_threshold": level for name, level in named if level > 0})
    return found
