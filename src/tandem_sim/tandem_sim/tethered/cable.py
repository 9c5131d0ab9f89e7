"""A cable as masses joined by springs, with weight and cross-flow drag, paid out by a winch.

It knows nothing of catenaries, so it can show where the estimator's is wrong.
"""

import numpy as np

from tandem_core.arrays import Matrix, Vec3
from tandem_core.jit import jitable
from tandem_core.vectors import UP, ZERO, add, add_scaled, dot, norm, put, scale, subtract, take

SEGMENTS = 10
STIFFNESS = 600.0  # N per unit of strain
DRAG_PER_DIAMETER = 0.5 * 1.2 * 1.1
WINCH_SPEED_PER_NEWTON, MAX_WINCH_SPEED = 8.0, 3.0
SHORTEST = 3.5
"""Shorter segments would need a shorter time step than `LONGEST_STEP`."""
LONGEST_STEP = 5e-4
POSITION, VELOCITY = 0, 3


def straight_cable(bottom: Vec3, top: Vec3) -> Matrix:
    """(SEGMENTS + 1, 6): position and velocity of each mass, from the winch up."""
    return np.hstack([np.linspace(bottom, top, SEGMENTS + 1), np.zeros((SEGMENTS + 1, 3))])


@jitable
def paid_out(length: float, tension: float, held: float, dt: float) -> float:
    """The length after a winch that holds the tension `held` has given way for `dt`."""
    speed = WINCH_SPEED_PER_NEWTON * (tension - held)
    return max(length + max(-MAX_WINCH_SPEED, min(speed, MAX_WINCH_SPEED)) * dt, SHORTEST)


@jitable
def wind_at(wind: Vec3, height: float, shear: float) -> Vec3:
    """`wind` is that at 10 m."""
    return scale(wind, (max(height, 0.5) / 10) ** shear) if shear else wind


@jitable
def step(
    masses: Matrix,
    ends: tuple[Vec3, Vec3],
    length: float,
    make: tuple[float, float],
    wind: Vec3,
    obstacle: Vec3,
    dt: float,
    stiffness: float = STIFFNESS,
    shear: float = 0.0,
) -> tuple[Vec3, Vec3]:
    """Move the ends to `ends` and the rest after them; returns the forces on both ends.

    Args:
        make: the mass per metre and the diameter.
        obstacle: a force on the middle of the cable.
    """
    for row, end in ((masses[0], ends[0]), (masses[SEGMENTS], ends[1])):
        put(row, VELOCITY, scale(subtract(end, take(row, POSITION)), 1 / dt))
    rest = length / SEGMENTS
    mass, from_below, on_winch = make[0] * rest, ZERO, ZERO
    damping = 0.1 * (stiffness * make[0]) ** 0.5
    for i in range(SEGMENTS):
        lower, upper = masses[i], masses[i + 1]
        span = subtract(take(upper, POSITION), take(lower, POSITION))
        along = scale(span, 1 / max(norm(span), 1e-9))
        parting = dot(along, subtract(take(upper, VELOCITY), take(lower, VELOCITY)))
        tension = max(stiffness * (norm(span) / rest - 1) + damping * parting, 0.0)
        blowing = wind_at(wind, (lower[POSITION + 2] + upper[POSITION + 2]) / 2, shear)
        air = add_scaled(blowing, add(take(lower, VELOCITY), take(upper, VELOCITY)), -0.5)
        air = add_scaled(air, along, -dot(air, along))
        drag = scale(air, DRAG_PER_DIAMETER * make[1] * rest * norm(air))
        half_load = scale(add_scaled(drag, UP, -9.81 * mass), 0.5)

        force = add(add_scaled(half_load, along, tension), from_below)
        if i == 0:
            on_winch = force
        else:
            force = add(force, obstacle) if i == SEGMENTS // 2 else force
            put(lower, VELOCITY, add_scaled(take(lower, VELOCITY), force, dt / mass))
        from_below = add_scaled(half_load, along, -tension)
    for row in masses:
        put(row, POSITION, add_scaled(take(row, POSITION), take(row, VELOCITY), dt))
    return on_winch, from_below
