"""Stories of both robots, on the benchmark's sensors and scorer."""

import math

import numpy as np
import pytest

from support.missions import START, during, mission
from tandem_bench.tether import Flight
from tandem_coop.drone import altimeter, tether
from tandem_coop.drone.health import misplacement
from tandem_coop.drone.outputs import stand_on_earth
from tandem_coop.drone.states import STAND_RPY

pytestmark = pytest.mark.slow
ROBOTS = "ground", "aerial"


class Story(Flight):
    def __init__(self, world=None, settings=None, change=None, **options):
        self.verdicts, self.estimates = [], []
        super().__init__(mission(world, change), settings or {}, **options)

    def on_verdict(self, verdict):
        self.verdicts.append(verdict)

    def on_estimate(self, estimate):
        self.estimates.append(estimate)

    def error(self, robot, start=30, end=math.inf):
        return self.errors(robot, start, end)["mean_error"]

    def cable(self, start, end):
        """Why readings were dropped in that time; an empty reason is of one that was fused."""
        chosen = (each for each in self.verdicts if each.channel == tether.CHANNEL)
        return {each.reason for each in chosen if during(each, start, end)}


def test_joint_is_accurate_and_honest_where_mutual_counts_twice():
    def means(mode, figure):
        stories = [story for (flown_in, _), story in flown.items() if flown_in == mode]
        return np.array([np.mean([s.errors(r, 30)[figure] for s in stories]) for r in ROBOTS])

    flown = {
        (mode, seed): Story({"seed": seed, "duration": 50}, {"cooperation": mode})
        for mode in ("joint", "mutual", "independent")
        for seed in range(1 if mode == "mutual" else 4)
    }
    assert (means("joint", "mean_error") < [0.07, 0.08]).all()
    assert (means("joint", "mean_error") < means("independent", "mean_error") * [1, 0.4]).all()
    assert means("joint", "nees") == pytest.approx([1, 1], abs=0.6)
    assert (means("mutual", "nees") > 5).all()


def test_the_tether_carries_the_drone_through_a_loss_of_gnss():
    world = {"gnss.outages": [30, 70]}
    assert Story(world).error("aerial").max() < 0.2
    assert Story(world, {"cooperation": "independent"}).error("aerial").max() > 1


def test_the_tether_carries_the_rover_through_a_loss_of_lidar():
    world = {"lidar.outages": [25, 70]}
    joint, alone = Story(world), Story(world, {"cooperation": "independent"})
    assert joint.pair.rover.source == "joint"
    assert joint.error("ground").max() < min(0.3, alone.error("ground").max())


@pytest.mark.parametrize(
    ("world", "settings"),
    [({"stand.wind": 5}, {}), ({}, {"tether.mass": 0.006}), ({"rover.unevenness": 0.06}, {})],
    ids=["wind", "wrong weight", "tilting rover"],
)
def test_the_cable_stays_useful_with(world, settings):
    story = Story(world, settings)
    assert story.error("aerial").mean() < 0.12
    assert not story.cable(20, 70) & set(tether.TROUBLES)


@pytest.mark.parametrize(
    ("fault", "reason"), [("tether.slack", tether.SLACK), ("tether.snags", tether.SNAGGED)]
)
def test_a_troubled_cable_is_reported_dropped_and_taken_up_again(fault, reason):
    story = Story({fault: [40, 50]})
    assert reason in story.cable(40, 42)
    assert story.cable(41, 70) & set(tether.TROUBLES) == {reason}
    assert "" not in story.cable(41, 50)
    assert story.cable(62, 70) <= {"", tether.SETTLING}
    assert story.error("aerial").max() < 0.3
    assert story.pair.drone.reset_count == 0


def test_the_aircraft_is_placed_on_the_earth_when_it_is_not_given():
    story = Story({"lidar.output": "scans", "stand.yaw": -2.9}, {"stand.pose": []})
    stand = stand_on_earth(story.pair.drone)
    assert stand["yaw"] == pytest.approx(-2.9, abs=0.01)
    assert (stand["lat"], stand["lon"]) == pytest.approx((55.56, 38.15), abs=1.5e-5)
    assert story.error("aerial").mean() < 0.05


def test_an_aircraft_that_was_placed_by_a_snagged_cable_is_placed_anew():
    story = Story({"tether.snags": [8, 14], "stand.yaw": -2.9, "duration": 80}, {"stand.pose": []})
    assert (story.pair.drone.reset_count, story.cable(65, 80)) == (1, {""})
    assert story.error("aerial", 65).mean() < 0.08


