"""Weighs GNSS against the IMU when the configured noise turns out too hopeful.

Innovations that scatter from one to the next show a noisy receiver, so its white noise is raised.
Corrections to the velocity that add up, where they should cancel, show a drifting estimate, so the
IMU's noise is raised. Neither falls below what is configured. And since inertial errors have
heavier tails than a Gaussian, the gate widens the longer the filter has coasted. Receivers lose
track at a few g, so their noise also grows with the square of the load factor.

Where a barometer holds the height, a receiver that contradicts it for longer than a spike loses
both height and climb, until both have been sound for as long as they were not.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from tandem_core.arrays import Vector, quick
from tandem_core.geodesy import STANDARD_GRAVITY
from tandem_core.status import Verdict
from tandem_fusion.aiding.common import Epoch
from tandem_ins.filter import UNTRIED, Filter, Linearised
from tandem_ins.increments import MEAN_FORCE
from tandem_ins.kinds import Role
from tandem_ins.overrule import PROBATION
from tandem_ins.overrule import moving as moving
from tandem_ins.shifts import level
from tandem_ins.states import FIX_ERROR, POSITION, VELOCITY

CLIP = 3.0  # sigmas; keeps a spike from counting for more than a few bad samples
RISE_RATE = 0.1  # of a sigma's logarithm, per second and per unit of excess
UNDERSTATEMENT_RISE_RATE, UNDERSTATEMENT_FALL_RATE = 0.3, 0.002
PLAUSIBLE_ERROR = 2.0  # sigmas
PULL_TIME, TOLERATED_PULL, LARGEST_PULL = 8.0, 1.25, 4.0
"""Corrections are summed for so many seconds. That squared, over its variance, should be 1."""
DOUBT_RATES, DOUBT_SETTLING_TIME = (0.15, 0.05), 20.0
MAX_SCATTER, MAX_DOUBT, MAX_UNDERSTATEMENT = 10.0, 10.0, 5.0
WIDENING_TIME, MAX_WIDENING = 2.0, 4.0
UNBROKEN, LONGEST_STEP = 2.5, 0.5
"""Readings further apart (s) are not compared; one counts for no more than so long."""
SPIKE_TIME, SHORTEST_PROBATION, LONGEST_PROBATION = 0.3, 3.0, 15.0
ON_PROBATION = "the receiver has lately contradicted the barometer"


class Scatter(NamedTuple):
    """A channel's last normalised innovation, and the factor on its white noise."""

    t: float = -math.inf
    normalised: tuple[float, ...] = ()
    factor: float = 1.0


class Pull(NamedTuple):
    """The sum of the last corrections to the velocity, and the variance due to it."""

    t: float
    total: complex = 0j
    allowance: float = 0.0
    watched_for: float = 0.0


_UNSCATTERED, _scatter, _pull = Scatter(), quick(Scatter), quick(Pull)
_PRESSURE = Role.PRESSURE  # looking up a member of an Enum takes as long as a call
_G_SQUARED = STANDARD_GRAVITY**2


def barometer_holds(nav: Filter, epoch: Epoch) -> bool:
    for channel in nav.layout.holding[_PRESSURE]:
        if nav.fused_since(channel, epoch.t - epoch.config.gnss.recovery_time):
            return True
    return False


def probation_key(epoch: Epoch) -> str:
    """The default receiver's height and climb stand trial together, and any other source alone."""
    name = epoch.source.name
    return ("gnss" if name == "gnss_velocity" else name) + PROBATION


def fuse_weighed(
    nav: Filter,
    channel: str,
    epoch: Epoch,
    measurement: Linearised,
    white_sigma: Sequence[float],
    gate: float,
    coasting: float,
    veto: str = "",
) -> Verdict:
    """Fuse a horizontal pair or one vertical row, `coasting` seconds after the last aid to it."""
    t, memory, adaptive = epoch.t, nav.memory, epoch.config.adaptive
    key, horizontal = channel + "_scatter", len(white_sigma) == 2
    scatter: Scatter = memory.get(key, _UNSCATTERED)
    tested_at = nav.health.get(channel, UNTRIED).tested_at
    strain, widening = _allowances(epoch.increment, coasting, t - tested_at)
    raised_by = scatter.factor * strain if adaptive else scatter.factor
    if horizontal:
        outvoted, was = False, level(nav, VELOCITY)
        sigma = [white_sigma[0] * raised_by, white_sigma[1] * raised_by]
    else:
        outvoted, sigma = barometer_holds(nav, epoch), [white_sigma[0] * raised_by]
        if outvoted and not veto and t < memory.get(probation_key(epoch), -math.inf):
            veto = ON_PROBATION
    verdict = nav.fuse(
        channel, t, measurement, sigma, gate, scored=horizontal, widening=widening, veto=veto
    )
    if outvoted and verdict.reason:
        _try_receiver(nav, epoch, verdict, veto)
    if veto or not adaptive:
        return verdict
    if horizontal and t - scatter.t < UNBROKEN and not verdict.reason:
        _weigh_imu(nav, t, *was)
    memory[key] = _scattered(scatter, verdict)
    return verdict


