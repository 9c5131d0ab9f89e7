"""Fits on the earlier part of each log, and keeps what holds on the later part."""

import math
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tandem_core.parameter_files import Values
from tandem_core.records import Fix, MagneticField
from tandem_fusion.config import make_config
from tandem_replay.workers import Workers
from tandem_tune import allan, compass, mounting, noise, timing, trial
from tandem_tune.checking import SHORTEST, Check, Parts, checks, halves, outages, split
from tandem_tune.findings import Finding, values_of
from tandem_tune.likelihood import SETTLING, cost
from tandem_tune.log import Log

TOLERANCE, LEAST_INSIDE, FIT_PERIOD, NO_OUTAGES = 1.02, 0.75, 40.0, np.empty(0)
HEIGHT_TOLERANCE, INSIDE_TOLERANCE, FEWEST_OUTAGES = 1.2, 0.05, 4
NOT_BORNE_OUT = "the data held back did not bear it out"
OF_HEIGHT = "gnss.vertical_noise", "gnss_velocity.vertical_noise", "baro.noise", "baro.error"


class Outcome(NamedTuple):
    """`before` and `after` are None if the logs are too short to hold any of them back."""

    findings: list[Finding]
    curve: allan.Curve | None
    before: Check | None = None
    after: Check | None = None
    gain: float | None = None
    """In place of those, where outages cannot tell: the log likelihood won on data held back."""


def tune(logs: Sequence[Log], given: Values, pool: Workers, say: Callable[[str], None]) -> Outcome:
    if not all(log.inertial_with_fixes for log in logs):
        return _by_likelihood(logs, given, pool, say)
    curve, parts = allan.curve(logs), [each for each in map(split, logs) if len(each[0].imu) > 1]
    at_rest = allan.white_noise(curve) if curve else allan.white_noise_in_motion(logs)
    parts = [each for each in parts if np.ptp(each[0].span) > SHORTEST and each[0].of_kind(Fix)]
    fitted = [each[0] for each in parts] or list(logs)
    run = trial.runner(pool, fitted, [NO_OUTAGES] * len(fitted))
    say("finding the IMU's mounting")
    placing = [mounting.found(fitted, given, run([given])[0][0], run)]
    if not parts:
        return Outcome([*placing, *at_rest], curve)

    say("finding the delays")
    values = given | values_of(placing)
    values |= timing.first_guess(values, run)
    sensing = list(at_rest)
    (trials,) = run([values | {"mag.enabled": False}])
    if make_config(given).mag.enabled and any(log.of_kind(MagneticField) for log in fitted):
        sensing += compass.found(fitted, trials, values)
    say("fitting the noise")
    fitted = list(map(trial.oriented, fitted, trials))
    schedules = [outages(log.span[0] + SHORTEST, log.span[1], FIT_PERIOD) for log in fitted]
    run = trial.runner(pool, fitted, schedules)
    fit = timing.determined(noise.found(fitted, values | values_of(sensing), run), given)
    sensing += timing.settled(fit, given)
    say("checking on data that was not fitted")
    return _validated(pool, parts, given, Outcome(placing + sensing, curve))


def _by_likelihood(
    logs: Sequence[Log], given: Values, pool: Workers, say: Callable[[str], None]
) -> Outcome:
    """Delays and noise alone, for a robot without fixes or without an accelerometer."""
    if any(np.ptp(log.span) <= SHORTEST for log in logs):
        return Outcome([], None)
    earlier, later = zip(*(halves(log, SETTLING) for log in logs), strict=True)
    say("fitting the delays and the noise")
    findings = noise.found(earlier, given, trial.runner(pool, earlier, [NO_OUTAGES] * len(logs)))
    say("checking on data that was not fitted")
    run = trial.runner(pool, later, [NO_OUTAGES] * len(logs))
    before, after = run([given, given | values_of(findings)])
    gain = cost(before, before) - cost(after, before)
    kept = [each if gain > 0 or each.value is None else _dropped(each) for each in findings]
    return Outcome(kept, None, gain=gain)


def _validated(pool: Workers, parts: list[Parts], given: Values, outcome: Outcome) -> Outcome:
    """Findings are dropped, the least certain kind first, until the outages are no worse."""
    findings = outcome.findings
    of_set_up = re.compile(r"^mag\.|(rpy|delay|position)$")
    facts = [each for each in findings if of_set_up.search(each.name)]
    measured = [each for each in findings if each in facts or "Allan" in each.text]
    level = [each for each in findings if each.name not in OF_HEIGHT]
    checked = values_of(findings)
    before, after = checks(pool, parts, [given, given | checked])
    if not (len(before.misses) and len(after.misses)):
        return outcome
    # Outages in the fitted part prove no gain, but they can show harm.
    earlier = [(log, log, log.span[0] + SETTLING) for log, _, _ in parts]
    (earlier_before,) = checks(pool, earlier, [given])

    def harmless() -> bool:
        return not len(earlier_before.misses) or _no_worse(
            earlier_before, *checks(pool, earlier, [given | checked])
        )

    for kept, holds in (
        (findings, _better_in_height_too),
        (level, _better),
        (measured, _no_worse),
        (facts, _no_worse),
        ([each for each in findings if each.name == mounting.NAME], _no_worse),
    ):
        if values_of(kept) != checked:
            checked = values_of(kept)
            (after,) = checks(pool, parts, [given | checked])
        if holds(before, after) and harmless():
            break
    findings = [each if each in kept or each.value is None else _dropped(each) for each in findings]
    return Outcome(findings, outcome.curve, before, after)


def _no_worse(before: Check, after: Check) -> bool:
    honest = after.inside >= min(before.inside - INSIDE_TOLERANCE, LEAST_INSIDE)
    return honest and after.rms <= TOLERANCE * before.rms


def _better(before: Check, after: Check) -> bool:
    """Noise levels have to earn their place, on fixes that are sound."""
    nearer = math.hypot(after.mean, after.height) <= math.hypot(before.mean, before.height)
    gain = nearer or after.inside > before.inside + INSIDE_TOLERANCE
    telling = after.inside >= LEAST_INSIDE and after.outages >= FEWEST_OUTAGES
    return gain and telling and _no_worse(before, after)


def _better_in_height_too(before: Check, after: Check) -> bool:
    return _better(before, after) and after.height <= HEIGHT_TOLERANCE * before.height


def _dropped(finding: Finding) -> Finding:
    return Finding(finding.name, None, NOT_BORNE_OUT, dropped=finding.value)
