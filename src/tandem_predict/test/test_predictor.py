"""The whole predictor, on tracks with all that real ones suffer from."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from tandem_bench import landing
from tandem_core.rotations import from_rpy
from tandem_predict.config import make_config
from tandem_predict.predictor import Predictor
from tandem_predict.track_record import Reliability, Trial
from tandem_predict.windows import Outlook


def boat(t):
    """Circles at 5 m/s and heaves."""
    return np.column_stack([25 * np.sin(t / 5), -25 * np.cos(t / 5), 0.3 * np.sin(1.1 * t)])


def misses(t, measured=None, true=boat, **settings):
    """At 1 s, from the second sample on."""
    measured = (
        true(t) + np.random.default_rng(0).normal(0, 0.01, (len(t), 3))
        if measured is None
        else measured
    )
    predictor, found = Predictor(make_config({"horizon": 1} | settings)), []
    for now, position in zip(t.tolist(), measured.tolist(), strict=True):
        predictor.push(now, position)
        prediction = predictor.predict()
        found.append(prediction.at(now + 1 - prediction.t)[0] if prediction else [math.nan] * 3)
    return np.linalg.norm(found - true(t + 1), axis=1), predictor


@pytest.mark.parametrize(("rate", "seconds"), [(1, 150), (5, 60), (20, 40), (200, 20)])
def test_it_predicts_from_the_first_second_and_improves_at_any_rate(rate, seconds):
    t = np.arange(rate * seconds) / rate
    errors, _ = misses(t)
    assert errors[t >= 1].max() < 2.0  # going straight on misses by a half to one metre
    assert np.sqrt(np.mean(errors[t > 0.8 * seconds] ** 2)) < 0.1


def test_uneven_stamps_and_gaps():
    t = np.cumsum(np.random.default_rng(1).choice([0.03, 0.05, 0.1, 0.15], 700))
    t = t[(t < 35) | (t > 42)]
    errors, _ = misses(t)
    assert errors[t > 43].max() < 1.0
    assert errors[(t > 47) | ((t > 25) & (t < 35))].max() < 0.2


def test_outliers_are_passed_over_and_a_jump_is_followed():
    t = np.arange(800) / 20
    shift = np.array([3.0, 0, 0]) * (t >= 30)[:, None]
    measured = boat(t) + shift + np.random.default_rng(0).normal(0, 0.01, (len(t), 3))
    measured[[400, 450, 451], 1] += 5
    errors, predictor = misses(t, measured)
    assert (predictor.screen.outliers, predictor.screen.jumps) == (3, 1)
    assert errors[(t > 19) & (t < 29)].max() < 0.2
    assert errors[t > 30.4] == pytest.approx(3, abs=0.3)


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_attitude_has_no_break_at_a_half_turn_or_in_a_loop(axis):
    predictor, worst = Predictor(make_config({"horizon": 1})), 0.0
    for t in np.arange(300) / 20:
        predictor.push(
            t, (0.0, 0.0, 0.0), tuple(Rotation.from_rotvec(0.9 * t * np.eye(3)[axis]).as_quat())
        )
        if t > 1:
            predicted = Rotation.from_quat(predictor.predict().at(1)[1])
            true = Rotation.from_rotvec(0.9 * (t + 1) * np.eye(3)[axis])
            worst = max(worst, (predicted * true.inv()).magnitude())
    assert worst < 1e-3


def test_the_paper_s_method_is_exact_without_noise_and_diverges_with_it():
    t = np.arange(100) / 20
    assert misses(t, boat(t), method="paper")[0][20:].max() < 0.01
    assert np.median(misses(t, method="paper")[0][20:]) > 1


def test_a_prediction_does_not_depend_on_what_comes_later():
    t = np.arange(200) / 10
    changed = boat(t) + 9 * (t > 15)[:, None]
    assert list(misses(t, boat(t))[0][1:151]) == list(misses(t, changed)[0][1:151])


@pytest.mark.slow
def test_its_memory_stays_bounded_and_a_clock_that_goes_back_starts_it_afresh():
    _, predictor = misses(np.arange(1500) / 5)
    forecaster = predictor.forecaster
    assert forecaster.history.count < 300
    assert max(len(forecaster._pending), len(forecaster._ripe)) < 10
    reasons = [predictor.push(n / 5, (0.0, 0.0, 0.0)) for n in range(5)]
    assert [bool(reason) for reason in reasons] == [True, True, False, False, False]
    assert predictor.predict().at(1)[0] == (0, 0, 0)


@settings(max_examples=25)
@given(st.lists(st.tuples(st.floats(-2, 20), st.floats(), st.floats(-9, 9)), max_size=40))
def test_no_input_gives_a_prediction_that_is_no_number(samples):
    predictor, t = Predictor(make_config()), 0.0
    for step, x, angle in samples:
        predictor.push(t := t + step, (x, 0.0, 0.0), from_rpy(angle, angle, angle))
        if prediction := predictor.predict():
            position, rotation, covariance = prediction.at(1.0)
            assert np.isfinite([*position, *rotation, *covariance.flat]).all()


def spoilt(t, rows, sizes):
    measured = boat(t) + np.random.default_rng(0).normal(0, 0.01, (len(t), 3))
    measured[rows, 0] += sizes
    return measured


@pytest.mark.parametrize(
    ("rows", "sizes"),
    [([0], 9), ([4], 9), ([150], 9), ([151], 9), ([100, 101, 102], [20, -30, 50])],
    ids=["first", "early", "after a gap", "second after a gap", "unlike"],
)
def test_an_outlier_anywhere_leaves_no_mark_on_the_covariance(rows, sizes):
    t = np.delete(np.arange(260) / 10, range(150, 160))
    clean, dirty = (
        misses(t, spoilt(t, rows, each))[1].predict().at(1)[2].trace() for each in (0, sizes)
    )
    assert dirty < 2 * clean


def test_noise_that_grows_for_good_is_let_in():
    t = np.arange(300) / 10
    noise = np.random.default_rng(0).normal(0, 1, (300, 3)) * np.where(t < 10, 0.005, 0.5)[:, None]
    errors, predictor = misses(t, boat(t) + noise)
    assert (np.median(errors[t > 15]) < 2, predictor.screen.outliers < 40) == (True, True)


@pytest.mark.parametrize("step", [3, 5, 10])
def test_slow_rounded_poses_give_numbers(step):
    t = step * np.arange(200.0)
    measured = np.column_stack([2 * t, 5 * np.sin(t / 100), 0 * t])
    measured = (measured + np.random.default_rng(0).normal(0, 0.02, (200, 3))).round(3)
    assert np.isfinite(misses(t, measured)[0][1:]).all()


@pytest.mark.slow
def test_landing_windows_hold_as_often_as_they_claim():
    rows = np.vstack([landing.announced(landing.broad_sea(2, seed), 0.8) for seed in (20, 21)])
    claimed, held = np.nanmean(rows, axis=0)
    assert np.isfinite(rows[:, 0]).sum() > 400
    assert held == pytest.approx(claimed, abs=0.05)
    assert np.isnan(rows[:40]).all()


def test_a_deck_that_always_lets_its_windows_down_soon_gets_none():
    ahead, limits = np.arange(21) / 4, make_config().landing
    calm = Outlook(ahead, np.zeros((21, 6)), np.full((21, 6), 1e-6), np.ones((50, 20, 6)))
    for roll, least, most in ((0.0, 0.95, 1.0), (0.2, 0.0, 0.3)):
        reliability = Reliability(limits)
        assert reliability.odds is None
        for _ in range(40):
            reliability.judge(Trial(calm, ahead, np.tile([0, roll, 0], (21, 1)), 9))
        assert least < reliability.odds.probability(50 / 51) < most
