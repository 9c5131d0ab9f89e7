"""The paper's reduced model, s = Phi(t) x, in canonical form and blind to the disturbances.

    s1' = s2 + f1,  ...,  sk' = fk,  plus each fault along its direction;  s1 = R y

The numbers of the conditions are those of the paper's equations.
"""

import contextlib
import dataclasses
import itertools
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import sympy

from tandem_fault.design.algebra import null_space, solutions, tidy
from tandem_fault.design.expressions import TIME, Expr
from tandem_fault.design.model import Model

# From the least to the most that a search can achieve before it fails.
DECOUPLING, SENSITIVITY, TIME_VARIATION, NONLINEARITY, CONSTANT_FAULT, LIPSCHITZ = range(6)
CONDITIONS = (
    "condition (1.9) fails: no combination of the outputs is free of {blind}; measure more",
    "the fault is not seen: every model that is blind to {blind} is blind to it too",
    "condition (1.4) fails: the change of Phi(t) involves a state that the model does not hold",
    "condition (1.10) fails: {detail} needs a state that is neither measured nor in the model",
    "a constant fault leaves no trace: the model has a zero at the origin",
    "the theorem's Lipschitz condition fails: {detail}",
)


class NoObserverError(Exception):
    """`condition` is the last of `CONDITIONS` that any candidate got to."""

    def __init__(self, condition: int, blind: Collection[str] = (), detail: object = "") -> None:
        named = " and ".join(blind) or "the unmeasured states"
        super().__init__(CONDITIONS[condition].format(blind=named, detail=detail))
        self.condition = condition


@dataclass(frozen=True)
class Reduced:
    """Attributes:
    fault: the one that it was derived for.
    s, y: columns of the symbols s1... and y1...
    R, phi: s1 = R y, and s = phi x.
    known: the column f, in s, y, the inputs and time.
    directions: of every fault, in s.
    """

    fault: str
    s: Expr
    y: Expr
    R: Expr
    phi: Expr
    known: Expr
    directions: dict[str, Expr]

    def sees(self, fault: str) -> bool:
        return any(entry != 0 for entry in self.directions[fault])


def reduce(model: Model, fault: str, ignored: Collection[str] = ()) -> Reduced:
    """The smallest model that sees `fault`, and no disturbance or `ignored` fault."""
    blind = model.disturbances | {name: model.faults[name] for name in ignored}
    try:
        return _search(model, fault, blind)
    except NoObserverError:
        if not model.constants:
            raise
    # Two constants may happen to be equal.
    blind = {name: column.xreplace(model.constants) for name, column in blind.items()}
    return _search(_with_numbers(model), fault, blind)


def _with_numbers(model: Model) -> Model:
    matrices = {
        n: getattr(model, n).xreplace(model.constants) for n in ("F", "C", "H", "nonlinear")
    }
    faults = {name: column.xreplace(model.constants) for name, column in model.faults.items()}
    return dataclasses.replace(model, faults=faults, **matrices)


def _search(model: Model, fault: str, blind: dict[str, Expr]) -> Reduced:
    """A model in which the fault enters the last equation alone has no zeros, so it goes first."""
    size, worst = len(model.states), NoObserverError(DECOUPLING, blind)
    hidden = [i for i, term in enumerate(model.nonlinear) if term.has(*model.states)]
    for direct, order in itertools.product((True, False), range(1, size + 1)):
        # A nonlinear term that cannot be worked out may be shut out like a disturbance.
        for shut in _subsets(hidden):
            shunned = [*blind.values(), *(model.C[:, i] for i in shut)]
            wanted = model.faults[fault] if direct else None
            failures = [DECOUPLING]
            for candidate in _candidates(model, order, shunned, wanted):
                found = _completed(model, fault, *candidate, blind)
                if isinstance(found, Reduced):
                    return found
                failures.append(found.condition)
                worst = max(worst, found, key=lambda error: error.condition)
            if not shut and NONLINEARITY not in failures:
                break
    raise worst


def _subsets(items: list[int]) -> Iterator[tuple[int, ...]]:
    for count in range(len(items) + 1):
        yield from itertools.combinations(items, count)


def _candidates(
    model: Model, order: int, shunned: list[Expr], direct: Expr | None
) -> Iterator[tuple[Expr, Expr, Expr]]:
    """R, J and Phi, by (1.7) and (1.9). The unknowns are the rows of J, last first, and then R."""
    outputs, size = model.H.shape
    rows = [sympy.zeros(order * outputs, size).col_join(model.H)]
    for i in range(1, order + 1):
        fed = sympy.zeros((order + 1) * outputs, size)
        fed[(order - i) * outputs : (order - i + 1) * outputs, :] = model.H
        rows.append(rows[-1] * model.F - fed)
    *rows, remainder = rows
    conditions = [remainder, *(row * each for row in rows for each in shunned)]
    conditions += [row * direct for row in rows[:-1] if direct is not None]
    basis = null_space(sympy.Matrix.hstack(*conditions).T)
    basis = [vector for vector in basis if any(entry != 0 for entry in vector[-outputs:])]
    for vector in basis + [sum(basis[1:], basis[0]) for _ in basis[1:2]]:
        blocks = vector.reshape(order + 1, outputs)
        phi = tidy(sympy.Matrix.vstack(*(vector.T * row for row in rows)))
        yield blocks[order, :], blocks[:order, :][::-1, :], phi


def _completed(
    model: Model, fault: str, r: Expr, j: Expr, phi: Expr, blind: Collection[str]
) -> Reduced | NoObserverError:
    directions = {name: tidy(phi * column) for name, column in model.faults.items()}
    at_values = tidy(directions[fault].xreplace(model.constants))
    if at_values.is_zero_matrix:
        return NoObserverError(SENSITIVITY, blind)
    s, y = (
        sympy.Matrix(sympy.symbols(f"{letter}1:{count + 1}", real=True))
        for letter, count in (("s", phi.rows), ("y", model.H.rows))
    )
    free = [sympy.Dummy(real=True) for _ in model.states]
    x = solutions(model.H.col_join(phi), y.col_join(s), free)
    drift = tidy(phi.diff(TIME) * x)
    if drift.has(*free):
        return NoObserverError(TIME_VARIATION)
    known = j * y + tidy(phi * model.G) * model.inputs + drift
    x = x.applyfunc(lambda each: sympy.collect(sympy.expand(each), [*s, *y, *free], sympy.factor))
    weights, in_s = tidy(phi * model.C), dict(zip(model.states, x, strict=True))
    for index, term in enumerate(model.nonlinear):
        if not weights[:, index].is_zero_matrix:
            value = term.xreplace(in_s)
            if value.has(*free) and (value := sympy.expand(value)).has(*free):
                return NoObserverError(NONLINEARITY, detail=term)
            known += weights[:, index] * value
    if at_values[-1] == 0:
        return NoObserverError(CONSTANT_FAULT)
    return Reduced(fault, s, y, r, phi, known, directions)


def bank_for(model: Model, fault: str) -> list[Reduced]:
    """Models that see `fault` and are blind to as many others as can be.

    Raises:
        NoObserverError: if none even sees it through the disturbances.
    """
    plain, others = reduce(model, fault), [name for name in model.faults if name != fault]
    found: list[Reduced] = []
    for count in range(len(others), 0, -1):
        for ignored in itertools.combinations(others, count):
            if not any(not any(map(each.sees, ignored)) for each in found):
                with contextlib.suppress(NoObserverError):
                    found.append(reduce(model, fault, ignored))
    return found or [plain]
