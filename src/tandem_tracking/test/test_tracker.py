"""The stations and the tracker, in the simulated room and on real crowds."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tandem_bench import tracking as bench
from tandem_core.errors import InputError
from tandem_core.records import Scan, Sighted
from tandem_sim.room import config as simulator
from tandem_sim.room.scene import CAMERAS, LIDAR, RADIUS, Scene
from tandem_tracking.station import config as station
from tandem_tracking.station.lidar import LidarFinder
from tandem_tracking.station.station import Station
from tandem_tracking.tracker.config import make_config
from tandem_tracking.tracker.geometry import compared, corrected
from tandem_tracking.tracker.tracker import LATE, STRAY, Tracker
from tandem_tracking.tracker.tracks import newborn, predicted

WEST, EAST = (each.pose.translation for each in CAMERAS)


def rays(t, origin, *places, sigma=0.002, features=None):
    lines = np.reshape(places, (-1, 3)) - origin
    lines /= np.linalg.norm(lines, axis=1, keepdims=True)
    features = np.empty((len(lines), 0)) if features is None else np.array(features)
    return Sighted(t, "map", str(origin), True, origin, lines, np.full(len(lines), sigma), features)


def scored(frames, settings=None):
    pytest.importorskip("motmetrics", reason="needs motmetrics")
    return bench.scored(frames, bench.followed(frames, settings or {}))


@pytest.fixture(scope="module")
def room():
    return bench.room({"seed": 7, "duration": 12}, lidar=True)


def test_the_jacobian_of_a_ray_is_that_of_central_differences():
    sighted = rays(0, WEST, (4, 3, 0.4))
    tracks = newborn(sighted, np.arange(1), make_config())
    sides = [
        compared(tracks._replace(states=tracks.states + step), sighted)
        for step in 1e-5 * np.eye(6)[:3]
    ]
    slopes = np.transpose([-each.misses[0, 0] / 1e-5 for each in sides])
    assert_allclose(slopes, compared(tracks, sighted).axes[0], atol=1e-4)


@pytest.mark.parametrize("method", ["assignment", "paper"])
def test_a_step_is_filterpy_s(method):
    kalman = pytest.importorskip("filterpy.kalman", reason="needs filterpy")
    from filterpy.common import Q_continuous_white_noise, kinematic_kf

    config, order = make_config({"method": method, "objects.climb": 1}), 1 + (method == "paper")
    first, sighted = (
        newborn(rays(0, WEST, (4, 3, 0.4)), np.arange(1), config),
        rays(0.1, EAST, (4, 3, 0.4)),
    )
    density = (0.7 / 0.3 ** (order - 1)) ** 2
    noise = Q_continuous_white_noise(order + 1, 0.1, density, 3, order_by_dim=False)
    step = np.kron(kinematic_kf(1, order, 0.1).F, np.eye(3))
    _, covariance = kalman.predict(first.states[0], first.covariances[0], step, noise)
    seen = compared(tracks := predicted(first, 0.1, config), sighted)
    rows = np.pad(seen.axes[0], ((0, 0), (0, 3 * order)))
    shift, covariance = kalman.update(
        0 * first.states[0], covariance, seen.misses[0, 0], seen.noise[0, 0] * np.eye(2), rows
    )
    after = corrected(tracks, sighted, seen, (np.arange(1), np.arange(1)))
    assert_allclose(
        [after.states[0] - tracks.states[0], *after.covariances[0]], [shift, *covariance], atol=1e-9
    )


def test_under_its_own_model_the_errors_match_the_covariance():
    random, squares = np.random.default_rng(0), []
    for _ in range(30):
        tracker, state = Tracker(make_config()), np.array([4, 3, random.normal(0.5, 0.3), 0, 0, 0])
        for t in np.arange(15) / 25:
            kick = random.normal(0, 0.7 / 5, 3) * [1, 1, 0.02]
            state += np.r_[(state[3:] + kick / 2) / 25, kick]
            for origin in (WEST, EAST):
                jitter = random.normal(0, 0.002 * np.linalg.norm(state[:3] - origin), 3)
                tracker.push(rays(t, origin, state[:3] + jitter))
        (track,) = tracker.tracks()
        miss = (track.state - state)[:5]
        squares.append(miss @ np.linalg.solve(track.covariance[:5, :5], miss) / 5)
    assert 0.7 < np.mean(squares) < 1.3


@pytest.mark.slow
def test_the_paper_s_scene_meets_its_targets_in_both_methods(room):
    cameras = [each._replace(sightings=each.sightings[:2]) for each in room]
    for frames, mota, error in ((cameras, 0.92, 1.7), (room, 0.95, 1.3)):
        figures = scored(frames)
        assert (figures["mota"] >= mota, figures["mean_error_cm"] <= error) == (True, True)
    assert 0.5 < scored(room, {"method": "paper"})["mota"] < figures["mota"]


@pytest.mark.slow
@pytest.mark.parametrize("left", [[0], [2], [1, 2]])
def test_tracks_go_on_while_stations_are_out(room, left):
    frames = [
        each._replace(sightings=[each.sightings[i] for i in left]) if 100 < n < 175 else each
        for n, each in enumerate(room)
    ]
    figures = scored(frames)
    assert (figures["mota"] > 0.9, figures["switches"] <= 3) == (True, True), figures


@pytest.mark.parametrize(
    ("second", "delay", "shown"), [(EAST, 0, 1), (EAST, 0.1, 0), (WEST, 0.01, 0)]
)
def test_two_sightings_confirm_only_if_two_stations_agree_at_once(second, delay, shown):
    tracker = Tracker(make_config())
    tracker.push(rays(0, WEST, (4, 3, 0.5)))
    tracker.push(rays(delay, second, (4, 3, 0.5)))
    assert len(tracker.tracks()) == shown
    tracker.push(rays(delay + 0.04, WEST))
    assert not tracker.tracks()


@pytest.mark.parametrize(("edge", "shown"), [(5.1, 0), (8, 1)])
def test_an_unseen_track_coasts_unless_it_is_leaving_the_area(edge, shown):
    tracker = Tracker(make_config({"area": (0, 0, edge, 7)}))
    for n, origin in itertools.product(range(26), (WEST, EAST)):
        tracker.push(rays(n / 25, origin, (4 + n / 25, 3, 0.5)))
    assert len(tracker.tracks()) == 1
    tracker.push(rays(1.04, WEST))
    assert len(tracker.tracks()) == shown


def test_late_messages_give_the_result_of_punctual_ones(room):
    punctual = [sighted for each in room[:40] for sighted in each.sightings]
    late = sorted(punctual, key=lambda each: each.t + 0.3 * (each.station == "north"))
    results = []
    for order in (punctual, late):
        tracker = Tracker(make_config())
        assert not any(map(tracker.push, order))
        results.append([each.state for each in tracker.tracks()])
    assert_allclose(*results)
    assert (tracker.push(punctual[30]), tracker.push(punctual[-1])) == (
        LATE,
        "it repeats an earlier one",
    )


def test_an_id_outlasts_an_occlusion_and_colour_tells_two_apart_that_changed_their_minds():
    tracker, colours = Tracker(make_config()), [[0.7, 0.1], [0.1, 0.7]]
    for n, origin in itertools.product(range(60), (WEST, EAST)):
        side = 0.4 if n < 30 else -0.4
        hidden = 15 < n < 45
        places = [] if hidden else [(4 - side, 3, 0.5), (4 + side, 3, 0.5)]
        tracker.push(rays(n / 25, origin, *places, features=None if hidden else colours))
        shown = tracker.tracks()
    assert [(each.id, round(each.state[0], 1)) for each in shown] == [(1, 4.4), (2, 3.6)]


def test_one_station_s_clock_is_refused_and_everybody_s_is_followed():
    tracker = Tracker(make_config())
    for n in range(20):
        assert (tracker.push(rays(100 + n / 25, WEST, (4, 3, 0))), tracker.push(rays(n, EAST))) == (
            "",
            STRAY,
        )
    for n in range(15):
        tracker.push(rays(n / 25, WEST, (4, 3, 0)))
    assert (tracker.t, len(tracker.tracks())) == (14 / 25, 1)


@pytest.mark.parametrize("lead", [0.7, 3])
def test_a_clock_that_is_a_little_ahead_is_outvoted(lead):
    tracker, leads = Tracker(make_config()), {(9, 9, 3): lead, WEST: 0, EAST: 0}
    for n in range(40):
        reasons = [tracker.push(rays(n / 25 + leads[each], each, (4, 3, 0.5))) for each in leads]
    assert (reasons, tracker.t, len(tracker.tracks())) == ([STRAY, "", ""], 39 / 25, 1)


@given(
    st.lists(
        st.tuples(
            st.floats(0, 3),
            st.booleans(),
            st.lists(st.floats(width=32) | st.floats(-1, 1), min_size=5, max_size=5),
        )
    )
)
@pytest.mark.filterwarnings("error")
def test_no_sighting_gives_a_track_that_is_no_number(messages):
    tracker = Tracker(make_config({"confirmation": 1}))
    for t, is_ray, (x, y, z, sigma, feature) in messages:
        line = np.array([[x, y, z]]) / (
            np.hypot(np.hypot(x, y), z) if is_ray and 0 < abs(x) + abs(y) + abs(z) < 9 else 1
        )
        tracker.push(
            Sighted(t, "map", "a", is_ray, WEST, line, np.array([sigma]), np.array([[feature]]))
        )
        assert all(
            np.isfinite([*each.state, *each.covariance.flat]).all() for each in tracker.tracks()
        )


def test_the_lidar_finds_centres_with_honest_sigmas_and_no_walls(room):
    misses, sigmas = [], []
    for truth, (_, _, seen) in room[50:]:
        apart = np.linalg.norm((seen.origin + seen.centroids)[:, None, :2] - truth[:, 1:3], axis=2)
        misses += apart.min(axis=1).tolist()
        sigmas += seen.sigmas.tolist()
    assert (len(misses) > 6 * 250, np.median(misses) < 0.01) == (True, True), len(misses)
    assert np.mean(np.array(misses) < 3 * np.array(sigmas)) > 0.98


def test_an_object_across_a_full_turn_s_seam_is_one_and_a_bad_scan_is_refused():
    finder, angles = (
        LidarFinder(station.make_config()),
        np.linspace(-np.pi, np.pi, 720, endpoint=False),
    )
    empty, inside = (
        Scan(0, "", -np.pi, np.pi / 360, 0, 0.1, 20, np.full(720, np.inf)),
        0.04 - (2 * np.sin(angles)) ** 2,
    )
    ranges = np.where(
        (inside > 0) & (np.cos(angles) < 0), -2 * np.cos(angles) - np.abs(inside) ** 0.5, np.nan
    )
    assert not len(finder.find(empty)[0])
    assert_allclose(finder.find(empty._replace(t=0.1, ranges=ranges))[0], [[-2, 0]], atol=1e-3)
    with pytest.raises(InputError, match="radians"):
        finder.find(empty._replace(angle_step=1.0))


@pytest.mark.slow
def test_from_images_alone_the_room_is_tracked():
    scene = Scene(simulator.make_config({"duration": 8, "objects": 4, "seed": 1}))
    poses = {each.name: each.pose for each in (*CAMERAS, LIDAR)}
    stations, frames = (
        [Station(each.name, station.make_config(), poses.get) for each in CAMERAS],
        [],
    )
    for t, centres in zip(scene.t, scene.centres, strict=True):
        sightings = []
        for camera, finder in zip(CAMERAS, stations, strict=True):
            finder.calibrate(camera.lens(t))
            sightings.append(finder.look(camera.picture(t, centres, RADIUS, scene.colours)))
        frames.append(bench.Frame(np.column_stack([np.arange(4), centres]), sightings))
    figures, colours = scored(frames[101:]), frames[-1].sightings[0].features
    assert (figures["mota"] > 0.9, figures["mean_error_cm"] < 3) == (True, True), figures
    assert np.median(np.abs(colours[:, None] - scene.colours).max(axis=2).min(axis=1)) < 0.02


@pytest.mark.slow
def test_a_real_crowd_is_tracked_as_well_as_by_stone_soup(recordings):
    from tandem_bench import stone_soup

    frames, told = bench.crowd("one_way", recordings / "data", 0)
    usual = {name: values[0] for name, values in stone_soup.CHOICES.items()}
    peer = bench.scored(frames[700:800], stone_soup.followed(frames[700:800], told | usual))
    assert scored(frames[700:800], told)["mota"] >= peer["mota"] > 0.9


def walkers(rate, seconds, seed=0):
    """People who cross a 10 m hall both ways, one each half second."""
    random = np.random.default_rng(seed)
    starts = np.arange(-8, seconds, 0.5)
    lanes, speeds = 0.6 * (np.arange(len(starts)) % 8), random.uniform(1, 1.4, len(starts))
    for t in np.arange(0, seconds, 1 / rate):
        walked = speeds * (t - starts)
        x = np.where(np.arange(len(starts)) % 2, walked, 10 - walked)
        rows = np.column_stack([np.arange(len(x)), x, lanes + 0.1 * np.sin(walked), 0 * x + 0.5])
        yield rows[(walked > 0) & (walked < 10)]


@pytest.mark.parametrize(("rate", "seconds"), [(2.5, 80), (10, 30)])
def test_with_defaults_it_beats_the_textbook_at_any_rate(rate, seconds):
    frames = bench.pointed(list(walkers(rate, seconds)), rate, 3)
    ours = scored(frames)["mota"]
    rules = bench.textbook_tracker.Rules(0.7, 2, 1)
    assert ours > bench.scored(frames, bench.textbook(frames, rate, rules))["mota"] > 0.8


@pytest.mark.parametrize("times", [1, 2])
def test_it_learns_a_detector_s_noise_and_miss_rate(times):
    tracker = Tracker(make_config())
    for frame in bench.pointed(list(walkers(10, 40)), 10, 4, times * bench.LIDAR_SIGMA):
        tracker.push(frame.sightings[0])
    noise, found, looked_for = tracker._scene_at(tracker.t).detector("lidar")
    assert noise == pytest.approx(times, rel=0.2)
    assert found / looked_for == pytest.approx(1 - bench.LIDAR_MISSES, abs=0.04)
