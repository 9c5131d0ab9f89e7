"""The winch's sensors, and its scripted troubles."""

from collections.abc import Sequence

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.records import TETHER_JOINTS, Joints
from tandem_sim.noise import outside
from tandem_sim.tethered.config import TetherModel

SLACK_TENSION, SNAG_FORCE = 0.1, 0.5  # as shares of the tension that the winch holds


def scripted(model: TetherModel, t: Vector) -> tuple[Vector, Vector]:
    """At each time, the tension that the winch holds, and an obstacle's force on the cable."""
    tension = model.tension * np.where(outside(t, model.slack), 1.0, SLACK_TENSION)
    return tension, np.where(outside(t, model.snags), 0.0, SNAG_FORCE * model.tension)


def readings(
    model: TetherModel, length: Vector, pull: Matrix, random: np.random.Generator
) -> Matrix:
    """(n, 4): length, zenith, azimuth and tension. `pull` is (n, 3), in the rover's axes."""
    x, y, z = pull.T
    angles = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
    exact = np.column_stack([length, *angles, np.sqrt(x * x + y * y + z * z)])
    noise = model.length_noise, model.angle_noise, model.angle_noise, model.tension_noise
    return random.normal(exact, noise)


def as_joints(t: float, frame: str, reading: Sequence[float]) -> Joints:
    return Joints(t, frame, TETHER_JOINTS, tuple(reading[:3]), (), (reading[3], 0.0, 0.0))


def flawed(model: TetherModel, rows: Matrix, random: np.random.Generator) -> Matrix:
    """`readings` with a winch's constant errors."""
    sigmas = model.length_scale, model.misalignment, model.azimuth_offset
    scale, zenith, azimuth = random.normal(0, sigmas)
    return np.asarray(rows * [1 + scale, 1, 1, 1] + [0, zenith, azimuth, 0])


def as_measured(model: TetherModel, joints: Joints) -> Joints:
    """Without what this winch does not measure."""
    count = 3 if model.angles in ("winch", "both") else 1
    effort = joints.effort[: count * model.load_cell]
    return joints._replace(
        names=joints.names[:count], position=joints.position[:count], effort=effort
    )
