"""`tandem fuzzy`: a loop's steady-state error, or the sections for a required one."""

import math
from collections.abc import Iterator

from tandem_control.pid.accuracy import Loop, designed, limited_error, steady_error
from tandem_control.pid.config import Gains
from tandem_control.pid.inference import Inference
from tandem_control.pid.sections import Sections, fitted
from tandem_core.errors import InputError


def checked(loop: Loop) -> Loop:
    if not (1e-9 < loop.gain < 1e9 and math.hypot(*loop[3:7], *loop.lags) < 1e9):
        raise InputError("--gain must be positive, and every number under 1e9")
    return loop


def analysis(loop: Loop, gains: Gains) -> Iterator[str]:
    name = "integral" if loop.integral else "proportional"
    channel = getattr(gains, name)
    if channel.gain <= 0:
        raise InputError(
            f"give {name}.gain a positive value, with --set or --params; or use --accuracy"
        )
    # On a ramp, a derivative that leaves the setpoint out brakes as a load would.
    braking = gains.derivative.curve((1 - gains.setpoint_weight) * loop.target_rate)
    given, curve = loop, channel.curve
    loop = loop._replace(load=loop.load + gains.derivative.gain * braking)
    if isinstance(curve, Inference):
        rules, side = curve, math.copysign(1, loop.demand)
        curve, miss = fitted(lambda error: side * rules(side * error), rules.reach)
        where = "negative" if side < 0 else "positive"
        yield f"for {where} errors, the rules are within {miss:.2g} of the sections {_spelt(curve)}"
    scaled = (
        Sections(curve.a, channel.gain * curve.b, curve.c, channel.gain * curve.d)
        if isinstance(curve, Sections)
        else channel.gain
    )
    error = steady_error(loop, scaled)
    if gains.limits and (limited := limited_error(given, error, *gains.limits)) != error:
        yield f"steady-state error: {_error(limited)}, since the command meets its limits"
    elif isinstance(scaled, Sections):
        yield from _verdict(loop, scaled, name)
    else:
        yield f"steady-state error: {_error(error)}"


def design(loop: Loop, required: float, slope: float | None) -> Iterator[str]:
    if slope is None and (loop.integral or not loop.lags):
        raise InputError("give the gain near zero in --slope; for a P or PD loop, --lag finds it")
    sections = designed(loop, loop.critical_slope if slope is None else slope, required)
    name = "integral" if loop.integral else "proportional"
    yield f"{name}: {{gain: 1.0, sections: {_spelt(sections)}}}"
    yield from _verdict(loop, sections, name)


def _verdict(loop: Loop, sections: Sections, channel: str) -> Iterator[str]:
    error, linear = steady_error(loop, sections), steady_error(loop, sections.slopes[0])
    yield f"steady-state error: {_error(error)}; with the first slope throughout: {_error(linear)}"
    if abs(error) > sections.c and not math.isinf(loop.demand):
        yield f"warning: the {channel} channel is saturated; raise d"
    if loop.lags and not loop.integral:
        first, second = (loop.damping(max(slope, 1e-9)) for slope in sections.slopes)
        yield f"damping without a derivative: {first:.2f} in the first section, then {second:.2f}"


def _error(value: float) -> str:
    return "it grows without bound" if math.isinf(value) else f"{value:.4g}"


def _spelt(sections: Sections) -> str:
    return str([float(f"{each:.4g}") for each in (sections.a, sections.b, sections.c, sections.d)])
