"""Stories on a simulated route. The start is never given, unless a test says so."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.rinex import simulated
from tandem_bench import route as bench
from tandem_bench import streets
from tandem_core.geodesy import ecef_from_geodetic
from tandem_route import motion
from tandem_route.bank import DISTANCE
from tandem_route.config import make_config
from tandem_route.gnss.orbits import Almanac
from tandem_route.gnss.sightings import corrected
from tandem_route.measurements import expect
from tandem_route.route import Points, Route
from tandem_route.solution import Status
from tandem_route.update import update
from tandem_sim.constellation import config as simulator
from tandem_sim.constellation.journey import Journey

LOOP = [45, 30, 120, 45.004, 30, 124, 45.006, 30.003, 128, 45.002, 30.006, 121, 45, 30, 120]
TOWN = {
    "route.points": LOOP,
    "vehicle.speed": 10,
    "receiver.range_noise": 1.5,
    "receiver.range_bias": 1.5,
}


class Story:
    def __init__(self, world, settings=None):
        self.journey = Journey(simulator.make_config({"duration": 120} | world))
        self.solutions = bench.followed(self.journey, settings or {})
        places = [ecef_from_geodetic(s.place) if s else (math.nan,) * 3 for s in self.solutions]
        misses, up = places - self.journey.positions, self.journey.positions / 6.367e6
        self.errors = np.linalg.norm(np.cross(misses, up), axis=1)

    def rms(self, start, end=None):
        return np.sqrt(np.mean(self.errors[start:end] ** 2))

    def statuses(self, start, end=None):
        return {each.status for each in self.solutions[start:end]}

    def protected(self):
        return all(
            error <= s.protection for error, s in zip(self.errors, self.solutions, strict=True) if s
        )


def one_guess():
    _, epochs, orbits = simulated({"duration": 3})
    almanac, config = Almanac(), make_config({"start.distance": 120, "start.sigma": 1})
    for orbit in orbits:
        almanac.add(orbit)
    route = Route(Points(np.array([(45, 30, 0), (45.01, 30, 1)])))
    seen, bank = (
        corrected(epochs[1], almanac, route.place(120))[0],
        motion.first_guesses(route, config, True),
    )
    count = len(seen.names)
    bank.resize(list(range(motion.FIRST_SATELLITE)), count)
    bank.keep(np.array([1]))
    bank.states[0, 1:] = np.random.default_rng(0).normal(0, 1, bank.states.shape[1] - 1)
    columns, since = motion.FIRST_SATELLITE + np.arange(count), np.full(count, np.inf)
    return bank, lambda: expect(bank, route, config, seen, columns, since)


def test_the_jacobian_is_that_of_central_differences():
    bank, expected = one_guess()
    numeric = []
    for state in range(bank.states.shape[1]):
        sides = []
        for step in (1, -2):
            bank.states[0, state] += step
            sides.append(expected().innovations[0])
        bank.states[0, state] += 1
        numeric.append((sides[1] - sides[0]) / 2)
    assert_allclose(expected().jacobians[0], np.transpose(numeric), atol=3e-4)


def test_without_outliers_the_update_is_a_kalman_filter_s():
    kalman_update = pytest.importorskip("filterpy.kalman", reason="needs filterpy").update
    bank, expected = one_guess()
    rows = expected()._replace(innovations=0.2 * np.sqrt(expected().variances)[None])
    noise, zero = rows.misfits[0] + np.diag(rows.variances), np.zeros(bank.states.shape[1])
    shift, covariance = kalman_update(
        zero, bank.covariances[0], rows.innovations[0], noise, rows.jacobians[0]
    )
    before = bank.states[0].copy()
    assert (update(bank, rows, 1.0) == 1).all()
    assert_allclose(bank.states[0] - before, shift, atol=1e-4)
    assert_allclose(bank.covariances[0], covariance, atol=1e-3)


def test_splitting_keeps_the_mean_and_the_covariance():
    bank, expected = one_guess()
    update(bank, expected(), 1.0)
    mean, covariance = bank.states[0].copy(), bank.covariances[0].copy()
    bank.split(np.array([True]))
    offsets = bank.states - mean
    spread = np.tensordot(
        bank.weights, bank.covariances + offsets[:, :, None] * offsets[:, None], 1
    )
    assert_allclose([bank.weights @ offsets, *spread], [0 * mean, *covariance], atol=1e-6)
    assert (len(bank), bank.sigma(DISTANCE).max() < covariance[0, 0] ** 0.5) == (3, True)


@pytest.mark.slow
def test_two_satellites_give_a_metre_and_an_honest_sigma():
    errors, sigmas, bounds = np.vstack(
        [bench.along_track(("two_satellite", s)) for s in range(3)]
    ).T
    assert np.sqrt(np.mean(errors**2)) <= 1.0
    assert (0.4 < np.mean((errors / sigmas) ** 2) < 1.6, (np.abs(errors) <= bounds).all()) == (
        True,
        True,
    )


@pytest.mark.slow
def test_one_satellite_is_a_holdover_whose_uncertainty_keeps_up():
    errors, sigmas, _ = np.array(
        [bench.along_track(("holdover", s))[[99, 160]] for s in range(8)]
    ).T
    assert (sigmas[1] > 20 * sigmas[0]).all()
    assert np.abs(errors / sigmas).max() < 3.5
    assert np.sqrt(np.mean((errors[1] / sigmas[1]) ** 2)) > 0.15


@pytest.mark.slow
@pytest.mark.parametrize("wheel", [None, 1.03, -0.98], ids=["no wheel", "facing on", "facing back"])
def test_round_a_loop_with_two_satellites_a_stop_and_reversing(wheel):
    world = {
        "duration": 300,
        "vehicle.paces": [60, 90, 0, 120, 150, -4],
        "sky.directions": [0.5, 0.7, 3, 0.6],
    }
    story = Story(TOWN | world | {"vehicle.wheel": bool(wheel), "vehicle.wheel_scale": wheel or 1})
    assert (story.rms(100) < 5, story.protected()) == (True, True)
    assert np.diff(story.journey.distances).min() < -1000
    assert story.solutions[135].speed == pytest.approx(-4, abs=0.5)


@pytest.mark.slow
def test_wheel_speed_carries_it_through_a_tunnel():
    story = Story(TOWN | {"vehicle.wheel": True, "sky.blockages": [60, 100, 0]})
    assert (story.rms(60, 100) < 4, story.statuses(60, 100), story.protected()) == (
        True,
        {Status.HOLDOVER},
        True,
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "directions", [[math.pi / 2, 0.7, -math.pi / 2, 0.7], [0, 1.57]], ids=["abeam", "overhead"]
)
def test_no_geometry_is_singular(directions):
    story = Story({"sky.directions": directions, "duration": 40}, {"start.distance": 140})
    assert (np.isfinite(story.errors[1:]).all(), story.protected()) == (True, True)


def test_reflections_are_rejected_and_named():
    story = Story(
        TOWN | {"duration": 40, "sky.reflections": [0, 40, 1, 60, 10, 40, 3, 25, 20, 40, 5, 300]}
    )
    assert (
        story.rms(2) < 3,
        len(story.solutions[-1].rejected),
        len(story.solutions[5].rejected),
    ) == (True, 3, 1)


@pytest.mark.slow
@pytest.mark.parametrize(("step", "satellites"), [(1e-3, 1), (-2e-3, 2), (3.3e-5, 2)])
def test_a_step_of_the_receiver_s_clock_does_not_move_it(step, satellites):
    story = Story(
        TOWN
        | {
            "duration": 50,
            "receiver.clock_steps": [40, 99, step],
            "sky.blockages": [38, 43, satellites],
        }
    )
    assert (story.rms(38) < 4, np.diff([s.t for s in story.solutions[1:]])) == (
        True,
        pytest.approx(1, abs=1e-5),
    )


@pytest.mark.slow
def test_leaving_the_route_is_told_and_so_is_coming_back():
    story = Story({"vehicle.detours": [30, 70, 80], "receiver.range_noise": 1.5})
    assert story.statuses(2, 25) == story.statuses(90) == {Status.TRACKING}
    assert (story.statuses(42, 65), story.solutions[50].protection) == (
        {Status.OFF_ROUTE},
        math.inf,
    )
    assert story.rms(90) < 3


@pytest.mark.slow
@pytest.mark.parametrize("degrees", [0.02, 1, 25])
def test_another_town_s_route_gives_no_fix(degrees):
    drawn = np.reshape(LOOP, (-1, 3)) + np.array([0, degrees, 0])
    story = Story(TOWN | {"duration": 20}, {"route.points": drawn.ravel().tolist()})
    assert story.statuses(2) <= {Status.AMBIGUOUS, Status.OFF_ROUTE}


@pytest.mark.slow
def test_a_wrong_start_is_given_up():
    story = Story(TOWN | {"duration": 30}, {"start.distance": 900, "start.sigma": 1})
    assert story.rms(12) < 3


@pytest.mark.slow
@pytest.mark.parametrize("heights", ["too low", "none"])
def test_the_route_s_heights_may_be_wrong_or_absent(heights):
    drawn = np.reshape(LOOP, (-1, 3)) * [1, 1, heights != "none"] - [0, 0, 45 * (heights != "none")]
    story = Story(TOWN, {"route.points": drawn.ravel().tolist()})
    assert (story.rms(5) < 3, story.protected()) == (True, True)
    assert story.solutions[-1].place[2] == pytest.approx(125, abs=8)


@pytest.mark.slow
def test_the_paper_s_filter_meets_its_claim_and_fails_with_a_real_clock():
    errors = bench.paper_errors(bench.NOISES["medium"], 100, 0, duration=130)
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(0.07, rel=0.2)
    world, paper = (
        {"sky.directions": [0, 0.8], "route.points": [45, 30, 0, 45.03, 30, 0]},
        {"method": "paper", "start.distance": 100},
    )
    world |= {"vehicle.speed": 2}  # its sphere leaves the ellipsoid by 3.4 m per km
    perfect = dict.fromkeys(
        ("receiver.clock_error", "receiver.clock_noise", "receiver.clock_wander"), 0
    )
    assert Story(world | perfect, paper).rms(60) < 3
    assert Story(world | {"receiver.clock_error": 0}, paper).rms(60) > 20


@pytest.mark.slow
@pytest.mark.parametrize(("metres", "satellites"), [(80, 30), (15, 30), (80, 4)])
def test_a_start_off_the_route_is_protected_from_the_first_epoch(metres, satellites):
    world = {"duration": 30, "receiver.range_noise": 1.5, "sky.blockages": [0, 99, satellites]}
    story = Story(world | {"vehicle.detours": [0, 99, metres]})
    assert story.protected()
    if metres > 50:
        assert Status.TRACKING not in story.statuses(2)


@pytest.mark.slow
@pytest.mark.parametrize("satellites", [30, 3])
def test_a_route_that_was_clicked_on_a_map_is_protected(satellites):
    drawn = streets.clicked(Route(Points(np.reshape(LOOP, (-1, 3)))), 1, sigma=5)
    points = [(*drawn.place(each)[:2], 0) for each in drawn.distances]
    world = TOWN | {"sky.blockages": [0, 999, satellites]}
    story = Story(world, {"route.points": np.ravel(points).tolist()})
    assert (story.protected(), story.rms(20) < 15) == (True, True)
