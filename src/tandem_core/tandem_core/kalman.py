"""Kalman filter steps on a covariance of any size, in place."""

import math

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.jit import compiled_as, jitable
from tandem_core.linalg import (
    add_product,
    add_row,
    product,
    symmetric_product,
    symmetrise,
    transposed,
    zero_matrix,
)

ROUNDING = 1e-13
"""Of what a variance loses in an update: some hundred times the precision of a float."""


def _scale_states_loops(covariance: Matrix, factors: Vector, noise: Vector) -> None:
    for i in range(len(factors)):
        for j in range(len(factors)):
            covariance[i, j] *= factors[i] * factors[j]
        covariance[i, i] += noise[i]


@compiled_as(_scale_states_loops)
def _scale_states(covariance: Matrix, factors: Vector, noise: Vector) -> None:
    covariance *= np.outer(factors, factors)
    covariance += np.diag(noise)


def _replace_loops(covariance: Matrix, start: int, rows: Matrix, corner: Matrix) -> None:
    for i in range(len(rows)):
        for j in range(len(covariance)):
            covariance[start + i, j] = covariance[j, start + i] = rows[i, j]
    for i in range(len(rows)):
        for j in range(len(rows)):
            covariance[start + i, start + j] = corner[i, j]


@compiled_as(_replace_loops)
def _replace(covariance: Matrix, start: int, rows: Matrix, corner: Matrix) -> None:
    block = slice(start, start + len(rows))
    covariance[block], covariance[:, block] = rows, rows.T
    covariance[block, block] = corner


@jitable
def transform(covariance: Matrix, start: int, rows: Matrix) -> None:
    """The errors from `start` on become `rows`, (k, n), times all the errors."""
    spread = product(rows, covariance)
    _replace(covariance, start, spread, symmetric_product(rows, spread))


@jitable
def predict(covariance: Matrix, leading: Matrix, decay: Vector, noise: Vector) -> None:
    """Propagate through a transition that is dense in its first rows and diagonal below.

    Args:
        covariance: (n, n).
        leading: (k, n), the transition's first rows.
        decay: (n,), its diagonal; the first k elements must be one.
        noise: (n,), the variance that each state gains.
    """
    transform(covariance, 0, leading)
    _scale_states(covariance, decay, noise)


@jitable
def invert(matrix: Matrix) -> tuple[Matrix, float]:
    """The inverse and log determinant of a small positive definite matrix; NaN if it is not one."""
    result, log_determinant = matrix.copy(), 0.0
    size = len(matrix)
    for k in range(size):
        pivot = result[k, k] if result[k, k] > 0.0 else math.nan
        log_determinant += math.log(pivot)
        result[k, k] = 1.0
        for j in range(size):
            result[k, j] /= pivot
        for i in range(size):
            if i != k:
                factor, result[i, k] = result[i, k], 0.0
                for j in range(size):
                    result[i, j] -= factor * result[k, j]
    return result, log_determinant


@jitable
def whitener(matrix: Matrix) -> tuple[Matrix, float]:
    """As `invert`, but W such that Wᵀ W is the inverse: that of the Cholesky factor."""
    size, log_determinant = len(matrix), 0.0
    result = zero_matrix(size, size)
    for i in range(size):
        result[i, i], pivot = 1.0, matrix[i, i]
        for k in range(i):
            factor = 0.0
            for j in range(k + 1):
                factor += result[k, j] * matrix[i, j]
            for j in range(k + 1):
                result[i, j] -= factor * result[k, j]
            pivot -= factor * factor
        root = math.sqrt(pivot) if pivot > 0.0 else math.nan
        log_determinant += 2 * math.log(root)
        for j in range(i + 1):
            result[i, j] /= root
    return result, log_determinant


@jitable
def innovation_covariance(
    covariance: Matrix, jacobian: Matrix, variance: Vector
) -> tuple[Matrix, Matrix]:
    """H P, (m, n), and S = H P Hᵀ + R, (m, m), for independent noises of `variance`, (m,)."""
    projected = product(jacobian, covariance)
    total = symmetric_product(jacobian, projected)
    for i in range(len(variance)):
        total[i, i] += variance[i]
    return projected, total


@jitable
def squared_distance(innovation: Vector, information: Matrix) -> float:
    total = 0.0
    for i in range(len(innovation)):
        for j in range(len(innovation)):
            total += innovation[i] * information[i, j] * innovation[j]
    return total


@jitable
def joseph_update(
    covariance: Matrix, jacobian: Matrix, variance: Vector, projected: Matrix, gain_rows: Matrix
) -> None:
    """P = (I - K H) P (I - K H)ᵀ + K R Kᵀ, given `projected` = H P and `gain_rows` = Kᵀ."""
    add_product(covariance, transposed(projected), gain_rows, -1.0)  # now P (I - K H)ᵀ
    remainder = product(jacobian, covariance)
    for i in range(len(variance)):
        add_row(remainder[i], gain_rows[i], -variance[i])
    add_product(covariance, transposed(gain_rows), remainder, -1.0)
    symmetrise(covariance)


def _subtract_square_loops(covariance: Matrix, rows: Matrix) -> None:
    for k in range(len(rows)):
        for i in range(len(covariance)):
            weight = rows[k, i]
            for j in range(len(covariance)):
                covariance[i, j] -= weight * rows[k, j]
            covariance[i, i] += ROUNDING * weight * weight


@compiled_as(_subtract_square_loops)
def subtract_square(covariance: Matrix, rows: Matrix) -> None:
    """The update P -= Wᵀ W, where `rows`, (m, n), is H P whitened.

    It takes one pass where Joseph's form takes three, and is symmetric by construction. It stays
    positive because each variance keeps more of what it loses than rounding can take.
    """
    covariance -= (square := rows.T @ rows)
    covariance.flat[:: len(covariance) + 1] += ROUNDING * square.diagonal()


def chi_square_gate(sigmas: float, dimensions: int) -> float:
    """The squared distance exceeded about as rarely as `sigmas` is in one dimension.

    The Wilson-Hilferty cube-root approximation, matched to be exact for one dimension.
    """
    quantile = (math.pow(sigmas, 2 / 3) - 7 / 9) / math.sqrt(2 / 9)
    spread = 2 / (9 * dimensions)
    return dimensions * (1 - spread + quantile * math.sqrt(spread)) ** 3
