"""The pilot, in a loop with robots that follow their commands with a lag."""

import math

import numpy as np
import pytest

from tandem_core import planar
from tandem_core.aircraft import Aircraft
from tandem_core.errors import InputError
from tandem_core.records import Odometry, Twist
from tandem_core.rotations import from_rpy, rotate, unrotate
from tandem_gazebo.pilot.config import SQUARE, make_config
from tandem_gazebo.pilot.pilot import STAY_DOWN, Commands, Phase, Pilot
from tandem_gazebo.pilot.routes import DRONE, MAP, ROVER
from tandem_sim.tethered.route import lap

STEP, LAG, START = 0.04, 0.4, np.array([5.0, 0.0, 0.75])


class Loop:
    """The drone's estimated yaw is wrong, and flagged so, until it has flown 8 m sideways."""

    def __init__(self, **values):
        self.pilot, self.t = Pilot(make_config(values)), 0.0
        self.axle, self.speed = (5.0, -0.7, math.pi / 2), 0.0
        self.drone, self.velocity, self.yaw, self.flown = START.copy(), np.zeros(3), 2.4, 0.0
        self.track = []

    def estimates(self):
        known = self.flown > 8
        spread = np.diag([1e-3] * 5 + [1e-4 if known else 3.0])
        rotation = from_rpy(0, 0, self.yaw + 2.0 * (not known))
        twist = *unrotate(rotation, self.velocity), 0, 0, 0
        drone = Odometry(self.t, "", "", tuple(self.drone), rotation, spread, twist, spread)
        x, y, yaw = planar.then(self.axle, (0.7, 0, 0))
        rover = drone._replace(
            position=(x, y, 0), rotation=from_rpy(0, 0, yaw), twist=(self.speed, 0, 0, 0, 0, 0)
        )
        in_map = drone._replace(position=tuple(self.drone - START))
        return {MAP: in_map, ROVER: rover} | ({DRONE: drone} if known else {})

    def run(self, seconds, change=lambda name, estimate: estimate):
        for _ in range(round(seconds / STEP)):
            self.t += STEP
            for name, estimate in self.estimates().items():
                if changed := change(name, estimate):
                    self.pilot.hear(name, changed)
            commands = self.pilot.step(self.t)
            self._move(*commands)
            if self.pilot.finished:
                break
        return commands

    def _move(self, air, ground):
        self.speed = ground.linear[0]
        self.axle = planar.moved(self.axle, (self.speed, 0, ground.angular[2]), STEP)
        self.velocity += (rotate(from_rpy(0, 0, self.yaw), air.linear) - self.velocity) * STEP / LAG
        if self.drone[2] <= START[2] and self.velocity[2] < 0:
            self.velocity[:] = 0
        self.drone, self.yaw = self.drone + STEP * self.velocity, self.yaw + STEP * air.angular[2]
        self.flown += STEP * math.hypot(*self.velocity[:2])
        self.track.append((*self.drone, *self.axle[:2]))


@pytest.mark.slow
def test_both_robots_lap_the_aircraft_and_the_drone_lands_on_the_rover():
    loop = Loop()
    assert loop.run(300) == Commands(STAY_DOWN)
    track = np.array(loop.track)[::5]
    gaps = np.linalg.norm(track[:, None, 3:] - lap(Aircraft())[::2], axis=2)
    assert max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) < 0.75
    assert np.linalg.norm(track[:, :2] - track[:, 3:], axis=1).max() < 5.5
    assert loop.pilot.finished
    assert loop.drone == pytest.approx(
        np.add(loop.estimates()[ROVER].position, (0, 0, 0.75)), abs=0.05
    )


def test_one_drone_passes_its_waypoints_and_lands_where_it_began():
    loop = Loop(route="waypoints")
    loop.run(150, lambda name, estimate: name == MAP and estimate)
    track = np.array(loop.track)[:, :3] - START
    misses = np.linalg.norm(track[:, None] - np.reshape(SQUARE, (-1, 3)), axis=2).min(axis=0)
    assert (loop.pilot.finished, misses.max() < 1) == (True, True)
    assert track[-1] == pytest.approx((0, 0, 0), abs=0.05)


@pytest.mark.parametrize("which", [MAP, DRONE, ROVER])
@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda estimate: None, "stale"),
        (lambda estimate: estimate._replace(t=estimate.t - 1), "stale"),
        (lambda estimate: estimate._replace(position=(math.nan, 0, 0)), "stale"),
        (lambda estimate: estimate._replace(covariance=9 * np.eye(6)), "vaguer"),
        (lambda estimate: estimate._replace(covariance=np.full((6, 6), np.nan)), "vaguer"),
    ],
)
def test_one_bad_estimate_stops_both_robots_until_it_is_good_again(which, spoil, words):
    loop = Loop()
    assert loop.run(20).rover.linear[0] == 0.7
    stopped = loop.run(0.6, lambda name, estimate: spoil(estimate) if name == which else estimate)
    assert (stopped, words in loop.pilot.trouble) == (Commands(Twist(), Twist()), True)
    assert (loop.run(0.1).rover.linear[0], loop.pilot.trouble) == (0.7, "")


def test_it_stays_down_until_every_estimate_has_come():
    loop = Loop()
    assert loop.run(20, lambda name, estimate: name != ROVER and estimate) == Commands(STAY_DOWN)
    assert loop.run(4).drone.linear[2] > 0


def test_a_pause_changes_nothing_and_a_reset_forgets_everything():
    loop = Loop()
    before = loop.run(20)
    assert [loop.pilot.step(loop.t) for _ in range(3)] == [before] * 3
    assert (loop.pilot.step(0.0), loop.pilot.phase) == (Commands(STAY_DOWN), Phase.WAITING)


def test_waypoints_come_in_threes_and_above_the_ground():
    for waypoints in ([1, 2], [1, 2, 0]):
        with pytest.raises(InputError, match="east, north and up"):
            make_config({"waypoints": waypoints})
