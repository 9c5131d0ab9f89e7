"""The motion that a fit has seen: a box along the principal axes of its speeds and angles.

So a base that was fitted while it spun on the spot is outside when it drives straight.
"""

import math

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Vector
from tandem_fault.config import FaultConfig, names_in
from tandem_fault.coupling import selection

SIDE_HEAD = 2
MARGIN, LEAST_WIDTH, GLITCHES = 1.25, 0.1, 0.1
TIME_TO_LEAVE, TIME_TO_RETURN = 0.3, 2.0


def sides(values: Matrix, least: float) -> Matrix:
    """Rows of a middle, a reach and an axis, from rows of values; columns of zeros are left out."""
    used = np.asarray(values.any(axis=0))
    values = values[np.isfinite(values).all(axis=1)]
    if not (used.any() and len(values) > 1):
        return np.empty((0, SIDE_HEAD + len(used)))
    axes = np.zeros((used.sum(), len(used)))
    axes[:, used] = np.linalg.eigh(np.atleast_2d(np.cov(values[:, used].T)))[1].T
    low, high = np.percentile(values @ axes.T, [GLITCHES, 100 - GLITCHES], axis=0)
    reach = np.maximum(MARGIN * (high - low) / 2, max(LEAST_WIDTH * (high - low).max() / 2, least))
    return np.column_stack([(low + high) / 2, reach, axes])


class Envelope:
    """Of the joints `names`. The parameter holds the number of joints, and then all `sides`."""

    def __init__(self, config: FaultConfig, names: tuple[str, ...]) -> None:
        every = names_in(config.joints)
        width, (count, *numbers) = SIDE_HEAD + 2 * len(every), config.envelope or (0,)
        fitting = count == len(every) and len(numbers) % width == 0  # not if it serves other joints
        rows = np.reshape(numbers if fitting else [], (-1, width))
        axes = rows[:, SIDE_HEAD:] @ np.kron(np.eye(2), selection(every, names))
        whole = np.count_nonzero(axes, axis=1) == np.count_nonzero(rows[:, SIDE_HEAD:], axis=1)
        (self._middle, self._reach), self._axes = rows[whole, :SIDE_HEAD].T, axes[whole]
        self._inside_at, self._outside_at = math.nan, -math.inf

    def outside(
        self, t: Vector, speeds: Matrix, angles: Matrix
    ) -> tuple[NDArray[np.bool_], Vector]:
        """Whether at each time, and by what share of the reach.

        A moment's excursion, such as a sensor's jump, does not count.
        """
        if not len(self._axes):
            return np.zeros(len(t), bool), 0 * t
        values = np.hstack([speeds, angles])
        shares = np.abs(np.nan_to_num(values) @ self._axes.T - self._middle) / self._reach
        beyond = ((shares - 1) * (np.isnan(values) @ np.abs(self._axes.T) == 0)).max(axis=1).clip(0)
        since = t[0] if math.isnan(self._inside_at) else self._inside_at
        inside_at = np.maximum.accumulate(np.where(beyond > 0, since, t))
        left = t - inside_at > TIME_TO_LEAVE
        outside_at = np.maximum.accumulate(np.where(left, t, self._outside_at))
        self._inside_at, self._outside_at = inside_at[-1], outside_at[-1]
        return t - outside_at < TIME_TO_RETURN, beyond
