"""How far a source of position has moved the estimate in ways that it should not have.

After a jump or a drift, either its old readings were wrong or its new ones are. The filter follows
the new, and its protection level covers the old too, until the source goes back or time has passed.
"""

import math
import operator
from typing import NamedTuple

from tandem_core.status import Verdict
from tandem_fusion.aiding.common import Epoch
from tandem_ins.filter import Filter
from tandem_ins.states import POSITION

KEPT_FOR, UNBROKEN, JUMP_SIGMAS, PULL_SIGMAS, NAMED_AFTER = 120.0, 2.5, 4.0, 4.0, 1.0
JUMPED = (
    "its position jumped by far more than its covariance allows, as after a false RTK fix or a "
    "reflection; the protection level covers both places"
)
Values = tuple[float, ...]


class Shift(NamedTuple):
    """Attributes:
    miss, sigma: the last innovation if it was rejected, and the sigma of the last that was fused.
    offset: the sum of the jumps.
    unconfirmed: the last innovation, if it counted as a jump though it was fused.
    pull, allowance: the sum of the corrections to the position, and the variance due to it.
    """

    t: float
    miss: Values
    sigma: float
    offset: Values
    pull: Values
    allowance: float = 0.0
    jumped_at: float = -math.inf
    unconfirmed: Values = ()


def position_before(nav: Filter, axes: range) -> tuple[Values, float]:
    """What `follow` needs of the filter before the update."""
    indices = [POSITION + axis for axis in axes]
    return tuple(map(nav.state.item, indices)), sum(nav.covariance.item(i, i) for i in indices)


def follow(
    nav: Filter, epoch: Epoch, verdict: Verdict, axes: range, before: tuple[Values, float]
) -> None:
    t, miss, key = epoch.t, verdict.innovation[: len(axes)], verdict.channel + "_shift"
    none = (0.0,) * len(axes)
    last: Shift = nav.memory.get(key) or Shift(-math.inf, miss, math.inf, none, none)
    offset, jumped_at, least = last.offset, last.jumped_at, JUMP_SIGMAS * last.sigma
    unconfirmed: Values = ()
    if last.unconfirmed and sum(map(operator.mul, miss, last.unconfirmed)) < least**2 / 10:
        offset = tuple(map(operator.sub, offset, last.unconfirmed))  # it was one stray reading
    elif t - last.t > UNBROKEN:
        if math.hypot(*last.miss) > least:  # it was never followed
            offset = none
    elif nav.yaw_known and math.dist(miss, last.miss) > least:
        offset = tuple(map(operator.add, offset, map(operator.sub, miss, last.miss)))
        offset, jumped_at = (offset if math.hypot(*offset) > least else none), t
        unconfirmed = miss if any(offset) and not (verdict.reason or any(last.miss)) else ()
    if t - jumped_at > KEPT_FOR:
        offset = none
    elif any(offset) and t - jumped_at >= NAMED_AFTER and len(axes) > 1:
        epoch.source.say(JUMPED)

    (place, variance), kept = position_before(nav, axes), math.exp((last.t - t) / KEPT_FOR)
    pull, allowance, sigma = last.pull, last.allowance, last.sigma
    if not verdict.reason and before[1] < 2 * variance:  # a larger step is a start or a return
        pull = tuple(
            kept * p + new - old for p, new, old in zip(pull, place, before[0], strict=True)
        )
        allowance, sigma = (
            kept**2 * allowance + before[1] - variance,
            max(verdict.sigma[: len(axes)]),
        )
    elif not verdict.reason and math.isinf(sigma) and last.t > -math.inf:
        sigma = max(verdict.sigma[: len(axes)])
    nav.memory[key] = Shift(
        t, miss if verdict.reason else none, sigma, offset, pull, allowance, jumped_at, unconfirmed
    )


def forget(nav: Filter, *channels: str) -> None:
    """For a source that has said that its solution is a new one."""
    for channel in channels:
        nav.memory.pop(channel + "_shift", None)


def distance(nav: Filter, channel: str, t: float) -> float:
    """How far off the estimate is, should that source's earlier readings be the right ones."""
    shift: Shift | None = nav.memory.get(channel + "_shift")
    if shift is None or t - shift.t > KEPT_FOR:
        return 0.0
    pull = math.hypot(*shift.pull)
    undue = pull > PULL_SIGMAS * math.sqrt(max(shift.allowance, 0.0) / len(shift.pull))
    going_back = math.hypot(*shift.miss) * (t - shift.jumped_at < UNBROKEN)
    return max(math.hypot(*shift.offset), pull * undue, going_back)
