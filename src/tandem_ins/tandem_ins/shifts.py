"""How far a source of position has moved the estimate in ways that it should not have.

After a jump or a drift, either its old readings were wrong or its new ones are. The filter follows
the new, and its protection level covers the old too, until the source goes back or time has passed.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from tandem_core.arrays import quick
from tandem_core.status import Verdict
from tandem_ins.filter import Filter
from tandem_ins.states import POSITION

KEPT_FOR, UNBROKEN, JUMP_SIGMAS, PULL_SIGMAS, NAMED_AFTER = 120.0, 2.5, 5.0, 4.0, 1.0
UP = POSITION + 2
JUMPED = (
    "its position jumped by far more than its covariance allows, as after a false RTK fix, a "
    "reflection or a localiser's correction; the protection level covers both places"
)
Place = tuple[complex, float]
"""East plus i north, or else the height; and the sum of its variances."""


class Shift(NamedTuple):
    """Distances are as in a `Place`.

    Attributes:
        miss, sigma: the last innovation if it was rejected, and the sigma of the last fused one.
        offset: the sum of the jumps.
        unconfirmed: the last innovation, if it counted as a jump though it was fused.
        pull, allowance: the sum of the corrections to the position, and one axis's variance of it.
    """

    t: float
    miss: complex
    sigma: float = math.inf
    offset: complex = 0j
    pull: complex = 0j
    allowance: float = 0.0
    jumped_at: float = -math.inf
    unconfirmed: complex = 0j


_shift = quick(Shift)


def level(nav: Filter, east: int = POSITION) -> Place:
    """Of the position, or of another vector at that address."""
    state, covariance, north = nav.state, nav.covariance, east + 1
    variance = covariance.item(east, east) + covariance.item(north, north)
    return complex(state.item(east), state.item(north)), variance


def height(nav: Filter) -> Place:
    return nav.state.item(UP), nav.covariance.item(UP, UP)


def follow(
    nav: Filter, say: Callable[[str], None], verdict: Verdict, before: Place, after: Place
) -> None:
    """A verdict of one row is of the height. The first two rows of any other are east and north."""
    t, channel, innovation, sigmas, _, rejected = verdict
    if len(sigmas) == 1:
        axes, miss, spread = 1, complex(innovation[0]), sigmas[0]
    else:
        axes, miss, spread = 2, complex(innovation[0], innovation[1]), max(sigmas[0], sigmas[1])
    last = nav.memory.get(key := channel + "_shift")
    shift = last or Shift(-math.inf, miss)
    then, last_miss, sigma, offset, pull, allowance, jumped_at, unconfirmed = shift
    least, doubtful, unconfirmed = JUMP_SIGMAS * sigma, unconfirmed, 0j
    if doubtful and (miss * doubtful.conjugate()).real < least**2 / 10:
        offset -= doubtful  # it was one stray reading
    elif t - then > UNBROKEN:
        if abs(last_miss) > least:  # it was never followed
            offset = 0j
    elif nav.yaw_known and abs(miss - last_miss) > least:
        offset += miss - last_miss
        offset, jumped_at = (offset if abs(offset) > least else 0j), t
        unconfirmed = miss if offset and not (rejected or last_miss) else 0j
    if t - jumped_at > KEPT_FOR:
        offset = 0j
    elif offset and t - jumped_at >= NAMED_AFTER and axes > 1:
        say(JUMPED)

    if not rejected and before[1] < 2 * after[1]:  # a larger step is a start or a return
        kept, sigma = math.exp((then - t) / KEPT_FOR), spread
        pull = kept * pull + after[0] - before[0]
        allowance = kept * kept * allowance + (before[1] - after[1]) / axes
    elif not rejected and math.isinf(sigma) and last:
        sigma = spread
    miss = miss if rejected else 0j
    nav.memory[key] = _shift((t, miss, sigma, offset, pull, allowance, jumped_at, unconfirmed))


def forget(nav: Filter, *channels: str) -> None:
    """For a source that has said that its solution is a new one."""
    for channel in channels:
        nav.memory.pop(channel + "_shift", None)


def distance(nav: Filter, channel: str, t: float) -> float:
    """How far off the estimate is, should that source's earlier readings be the right ones."""
    shift: Shift | None = nav.memory.get(channel + "_shift")
    if shift is None or t - shift.t > KEPT_FOR:
        return 0.0
    pull = abs(shift.pull)
    undue = pull * pull > PULL_SIGMAS**2 * shift.allowance
    if not (undue or shift.offset or shift.miss):
        return 0.0
    going_back = abs(shift.miss) * (t - shift.jumped_at < UNBROKEN)
    return max(abs(shift.offset), pull * undue, going_back)
