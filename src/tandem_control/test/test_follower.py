"""Legs, rules and wind, and flights of the simulated hexacopter."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tandem_bench import situational as bench
from tandem_control.follower.config import make_config
from tandem_control.follower.follower import SURVEYING, Follower
from tandem_control.follower.legs import legs_through
from tandem_control.follower.rule_files import read_rules
from tandem_control.follower.rules import Chooser
from tandem_control.follower.wind import Wind
from tandem_core.errors import InputError
from tandem_core.records import Command, Odometry
from tandem_core.rotations import IDENTITY, unrotate
from tandem_core.vectors import ZERO, take
from tandem_sim.gusts import config as simulator
from tandem_sim.gusts.flight import PERIOD, Flight
from tandem_sim.tethered.hexacopter import VELOCITY, attitude

RULES = """
terms: {offset: [1, 2, 3, 4], crosswind: [1, 2, 3, 4]}
rules:
  - {name: far, when: {offset: large to huge}, then: {steer: 1}}
  - {name: windy, when: {Offset: Medium, crosswind: huge}, then: {lean: 2}}
default: {pace: 0.5}
"""
SURE = 1e-4 * np.eye(6)
coordinates = st.tuples(*[st.floats(-50, 50)] * 3)


@pytest.fixture
def shipped(repository):
    return read_rules(repository / "config/rules/multirotor.yaml")


def estimate(t, position=ZERO, rotation=IDENTITY, velocity=ZERO, covariance=SURE):
    return Odometry(t, "map", "", position, rotation, covariance, (*velocity, *ZERO), SURE)


def fly(book, settings, world, seconds):
    """Rows of the position, on the truth."""
    flight, follower, track = (
        Flight(simulator.make_config(world), 0.0),
        Follower(make_config(settings), book),
        [],
    )
    while flight.t < seconds:
        rotation, position = attitude(flight.state), take(flight.state, 0)
        order = follower.step(
            estimate(flight.t, position, rotation, unrotate(rotation, take(flight.state, VELOCITY)))
        )
        flight.obey(Command(flight.t, "", order.velocity, (0, 0, order.turn_rate)))
        track.append(position)
        for _ in range(5):
            flight.advance()
    return np.array(track), follower


@given(coordinates, coordinates, st.floats(0, 1), st.floats(-9, 9))
def test_a_deviation_gives_back_the_place(start, end, share, left):
    (leg,) = legs_through([start, end])
    east, north = leg.composed(share * leg.length, left)
    deviation = leg.deviation((start[0] + east, start[1] + north, 0))
    assert deviation[:2] == pytest.approx(((1 - share) * leg.length, left), abs=1e-9)
    assert leg.deviation(end) == pytest.approx(ZERO, abs=0.1)


def test_the_first_rule_that_absorbs_is_chosen_and_is_left_only_with_a_margin(tmp_path):
    (path := tmp_path / "rules.yaml").write_text(RULES, "utf-16")
    chooser = Chooser(book := read_rules(path))
    situations = (0, 9), (2.5, 9), (2.99, 0), (3, 9), (2.5, 9), (2.39, 9), (1.5, 9)
    names = [chooser.choose({"offset": a, "crosswind": b}).name for a, b in situations]
    assert names == ["default", "windy", "default", "far", "far", "windy", "default"]
    assert book.rules[0].action[:2] == (0.5, 1)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("default: {pace: 0.5}", "", "needs the key default"),
        ("offset: [1, 2, 3, 4]", "offset: [1, 3, 2, 4]", "four rising bounds"),
        ("{offset: large", "{ofset: large", "far: when: unknown key ofset; did you mean offset"),
        ("large to huge", "huge to large", "a span: small to large"),
        ("Medium", "large", "windy: the rules above it take all its cases"),
        ("lean: 2", "lean: -2", "lean must be a number from 0 to 3"),
        ("windy", "far", "the name is taken"),
        ("then: {lean: 2}", "then: [1]", "must have keys from: pace"),
    ],
)
def test_a_bad_rule_is_named(tandem, tmp_path, old, new, words):
    (path := tmp_path / "rules.yaml").write_text(RULES.replace(old, new))
    with pytest.raises(InputError, match=f"rules.yaml: .*{words}"):
        read_rules(path)
    assert tandem("check", path)[0] == 1


def test_the_wind_is_found_from_lean_and_acceleration():
    flight, wind, misses = Flight(simulator.make_config({}), 0.0), Wind(0.22, 0.15), []
    for step in range(800):
        flight.obey(Command(0, "", (3 * math.sin(step / 100), 2, 0)))
        flight.advance()
        wind.update(attitude(flight.state), take(flight.state, VELOCITY), PERIOD)
        misses.append(abs(wind.east_north - complex(*flight.wind[:2])))
    assert np.mean(misses[100:]) < 1.2


@pytest.mark.slow
@pytest.mark.parametrize("world", [{}, {"delay": 0.3}, {"wind": 12, "seed": 3}], ids=str)
def test_the_defaults_climb_turn_back_and_hold_the_last_waypoint(shipped, world):
    track, follower = fly(shipped, {"waypoints": [0, 0, 5, 20, 0, 5, 20, 0, 5, 0, 0, 8]}, world, 45)
    assert (follower.arrived, np.abs(track[:, 1]).max() < 0.8, 19.4 < track[:, 0].max() < 20.7) == (
        True,
    ) * 3
    assert track[-100:].mean(axis=0) == pytest.approx([0, 0, 8], abs=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("east", [0.1, 1, 15])
def test_it_takes_off_straight_up_and_keeps_its_height_in_gusts(shipped, east):
    track, follower = fly(shipped, {"waypoints": [east, 0, 5, east + 0.1, 0, 15]}, {}, 28)
    assert np.abs(track[track[:, 2] < 4, :2]).max() < 0.8
    assert (follower.arrived, np.abs(track[-100:, 2] - 15).max() < 0.4) == (True, True)


def test_a_waypoint_is_not_reached_from_abeam(shipped):
    follower = Follower(make_config({"waypoints": [9, 0, 0]}), shipped)
    follower.step(estimate(0))
    assert (follower.step(estimate(0.1, (9, 5, 0))).velocity[1] < 0, follower.arrived) == (
        True,
        False,
    )


def test_an_age_that_each_command_would_outlast_is_refused():
    with pytest.raises(InputError, match="max_age must be at least"):
        make_config({"rate": 2})


@pytest.mark.slow
def test_a_loop_goes_round_again(shipped):
    track, follower = fly(shipped, {"waypoints": [8, 0, 0, 8, 8, 0, 0, 0, 0], "loop": True}, {}, 45)
    assert (np.count_nonzero(np.diff(1 * (track[:, 1] > 7)) == 1) >= 2, follower.arrived) == (
        True,
        False,
    )


@pytest.mark.slow
def test_on_the_fused_estimate_it_beats_a_pid_where_both_are_tuned():
    found = {"situational": [1.7, 0.6, 0.95, 0.01, 0.07, 0.1], "pid": [3.3, 1.7, 1.1, 0.01]}
    tuned = (bench.SEARCHED[name][0](np.array(values)) for name, values in found.items())
    ours, theirs = (np.mean([bench.flown(each, n) for n in range(3)], axis=0) for each in tuned)
    assert (ours[0] < 0.8 * theirs[0], ours[2] < 1.03 * theirs[2]) == (True, True)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"position": (math.nan, 0, 0)}, "unusable"),
        ({"velocity": (math.inf, 0, 0)}, "unusable"),
        ({"covariance": 99 * np.eye(6)}, "vaguer"),
        ({"covariance": np.diag([0, 0, 0, 0, 0, 9])}, "the yaw is unknown"),
    ],
)
def test_a_bad_estimate_stops_it_and_a_good_one_lets_it_go_on(shipped, change, words):
    follower = Follower(make_config({"waypoints": [9, 0, 0]}), shipped)
    stop = follower.step(estimate(0, **change))
    assert (stop.velocity, words in stop.trouble) == (ZERO, True)
    assert follower.step(estimate(0.05)).velocity[0] > 0


@pytest.mark.parametrize("limit", [0.5, 6])
def test_it_may_circle_to_find_its_heading(shipped, limit):
    settings = {"waypoints": [9, 0, 5], "find_heading": True, "limits.speed": limit}
    follower = Follower(make_config(settings), shipped)
    lost = np.diag([0, 0, 0, 0, 0, 9])
    orders = [
        follower.step(estimate(n / 10, (0, 0, min(n, 5)), covariance=lost)) for n in range(30)
    ]
    assert (orders[0].velocity, orders[-1].rule) == ((0, 0, 1.5), SURVEYING)
    assert math.hypot(*orders[-1].velocity) == pytest.approx(min(2, limit))


@given(st.lists(st.tuples(st.floats(-1, 1), coordinates, coordinates), max_size=20))
def test_no_estimate_takes_a_command_past_the_limits(repository, steps):
    book, t = read_rules(repository / "config/rules/multirotor.yaml"), 0.0
    follower = Follower(make_config({"waypoints": [9, 0, 0, 9, 0, 9], "loop": True}), book)
    for dt, position, velocity in steps:
        east, north, up = follower.step(
            estimate(t := t + dt, position, IDENTITY, velocity)
        ).velocity
        assert (math.hypot(east, north) <= 6 + 1e-9, abs(up) <= 1.5) == (True, True)
