"""The fuzzy PID, and its calculator against simulations of the same controller."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tandem_bench import fuzzy as bench
from tandem_control.pid.accuracy import Loop, designed, steady_error
from tandem_control.pid.config import make_config
from tandem_control.pid.controller import FuzzyPid
from tandem_control.pid.inference import Inference
from tandem_control.pid.sections import Sections, fitted
from tandem_core.errors import InputError

INPUTS = [
    *(-2, -2, -1.2, -0.75, -1.2, -0.75, -0.75, 0, -0.75, 0, 0, 0.75),
    *(0, 0.75, 0.75, 1.2, 0.75, 1.2, 2, 2),
]
OUTPUTS = np.add.outer([-1, -0.3, 0, 0.3, 1], [-0.3, 0, 0.0, 0.3]).ravel().tolist()
STATIC, ASTATIC = Loop(2.0, lags=(0.1, 0.5)), Loop(2.0, True, lags=(0.1,))


@pytest.mark.filterwarnings("ignore:Passing more than 2 positional")
def test_mamdani_s_inference_is_scikit_fuzzy_s():
    skfuzzy = pytest.importorskip("skfuzzy", reason="needs scikit-fuzzy")
    outputs, rules = np.reshape(OUTPUTS, (-1, 4)) + np.array([-0.1, 0, 0.05, 0]), [1, 2, 3, 5, 4]
    ours, grid = (
        Inference(INPUTS, outputs.ravel().tolist(), rules, "mamdani"),
        np.linspace(-2, 2, 4001),
    )
    for error in np.linspace(-1.9, 1.9, 23):
        clipped = [
            np.fmin(
                skfuzzy.trapmf(np.array([error]), term), skfuzzy.trapmf(grid, outputs[rule - 1])
            )
            for term, rule in zip(np.reshape(INPUTS, (-1, 4)), rules, strict=True)
        ]
        assert ours(error) == pytest.approx(
            skfuzzy.defuzz(grid, np.max(clipped, axis=0), "centroid"), abs=1e-4
        )


@given(st.floats(-9, 9))
def test_sugeno_s_rules_give_the_three_sections_exactly(error):
    assert Inference(INPUTS, OUTPUTS, [], "sugeno")(error) == pytest.approx(
        Sections(*bench.GENTLE)(error), abs=1e-9
    )


def test_larsen_s_centroid_weighs_terms_that_do_not_overlap_by_their_firing():
    narrow = np.add.outer([-1, -0.3, 0, 0.3, 1], [-0.1, 0, 0, 0.1]).ravel().tolist()
    curve = Inference(INPUTS, narrow, [], "larsen")
    sections, miss = fitted(curve, curve.reach)
    assert (sections.a, sections.b, sections.c, sections.d, miss) == pytest.approx(
        (*bench.GENTLE, 0), abs=2e-3
    )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"integral.sections": [1, 1, 0.5, 2]}, "integral.sections must be a, b, c, d"),
        ({"proportional.input_terms": INPUTS}, "proportional.output_terms must be four corners"),
        (
            {
                "proportional.input_terms": [0, 1, 1, 2, 2, 3, 3, 4],
                "proportional.output_terms": OUTPUTS,
            },
            "none covers 2",
        ),
        (
            {
                "derivative.input_terms": INPUTS,
                "derivative.output_terms": OUTPUTS,
                "derivative.rules": [1, 2, 3, 4, 6],
            },
            "from 1 to 5",
        ),
        ({"limits": [1, -1]}, "the least command"),
    ],
)
def test_a_bad_controller_is_explained(settings, words):
    with pytest.raises(InputError, match=words):
        make_config(settings)


@pytest.mark.parametrize("name", bench.WORKED)
def test_the_paper_s_worked_numbers(name):
    loop, curve, paper = bench.WORKED[name]
    assert steady_error(
        loop, curve if name == "static_linear" else Sections(*curve)
    ) == pytest.approx(paper, abs=0.005)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "loop",
    [
        *(STATIC._replace(target=g, load=0.1) for g in (0.2, 2.0, 7.0)),
        *(ASTATIC._replace(target_rate=v, load=0.1) for v in (0.1, 2.0)),
        *(STATIC._replace(integral=True, target_rate=v, load_rate=0.05) for v in (0.2, 0.9)),
        ASTATIC._replace(integral=True, target_rate=0.3, load_rate=0.4),
        STATIC._replace(integral=True, target=1.0, load=0.3),
    ],
)
def test_the_formulas_give_what_a_simulation_settles_at(loop, sign):
    loop = Loop(*loop[:3], *(sign * each for each in loop[3:7]), loop.lags)
    channel = "integral" if loop.integral else "proportional"
    settings = {"proportional.gain": 1.2, f"{channel}.gain": 1, f"{channel}.sections": bench.STEEP}
    found = bench.simulated_error(
        loop, settings | {"derivative.gain": 0.02, "setpoint_weight": 1}, 10
    )
    assert found == pytest.approx(steady_error(loop, Sections(*bench.STEEP)), abs=2e-3)


@pytest.mark.parametrize("loop", [STATIC._replace(target_rate=0.5), ASTATIC._replace(load=2.3)])
def test_where_there_is_no_steady_state_the_error_grows(loop):
    settings = {"proportional.gain": 1, "proportional.sections": bench.STEEP}
    assert bench.simulated_error(loop, settings, 20) > bench.simulated_error(loop, settings, 10) + 2
    assert steady_error(loop, Sections(*bench.STEEP)) == math.inf


@given(st.booleans(), st.floats(-5, 5), st.floats(0.01, 1), st.floats(0.1, 3))
def test_a_design_keeps_its_slope_and_meets_the_accuracy(astatic, load, required, slope):
    loop = Loop(2.0, astatic, target=1.0, load=load)
    sections = designed(loop, slope, required)
    expected = min(required, abs(steady_error(loop, slope)))
    assert (sections.slopes[0], abs(steady_error(loop, sections))) == pytest.approx(
        (slope, expected)
    )


def test_the_critical_gains_and_the_second_sections_damping_are_the_paper_s():
    assert (STATIC.critical_slope, ASTATIC.critical_slope) == pytest.approx((0.4, 1.25))
    assert (STATIC.damping(0.7 / 0.45), ASTATIC.damping(1.75)) == pytest.approx(
        (0.66, 0.85), abs=0.005
    )


def test_the_integral_does_not_wind_up():
    pid = FuzzyPid(make_config({"proportional.gain": 0.5, "integral.gain": 1, "limits": [-1, 1]}))
    assert [pid.step(1, 0, 0.1) for _ in range(500)][-1] == 1
    assert (pid.saturated, pid.step(0, 0, 0.1)) == (True, pytest.approx(0.5))


def test_the_derivative_is_filtered_and_ignores_a_step_of_the_setpoint():
    pid = FuzzyPid(make_config({"derivative.gain": 1, "filter_time": 0.2}))
    commands = [pid.step(9 * (n > 5), n / 100, 0.01) for n in range(21)]
    assert commands == pytest.approx(np.expm1(-np.arange(21) / 20))


@pytest.mark.slow
def test_it_holds_the_winch_s_tension_under_a_climbing_drone():
    assert (
        bench.tension_error({}, 0, 10)
        < 0.06
        < 0.5
        < bench.tension_error({"limits": [0, 1e-9]}, 0, 10)
    )


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (
            "--target 1 --load 0.3 --set proportional.gain=1 "
            "--set proportional.sections=[0.75,0.3,1.2,1]",
            0,
            "0.8108; with the first slope throughout: 0.8889",
        ),
        ("--astatic --lag 0.1 --load 0.7 --accuracy 0.4", 0, "sections: [0.2, 0.25, 0.5556, 1.05]"),
        (
            "--target 9 --set proportional.gain=1 --set proportional.sections=[1,1,2,2]",
            0,
            "saturated",
        ),
        ("--load-rate 1 --accuracy 0.1 --slope 1", 2, "add an integral channel"),
        ("--astatic --target-rate 2 --set proportional.gain=2 --set derivative.gain=0.1", 0, "0.6"),
        ("--target 4 --set integral.gain=1 --set limits=[-1,1.5]", 0, "error: 1, since"),
        ("--target 2 --set integral.gain=1 --set limits=[-1,1.5]", 0, "error: 0\n"),
        ("--astatic --load -2 --set proportional.gain=1 --set limits=[-1,3]", 0, "without bound"),
        (
            "--astatic --load -1 --set proportional.gain=1 --set proportional.inference=sugeno "
            "--set proportional.input_terms=[-1,-1,-1,0,-1,0,0,1,0,1,1,1] "
            "--set proportional.output_terms=[-4,-4,-4,-4,0,0,0,0,2,2,2,2]",
            0,
            "error: -0.25;",
        ),
        ("--accuracy 0.1", 2, "--slope"),
        ("--load nan --accuracy 0.1", 2, "under 1e9"),
    ],
)
def test_the_calculator(tandem, arguments, status, words):
    found, said = tandem("fuzzy", "--gain", 2, *arguments.split())
    assert (found, words in said) == (status, True), said
