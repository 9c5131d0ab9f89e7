"""A model file: x' = F x + G u + C psi(x, u) + faults + disturbances, and y = H x."""

import keyword
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sympy

from tandem_core.errors import InputError, blaming
from tandem_core.parameters import suggestion
from tandem_core.text_files import read_yaml
from tandem_fault.design.expressions import FUNCTIONS, TIME, Expr, parse

MAX_STATES, MAX_DIRECTIONS, MAX_NAMES = 8, 6, 64
SECTIONS: dict[str, type] = {
    **dict.fromkeys(("states", "inputs", "F", "G", "C", "nonlinear", "H"), list),
    **dict.fromkeys(("constants", "signals", "definitions", "faults", "disturbances"), dict),
    "observer": dict,
}
OBSERVER = {"bandwidth": 0.0, "bound": 1e4, "state_range": 10.0}


@dataclass(frozen=True)
class Model:
    """All matrices are SymPy's, and each direction is a column.

    Attributes:
        constants: the value of each symbol.
        signals: known functions of time, each with a typical value.
        observer: the numbers of `OBSERVER`.
    """

    states: Expr
    inputs: Expr
    constants: dict[Expr, Expr]
    signals: dict[Expr, float]
    F: Expr
    G: Expr
    C: Expr
    nonlinear: Expr
    H: Expr
    faults: dict[str, Expr]
    disturbances: dict[str, Expr]
    observer: dict[str, float]


def read_model(path: Path) -> Model:
    tree = read_yaml(path)
    with blaming(path):
        return model_of(tree)


def model_of(tree: Any) -> Model:
    parts = _sections(tree)
    names: dict[str, Expr] = {"t": TIME, "pi": sympy.pi}

    def declare(name: object, value: Expr = None) -> Expr:
        if not re.fullmatch(r"[A-Za-z]\w{0,30}", str(name), re.ASCII) or type(name) is not str:
            raise InputError(f"{name!r:.40} is no name; use letters, digits and underscores")
        taken = name in names or name in FUNCTIONS or re.fullmatch(r"[sy]\d+", name)
        if taken or keyword.iskeyword(name):
            raise InputError(f"the name {name} is taken; choose another")
        names[name] = sympy.Symbol(name, real=True) if value is None else value
        return names[name]

    constants = {declare(n): _number(v, f"constants.{n}") for n, v in parts["constants"].items()}
    signals = {}
    for name, value in parts["signals"].items():
        signal = declare(name, sympy.Function(str(name), real=True)(TIME))
        signals[signal] = float(_number(value, f"signals.{name}"))
    for name, text in parts["definitions"].items():
        declare(name, parse(text, names, f"definitions.{name}"))
    known = dict(names)
    states, inputs = (_column([declare(n) for n in parts[key]]) for key in ("states", "inputs"))
    terms = [parse(text, names, f"nonlinear {n}") for n, text in enumerate(parts["nonlinear"], 1)]
    if any(re.search(r"\bdiff\b", str(text)) for text in parts["nonlinear"]):
        raise InputError("nonlinear may hold no diff; take it under definitions")
    size = len(states)

    def directions(key: str) -> dict[str, Expr]:
        for name in parts[key]:
            declare(name)
        return {
            str(n): _matrix([v], (1, size), known, f"{key}.{n}").T for n, v in parts[key].items()
        }

    outputs = {name: each for name, each in known.items() if not each.has(TIME)}
    for key in parts["observer"].keys() - OBSERVER.keys():
        raise InputError(f"observer has no {key}; it has {', '.join(OBSERVER)}")
    observer = {key: float(_number(v, f"observer.{key}")) for key, v in parts["observer"].items()}
    if min(observer.values(), default=1) <= 0:
        raise InputError("the numbers under observer must be above zero")
    return Model(
        states,
        inputs,
        constants,
        signals,
        _matrix(parts["F"], (size, size), known, "F"),
        _matrix(parts["G"], (size, len(inputs)), known, "G"),
        _matrix(parts["C"], (size, len(terms)), known, "C"),
        _column(terms),
        _matrix(parts["H"], (min(len(parts["H"]), size), size), outputs, "H"),
        directions("faults"),
        directions("disturbances"),
        OBSERVER | observer,
    )


def _sections(tree: Any) -> dict[str, Any]:
    if not isinstance(tree, dict):
        raise InputError("a model has states, F, H and faults; see docs/fault-design.md")
    for key, value in tree.items():
        if key not in SECTIONS:
            raise InputError(f"unknown key {key}{suggestion(str(key), list(SECTIONS))}")
        fits = isinstance(value, list | dict) and type(value) is SECTIONS[key]
        if not fits or len(value) > MAX_NAMES:
            kind = "a list" if SECTIONS[key] is list else "names with values"
            raise InputError(f"{key} must be {kind}, up to {MAX_NAMES}")
    parts = {key: tree.get(key, kind()) for key, kind in SECTIONS.items()}
    for key in ("states", "F", "H", "faults"):
        if not parts[key]:
            raise InputError(f"{key} is missing")
    most = max(len(parts["faults"]), len(parts["disturbances"]), len(parts["nonlinear"]))
    if len(parts["states"]) > MAX_STATES or most > MAX_DIRECTIONS:
        raise InputError(
            f"a model may have {MAX_STATES} states, and {MAX_DIRECTIONS} each of faults, "
            "disturbances and nonlinear terms"
        )
    return parts


def _number(value: object, where: str) -> Expr:
    return parse(value, {"pi": sympy.pi}, where)


def _column(items: list[Expr]) -> Expr:
    return sympy.Matrix(len(items), 1, items)


def _matrix(rows: list[Any], shape: tuple[int, int], names: dict[str, Expr], key: str) -> Expr:
    if not shape[1] and not rows:
        return sympy.zeros(*shape)
    if len(rows) != shape[0] or any(type(row) is not list or len(row) != shape[1] for row in rows):
        each = f"{shape[0]} rows, each " if len(key) == 1 else ""
        raise InputError(f"{key} must be {each}a list of {shape[1]}")
    return sympy.Matrix(
        [
            [parse(text, names, f"{key}, row {i}, column {j}") for j, text in enumerate(row, 1)]
            for i, row in enumerate(rows, 1)
        ]
    )
