"""A PID controller in which each channel has its own static characteristic."""

import math

from tandem_control.pid.config import Gains


class FuzzyPid:
    """u = kp P(e) + the integral of ki I(e) + kd D(de/dt).

    Attributes:
        gains: may be replaced at any time, without a jump of the integral.
        saturated: whether the last command was at a limit.
    """

    def __init__(self, gains: Gains) -> None:
        self.gains, self.integral, self.saturated = gains, 0.0, False
        self._last, self._rate = math.nan, 0.0

    def step(self, setpoint: float, measured: float, dt: float, rate: float = math.nan) -> float:
        """`rate` is that of the measurement, if a sensor gives it."""
        gains, error = self.gains, setpoint - measured
        watched = measured - gains.setpoint_weight * setpoint
        if dt > 0:
            if math.isnan(rate):
                rate = 0.0 if math.isnan(self._last) else (watched - self._last) / dt
            share = -math.expm1(-dt / gains.filter_time) if gains.filter_time else 1.0
            self._rate += share * (rate - self._rate)
        self._last = watched
        direct = gains.proportional.gain * gains.proportional.curve(error)
        direct += gains.derivative.gain * gains.derivative.curve(-self._rate)
        low, high = gains.limits or (-math.inf, math.inf)
        # The integral may bring the command up to a limit, and no further.
        floor, ceiling = min(low - direct, self.integral), max(high - direct, self.integral)
        grown = self.integral + gains.integral.gain * gains.integral.curve(error) * dt
        self.integral = min(max(grown, floor), ceiling)
        self.saturated = not low < direct + self.integral < high
        return min(max(direct + self.integral, low), high)
