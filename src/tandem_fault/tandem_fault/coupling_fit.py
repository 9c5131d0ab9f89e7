"""Finds the few terms of the Lagrangian that a joint's effort shows, with no geometry given.

It takes the term that explains most of what is left, and then also tries that term's neighbours,
until none explains more than chance would.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Vector
from tandem_fault.coupling import NO_SPEED, Term

MOST_TERMS, MOST_WINDOWS, WINDOWS_PER_TERM, FASTEST_WAVE = 60, 2000, 15, 2
SIGNIFICANT, NEGLIGIBLE, WORTHWHILE = 25.0, 2e-3, 0.8
PLAINNESS = 0.8
_Shape = tuple[int, int, tuple[int, ...]]


class Motion(NamedTuple):
    """(windows, joints) each, at the joints. Angles that do not matter are zero."""

    angles: Matrix
    speeds: Matrix
    accelerations: Matrix


def unit_torques(motion: Motion, joint: int, shape: _Shape) -> Matrix:
    """(windows, 2): what a term asks of `joint`, for a unit of its cosine and of its sine."""
    (first, second, waves), (angles, speeds, accelerations) = shape, motion
    torque = np.full(len(angles), -1j * waves[joint])
    if first != NO_SPEED:
        torque *= speeds[:, first] * speeds[:, second]
        for own, other in ((first, second), (second, first)):
            if own == joint:
                torque += accelerations[:, other] + 1j * (speeds @ waves) * speeds[:, other]
    torque *= np.exp(1j * (angles @ waves))
    return np.column_stack([torque.real, torque.imag])


def fitted_terms(
    motion: Motion, joint: int, effort: Vector, own: Matrix
) -> tuple[list[Term], Vector]:
    """The terms, in the unit of `effort`, and the factors of the columns of `own`.

    `own` is what the joint's model has without them. There are none unless they do clearly better.
    """
    rows = slice(None, None, math.ceil(len(effort) / MOST_WINDOWS))
    motion, effort, own = Motion(*(each[rows] for each in motion)), effort[rows], own[rows]

    def solved(shapes: Sequence[_Shape]) -> tuple[Vector, float]:
        matrix = np.hstack([own, *(unit_torques(motion, joint, each) for each in shapes)])
        sizes = np.linalg.norm(matrix, axis=0)
        scales = np.divide(1, sizes, out=0 * sizes, where=sizes > 0)
        values = np.linalg.lstsq(matrix * scales, effort, rcond=1e-9)[0] * scales
        return values, float(np.sum((effort - matrix @ values) ** 2))

    shapes = _pursued(motion, joint, effort, own)
    for shape in shapes.copy():  # an early choice may only have stood in for later ones
        others = [each for each in shapes if each != shape]
        if not _counts(solved(others)[1], solved(shapes)[1], effort):
            shapes = others
    if solved(shapes)[1] > WORTHWHILE**2 * solved([])[1]:
        shapes = []
    values, count = solved(shapes)[0], own.shape[1]
    pairs = zip(shapes, values[count:].reshape(-1, 2).tolist(), strict=True)
    terms = [Term(joint, k, m, cos, sin, waves) for (k, m, waves), (cos, sin) in pairs]
    return terms, values[:count]


def _counts(without: float, with_it: float, effort: Vector) -> bool:
    """From the sums of the squared misses."""
    chance = SIGNIFICANT * with_it / len(effort)
    return without - with_it > max(chance, NEGLIGIBLE**2 * float(effort @ effort) / 10)


def _pursued(motion: Motion, joint: int, effort: Vector, own: Matrix) -> list[_Shape]:
    turning = np.flatnonzero(motion.angles.any(axis=0)).tolist()
    moving = np.flatnonzero(motion.speeds.any(axis=0)).tolist()
    basis, chosen, tried = _orthonormal(own), list[_Shape](), list[_Shape]()
    columns = np.empty((0, 2, len(effort)))
    new = list(_first_shapes(motion.angles.shape[1], turning, moving))
    while len(chosen) < min(MOST_TERMS, len(effort) // WINDOWS_PER_TERM):
        known = set(tried)
        new = [s for s in dict.fromkeys(new) if s not in known and (s[2][joint] or joint in s[:2])]
        added = np.reshape([unit_torques(motion, joint, s).T for s in new], (-1, 2, len(effort)))
        added /= np.linalg.norm(added, axis=(1, 2), keepdims=True) + 1e-30
        tried, columns = tried + new, np.concatenate([columns, _beside(added, basis)])
        left = _beside(effort, basis)
        unexplained = float(left @ left)
        along = (columns @ left)[:, :, None]
        squares = columns @ columns.transpose(0, 2, 1) + 1e-6 * np.eye(2)
        gains = (along * np.linalg.solve(squares, along)).sum(axis=(1, 2))
        if not (tried and _counts(unexplained, unexplained - gains.max(), effort)):
            break
        # Of terms that explain about as much, the plainest is the likeliest to hold elsewhere.
        best = int((gains * PLAINNESS ** np.abs([each[2] for each in tried]).sum(axis=1)).argmax())
        chosen.append(tried[best])
        directions = _orthonormal(columns[best].T)
        basis, columns = np.hstack([basis, directions]), _beside(columns, directions)
        new = list(_neighbours(chosen[-1], turning, moving))
    return chosen


def _orthonormal(columns: Matrix) -> Matrix:
    sizes = np.linalg.norm(columns, axis=0)
    vectors, values, _ = np.linalg.svd(columns / (sizes + 1e-9 * sizes.max()), full_matrices=False)
    return np.asarray(vectors[:, values > 1e-4 * values[0]])


def _beside(rows: NDArray[np.float64], basis: Matrix) -> NDArray[np.float64]:
    flat = rows.reshape(-1, len(basis))
    return (flat - flat @ basis @ basis.T).reshape(rows.shape)


def _first_shapes(count: int, turning: list[int], moving: list[int]) -> Iterator[_Shape]:
    """Weights that hang on up to three angles, and inertias on up to one."""
    waves = {(0,) * count}
    for depth in range(3):
        if depth < 2:
            for pair in itertools.combinations_with_replacement(moving, 2):
                yield from ((*pair, each) for each in sorted(waves))
        waves |= {new for each in waves for new in _nudged(each, turning, 1)}
    yield from ((NO_SPEED, NO_SPEED, each) for each in sorted(waves))


def _neighbours(shape: _Shape, turning: list[int], moving: list[int]) -> Iterator[_Shape]:
    first, second, waves = shape
    fastest = 1 if first == NO_SPEED else FASTEST_WAVE
    yield from ((first, second, each) for each in _nudged(waves, turning, fastest))
    for pair in itertools.combinations_with_replacement(moving, 2):
        yield *pair, waves


def _nudged(waves: tuple[int, ...], turning: list[int], fastest: int) -> Iterator[tuple[int, ...]]:
    """A wave and its opposite are one, so each is given with its first number positive."""
    for index, value in itertools.product(turning, range(-fastest, fastest + 1)):
        new = (*waves[:index], value, *waves[index + 1 :])
        yield max(new, tuple(-each for each in new))
