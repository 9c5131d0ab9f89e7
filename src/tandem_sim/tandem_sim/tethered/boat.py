"""The sensors of a boat that carries the winch."""

import numpy as np
from scipy.spatial.transform import Rotation

from tandem_core.arrays import Matrix
from tandem_sim.tethered import rover
from tandem_sim.tethered.truth import RATE, Rows, Truth

ANTENNA, ANTENNA_POSITION = "rover/gnss_link", (-0.5, 0.0, 1.2)
GNSS_RATE, GNSS_ERROR_TIME, VELOCITY_NOISE = 5.0, 60.0, 0.03


def places(truth: Truth, rows: Rows) -> Matrix:
    """Of any anchor's base."""
    return np.column_stack([truth.rover[rows, :2], truth.heave[rows]])


def specific_force(truth: Truth, rows: Rows) -> Matrix:
    """In the axes of the site."""
    heading = Rotation.from_euler("z", truth.rover[rows, 2:3])
    force: Matrix = heading.apply(truth.rover[rows, rover.ACCELERATION :][:, :3])
    force[:, 2] = truth.gravity + np.gradient(np.gradient(truth.heave))[rows] * RATE**2
    return force


def antenna(truth: Truth, rows: Rows) -> tuple[Matrix, Matrix]:
    """Its position and velocity."""
    now, then = (
        places(truth, each) + truth.rover_attitude(each).apply(ANTENNA_POSITION)
        for each in (rows, rows + 1)
    )
    return now, (then - now) * RATE
