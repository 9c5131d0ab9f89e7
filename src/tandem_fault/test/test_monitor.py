"""From messages to named faults, and fitting what that takes."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from support.drives import MOTOR, messages, monitored, motor_run
from tandem_core.errors import InputError
from tandem_core.records import Joints
from tandem_fault import health
from tandem_fault.config import make_config
from tandem_fault.fitting import fit
from tandem_fault.monitor import ESTIMATE

TIMES = np.arange(1600) / 200
GIVEN = {"drive.gear_ratio": 20}


@pytest.fixture(scope="module")
def fitted():
    return fit([motor_run(np.arange(4000) / 200, noise=1.0, seed=1)], GIVEN, 100).values


def run(fitted, change=lambda samples: samples, **faults):
    return monitored(fitted, messages(change(motor_run(TIMES, noise=1.0, **faults))))


def test_a_fit_finds_the_constants_and_the_noise_from_the_gear_ratio_alone(fitted):
    for name, value in MOTOR.items():
        if name != "drive.inductance":  # its time constant is a fifth of a step
            assert np.ravel(fitted[name])[0] == pytest.approx(value, rel=0.06), name
    assert_allclose([fitted["noise.current"], fitted["noise.position"]], [[0.02], [1e-4]], 0.25)


def test_a_healthy_drive_is_quiet(fitted):
    monitor = run(fitted)
    assert (list(monitor.episodes), monitor.told) == ([], "")
    assert [report.message for report in health.joint_reports(monitor)] == ["m: healthy"]


def test_a_torque_is_named_and_sized_and_clears(fitted):
    monitor = run(fitted, torque=lambda t: -0.5 * (2 < t < 4))
    (episode,) = monitor.episodes
    assert (episode.fault, episode.over) == ("torque", True)
    assert (episode.start, episode.end) == pytest.approx((102.05, 104.1), abs=0.15)
    assert episode.size == pytest.approx(-0.5, abs=0.06)
    assert monitor.told.endswith("has cleared")


def test_two_faults_at_once_are_ambiguous(fitted):
    monitor = run(fitted, torque=lambda t: 0.3 * (t > 2), resistance=lambda t: 2 + 1.0 * (t > 2))
    assert monitor.active["m"].fault == "ambiguous"


@pytest.mark.slow
def test_a_sensor_s_jump_stays_until_a_reset_but_a_glitch_does_not(fitted):
    def off(until):
        error = 0.3 * ((TIMES > 2) & (until > TIMES))[:, None]
        return lambda samples: samples._replace(position=samples.position + error)

    monitor = run(fitted, off(until=99))
    assert monitor.active["m"].fault == "angle_sensor"
    assert monitor.active["m"].size == pytest.approx(0.3, abs=0.03)
    monitor.reset()
    assert not monitor.active
    assert not run(fitted, off(until=2.3)).active


def test_neither_wrapping_angles_nor_lost_messages_are_faults(fitted):
    samples = motor_run(TIMES, noise=1.0)
    samples = samples._replace(position=(samples.position + math.pi) % math.tau - math.pi)
    stream = [
        (name, message)
        for name, message in messages(samples)
        if not (102 < message.t < 102.3 or (name == "voltages" and 104 < message.t < 105))
    ]
    assert not monitored(fitted, stream).episodes


def test_the_order_in_which_topics_arrive_does_not_matter(fitted):
    stream = list(messages(motor_run(TIMES[:400], noise=1.0)))
    late = stream[:2] + sorted(stream[2:], key=lambda m: m[1].t + 0.1 * (m[0] == "voltages"))
    first, second = (
        [
            message.effort
            for topic, message in monitored(fitted, each).published
            if topic == ESTIMATE
        ]
        for each in (stream, late)
    )
    assert np.isfinite(first).sum() > 50
    assert_allclose(first, second, atol=1e-9)


def test_joints_may_come_in_any_order_and_in_messages_of_their_own(fitted):
    def stream():
        sound, faulty = (motor_run(TIMES, lambda t, s=s: s * (t > 2), noise=1.0) for s in (0, -0.5))
        pairs = zip(messages(sound), messages(faulty), strict=True)
        for index, ((name, a), (_, b)) in enumerate(pairs):
            both = [("a", "b"), *(x + y for x, y in zip(a[3:], b[3:], strict=True))]
            yield name, Joints(a.t, "", *(each[:: 1 - 2 * (index % 3 == 0)] for each in both))
            yield name, b._replace(names=("c",))
            yield name, a._replace(names=("unwatched",))

    monitor = monitored(fitted | {"joints": ["a", "b", "c", "gone"]}, stream())
    assert {joint: episode.fault for joint, episode in monitor.active.items()} == dict.fromkeys(
        "bc", "torque"
    )
    assert [report.level for report in health.joint_reports(monitor)] == [0, 2, 2, 1]


def test_a_bag_that_loops_starts_afresh(fitted):
    faulty, sound = (list(messages(motor_run(TIMES[:800], lambda t, s=s: s))) for s in (-0.5, 0))
    monitor = monitored(fitted, faulty + sound)
    assert (len(monitor.episodes), monitor.active, monitor.conditions["m"].driven) == (1, {}, True)


numbers = st.lists(st.floats(), max_size=2).map(tuple)
stamps = st.floats() | st.floats(100, 100.2)
names = st.lists(st.sampled_from("mn"), max_size=2).map(tuple)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["states", "voltages", "loads"]),
            st.builds(Joints, stamps, st.just(""), names, numbers, numbers, numbers),
        ),
        max_size=20,
    )
)
@pytest.mark.slow
def test_no_messages_keep_it_from_working_afterwards(fitted, garbage):
    stream = [
        (name, message) for name, message in garbage if name != "loads" or "m" not in message.names
    ]
    monitor = monitored(fitted, [*stream, *messages(motor_run(2 + TIMES[:120]))])
    assert monitor.conditions["m"].torque == pytest.approx(0, abs=0.1)


@pytest.mark.slow
def test_a_known_load_and_gravity_are_no_faults():
    times = np.arange(3000) / 200

    def loaded(seed):
        samples = motor_run(times, lambda t: -0.3 * math.sin(2 * t + seed), noise=1.0, seed=seed)
        load = 3 * np.sin(2 * (times - 0.005) + seed)[:, None]
        weight = 0.5 * np.sin(samples.position)  # as if the current had carried it
        return samples._replace(load=load, effort=samples.effort + weight, voltage=load * math.nan)

    values = fit([loaded(1)], GIVEN | {"load.scale": 0.1}, 100).values
    assert values["drive.torque_constant"] == pytest.approx([0.05], rel=0.05)
    assert values["drive.gravity_sin"] == pytest.approx([0.025], rel=0.05)
    monitor = monitored(values, [])
    monitor.take(loaded(2))
    assert not monitor.episodes


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda s: s._replace(voltage=-s.voltage), "sign of drive.amplifier_gain"),
        (lambda s: s._replace(position=0 * s.position + 1, voltage=s.load), "moves too little"),
        (lambda s: s._replace(effort=s.load), "under 100 samples"),
        (lambda s: s._replace(effort=-s.effort, voltage=s.load), "current_gain to -1"),
        (lambda s: s, "need at least 8 s"),
    ],
)
def test_a_run_that_cannot_be_fitted_says_why(change, words):
    with pytest.raises(InputError, match=words):
        fit([change(motor_run(TIMES[:1200], noise=1.0))], GIVEN, 100)


@pytest.mark.parametrize(
    "values",
    [{"joints": "a, a"}, {"joints": "a, b", "drive.inertia": [1, 2, 3]}, {"arm.joints": "a, b"}],
)
def test_parameters_that_do_not_fit_together_are_named(values):
    with pytest.raises(InputError, match=list(values)[-1]):
        make_config(values)


def test_without_a_model_or_thresholds_it_says_what_to_do():
    stream = list(messages(motor_run(TIMES[:100], lambda t: -1.0)))
    for settings, words in (({}, "has no model"), (MOTOR, "raises no alarm")):
        (report,) = health.joint_reports(monitored(settings, stream))
        assert (report.level, words in report.message) == (1, True)


@pytest.mark.slow
def test_calm_commands_do_not_inflate_the_inductance():
    values = fit([motor_run(np.arange(8000) / 1000, noise=1.0)], GIVEN, 100).values
    assert values["drive.inductance"] == pytest.approx([2e-3], rel=0.5)


@pytest.mark.slow
def test_a_bad_sample_in_the_healthy_run_is_named_and_does_not_blind_it(fitted):
    samples = motor_run(np.arange(4000) / 200, noise=1.0, seed=1)
    samples.effort[2000] = 30
    values, remarks = fit([samples], GIVEN, 100)
    assert values["alarm.angle_threshold"][0] < 2 * fitted["alarm.angle_threshold"][0]
    assert "near 10 s" in remarks[-1]


@pytest.mark.slow
def test_efforts_that_are_torques_still_give_ohms():
    samples = motor_run(np.arange(4000) / 200, noise=1.0)
    values = fit(
        [samples._replace(effort=samples.effort * 20 * 0.05)], GIVEN | {"effort": "torque"}, 9
    ).values
    assert values["drive.resistance"] == pytest.approx([2], rel=0.06)


@pytest.mark.slow
def test_jittery_stamps_make_it_prefer_the_reported_speed():
    samples = motor_run(np.arange(4000) / 200, noise=1.0)
    jitter = np.random.default_rng(0).uniform(-1e-3, 1e-3, 4000)
    assert fit([samples._replace(t=samples.t + jitter)], GIVEN, 9).values["feedback"] == "velocity"