def _allowances(increment: Vector, coasting: float, untested: float) -> tuple[float, float]:
    """The factors on a receiver's noise, for the load, and on the gate, for the time coasted."""
    x, y, z = increment[MEAN_FORCE : MEAN_FORCE + 3].tolist()
    strain = (x * x + y * y + z * z) / _G_SQUARED
    widening = 1.0 + (coasting if coasting > untested else untested) / WIDENING_TIME
    return strain if strain > 1.0 else 1.0, widening if widening < MAX_WIDENING else MAX_WIDENING


def _try_receiver(nav: Filter, epoch: Epoch, verdict: Verdict, veto: str) -> None:
    """Put it on probation, if the barometer has contradicted it for longer than a spike."""
    failing_for = nav.failing_for(verdict.channel)
    if (verdict.test_ratio > 1 or veto not in ("", ON_PROBATION)) and failing_for > SPIKE_TIME:
        probation = min(max(failing_for, SHORTEST_PROBATION), LONGEST_PROBATION)
        nav.memory[probation_key(epoch)] = epoch.t + probation


def _scattered(last: Scatter, verdict: Verdict) -> Scatter:
    t, miss, spread, factor = verdict.t, verdict.innovation, verdict.sigma, last.factor
    now: tuple[float, ...] = (miss[0] / spread[0],)
    if len(miss) == 2:
        now = now[0], miss[1] / spread[1]
    if not (-CLIP <= now[0] <= CLIP and -CLIP <= now[-1] <= CLIP):
        largest = max(map(abs, now))
        now = tuple(value * CLIP / largest for value in now)
    if (dt := t - last.t) < UNBROKEN:
        step = math.dist(now, last.normalised)
        factor = _nudged(factor, RISE_RATE * (step * step / (2 * len(now)) - 1), dt, MAX_SCATTER)
    return _scatter((t, now, factor))


def _weigh_imu(nav: Filter, t: float, velocity: complex, variance: float) -> None:
    """Takes what the filter had before an update."""
    new_velocity, new_variance = level(nav, VELOCITY)
    then, total, allowance, watched_for = nav.memory.get("pull") or Pull(t)
    kept, dt = math.exp((then - t) / PULL_TIME), min(t - then, LONGEST_STEP)
    total = kept * total + new_velocity - velocity
    allowance = kept * kept * allowance + max(variance - new_variance, 0.0)
    if allowance > 0.0:
        excess = min(abs(total) ** 2 / allowance, LARGEST_PULL) - TOLERATED_PULL
        if excess > 0.0 or nav.doubt > 1.0:
            rate = max(DOUBT_RATES[0] / (1 + watched_for / DOUBT_SETTLING_TIME), DOUBT_RATES[1])
            nav.doubt = _nudged(nav.doubt, rate * excess, dt, MAX_DOUBT)
    nav.memory["pull"] = _pull((t, total, allowance, watched_for + dt))


def understatement(
    nav: Filter,
    channel: str,
    t: float,
    axes: range,
    sigma: float,
    *,
    witnessed: bool = False,
    at: int = FIX_ERROR,
) -> float:
    """The factor on a fix's correlated `sigma` that keeps its estimated error plausible.

    Args:
        witnessed: another absolute sensor holds these axes, so the fault is the receiver's alone.
        at: the address of that receiver's error.
    """
    key, block = channel + "_understatement", slice(at + axes.start, at + axes.stop)
    before, factor = nav.memory.get(key, (t, 1.0))
    errors = nav.state[block].tolist()
    if factor == 1.0 and math.hypot(*errors) <= PLAUSIBLE_ERROR:
        nav.memory[key] = t, factor
        return 1.0
    excess = max(map(abs, errors)) - PLAUSIBLE_ERROR
    rate = UNDERSTATEMENT_RISE_RATE * excess if excess > 0 else -UNDERSTATEMENT_FALL_RATE
    new_factor = _nudged(factor, rate, t - before, MAX_UNDERSTATEMENT)
    if new_factor > factor:
        # The error stays the same in metres, but the position owes it less certainty.
        nav.state[block] *= factor / new_factor
        nav.rescale(block.start, len(axes), factor / new_factor)
        for axis in () if witnessed else axes:
            variance = min(nav.covariance[POSITION + axis, POSITION + axis], (sigma * factor) ** 2)
            extra = math.sqrt(variance * ((new_factor / factor) ** 2 - 1))
            nav.loosen(moving(nav, axis, extra) | {at + axis: -extra / (sigma * new_factor)})
    nav.memory[key] = t, new_factor
    return new_factor


def raised(nav: Filter, channels: Sequence[str]) -> float:
    """The largest factor by which the noise of any of these has had to be raised."""
    keys = (channel + each for channel in channels for each in ("_scatter", "_understatement"))
    return float(max((nav.memory[key][-1] for key in keys if key in nav.memory), default=1.0))


def _nudged(factor: float, rate: float, dt: float, largest: float) -> float:
    """After its logarithm has grown at that `rate`. It stays between one and `largest`."""
    if factor == 1.0 and not rate > 0.0:
        return factor
    factor *= math.exp(rate * (dt if dt < LONGEST_STEP else LONGEST_STEP))
    return 1.0 if not factor > 1.0 else factor if factor < largest else largest
