"""Exact linear algebra on matrices of formulas."""

import sympy
from sympy.polys.matrices import DomainMatrix

from tandem_fault.design.expressions import Expr


def echelon(matrix: Expr) -> tuple[Expr, tuple[int, ...]]:
    """The reduced row echelon form and its pivots. Functions and roots count as unknowns."""
    opaque = matrix.atoms(sympy.Function, sympy.Derivative, sympy.NumberSymbol)
    opaque |= {power for power in matrix.atoms(sympy.Pow) if not power.exp.is_Integer}
    stand_ins = {part: sympy.Dummy() for part in sorted(opaque, key=sympy.default_sort_key)}
    reduced, pivots = DomainMatrix.from_Matrix(matrix.xreplace(stand_ins)).to_field().rref()
    return reduced.to_Matrix().xreplace({new: old for old, new in stand_ins.items()}), tuple(pivots)


def null_space(matrix: Expr) -> list[Expr]:
    """Columns. Each has a one where all the others have a zero."""
    reduced, pivots = echelon(matrix)
    basis = []
    for free in (column for column in range(matrix.cols) if column not in pivots):
        vector = sympy.zeros(matrix.cols, 1)
        vector[free] = 1
        for row, pivot in enumerate(pivots):
            vector[pivot] = -reduced[row, free]
        basis.append(vector)
    return basis


def solutions(matrix: Expr, values: Expr, free: Expr) -> Expr:
    """All x with matrix x = values, in terms of `free` symbols. Earlier rows are preferred."""
    rows = list(echelon(matrix.T)[1])
    reduced, pivots = echelon(matrix[rows, :].row_join(values[rows, :]))
    result = sympy.zeros(matrix.cols, 1)
    for row, pivot in enumerate(pivots):
        result[pivot] = reduced[row, -1]
    for vector, symbol in zip(null_space(matrix), free, strict=False):
        result += vector * symbol
    return result


def tidy(matrix: Expr) -> Expr:
    """So that whatever cancels is gone."""
    return matrix.applyfunc(sympy.cancel)
