"""The constants of one drive, each from the equation that it stands in."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar

from tandem_core.arrays import Vector
from tandem_core.errors import InputError
from tandem_core.parameter_files import Values
from tandem_fault.config import FaultConfig, names_in
from tandem_fault.drive import end_weight
from tandem_fault.regression import Solution, solve, window_means
from tandem_fault.steps import Samples

WINDOW_TIME, WINDOW_STEPS, FEWEST_WINDOWS = 0.15, 8, 20
CREEPING = 0.03
LOADS = "bias", "gravity_sin", "gravity_cos"
SHORT = "{joint} moves too little to be fitted; record a minute at several speeds, both ways"


class Trace(NamedTuple):
    """One joint's steps from all runs, under the fields of `Step`, and its angle amid each."""

    steps: dict[str, Vector]
    angle: Vector

    @property
    def dt(self) -> float:
        return float(np.nanmedian(self.steps["dt"]))

    @property
    def steady_speed(self) -> Vector:
        """Over about 10 ms, since an encoder may not tick at every sample."""
        count = 1 + 2 * round(0.005 / self.dt)
        return np.convolve(self.steps["speed"], np.ones(count) / count, "same")

    @property
    def moving(self) -> NDArray[np.bool_]:
        """At rest friction takes any value, so only steady motion can be fitted."""
        near = np.abs(self.steady_speed)
        return np.asarray(near > CREEPING * np.nanpercentile(near, 95))

    @property
    def window(self) -> int:
        """In steps."""
        return max(round(WINDOW_TIME / self.dt), WINDOW_STEPS)

    def rate_of(self, values: Vector) -> Vector:
        spans = np.convolve(self.steps["dt"], [0.5, 1, 0.5], "same")
        return np.convolve(values, [1, 0, -1], "same") / spans

    def means(
        self, columns: dict[str, Vector], usable: NDArray[np.bool_] | bool = True
    ) -> dict[str, Vector]:
        dt = np.where(usable & (self.steps["dt"] < 4 * self.dt), self.steps["dt"], math.nan)
        means = window_means(dt, np.column_stack(list(columns.values())), self.window)
        return dict(zip(columns, means.T, strict=True))


def _mean_current(trace: Trace, winding: dict[str, float]) -> Vector:
    before, weight = trace.steps["current_before"], 0.5
    if winding.get("inductance"):
        weight = end_weight(trace.dt * winding["resistance"] / winding["inductance"])
    return before + weight * (trace.steps["current"] - before)


def _given(config: FaultConfig, joint: str, *names: str) -> dict[str, float]:
    return {name: config.of_joint(f"drive.{name}", joint) for name in names}


def fit_winding(config: FaultConfig, joint: str, trace: Trace) -> Solution | None:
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
            "drive.amplifier_gain and of drive.current_gain, set feedback to velocity if its "
            "position wraps oddly, or leave the voltage out"
        )

    inductance = known["inductance"] or _inductance(trace, found.values)
    return found._replace(values=found.values | {"inductance": inductance})


def _inductance(trace: Trace, winding: dict[str, float]) -> float:
    """Slow motion gives it roughly. Restless commands give it well, where there are any."""

    def scatter(log_inductance: float) -> float:
        return _one_step_noise(trace, winding | {"inductance": math.exp(log_inductance)})

    def slow_miss(log_inductance: float) -> float:
        steps, trial = trace.steps, winding | {"inductance": math.exp(log_inductance)}
        drop = trial["resistance"] * _mean_current(trace, trial)
        drop += trial["back_emf"] * steps["speed"]
        drop += trial["inductance"] * (steps["current"] - steps["current_before"]) / steps["dt"]
        return float(trace.means({"miss": steps["voltage"] - drop})["miss"].std())

    least = 0.05 * winding["resistance"] * trace.dt
    rough = math.log(max(winding["inductance"], least))
    best = minimize_scalar(scatter, bounds=(math.log(least), rough + 3))
    # A large one explains away any voltage that is merely noisy, but then fails in slow motion.
    sound = best.fun < 0.8 * scatter(rough) and slow_miss(best.x) < 1.1 * slow_miss(rough)
    return math.exp(best.x if sound else rough)


