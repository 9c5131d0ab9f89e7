"""Hangs the simulator's cable between two true poses, and reads it as the winch would."""

import math
from collections import deque

import numpy as np

from tandem_core.arrays import Matrix, Vec3
from tandem_core.frames import Pose
from tandem_core.jit import kernel
from tandem_core.records import Joints
from tandem_core.rotations import unrotate
from tandem_core.vectors import ZERO, add_scaled, norm, subtract, take
from tandem_gazebo.winch.config import WinchConfig
from tandem_sim.tethered import cable, hexacopter, rover, winch

ROVER_BASE = "rover/base_link"
DRUM, HOOK = Pose((0.0, 0.0, rover.WINCH_HEIGHT)), Pose(hexacopter.HOOK)
LONGEST_GAP, FASTEST, POSES_KEPT = 0.5, 30.0, 500


class Winch:
    """After a gap, a jump back in time, or a robot's leap, it starts again with a straight cable.

    Attributes:
        masses: of the cable, as in `tandem_sim.tethered.cable`; None before both robots are heard.
    """

    def __init__(self, config: WinchConfig) -> None:
        self._config, self._random = config, np.random.default_rng(config.seed)
        self._offset = self._random.normal(0, config.tether.length_offset)
        self._poses = {
            name: deque[tuple[float, Pose]](maxlen=POSES_KEPT) for name in ("rover", "drone")
        }
        self.masses: Matrix | None = None
        self._t, self._due, self._length = math.nan, 0.0, 0.0

    def push(self, robot: str, t: float, pose: Pose) -> list[Joints]:
        """`robot` is "rover" or "drone". Returns the readings that both poses are now known for."""
        own, ground, air = self._poses[robot], self._poses["rover"], self._poses["drone"]
        if own and t <= own[-1][0]:
            own.clear()
        own.append((t, pose))
        readings = []
        while air and ground and air[0][0] <= ground[-1][0]:
            now, drone = air.popleft()
            while len(ground) > 1 and ground[1][0] <= now:
                ground.popleft()
            (before, base), (after, later) = ground[0], ground[min(1, len(ground) - 1)]
            if 0 <= now - before < LONGEST_GAP:
                base = base.towards(later, (now - before) / max(after - before, 1e-9))
                readings += self._advance(now, base, drone)
        return readings

    def _advance(self, t: float, base: Pose, drone: Pose) -> list[Joints]:
        model, dt, self._t = self._config.tether, t - self._t, t
        ends = base.then(DRUM).translation, drone.then(HOOK).translation
        masses = self.masses
        if masses is None or not 0 < dt < LONGEST_GAP or _leap(masses, ends) > FASTEST * dt:
            self.masses, self._due = cable.straight_cable(*ends), t + LONGEST_GAP
            self._length = max(math.dist(*ends), cable.SHORTEST)
            return []
        held, snag = (float(each[0]) for each in winch.scripted(model, np.array([t])))
        make, wind = (model.mass, model.diameter), take(np.array(self._config.wind), 0)
        self._length, pull = _follow(masses, ends, self._length, held, make, wind, snag, dt)
        if t < self._due - 1e-6 or not model.rate:
            return []
        self._due = max(self._due + 1 / model.rate, t)
        length, sensed = np.array([self._length + self._offset]), unrotate(base.rotation, pull)
        (reading,) = winch.readings(model, length, np.array([sensed]), self._random).tolist()
        return [winch.as_joints(t, ROVER_BASE, reading)]


def _leap(masses: Matrix, ends: tuple[Vec3, Vec3]) -> float:
    return max(math.dist(take(masses[0], 0), ends[0]), math.dist(take(masses[-1], 0), ends[1]))


@kernel
def _follow(
    masses: Matrix,
    ends: tuple[Vec3, Vec3],
    length: float,
    held: float,
    make: tuple[float, float],
    wind: Vec3,
    snag: float,
    dt: float,
) -> tuple[float, Vec3]:
    """Move the cable's ends evenly to `ends`; returns its length and its pull on the winch."""
    count = math.ceil(dt / cable.LONGEST_STEP)
    low, high = subtract(take(masses[0], 0), ends[0]), subtract(take(masses[-1], 0), ends[1])
    pull = ZERO
    for index in range(count):
        left = 1 - (index + 1) / count
        now = add_scaled(ends[0], low, left), add_scaled(ends[1], high, left)
        pull, _ = cable.step(masses, now, length, make, wind, (snag, 0.0, 0.0), dt / count)
        length = cable.paid_out(length, norm(pull), held, dt / count)
    return length, pull
