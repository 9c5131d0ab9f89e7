"""Fits the drives' constants, their sensors' noise and the alarms' thresholds to healthy runs."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from tandem_core.arrays import Matrix
from tandem_core.errors import InputError
from tandem_core.parameter_files import Values
from tandem_core.parameters import updated
from tandem_fault.alarms import calibrate
from tandem_fault.config import (
    PER_JOINT,
    TERM_HEAD,
    DriveConfig,
    FaultConfig,
    make_config,
    names_in,
)
from tandem_fault.coupling import ALL, Term, flattened
from tandem_fault.drive import Step
from tandem_fault.identification import (
    LOADS,
    Trace,
    fading_speed,
    fit_mechanics,
    fit_noise,
    fit_winding,
)
from tandem_fault.steps import Samples, Stepper
from tandem_fault.together import fit_together

SMOOTHING_STEPS, DOUBTFUL = 8, 0.2


class Fit(NamedTuple):
    """`values` are parameters, and `remarks` say what the runs could not determine."""

    values: Values
    remarks: list[str]


def fit(
    runs: Sequence[Samples],
    given: Values,
    false_alarm_hours: float,
    chain: Callable[[Sequence[str]], list[Term]] | None = None,
) -> Fit:
    """Each joint is to raise a false alarm at most once in `false_alarm_hours`.

    `chain` gives what is known of the dynamics of the joints that it is called with.
    """
    names = names_in(make_config(given).joints) or tuple(
        dict.fromkeys(name for run in runs for name in run.names)
    )
    values, remarks = given | {"joints": ", ".join(names)}, list[str]()
    values.pop("drive.smooth_friction", None)  # it is found anew, as dry friction is
    if chain:
        values["coupling"] = flattened(chain(names))
    elif "coupling" in values:  # of an earlier fit; only a URDF's terms are kept
        rows = np.reshape(values["coupling"], (-1, TERM_HEAD + len(names)))
        values["coupling"] = rows[rows[:, 0] == ALL].ravel().tolist()
    values = _conventions(runs, make_config(values), remarks) | values
    if make_config(values).arm.joints:
        values["arm.payload"] = round(_payload(runs, make_config(values)), 4)
    if make_config(values).effort == "torque" and "drive.torque_constant" not in values:
        values |= _constants_from_back_emf(runs, make_config(values))
    best = _fit_all(runs, values, false_alarm_hours)
    both = all(np.isfinite(run.position).any() and np.isfinite(run.velocity).any() for run in runs)
    if both and "feedback" not in values:
        # Jitter in the stamps spoils differences of angles, and leaves a reported speed alone.
        other = _fit_all(runs, values | {"feedback": "velocity"}, false_alarm_hours)
        ours, theirs = (sum(each.values["alarm.angle_threshold"]) for each in (best, other))
        if 2 * theirs < ours:
            best = other
            remarks.append("the velocities serve better than the positions, which are not watched")
    return Fit(best.values, remarks + best.remarks)


def _fit_all(runs: Sequence[Samples], values: Values, hours: float) -> Fit:
    traces = _traces(runs, make_config(values))
    loaded = {name for name, trace in traces.items() if np.nan_to_num(trace.steps["load"]).any()}
    shared, remarks = fit_together(make_config(values), {run.names for run in runs}, traces)
    config = make_config(values := values | shared)
    joints = _traces(runs, config).items()
    fits = [_fit_joint(config, name, each, runs, remarks, name in loaded) for name, each in joints]
    values |= _by_name(fits)
    alarms = calibrate(runs, make_config(values), hours)
    return Fit(values | _by_name(alarms.joints), remarks + alarms.remarks)


def _constants_from_back_emf(runs: Sequence[Samples], config: FaultConfig) -> Values:
    """To turn torques into amperes, without which a resistance would have no unit."""
    windings = (fit_winding(config, *each) for each in _traces(runs, config).items())
    return {"drive.torque_constant": [w.values["back_emf"] if w else 1.0 for w in windings]}


def _by_name(joints: list[dict[str, float]]) -> Values:
    absent = {"drive.fading_speed": DriveConfig.fading_speed[0]}
    lists = {
        name: [float(f"{each.get(name, absent.get(name, 0)):.5g}") for each in joints]
        for name in PER_JOINT
    }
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
    traces = _traces(runs, updated(config, found))
    speed = np.concatenate([each.steps["speed"] for each in traces.values()])
    reverses = np.nanpercentile(speed, 5) < -0.1 * np.nanpercentile(np.abs(speed), 95)
    if config.effort == "current" and reverses and not (effort < 0).any():
        found["effort"] = "unsigned_current"
        remarks.append("the current is never negative, so it is given the sign of the speed")
    return found


def _traces(runs: Sequence[Samples], config: FaultConfig) -> dict[str, Trace]:
    """Without the loads that the fit is to find."""
    config = updated(config, {f"drive.{name}": () for name in (*LOADS, "smooth_friction")})
    parts = dict[str, list[Matrix]]()
    for run in runs:
        stepped = Stepper(config, run.names).steps(run)
        for name, steps, angle in zip(run.names, stepped, run.position.T, strict=True):
            gear = config.of_joint("drive.gear_ratio", name)
            middle = angle - steps[:, 0] * steps[:, 1] / 2 / gear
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
        fits = (fit_mechanics(trial, n, traces[n], {}) for n in names_in(config.arm.joints))
        return sum(math.log(each.misfit) for each in fits)

    most = 2 * config.arm.payload + sum(config.arm.mass) / 3
    return float(minimize_scalar(misfit, bounds=(0, most), options={"xatol": most / 2e3}).x)


def _fit_joint(
    config: FaultConfig,
    joint: str,
    trace: Trace,
    runs: Sequence[Samples],
    remarks: list[str],
    loaded: bool,
) -> dict[str, float]:
    """`loaded` is whether a load is known in N·m, and so can show the torque constant."""
    electrical = fit_winding(config, joint, trace)
    drive = dict(electrical.values) if electrical else {}
    if electrical and np.nanmax(np.abs(trace.steps["voltage"])) <= 1:
        remarks.append("if the voltage is a duty, give the supply's volts in drive.amplifier_gain")
    mechanical = fit_mechanics(config, joint, trace, drive)
    per_amp = dict(mechanical.values)
    inverse, stated = per_amp.pop("load", 0.0), config.of_joint("drive.torque_constant", joint)
    shown = loaded and inverse > 0 and mechanical.sigmas["load"] < 0.05 * inverse
    if shown and config.effort != "torque":
        constant = 1 / inverse
    else:
        constant = stated or (drive.get("back_emf") if config.effort != "torque" else 0.0) or 1.0
        if not (stated or drive or config.effort == "torque"):
            remarks.append("without drive.torque_constant, torques are in multiples of that")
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
    # With a voltage, one model must do without the angle, and so without a speed drawn from it.
    if not electrical and (fading := fading_speed(trace, mechanical.values)):
        drive["smooth_friction"], drive["dry_friction"] = drive["dry_friction"], 0.0
        drive["fading_speed"] = fading / config.of_joint("drive.gear_ratio", joint)
    found = {f"drive.{name}": value for name, value in drive.items()}
    found["drive.torque_constant"] = constant
    smoothing = config.of_joint("alarm.smoothing", joint)
    found["alarm.smoothing"] = max(smoothing, SMOOTHING_STEPS * trace.dt)
    return found | fit_noise(joint, trace, runs, drive)
