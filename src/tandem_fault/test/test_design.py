"""The designer: its models against the paper's, and its observers against SciPy's integrator."""

import contextlib
import math

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.linalg import eigvals

from tandem_core.errors import InputError
from tandem_fault.design.expressions import TIME, evaluator, parse
from tandem_fault.design.model import model_of, read_model
from tandem_fault.design.observer import Observer
from tandem_fault.design.reduction import NoObserverError, bank_for, reduce

CHAIN = {"states": ["a", "b"], "F": [[0, 1], [0, 0]], "H": [[1, 0]], "faults": {"d": [0, 1]}}
X = sympy.Symbol("x", real=True)


@pytest.fixture(scope="module")
def shipped(repository):
    return lambda name: read_model(repository / f"config/models/{name}.yaml")


def estimates(model, reduced, times, fault, inputs, disturbance=0, signals=None):
    """The system is integrated from its file's matrices; all the rest are formulas in t."""
    rates = model.F * model.states + model.G * model.inputs + model.C * model.nonlinear
    rates += model.faults[reduced.fault] * fault
    rates += sum(model.disturbances.values(), 0 * model.states) * disturbance
    given = dict(zip(model.signals, (signals or {}).values(), strict=True))
    rates = rates.subs(
        given | model.constants | dict(zip(model.inputs, inputs, strict=True))
    ).doit()
    rates = sympy.lambdify([TIME, list(model.states)], list(rates), "math")
    start = np.full(len(model.states), 0.1)
    x = solve_ivp(rates, times[[0, -1]], start, "LSODA", times, rtol=1e-12, atol=1e-13).y
    known = sympy.lambdify(TIME, [inputs, list(given.values())], "math")
    observer, found = Observer(model, reduced), []
    for t, y in zip(times, (np.array(model.H, float) @ x).T, strict=True):
        u, values = known(t)
        found.append(observer.step(t, y, u, **dict(zip(signals or {}, values, strict=True))))
    return np.array(found)


def test_the_drive_gives_the_three_models_and_their_signatures(shipped):
    model = shipped("drive")
    by_angle, by_current = sorted(
        bank_for(model, "torque"), key=lambda each: each.sees("lost_volts")
    )
    electrical = reduce(model, "lost_volts", ["torque"])
    seen = [[*map(each.sees, model.faults)] for each in (by_angle, by_current, electrical)]
    assert seen == [[True, True, False], [True, False, True], [False, True, True]]
    a, b, ratio = -model.F[1, 1], -model.F[2, 1], 1 / model.F[0, 1]
    for found, expected in [
        (by_angle, [[1, 0, 0], [a, 1 / ratio, 0]]),
        (by_current, [[0, 0, 1], [0, -b, a]]),
        (electrical, [[b * ratio, 0, 1]]),
    ]:
        assert sympy.simplify(found.phi - sympy.Matrix(expected)).is_zero_matrix
    observer = Observer(model, by_angle)
    assert (*observer.q, *observer.k, observer.bound) == (-1, 1e7, 1e4)


@pytest.mark.parametrize("ignored", ["lost_volts", "angle_drift"])
def test_the_drive_s_observers_find_the_torque_between_uneven_stamps(shipped, ignored):
    model, times = shipped("drive"), np.cumsum(np.random.default_rng(0).uniform(5e-4, 1.5e-3, 700))
    signals = {"Hs": 1.6e-4 + 4e-5 * sympy.cos(2 * TIME), "Ms": 0.2 * sympy.sin(TIME)}
    fault, command = -0.2 * sympy.cos(3 * TIME), [0.2 + 0.05 * sympy.sin(TIME)]
    found = estimates(model, reduce(model, "torque", [ignored]), times, fault, command, 0, signals)
    assert np.abs(found + 0.2 * np.cos(3 * times))[300:].max() < 0.004


@pytest.mark.slow
def test_a_system_that_is_not_minimum_phase_gives_its_steady_fault(shipped):
    model, times = shipped("four_tanks"), np.arange(0, 900, 0.5)
    both = model.faults["pump1_error"].row_join(model.disturbances["pump2_error"])
    pencil = model.F.row_join(both).col_join(model.H.row_join(sympy.zeros(2))).subs(model.constants)
    zeros = eigvals(np.array(pencil, float), np.diag([1, 1, 1, 1, 0, 0]))
    assert max(zero.real for zero in zeros if np.isfinite(zero)) > 0.01
    reduced, pumps = reduce(model, "pump1_error"), [sympy.sin(TIME / 30), sympy.cos(TIME / 50)]
    fault = 0.15 * (1 + sympy.tanh(TIME - 500))
    found = estimates(model, reduced, times, fault, pumps, 2 * sympy.sin(TIME / 20))
    assert np.abs(found[800:980]).max() < 0.003
    assert found[-200:] == pytest.approx(0.3, abs=0.003)


