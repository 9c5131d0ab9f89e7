"""The delays between IMU, fixes and GNSS velocity."""

import math

import numpy as np

from tandem_core.arrays import Vector
from tandem_core.parameter_files import Values
from tandem_core.parameters import value_of
from tandem_fusion.config import make_config
from tandem_ins.states import GNSS_VELOCITY_LAG, LATENCY
from tandem_tune.findings import Finding
from tandem_tune.trial import Runner

NAMES = "gnss.delay", "gnss_velocity.delay"
LOOSE = {"imu.latency": 0.15, "gnss_velocity.lag": 0.15}
SETTLED, LONGEST, MOST_ROUNDS, SURE = 0.1, 0.5, 3, 0.015


def first_guess(values: Values, run: Runner) -> Values:
    """By the filter's own states, against the IMU's stamps. It reaches further than a gradient."""
    config, chosen = make_config(values), [LATENCY, GNSS_VELOCITY_LAG]
    delays = np.array([config.gnss.delay, config.gnss_velocity.delay]) - config.imu.delay
    for _ in range(MOST_ROUNDS):
        (trials,) = run([values | LOOSE | _spelt(delays)])
        weights = np.array([each.sigmas[chosen] for each in trials]) ** -2
        offset, lag = np.average([each.state[chosen] for each in trials], 0, weights).tolist()
        delays = delays + np.array([-offset, lag - offset])
        if max(abs(offset), abs(lag)) < SETTLED:
            break
    return _spelt(delays)


def _spelt(delays: Vector) -> Values:
    clipped = delays.clip(-LONGEST, 2 * LONGEST).tolist()
    return dict(zip(NAMES, clipped, strict=True)) | {"imu.delay": 0.0}


def determined(findings: list[Finding], given: Values) -> list[Finding]:
    """Without the delays, if all are so vague that the filter does as well by learning them."""
    told = [each for each in findings if each.name in NAMES and each.value is not None]
    vague = [each for each in told if _is_vague(each, given)]
    # To move only one would set the two apart. But it takes a sure one to call the IMU late.
    if len(vague) < len(told) and not (_apart(told) and any(each.value < 0 for each in vague)):
        return findings
    text = "the data tell it only to ±{:.0f} ms, and the filter learns it as it runs"
    return [
        Finding(each.name, None, text.format(1e3 * each.sigma), each.sigma)
        if each in vague
        else each
        for each in findings
    ]


def _apart(told: list[Finding]) -> bool:
    first, last = told[0], told[-1]
    return bool(abs(first.value - last.value) > 2 * math.hypot(first.sigma, last.sigma))


def _is_vague(finding: Finding, given: Values) -> bool:
    return _tempered(finding, given) is not finding


def settled(findings: list[Finding], given: Values) -> list[Finding]:
    """A receiver's two delays are one, unless they clearly differ.

    No stamp comes before its measurement, so if a receiver's seem to, it is the IMU that is late.
    """
    told = [each for each in findings if each.name in NAMES and each.value is not None]
    if not told:
        return findings
    surest = min(told, key=lambda each: each.sigma)
    delays = {each.name: _tempered(each if _apart(told) else surest, given) for each in told}
    earliest = min(delays.values(), key=lambda each: each.value)
    late = min(max(-earliest.value, 0.0), LONGEST)
    shifted = (
        each._replace(name=name, value=min(each.value + late, 1.0)) for name, each in delays.items()
    )
    others = (each for each in findings if each not in told)
    return [earliest._replace(name="imu.delay", value=late), *shifted, *others]


def _tempered(finding: Finding, given: Values) -> Finding:
    """A vague delay is weighed against the one that the filter assumed, unless it refutes that."""
    config = make_config(given)
    assumed = value_of(config, finding.name) - config.imu.delay
    change, spread = finding.value - assumed, math.hypot(finding.sigma, config.imu.latency)
    if finding.sigma < SURE or abs(change) > 3 * spread:
        return finding
    return finding._replace(value=assumed + change * (config.imu.latency / spread) ** 2)
