"""Noise, the antenna's place and the sensors' delays, by the likelihood of the innovations."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from tandem_core.arrays import Vector
from tandem_core.parameter_files import Values
from tandem_core.parameters import Spec, specs, value_of
from tandem_core.records import Fix, GnssVelocity
from tandem_fusion.aiding.common import LARGEST_VARIANCE
from tandem_fusion.config import FusionConfig, make_config
from tandem_fusion.sensors import STANDARD
from tandem_tune import likelihood, timing
from tandem_tune.findings import Finding
from tandem_tune.log import Log
from tandem_tune.trial import Runner, Trial

SPECS = specs(FusionConfig)
FIXED = {"adaptive": False, "imu.latency": 0.0, "gnss_velocity.lag": 0.0}
MOST_ROUNDS, MOST_RUNS, SMALL_GAIN, LARGEST_STEP, VAGUE = 7, 85, 1.5, 1.0, 0.4
"""Steps and sigmas are in sigmas of the prior."""
SIZES = {
    "gnss.horizontal_noise": "gnss_position",
    "gnss.vertical_noise": "gnss_height",
    "gnss_velocity.horizontal_noise": "gnss_velocity",
    "gnss_velocity.vertical_noise": "gnss_climb",
    "baro.noise": "baro",
}
"""Those whose defaults may be far off, with the channel whose scatter gives a first guess."""
OF_ANY_KIND = "stated_scale", "noise", "noise_floor", "position_noise", "drift", "white_share"
"""What is fitted of a listed source, if its kind has it."""
ROUGH_DELAYS = -0.5, 0.0, 0.5, 1.0, 1.5, 2.0
MEDIAN_CHANGE = 0.954  # between two standard normal values
FLAT = "the innovations hardly depend on it"


class Knob(NamedTuple):
    """One number to fit, as `start` moved by x sigmas of a prior: by a factor, or by a shift."""

    name: str
    start: float
    prior: float = 1.5
    factor: bool = True
    axis: int | None = None
    spec: Spec | None = None

    def value(self, x: float) -> float:
        spec = self.spec or SPECS[self.name]
        change = x * self.prior
        moved = self.start * math.exp(change) if self.factor else self.start + change
        if self.name.endswith("share"):  # it moves the odds of white to correlated noise
            odds = moved / math.sqrt(1.0001 - self.start**2)
            moved = odds / math.hypot(1, odds)
        return min(max(moved, spec.low), spec.high)

    @property
    def step(self) -> float:
        return 0.05 if self.factor else 0.1


def _knobs(logs: Sequence[Log], config: FusionConfig, base: list[Trial]) -> Iterator[Knob]:
    channels = {channel for each in base for channel in each.innovations}
    names: list[str] = []
    for group, kind in (("gnss", Fix), ("gnss_velocity", GnssVelocity)):
        if records := [each for log in logs for each in log.of_kind(kind)]:
            stated = 0 < np.median([each.variance[0] for each in records]) < LARGEST_VARIANCE
            stated = stated and not getattr(config, group).override_covariance
            own = ["stated_scale"] if stated else ["horizontal_noise", "vertical_noise"]
            yield Knob(f"{group}.delay", getattr(config, group).delay, 0.1, factor=False)
            names += [f"{group}.{each}" for each in (*own, "white_share", "correlation_time")]
    names += ["gnss_velocity.jitter"] * ("gnss_velocity" in channels)
    names += ["baro.error"] * ("baro" in channels)
    for name in sorted(channels & {"baro", "wheel", "heading", "range"}):
        names.append(f"{name}.noise")
        yield Knob(f"{name}.delay", getattr(config, name).delay, 0.2, factor=False)
    yield from (Knob(name, start) for name in names if (start := value_of(config, name)))
    yield from _of_listed(config, channels)
    for axis, start in enumerate(base[0].mounting[1] if "gnss_position" in channels else ()):
        yield Knob("gnss.position", start, 0.7, factor=False, axis=axis)


def _of_listed(config: FusionConfig, channels: set[str]) -> Iterator[Knob]:
    known, sensors = specs(config), STANDARD.of(config).named
    for source in (name for name in config.sources if channels & {*sensors[name].channels}):
        for name in (f"{source}.{each}" for each in ("delay", *OF_ANY_KIND)):
            if name.endswith(".delay"):
                yield Knob(name, value_of(config, name), 0.2, factor=False, spec=known[name])
            elif name in known and (start := value_of(config, name)):
                yield Knob(name, start, spec=known[name])


def _first_guess(knob: Knob, trial: Trial) -> float:
    """By the change from one innovation to the next, to which a delay hardly adds."""
    rows = trial.innovations.get(SIZES.get(knob.name, ""), np.empty((0, 3)))
    if len(rows) < 20:
        return 0.0
    misses, sigmas = np.split(rows[:, 1:], 2, axis=1)
    ratio = np.median(np.abs(np.diff(misses / sigmas, axis=0))) / MEDIAN_CHANGE
    return math.log(min(max(ratio, 0.03), 30)) / knob.prior


def _settings(knobs: Sequence[Knob], x: Vector) -> Values:
    values: dict[str, Any] = {}
    for knob, at in zip(knobs, x.tolist(), strict=True):
        value = knob.value(at)
        values[knob.name] = value if knob.axis is None else (*values.get(knob.name, ()), value)
    return values


def found(logs: Sequence[Log], values: Values, run: Runner) -> list[Finding]:
    """By Fisher scoring. The IMU's noise is left out: it would soak up a receiver's smoothing."""
    config = make_config(values)
    values = values | {name: 0.0 for name in specs(config) if name.endswith(".lag")}
    (base,) = run([values | FIXED])
    knobs = list(_knobs(logs, config, base))
    x, sigmas = np.array([_first_guess(each, base[0]) for each in knobs]), np.ones(len(knobs))
    steps = np.array([each.step for each in knobs])
    factors = np.array([each.step * each.prior if each.factor else math.inf for each in knobs])
    free = np.arange(len(knobs))

    def tried(points: Sequence[Vector]) -> list[list[Trial]]:
        return run([values | FIXED | _settings(knobs, each) for each in points])

    (base,), runs = tried([x]), 0
    for index, knob in enumerate(knobs):
        # A listed source's delay, which no state gives a guess at.
        if knob.spec and not knob.factor:
            points = [x + np.eye(len(x))[index] * each for each in ROUGH_DELAYS]
            results = tried(points)
            best = int(np.argmin([likelihood.cost(each, base) for each in results]))
            x, base = points[best], results[best]
    for _ in range(MOST_ROUNDS):
        level = likelihood.aligned(base, base, likelihood.CHANNELS)
        nudged = tried(list(x + np.diag(steps)[free]))
        slopes = [likelihood.changes(base, each, level=level) for each in nudged]
        gradient, information, overstated = likelihood.scoring(
            base, np.array(slopes), steps[free], factors[free]
        )
        covariance = np.linalg.inv(information + np.eye(len(free)))
        sigmas[free] = np.sqrt(covariance.diagonal())
        step = np.zeros(len(knobs))
        step[free] = (-covariance @ (gradient + x[free])).clip(-LARGEST_STEP, LARGEST_STEP)
        gain = 0.0
        for lengths in ((1.0, 1.8), (0.5, 0.2)):
            points = [x, *(x + length * step for length in lengths)]
            results = [base, *tried(points[1:])]
            costs = [
                likelihood.cost(each, base, overstated=overstated) + at @ at / 2
                for each, at in zip(results, points, strict=True)
            ]
            best, runs = int(np.argmin(costs)), runs + len(lengths)
            if best:
                x, base, gain = points[best], results[best], float(costs[0] - costs[best])
                break
        runs, free = runs + len(free), free[(sigmas[free] < 0.8) | (np.abs(x[free]) > 0.4)]
        if gain < SMALL_GAIN or not len(free) or runs + len(free) > MOST_RUNS:
            break
    # A gate's flip looks like a steep slope, and so like a sure delay. Nudging both ways shows it.
    for index in (n for n, each in enumerate(knobs) if each.name in timing.NAMES):
        ahead, behind = tried([x + each * np.diag(steps)[index] for each in (1, -1)])
        slope = likelihood.changes(base, ahead, behind)
        information = likelihood.scoring(base, slope[None], steps[[index]], factors[[index]])[1]
        sigmas[index] = max(sigmas[index], (information.item() + 1) ** -0.5)
    return list(_findings(knobs, x, sigmas))


def _findings(knobs: list[Knob], x: Vector, sigmas: Vector) -> Iterator[Finding]:
    # A delay starts from a rough guess, so it is its distance from zero that says something.
    moves = [at if k.factor else k.value(at) / k.prior for k, at in zip(knobs, x, strict=True)]
    told = (sigmas < VAGUE) | (np.abs(moves) > 3 * sigmas)
    arm = np.array([each.axis is not None for each in knobs])
    moved = arm & (np.abs(x) > 3 * sigmas)
    values = _settings(knobs, np.where(arm, x * moved, x))
    for knob, sigma, known in zip(knobs, sigmas.tolist(), told, strict=True):
        error = sigma * knob.prior
        spread = f"{error:.0%}" if knob.factor else f"{1e3 * sigma * knob.prior:.0f} ms"
        if knob.axis is None and not known:
            yield Finding(knob.name, None, FLAT)
        elif knob.axis is None:
            yield Finding(knob.name, values[knob.name], f"by likelihood, ±{spread}", error)
    if not arm.any():
        return
    spreads = ", ".join(f"{knobs[-1].prior * each:.2f}" for each in sigmas[arm])
    if moved.any():
        yield Finding("gnss.position", values["gnss.position"], f"by likelihood, ±[{spreads}] m")
    else:
        yield Finding("gnss.position", None, f"no other place fits better, to within [{spreads}] m")
