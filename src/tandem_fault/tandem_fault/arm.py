"""What a three-link arm's motion asks of each of its joints, by Lagrange's equations.

They are kept in terms of momentum, so that no acceleration has to be drawn from noisy angles.
"""

from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Matrix
from tandem_fault.config import ArmConfig

GRAVITY = 9.81


class ArmTerms(NamedTuple):
    """Each is (n, 3). A joint's torque is (inertia * speed + momentum)' + torque."""

    inertia: Matrix
    momentum: Matrix
    torque: Matrix


def arm_terms(arm: ArmConfig, angles: Matrix, speeds: Matrix) -> ArmTerms:
    """For (n, 3) of waist, shoulder and elbow. The shoulder's angle is from the vertical."""
    (m2, m3), (l2, l3), (c2, c3), payload = arm.mass, arm.length, arm.centre, arm.payload
    upper = arm.inertia[0] + m2 * c2**2 + (m3 + payload) * l2**2
    fore = arm.inertia[1] + m3 * c3**2 + payload * l3**2
    upper_moment, fore_moment = m2 * c2 + (m3 + payload) * l2, m3 * c3 + payload * l3
    upper_swing, fore_swing = upper - arm.axial_inertia[0], fore - arm.axial_inertia[1]
    coupling = l2 * fore_moment

    (_, shoulder, elbow), (turn, raising, bending) = angles.T, speeds.T
    s2, k2, s23, k23 = (f(a) for a in (shoulder, shoulder + elbow) for f in (np.sin, np.cos))
    shared = fore + coupling * np.cos(elbow)
    waist = upper_swing * s2**2 + fore_swing * s23**2 + 2 * coupling * s2 * s23
    on_fore = -(turn**2) * k23 * (fore_swing * s23 + coupling * s2) - GRAVITY * fore_moment * s23
    on_upper = -(turn**2) * k2 * (upper_swing * s2 + coupling * s23) - GRAVITY * upper_moment * s2
    whirl, zero = coupling * np.sin(elbow) * raising * (raising + bending), 0 * turn
    return ArmTerms(
        np.array([waist + sum(arm.axial_inertia), upper - fore + 2 * shared, fore + zero]).T,
        np.array([zero, shared * bending, shared * raising]).T,
        np.array([zero, on_upper + on_fore, on_fore + whirl]).T,
    )
