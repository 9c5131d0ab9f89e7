"""True motion: smooth tracks, and what perfect sensors riding along them would read."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from tandem_core import geodesy
from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.vectors import ZERO

Knots = Sequence[tuple[float, float]]
"""(time, value) pairs, joined so that the first two derivatives vanish at each."""

STEP = 1e-3
STILL: Knots = ((0.0, 0.0),)


def eased(knots: Knots, t: Vector) -> Vector:
    result = np.full(len(t), float(knots[0][1]))
    for (start, before), (end, after) in itertools.pairwise(knots):
        x = np.clip((t - start) / (end - start), 0, 1)
        result += (after - before) * x**3 * (10 - 15 * x + 6 * x**2)
    return result


@dataclass(frozen=True)
class Motion:
    """A vehicle's base frame, in the tangent frame at `origin`. Methods take (n,) times from zero.

    Attributes:
        forward, sideways: speeds along the level heading and to its left (m/s).
        rotor_drag: if set (1/s), the body tilts its z along the thrust, as a multirotor's does.
    """

    duration: float
    forward: Knots = STILL
    sideways: Knots = STILL
    yaw: Knots = STILL
    height: Knots = STILL
    rotor_drag: float | None = None
    origin: geodesy.Geodetic = (55.56, 38.15, 120.0)

    @cached_property
    def _track(self) -> CubicSpline:
        t = np.arange(-1, self.duration + 1, 0.02)
        level = eased(self.forward, t) + 1j * eased(self.sideways, t)
        level *= np.exp(1j * eased(self.yaw, t))
        climb = (eased(self.height, t + STEP) - eased(self.height, t - STEP)) / (2 * STEP)
        track = CubicSpline(t, np.column_stack([level.real, level.imag, climb])).antiderivative()
        track.c[-1] += np.array([0.0, 0.0, self.height[0][1]]) - track(0.0)
        return track

    def attitude(self, t: Vector) -> Rotation:
        """`rot_frame_from_body`."""
        heading = Rotation.from_rotvec(np.outer(eased(self.yaw, t), [0.0, 0.0, 1.0]))
        if self.rotor_drag is None:
            return heading
        drag = self.rotor_drag * self._track(t, 1)
        thrust = self._track(t, 2) + drag + [0, 0, geodesy.STANDARD_GRAVITY]
        thrust /= np.linalg.norm(thrust, axis=1, keepdims=True)
        tilt = np.column_stack([-thrust[:, 1], thrust[:, 0], np.zeros(len(t)), 1 + thrust[:, 2]])
        return Rotation.from_quat(tilt) * heading

    def position(self, t: Vector, arm: Vec3 = ZERO, derivative: int = 0) -> Matrix:
        """Of the point at `arm` in the body; or its velocity, or its acceleration."""
        base: Matrix = self._track(t, derivative)
        if not any(arm):
            return base
        before, now, after = (self.attitude(t + shift).apply(arm) for shift in (-STEP, 0.0, STEP))
        swing = now, (after - before) / (2 * STEP), (after - 2 * now + before) / STEP**2
        total: Matrix = base + swing[derivative]
        return total

    def geodetic(self, position: Matrix) -> Matrix:
        frame = geodesy.tangent_frame(self.origin)
        return np.array([geodesy.to_geodetic(frame, (x, y, z)) for x, y, z in position.tolist()])

    def rot_frame_from_enu(self, geodetic: Matrix) -> Rotation:
        frame = geodesy.tangent_frame(self.origin)
        turns = [geodesy.rot_frame_from_enu(frame, (a, b, c)) for a, b, c in geodetic.tolist()]
        return Rotation.from_quat(turns)

    def inertial(self, t: Vector, arm: Vec3 = ZERO) -> tuple[Matrix, Matrix]:
        """Angular rate and specific force at `arm`, in body axes, on the turning Earth."""
        earth_rate = np.array(geodesy.earth_rate_in(geodesy.tangent_frame(self.origin)))
        to_body = self.attitude(t).inv()
        turn = (self.attitude(t - STEP).inv() * self.attitude(t + STEP)).as_rotvec() / (2 * STEP)
        coriolis = 2 * np.cross(earth_rate, self.position(t, arm, 1))
        force = self.position(t, arm, 2) + coriolis - self._gravity(t)
        return turn + to_body.apply(earth_rate), to_body.apply(force)

    @cached_property
    def _gravity(self) -> CubicSpline:
        t = np.arange(-1, self.duration + 1, 0.5)
        places = self.geodetic(self.position(t))
        down = [(0.0, 0.0, -geodesy.normal_gravity((a, b, c))) for a, b, c in places.tolist()]
        return CubicSpline(t, self.rot_frame_from_enu(places).apply(down))
