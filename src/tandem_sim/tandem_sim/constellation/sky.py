"""Satellites on circular orbits, and the GPS navigation message that describes them.

Time counts from the orbits' reference, at which the inertial axes are the Earth's.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Vector

RADIUS, TILT, GRAVITY, SPIN = 26_560_000.0, math.radians(55), 3.986005e14, 7.2921151467e-5
MEAN_MOTION = math.sqrt(GRAVITY / RADIUS**3)
WEEK, REFERENCE = 2400, 302400
"""The GPS week, and the second in it."""
Array = NDArray[np.float64]


class Sky:
    """Attributes:
    orbits: rows of node, inclination and argument of latitude (rad).
    clocks: rows of lead (s) and rate.
    """

    def __init__(self, orbits: Matrix, random: np.random.Generator) -> None:
        steps = np.array([2.0**-31, 2.0**-43])  # of the broadcast numbers
        self.orbits = orbits
        self.clocks = np.rint(random.normal(0, [1e-4, 3e-12], (len(orbits), 2)) / steps) * steps

    def inertial(self, t: Array) -> Array:
        """(..., satellites, 3), for times that broadcast against (satellites,)."""
        node, tilt, start = self.orbits.T
        angle = start + MEAN_MOTION * t
        level = (np.cos(angle) + 1j * np.sin(angle) * np.cos(tilt)) * np.exp(1j * node)
        unit: Array = np.stack([level.real, level.imag, np.sin(angle) * np.sin(tilt)], axis=-1)
        return RADIUS * unit

    def subframes(self) -> Iterator[tuple[int, tuple[int, ...]]]:
        """Each satellite's number with its first three subframes, as UBX-RXM-SFRBX has them."""
        satellites = zip(self.orbits, self.clocks, strict=True)
        for number, ((node, tilt, angle), (lead, rate)) in enumerate(satellites, 1):
            turns = [
                round(math.remainder(each, math.tau) / math.pi * 2**31)
                for each in (node + SPIN * REFERENCE, tilt, angle)
            ]
            clock = (round(rate * 2**43), 16), (round(lead * 2**31), 22)
            root, reference = (round(RADIUS**0.5 * 2**19), 32), (REFERENCE // 16, 16)
            bodies = (
                [(WEEK, 10), (0, 110), (1, 8), reference, (0, 8), *clock],
                [(1, 8), (0, 32), (turns[2], 32), (0, 64), root, reference],
                [(0, 16), (turns[0], 32), (0, 16), (turns[1], 32), (0, 72), (1, 8)],
            )
            for kind, body in enumerate(bodies, 1):
                fields = [(0x8B, 8), (0, 35), (kind, 3), (0, 2), *body]
                bits = "".join(f"{value % 2**width:0{width}b}" for value, width in fields)
                bits = bits.ljust(240, "0")
                yield number, tuple(int(bits[at : at + 24], 2) << 6 for at in range(0, 240, 24))


def whole_constellation(random: np.random.Generator) -> Matrix:
    """Six planes of five, at a random time of day."""
    plane, slot = np.divmod(np.arange(30), 5)
    node, angle = random.uniform(0, math.tau, 2)
    return np.column_stack(
        [node + plane * math.tau / 6, TILT + 0 * slot, angle + (slot + plane / 6) * math.tau / 5]
    )


def passing_over(place: Vector, directions: Matrix) -> Matrix:
    """Orbits that are seen from an Earth-fixed `place` along these unit vectors, heading north."""
    along = directions @ place
    distances = np.sqrt(along**2 + RADIUS**2 - place @ place) - along
    x, y, z = (place + distances[:, None] * directions).T
    tilt = np.clip(np.abs(np.arcsin(z / RADIUS)) + 0.02, TILT, math.pi / 2)
    angle = np.arcsin(z / RADIUS / np.sin(tilt))
    node = np.arctan2(y, x) - np.arctan2(np.sin(angle) * np.cos(tilt), np.cos(angle))
    return np.column_stack([node, tilt, angle])


def spun(points: Array, t: Array) -> Array:
    """Earth-fixed points in the inertial axes at `t`; with -t, the other way."""
    level = (points[..., 0] + 1j * points[..., 1]) * np.exp(1j * SPIN * t)
    return np.stack([level.real, level.imag, points[..., 2]], axis=-1)
