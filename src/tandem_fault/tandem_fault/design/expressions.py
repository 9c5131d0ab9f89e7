"""Formulas from text, and numbers from formulas. Both walk a tree; nothing is run as code."""

import ast
import math
import operator
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import sympy

from tandem_core.errors import InputError
from tandem_core.parameters import suggestion

Expr = Any
TIME = sympy.Symbol("t", real=True)
MAX_LENGTH, MAX_PARTS, MAX_POWER, MAX_DIGITS = 400, 1000, 12, 60
OPERATORS: dict[type, Callable[..., Expr]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
_NAMED_ALIKE = "sin", "cos", "tan", "atan", "tanh", "exp", "log"
NUMERIC: dict[Any, Callable[..., float]] = {
    **{getattr(sympy, name): getattr(math, name) for name in _NAMED_ALIKE},
    sympy.Abs: abs,
    sympy.sign: lambda x: float(x > 0) - float(x < 0),
}
FUNCTIONS = {function.__name__.lower(): function for function in NUMERIC} | {
    "sqrt": sympy.sqrt,
    "diff": lambda expression: sympy.diff(expression, TIME),
}


def parse(text: object, names: Mapping[str, Expr], where: str) -> Expr:
    """Numbers, `names`, + - * / ^ and `FUNCTIONS`, of which diff is the derivative in time."""
    source = str(text).strip().replace("^", "**")
    simple = isinstance(text, str | int | float) and not isinstance(text, bool)
    if not simple or len(source) > MAX_LENGTH:
        raise InputError(
            f"{where}: must be a number, or a formula of up to {MAX_LENGTH} characters"
        )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _built(ast.parse(source, mode="eval").body, names)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(f"{where}: {source!r:.60} is no formula; write a*b and a^2") from None
    except _RefusedError as error:
        raise InputError(f"{where}: {error}") from None


class _RefusedError(Exception):
    pass


def _built(node: ast.AST, names: Mapping[str, Expr]) -> Expr:
    match node:
        case ast.Constant(value=int() | float() as value) if value < 1e300:
            result = sympy.Rational(repr(value))
        case ast.Name(id=name):
            if name not in names:
                raise _RefusedError(f"{name} is not known here{suggestion(name, list(names))}")
            result = names[name]
        case ast.UnaryOp(op=op, operand=operand) if type(op) in OPERATORS:
            result = OPERATORS[type(op)](_built(operand, names))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in OPERATORS:
            first, second = _built(left, names), _built(right, names)
            if isinstance(op, ast.Pow) and not (second.is_Rational and abs(second) <= MAX_POWER):
                raise _RefusedError(f"a power must be a plain number within ±{MAX_POWER}")
            result = OPERATORS[type(op)](first, second)
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in FUNCTIONS:
            inner = _built(argument, names)
            if name == "exp" and inner.is_number and abs(inner) > 100:
                raise _RefusedError("it grows too large")
            result = FUNCTIONS[name](inner)
        case _:
            raise _RefusedError(f"only + - * / ^ and {', '.join(FUNCTIONS)} may be used")
    _check(result)
    return result


def _check(expression: Expr) -> None:
    for count, part in enumerate(sympy.preorder_traversal(expression)):
        huge = part.is_Rational and max(abs(part.p), part.q) > 10**MAX_DIGITS
        if count > MAX_PARTS or huge or (part.is_Pow and abs(part.exp) > MAX_POWER):
            raise _RefusedError("it grows too large")
        if part in (sympy.zoo, sympy.nan, sympy.oo, -sympy.oo, sympy.I):
            raise _RefusedError("it is not a finite real number")


def evaluator(expression: Expr) -> Callable[[Mapping[Expr, float]], float]:
    """A function of the values of its symbols, signals and their derivatives."""
    if expression.is_number:
        number = float(expression)
        return lambda values: number
    if isinstance(expression, sympy.DiracDelta):  # the slope of a sign, wherever it has one
        return lambda values: 0.0
    combine: Callable[..., float] | None = {
        sympy.Add: lambda *terms: sum(terms),
        sympy.Mul: lambda *factors: math.prod(factors),
        sympy.Pow: math.pow,
        **NUMERIC,
    }.get(expression.func)
    if combine is None:
        return lambda values: values[expression]
    parts = list(map(evaluator, expression.args))
    return lambda values: combine(*[part(values) for part in parts])