@pytest.mark.slow
def test_a_torque_is_found_behind_a_spring_through_an_unknown_supply(shipped):
    model, times = shipped("flexible_joint"), np.arange(0, 3, 0.002)
    reduced, supply = reduce(model, "contact_torque"), 60 * sympy.sin(2 * TIME)
    found = estimates(model, reduced, times, sympy.sin(TIME), [], supply)
    assert len(reduced.s) == 4
    assert np.abs(found - np.sin(times))[250:].max() < 0.03


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"disturbances": {"wind": [0, 1]}}, r"\(1.9\).* free of wind"),
        ({"F": [[0, 0], [0, 0]]}, "is not seen"),
        ({"F": [[0, 1], [-1, 0]], "faults": {"d": [1, 0]}}, "zero at the origin"),
        (
            {"F": [[0, 0], [0, 0]], "faults": {"d": [1, 0]}, "nonlinear": ["b^2"], "C": [[1], [0]]},
            r"\(1.10\).* b\*\*2",
        ),
        (
            {
                "states": ["a", "b", "c"],
                "F": [[0, 1, "t"], [0, 0, 0], [0, 0, 0]],
                "H": [[1, 0, 0]],
                "faults": {"d": [0, 1, 0]},
            },
            r"\(1.4\)",
        ),
        ({"nonlinear": ["b^5"], "C": [[0], [1]]}, "Lipschitz.*raise observer.bandwidth"),
    ],
)
def test_the_condition_that_fails_is_named(changes, words):
    model = model_of(CHAIN | changes)
    with pytest.raises(NoObserverError, match=words):
        Observer(model, reduce(model, "d"))


def test_a_nonlinear_term_in_a_hidden_state_is_shut_out_where_it_can_be():
    changes = {"states": ["a", "b", "c"], "F": [[0] * 3] * 3, "H": [[1, 0, 0], [0, 1, 0]]}
    changes |= {"nonlinear": ["sin(c)"], "C": [[1], [2], [0]], "faults": {"d": [1, 0, 0]}}
    assert list(reduce(model_of(CHAIN | changes), "d").phi) == [-2, 1, 0]


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').system('true')",
        "x.real",
        "(lambda: 1)()",
        "[1][0]",
        "'a'",
        "9^9^9",
        "((9^12)^12)^12",
        "exp(exp(exp(9)))",
        "1/0",
        "1e999",
        "y",
        "2x",
        "-" * 401,
    ],
)
def test_what_is_no_formula_is_refused(text):
    with pytest.raises(InputError, match=r"^F: "):
        parse(text, {"x": X}, "F")


@given(
    st.lists(st.sampled_from([*"x2+-*/^() .", "sin(", "sqrt(", "1e3"]), max_size=12).map("".join)
)
def test_any_text_is_refused_or_agrees_with_sympy(text):
    with contextlib.suppress(InputError, ZeroDivisionError, ValueError):
        ours = evaluator(parse(text, {"x": X}, "F"))({X: 0.7})
        assert math.isclose(ours, sympy.sympify(text).subs("x", 0.7), abs_tol=1e-9)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"F": [[0, 1]]}, "F must be 2 rows, each a list of 2"),
        ({"F": [[0, "a"], [0, 0]]}, "F, row 1, column 2: a is not known here"),
        ({"H": [["t", 0]]}, "H, row 1, column 1"),
        ({"states": ["a", "t"]}, "t is taken"),
        ({"fault": {}}, "did you mean faults"),
        ({"states": list("abcdefghi")}, "8 states"),
    ],
)
def test_a_bad_model_is_explained(changes, words):
    with pytest.raises(InputError, match=words):
        model_of(CHAIN | changes)


def test_a_constant_that_divides_by_zero_is_explained():
    model = model_of(CHAIN | {"constants": {"p": 0}, "F": [[0, 1], [0, "-1/p"]]})
    with pytest.raises(InputError, match="division by zero"):
        Observer(model, reduce(model, "d"))
