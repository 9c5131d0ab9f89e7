"""What loads all wheels alike is the ground's doing, and no drive's fault.

A slope or a payload pulls them all one way. A soft floor holds each back.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from tandem_core.arrays import Matrix, Vector
from tandem_fault import bank
from tandem_fault.drive import Drive, Step

DT, SPEED = map(Step._fields.index, ("dt", "speed"))
IN_STEP, ROLLING = 0.3, 0.1
MEMORY = 20
"""In time constants of the residuals."""


def forward_signs(speeds: Matrix) -> Vector:
    """From (n, joints) speeds of joints that turn on and on. Zeros, unless they turn together."""
    speeds = speeds[np.isfinite(speeds).all(axis=1)]
    products = speeds.T @ speeds
    likeness = products[0] / (np.sqrt(products[0, 0] * np.diag(products)) + 1e-30)
    together = np.abs(likeness) > IN_STEP
    return np.asarray(np.sign(likeness) * together * (together.sum() > 1))


class Wheels:
    """`forward` is the sign in which each drives the robot forward."""

    def __init__(self, drives: list[Drive], forward: Vector) -> None:
        self._scouts = [bank.Bank(each._replace(kalman=0.0, electrical=0.0)) for each in drives]
        self._gears = np.array([[each.gear_ratio] for each in drives])
        self._forward = forward[:, None]
        self._recent: NDArray[np.float64] | None = None

    def excuses(self, steps: NDArray[np.float64]) -> Matrix:
        """(wheels, n): how much of each one's residual all the others share, at its motor."""
        rows = np.array([each.run(own) for each, own in zip(self._scouts, steps, strict=True)])
        torques = np.nan_to_num(rows[:, :, bank.SIGNED]) * self._gears
        doubts = np.nan_to_num(rows[:, :, bank.DOUBTED]) * self._gears
        speeds = np.nan_to_num(steps[:, :, SPEED]) / self._gears
        rolling = np.sign(speeds) * (np.abs(speeds) > ROLLING * np.abs(speeds).max(axis=0))
        dragged = self._lately(np.stack([rolling * torques, -rolling * torques]), steps[0, :, DT])
        dragged += np.abs(rolling) * doubts
        pulls, excuses = self._forward * torques, np.zeros(torques.shape)
        for wheel, way in enumerate(np.sign(pulls)):
            slope = np.delete(way * pulls + doubts, wheel, axis=0).min(axis=0)
            floor = np.delete(dragged, wheel, axis=1).min(axis=1).max(axis=0)
            excuses[wheel] = np.maximum(np.maximum(slope, floor), 0)
        return np.asarray(excuses / self._gears)

    def _lately(self, values: NDArray[np.float64], dt: Vector) -> NDArray[np.float64]:
        """The largest of late, since a wheel that reverses tells nothing of the floor."""
        if self._recent is None:
            if not np.isfinite(dt).any():
                return values
            count = MEMORY * self._scouts[0].drive.smoothing / dt[np.isfinite(dt)][0]
            self._recent = np.zeros((*values.shape[:2], 2 * int(np.clip(count / 2, 1, 500))))
        both, count = np.concatenate([self._recent, values], axis=2), self._recent.shape[2]
        self._recent = both[:, :, -count:]
        return np.asarray(maximum_filter1d(both, count + 1, origin=count // 2)[:, :, count:])
