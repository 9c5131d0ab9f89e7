"""Hangs the simulator's cable between two true poses, and reads it as the winch would."""

import math
from collections import deque

import numpy as np

from tandem_core.arrays import Matrix, Quat, Vec3
from tandem_core.frames import Pose
from tandem_core.jit import kernel
from tandem_core.records import HOOK_JOINTS, Joints
from tandem_core.rotations import compose, from_rotvec, unrotate
from tandem_core.vectors import ZERO, add_scaled, norm, subtract, take
from tandem_gazebo.winch.config import WinchConfig
from tandem_sim.tethered import cable, hexacopter, rover, winch

ROVER_BASE, DRONE_BASE = "rover/base_link", "drone/base_link"
DRUM, HOOK = Pose((0.0, 0.0, rover.WINCH_HEIGHT)), Pose(hexacopter.HOOK)
LONGEST_GAP, FASTEST, POSES_KEPT = 0.5, 30.0, 500
USUAL_MASS = WinchConfig().tether.mass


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
        # A stiffer or lighter cable than the usual one needs shorter steps, unless it is long.
        soft = cable.STIFFNESS / model.stiffness
        slow = min(soft, math.sqrt(soft * model.mass / USUAL_MASS)) * self._length / cable.SHORTEST
        count = math.ceil(dt / (cable.LONGEST_STEP * min(slow, 1.0)))
        self._length, pull, hook_pull = _follow(
            masses, ends, self._length, held, make, model.stiffness, wind, snag, dt, count
        )
        if t < self._due - 1e-6 or not model.rate:
            return []
        self._due = max(self._due + 1 / model.rate, t)
        flaws = np.random.default_rng([self._config.seed, 102])  # the same at each reading
        rows = winch.flawed(model, self._read(base.rotation, pull, 1.0, flaws), flaws)
        found = [winch.as_measured(model, winch.as_joints(t, ROVER_BASE, rows[0].tolist()))]
        if model.angles in ("hook", "both"):
            angles = self._read(drone.rotation, hook_pull, -1.0, flaws)[0, 1:3].tolist()
            found.append(Joints(t, DRONE_BASE, HOOK_JOINTS, tuple(angles)))
        return found

    def _read(self, attitude: Quat, pull: Vec3, up: float, flaws: np.random.Generator) -> Matrix:
        """At one end, whose sensor counts the zenith from `up` times its z axis."""
        model, length = self._config.tether, np.array([self._length + self._offset])
        roll, pitch = flaws.normal(0, model.misalignment, 2).tolist()
        x, y, z = unrotate(compose(attitude, from_rotvec((roll, pitch, 0.0))), pull)
        return winch.readings(model, length, np.array([[x, y, up * z]]), self._random)


def _leap(masses: Matrix, ends: tuple[Vec3, Vec3]) -> float:
    return max(math.dist(take(masses[0], 0), ends[0]), math.dist(take(masses[-1], 0), ends[1]))


@kernel
def _follow(
    masses: Matrix,
    ends: tuple[Vec3, Vec3],
    length: float,
    held: float,
    make: tuple[float, float],
    stiffness: float,
    wind: Vec3,
    snag: float,
    dt: float,
    count: int,
) -> tuple[float, Vec3, Vec3]:
    """Move the cable's ends to `ends` in `count` steps; returns its length and its pull on both."""
    low, high = subtract(take(masses[0], 0), ends[0]), subtract(take(masses[-1], 0), ends[1])
    pull, hook_pull, obstacle, step = ZERO, ZERO, (snag, 0.0, 0.0), dt / count
    for index in range(count):
        left = 1 - (index + 1) / count
        now = add_scaled(ends[0], low, left), add_scaled(ends[1], high, left)
        pull, hook_pull = cable.step(masses, now, length, make, wind, obstacle, step, stiffness)
        length = cable.paid_out(length, norm(pull), held, step)
    return length, pull, hook_pull
