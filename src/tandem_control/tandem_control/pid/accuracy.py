"""The steady-state error of a stable loop with a fuzzy PID, and sections for a required one.

The error is e = g - y, and the plant's input is u - f: the load f opposes the control.
"""

import math
from typing import NamedTuple

from tandem_control.pid.sections import Sections
from tandem_core.errors import InputError

QUIET_SHARE = 0.5
"""Of the required error, within which a design keeps the first slope."""
HEADROOM = 1.5


class Loop(NamedTuple):
    """A plant K / ((T1 s + 1)(T2 s + 1)), or if astatic K / (s (T1 s + 1)), and what it must do.

    Attributes:
        integral: whether the controller has that channel, which then decides the error.
        lags: T1 and T2 (s). Only the damping needs them.
    """

    gain: float
    astatic: bool = False
    integral: bool = False
    target: float = 0.0
    load: float = 0.0
    target_rate: float = 0.0
    load_rate: float = 0.0
    lags: tuple[float, ...] = ()

    @property
    def demand(self) -> float:
        """What the deciding channel must give for the error to be zero, or to stop growing."""
        growth = self.load_rate + (0.0 if self.astatic else self.target_rate / self.gain)
        if self.integral:
            return growth
        if growth:
            return math.copysign(math.inf, growth)
        return (self.target_rate if self.astatic else self.target) / self.gain + self.load

    @property
    def relief(self) -> float:
        """A static plant that lags its target needs less input, by this much per unit of error."""
        return 0.0 if self.astatic or self.integral else 1 / self.gain

    @property
    def critical_slope(self) -> float:
        """The proportional gain at which the loop is critically damped."""
        return (self._damping_squared() - (not self.astatic)) / self.gain

    def damping(self, slope: float) -> float:
        """The damping ratio under proportional control of this gain."""
        return math.sqrt(self._damping_squared() / (self.gain * slope + (not self.astatic)))

    def _damping_squared(self) -> float:
        if len(self.lags) != 2 - self.astatic or min(self.lags) <= 0:
            raise InputError("a static plant has two positive lags, and an astatic one has one")
        if self.astatic:
            return 1 / (4 * self.lags[0])
        return sum(self.lags) ** 2 / (4 * math.prod(self.lags))


def steady_error(loop: Loop, curve: Sections | float) -> float:
    """Infinite if it grows without bound. A number for `curve` is a linear controller's gain."""
    demand, relief = loop.demand, loop.relief
    if not isinstance(curve, Sections):
        return demand / (curve + relief)
    # The plant's relief adds a straight line to the characteristic.
    joint = Sections(curve.a, curve.b + relief * curve.a, curve.c, curve.d + relief * curve.c)
    if relief and abs(demand) > joint.d:
        return (demand - math.copysign(curve.d, demand)) / relief
    return joint.error_for(demand)


def limited_error(loop: Loop, error: float, low: float, high: float) -> float:
    """What becomes of the steady-state `error` if the command is kept from `low` to `high`."""
    if growth := loop._replace(integral=True).demand:
        return math.copysign(math.inf, growth)
    exact = loop._replace(integral=False)
    needed = exact.demand - exact.relief * error if exact.relief else exact.demand
    if low <= needed <= high:
        return error
    lacking = exact.demand - min(max(needed, low), high)
    return math.copysign(math.inf, lacking) if loop.astatic else loop.gain * lacking


def designed(loop: Loop, slope: float, required: float) -> Sections:
    """Sections that keep the gain `slope` near zero, and leave at most the `required` error."""
    if not (slope > 0 and required > 0):
        raise InputError("the slope and the required error must be positive")
    if math.isinf(loop.demand):
        raise InputError(
            "under these ramps the error grows with any curve; add an integral channel"
        )
    a = QUIET_SHARE * required
    needed = max(abs(loop.demand) - loop.relief * required, slope * required)
    second = (needed - slope * a) / (required - a)
    return Sections(a, slope * a, required + (HEADROOM - 1) * needed / second, HEADROOM * needed)
