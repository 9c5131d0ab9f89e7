"""What the joints of any chain ask of each other, as terms of its Lagrangian.

For revolute joints each term is a wave over the angles q, alone or times two speeds:

    (a cos(n·q) + b sin(n·q)) q'[first] q'[second]

A joint's torque is momentum' + torque, so no acceleration has to be drawn from noisy angles.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Matrix
from tandem_fault.config import TERM_HEAD, FaultConfig, names_in

ALL = NO_SPEED = -1


class Term(NamedTuple):
    """Joints are counted from zero, in the order of `joints`. `cos` and `sin` are in SI units.

    Attributes:
        joint: on which it acts, or ALL.
        first, second: whose speeds it holds; NO_SPEED for a weight.
        waves: n, for each joint.
    """

    joint: int
    first: int
    second: int
    cos: float
    sin: float
    waves: tuple[int, ...]


def flattened(terms: Sequence[Term]) -> list[float]:
    """As the parameter `coupling` holds them."""
    return [float(f"{value:.6g}") for each in terms for value in (*each[:-1], *each.waves)]


def selection(every: Sequence[str], names: Sequence[str]) -> Matrix:
    """(every, names), with a one where the two are the same joint."""
    same = [[name == other for other in names] for name in every]
    return np.array(same, float).reshape(-1, len(names))


class Coupling:
    """Of the joints `names`, which report together.

    Attributes:
        coupled: those whose load depends on another's angle.
        learnt_inertia: for each, the size of the fitted terms that vary with pose and speed.
    """

    def __init__(self, config: FaultConfig, names: tuple[str, ...]) -> None:
        every = names_in(config.joints)
        rows = np.reshape(config.coupling, (-1, TERM_HEAD + len(every)))
        joint, first, second = (rows[:, [i]] == np.arange(len(every)) for i in range(3))
        needed = (rows[:, TERM_HEAD:] != 0) | first | second
        acts = joint | (needed & (rows[:, [0]] == ALL))
        here = selection(every, names)
        kept = (acts @ here).any(axis=1)
        self._acts, self._first, self._second, self._waves, self._needed = (
            each[kept] @ here for each in (acts, first, second, rows[:, TERM_HEAD:], needed)
        )
        self._sizes = rows[kept, 3] - 1j * rows[kept, 4]
        self._lost = needed[kept].sum(axis=1) > self._needed.sum(axis=1)
        learnt = (rows[kept, 0] != ALL) & (rows[kept, 1] != NO_SPEED) & self._waves.any(axis=1)
        self.learnt_inertia = (learnt * np.abs(self._sizes)) @ self._acts
        self.coupled = ((self._acts.T @ np.abs(self._waves)) * (1 - np.eye(len(names)))).any(axis=1)

    def __bool__(self) -> bool:
        return bool(len(self._sizes))

    def terms(self, angles: Matrix, speeds: Matrix) -> tuple[Matrix, Matrix]:
        """Momentum and torque, (n, joints) each; NaN where a joint that they need is not known."""
        count = 1 + len(angles) * len(self._sizes) // 10**6
        pieces = np.array_split(np.stack([angles, speeds]), count, axis=1)
        momentum, torque = np.concatenate([self._terms(*each) for each in pieces], axis=1)
        return momentum, torque

    def _terms(self, angles: Matrix, speeds: Matrix) -> tuple[Matrix, Matrix]:
        lacking = np.isnan(angles) @ np.abs(self._waves.T) + np.isnan(speeds) @ self._needed.T
        unknown = (lacking + self._lost) @ self._acts
        speeds, weight = np.nan_to_num(speeds), 1 - self._first.sum(axis=1)
        waves = self._sizes * np.exp(1j * np.nan_to_num(angles) @ self._waves.T)
        first, second = speeds @ self._first.T + weight, speeds @ self._second.T + weight
        momentum = (waves.real * second) @ (self._first * self._acts)
        momentum += (waves.real * first) @ (self._second * self._acts)
        torque = (waves.imag * first * second) @ (self._waves * self._acts)
        return momentum, np.where(unknown > 0, np.nan, torque)