def test_both_go_on_alone_through_a_lost_link_and_rejoin_without_a_jump_in_odom():
    random = np.random.default_rng(0)
    story = Story(link=lambda record: not during(record, 40, 50) and random.uniform() > 0.2)
    assert not story.cable(40.5, 50)
    assert "" in story.cable(50, 53)
    assert all(story.error(robot, 40, 50).max() < 0.3 for robot in ROBOTS)
    assert all(story.error(robot, 55).mean() < 0.08 for robot in ROBOTS)
    assert story.pair.drone.reset_count == story.pair.rover.reset_count == 0
    rover = [(each.t, *each.position) for each in story.outputs["/rover/odometry/filtered"]]
    drone = [(each.t, *each.odom_pose.translation) for each in story.estimates]
    for track in map(np.array, (rover, drone)):
        track = track[track[:, 0] > START + 30]
        assert np.diff(track[:, 0]).max() < 0.11
        assert np.linalg.norm(np.diff(track[:, 1:], 2, axis=0), axis=1).max() < 0.03


def test_a_restart_of_the_rovers_node_does_not_drag_the_drone():
    class Restarted(Story):
        def on_estimate(self, estimate):
            if during(estimate, 40, 40.09):
                self.pair.rover.__init__(self.pair.rover.config, self.pair._from_rover)

    story = Restarted()
    assert math.hypot(*story.outputs["/rover/odometry/raw"][-1].position) < 22
    assert story.error("aerial").max() < 0.3
    assert story.error("ground", 55).mean() < 0.08


@pytest.mark.parametrize("value", [math.nan, math.inf, -1e300, 0.0])
def test_bad_values_from_the_rover_are_dropped(value):
    def spoil(topic, record):
        if topic == "/rover/tether" and during(record, 30, 32):
            return record._replace(position=(value,) * 3, effort=(value,) * 3)
        return record

    story = Story({"duration": 50}, change=spoil)
    assert story.pair.drone.intake.inputs["tether"].rejected == 20
    assert story.error("aerial").max() < 0.2


@pytest.mark.parametrize(
    ("topic", "silent"),
    [("imu/data_raw", (0, 30)), ("imu/data_raw", (30, 70)), ("joint_states", (45, 46.2))],
)
def test_the_rover_stays_honest_when_a_sensor_comes_late_or_pauses(topic, silent):
    def change(name, record):
        return None if name == f"/rover/{topic}" and during(record, *silent) else record

    story = Story({"lidar.outages": [40, 60]}, change=change)
    assert story.errors("ground", 30)["nees"].max() < 12
    assert not story.cable(30, 70) & set(tether.TROUBLES)
    assert story.pair.drone.reset_count == 0
    assert story.error("ground", 65).mean() < 0.2


def test_a_roughly_given_stand_is_refined_and_a_wrong_one_reported():
    rough = {"stand.position_sigma": 0.5, "stand.yaw_sigma": 0.03}
    for yaw, wrong in ((0.63, False), (0.7, True)):
        story = Story({"duration": 50}, rough | {"stand.pose": [55.56, 38.15, yaw]})
        drone = story.pair.drone
        assert bool(misplacement(stand_on_earth(drone), drone.config.stand)) == wrong
        assert story.error("aerial").mean() < 0.1


def test_the_cable_does_not_seem_to_show_the_aircraft_s_heading():
    """Only GNSS can. It is better here than it is said to be, so errors must be within sigma."""
    vague = {"gnss.override_covariance": True, "gnss_velocity.enabled": False, "stand.pose": []}
    vague |= {"gnss.white_share": 0.25}
    sigmas = []
    for seed in range(4):
        story = Story({"seed": seed, "duration": 50, "gnss.error": 0, "gnss.multipath": 0}, vague)
        nav, yaw = story.pair.drone.timeline.bank.leader, STAND_RPY + 2
        sigmas.append((nav.state[yaw] - 0.6) / nav.covariance[yaw, yaw] ** 0.5)
    assert np.mean(np.square(sigmas)) < 1


def test_the_rover_s_deck_is_not_taken_for_the_apron_however_vague_the_height(monkeypatch):
    """As in a landing: the cable is no help, and the beam stays on the deck."""

    def change(topic, record):
        if during(record, 40, 70) and topic == "/drone/range":
            return record._replace(distance=record.distance - 0.6)
        return None if during(record, 40, 70) and topic == "/rover/tether" else record

    monkeypatch.setattr(altimeter, "ROVER_REACH", 9.0)  # this drone swings wide of the rover
    story = Story({"gnss.outages": [40, 48]}, {"imu.accel_noise": 0.03}, change)
    ranges = [each for each in story.verdicts if each.channel == "range" and during(each, 41, 48)]
    assert {each.reason for each in ranges} == {altimeter.OBSTRUCTED}
