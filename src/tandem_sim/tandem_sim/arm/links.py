"""The arm's rigid bodies, by Newton's and Euler's laws; the monitor has Lagrange's."""

import math

from tandem_core.arrays import Vec3
from tandem_core.jit import jitable
from tandem_core.vectors import UP, add, add_scaled, cross, dot, scale

GRAVITY, WAIST_INERTIA = 9.81, 0.1
# Mass, length, distance to the centre of mass, and inertia across and along.
UPPER_ARM, FOREARM = (3.5, 0.5, 0.12, 0.12, 0.0047), (3.0, 0.4, 0.1, 0.067, 0.004)
HINGE = 0.0, 1.0, 0.0
"""The shoulder's and the elbow's axis. All vectors are in axes that turn with the waist."""
Motion = tuple[Vec3, Vec3, Vec3]
"""A link's direction, angular velocity and angular acceleration."""


@jitable
def _link(angle: float, rate: float, acceleration: float, turn: float, turning: float) -> Motion:
    spin_up = -turn * rate, acceleration, turning
    return (math.sin(angle), 0.0, math.cos(angle)), (0.0, rate, turn), spin_up


@jitable
def _acceleration_at(base: Vec3, link: Motion, distance: float) -> Vec3:
    along, spin, spin_up = link
    return add_scaled(base, add(cross(spin_up, along), cross(spin, cross(spin, along))), distance)


@jitable
def _about_centre(link: Motion, across: float, axial: float) -> Vec3:
    along, spin, spin_up = link
    momentum = add_scaled(scale(spin, across), along, (axial - across) * dot(spin, along))
    change = add_scaled(scale(spin_up, across), along, (axial - across) * dot(spin_up, along))
    return add(change, cross(spin, momentum))


@jitable
def torques(angles: Vec3, rates: Vec3, accelerations: Vec3, payload: float, gravity: float) -> Vec3:
    """That the waist, the shoulder and the elbow must give."""
    (_, q, bend), turn, turning = angles, rates[0], accelerations[0]
    upper = _link(q, rates[1], accelerations[1], turn, turning)
    fore = _link(q + bend, rates[1] + rates[2], accelerations[1] + accelerations[2], turn, turning)
    shoulder = scale(UP, gravity)
    elbow = _acceleration_at(shoulder, upper, UPPER_ARM[1])
    on_upper = scale(_acceleration_at(shoulder, upper, UPPER_ARM[2]), UPPER_ARM[0])
    on_fore = scale(_acceleration_at(elbow, fore, FOREARM[2]), FOREARM[0])
    on_payload = scale(_acceleration_at(elbow, fore, FOREARM[1]), payload)

    levered = add_scaled(scale(on_fore, FOREARM[2]), on_payload, FOREARM[1])
    at_elbow = add(_about_centre(fore, FOREARM[3], FOREARM[4]), cross(fore[0], levered))
    levered = add_scaled(scale(on_upper, UPPER_ARM[2]), add(on_fore, on_payload), UPPER_ARM[1])
    at_shoulder = add(_about_centre(upper, UPPER_ARM[3], UPPER_ARM[4]), cross(upper[0], levered))
    at_shoulder = add(at_shoulder, at_elbow)
    waist = at_shoulder[2] + WAIST_INERTIA * turning
    return waist, dot(at_shoulder, HINGE), dot(at_elbow, HINGE)