def _one_step_noise(trace: Trace, winding: dict[str, float]) -> float:
    """The sigma of the current, if all that the winding's model misses is its noise."""
    steps, resistance = trace.steps, winding["resistance"]
    decay = np.exp(-steps["dt"] * resistance / winding["inductance"])
    settled = (steps["voltage"] - winding["back_emf"] * trace.steady_speed) / resistance
    miss = steps["current"] - decay * steps["current_before"] - (1 - decay) * settled
    return float(np.nanstd(miss / np.hypot(1, decay)))


def mechanical_columns(trace: Trace, winding: dict[str, float]) -> dict[str, Vector]:
    """The current at each step, and what each constant multiplies there."""
    steps, speed = trace.steps, trace.steps["speed"]
    momentum = steps["momentum"] + (steps["inertia"] + steps["inertia_before"]) / 2 * speed
    return {
        "current": _mean_current(trace, winding),
        "inertia": trace.rate_of(speed),
        "viscous_friction": speed,
        "dry_friction": np.sign(trace.steady_speed),
        "load": steps["load"] + trace.rate_of(momentum),
        "bias": np.ones(len(speed)),
        "gravity_sin": np.sin(np.nan_to_num(trace.angle)),
        "gravity_cos": np.cos(np.nan_to_num(trace.angle)) * np.isfinite(trace.angle),
    }


def fit_mechanics(
    config: FaultConfig, joint: str, trace: Trace, winding: dict[str, float]
) -> Solution:
    """In amperes: each constant over the torque constant, and for `load` one over it."""
    means = trace.means(mechanical_columns(trace, winding), trace.moving)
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
    biased = chosen | {"bias": means["bias"]}
    right, reversed_ = (solve(sign * current, biased, known, LOADS).misfit for sign in (1, -1))
    if reversed_ < 0.5 * right:
        raise InputError(f"{joint}: its current opposes its motion; set drive.current_gain to -1")
    # A further load must earn its place, or it would only soak up noise.
    for extra in () if joint in names_in(config.arm.joints) else (LOADS[1:], LOADS[:1]):
        wider = chosen | {name: means[name] for name in extra}
        if (trial := solve(current, wider, known, LOADS)).misfit < 0.7 * best.misfit:
            best, chosen = trial, wider
    return best


def fading_speed(trace: Trace, per_amp: dict[str, float]) -> float:
    """The motor's speed below which its dry friction fades away; zero if it holds at rest.

    It fades if the model then explains rests and reversals about as well as it does motion.
    """
    columns, speed = mechanical_columns(trace, {}), trace.steps["speed"]
    friction, top = per_amp["dry_friction"], np.nanpercentile(np.abs(speed), 95)
    others = sum(v * columns[n] for n, v in per_amp.items() if n != "dry_friction")
    left = columns["current"] - others
    slow = np.convolve(~trace.moving, np.ones(2 * trace.window), "same") > 0

    def misses(log_speed: float, usable: NDArray[np.bool_]) -> Vector:
        miss = left - friction * np.tanh(speed / math.exp(log_speed))
        return np.abs(trace.means({"miss": miss}, usable)["miss"])

    if min(len(misses(0.0, each)) for each in (~trace.moving, ~slow)) < FEWEST_WINDOWS:
        return 0.0
    bounds = math.log(1e-3 * top), math.log(CREEPING * top)
    best = minimize_scalar(lambda each: np.mean(misses(each, slow) ** 2), bounds=bounds).x
    at_rest, moving = (np.percentile(misses(best, each), 99) for each in (slow, ~slow))
    return math.exp(best) if at_rest < min(2.5 * moving, 0.5 * friction) else 0.0


def fit_noise(joint: str, trace: Trace, runs: Sequence[Samples], drive: dict[str, float]) -> Values:
    """From differences, in which a smooth motion cancels. Glitches and rests are left out."""

    def sigma(values: Vector, order: int) -> float:
        regular = np.where(trace.steps["dt"] < 1.5 * trace.dt, values, math.nan)
        changes = np.abs(np.diff(regular, order))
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
