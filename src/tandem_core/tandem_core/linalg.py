"""Matrix products for kernels.

Numba's `@` would import SciPy's BLAS at every start, and gains nothing from the zeros that fill
Jacobians. Each product here is one NumPy call in plain Python and zero-skipping loops in a kernel.
"""

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.jit import compiled_as, jitable


@jitable
def zero_vector(size: int) -> Vector:
    """Numba compiles `np.zeros` and `np.empty` anew for each constant size that they are given."""
    return np.zeros(size)


@jitable
def zero_matrix(rows: int, columns: int) -> Matrix:
    return np.zeros((rows, columns))


def _add_product_loops(total: Matrix, a: Matrix, b: Matrix, factor: float) -> None:
    """States come in threes, and a pass over a row costs little more for three terms than one."""
    count = a.shape[1]
    for i in range(a.shape[0]):
        k = 0
        while k < count:
            if a[i, k] == 0.0:
                k += 1
                continue
            m, n = k + 1 if k + 1 < count else k, k + 2 if k + 2 < count else k
            x, y, z = factor * a[i, k], factor * a[i, m] * (m > k), factor * a[i, n] * (n > k)
            for j in range(b.shape[1]):
                total[i, j] += x * b[k, j] + y * b[m, j] + z * b[n, j]
            k += 3


@compiled_as(_add_product_loops)
def add_product(total: Matrix, a: Matrix, b: Matrix, factor: float) -> None:
    """total += factor * a @ b."""
    total += (factor * a) @ b


def _add_row_loops(total: Vector, row: Vector, factor: float) -> None:
    for i in range(len(total)):
        total[i] += factor * row[i]


@compiled_as(_add_row_loops)
def add_row(total: Vector, row: Vector, factor: float) -> None:
    """total += factor * row. Numba takes seconds to compile an assignment to a slice."""
    total += factor * row


def _product_loops(a: Matrix, b: Matrix) -> Matrix:
    total = zero_matrix(a.shape[0], b.shape[1])
    add_product(total, a, b, 1.0)
    return total


@compiled_as(_product_loops)
def product(a: Matrix, b: Matrix) -> Matrix:
    return a @ b


def _symmetric_product_loops(a: Matrix, b: Matrix) -> Matrix:
    total = zero_matrix(a.shape[0], b.shape[0])
    for i in range(a.shape[0]):
        for k in range(a.shape[1]):
            weight = a[i, k]
            if weight != 0.0:
                for j in range(i + 1):
                    total[i, j] += weight * b[j, k]
        for j in range(i):
            total[j, i] = total[i, j]
    return total


@compiled_as(_symmetric_product_loops)
def symmetric_product(a: Matrix, b: Matrix) -> Matrix:
    """a @ b.T, where that is known to be symmetric, as it is if b = a @ covariance."""
    total: Matrix = a @ b.T
    symmetrise(total)
    return total


def _transposed_loops(a: Matrix) -> Matrix:
    result = zero_matrix(a.shape[1], a.shape[0])
    for i in range(a.shape[0]):
        for j in range(a.shape[1]):
            result[j, i] = a[i, j]
    return result


@compiled_as(_transposed_loops)
def transposed(a: Matrix) -> Matrix:
    return a.T


def _symmetrise_loops(a: Matrix) -> None:
    for i in range(a.shape[0]):
        for j in range(i):
            a[i, j] = a[j, i] = (a[i, j] + a[j, i]) / 2


@compiled_as(_symmetrise_loops)
def symmetrise(a: Matrix) -> None:
    a[:] = (a + a.T) / 2
