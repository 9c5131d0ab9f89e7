"""Where a cable ends, from its length and the force at its start, under an even load.

With w the load per metre, V and H the start's force against and across it, and T its size:

    height = (√(H² + (V + w L)²) - T) / w        reach = H / w [asinh((V + w L) / H) - asinh(V / H)]

These are rearranged so that a vertical cable (H = 0) and a weightless one (w = 0) need no care.
"""

import math

from tandem_core.arrays import Vec3
from tandem_core.jit import jitable
from tandem_core.vectors import UP, add_scaled, dot, norm, scale


@jitable
def far_end(length: float, force: Vec3, load: Vec3) -> Vec3:
    """`force` is the cable's pull on its start (N), `load` its weight and drag (N/m)."""
    weight, tension = norm(load), norm(force)
    up = scale(load, -1 / weight) if weight > 0 else UP
    lift = dot(force, up)
    far_tension = norm(add_scaled(force, load, -length))
    height = length * (2 * lift + weight * length) / (far_tension + tension)
    slope = (length + height) / max(lift + tension, 1e-9)
    bend = weight * slope
    reach_per_newton = slope * (math.log1p(bend) / bend if bend > 1e-12 else 1.0)
    return add_scaled(scale(up, height), add_scaled(force, up, -lift), reach_per_newton)


@jitable
def drag(air: Vec3, along: Vec3, coefficient: float) -> Vec3:
    """Per metre, on a cable that lies along a unit vector. Only the cross-flow counts."""
    across = add_scaled(air, along, -dot(air, along))
    return scale(across, coefficient * norm(across))
