"""The rover alone, with no drone to help it."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.missions import START, during, mission
from tandem_coop.pose_fixes import planar_covariance, planar_pose, pose_fix
from tandem_coop.rover import filter as states
from tandem_coop.rover.config import make_config
from tandem_coop.rover.navigator import INPUTS, Navigator
from tandem_coop.topics import IN_AIRCRAFT, IN_ODOM
from tandem_core import planar
from tandem_core.records import Imu, Joints, Scan, Transforms
from tandem_sim.tethered.mission import WHEEL_JOINTS
from tandem_sim.tethered.truth import RATE

NAMES = {f"/rover/{topic}": name for name, (topic, _) in INPUTS.items()}


class Drive:
    def __init__(self, lap=None):
        self.sent, self.notices, self.lap = {IN_AIRCRAFT: [], IN_ODOM: []}, [], lap
        self.rover = Navigator(make_config(), self._keep, self.notices.append)
        for _, topic, record in lap.arrivals() if lap else ():
            if isinstance(record, Transforms):
                self.rover.add_transforms(record)
            elif topic in NAMES:
                self.rover.push(NAMES[topic], record)

    def _keep(self, topic, record):
        self.sent.setdefault(topic, []).append(record)

    def roll(self, start, seconds, rate=3.5, noise=0.0):
        """Straight ahead along the x axis, with a fix every second."""
        random = np.random.default_rng(0)
        for step in range(20 * start, 20 * (start + seconds)):
            t, rates = START + step / 20, (*random.normal(rate, noise, 4), 0.0, 0.0)
            self.rover.push("imu", Imu(t, "", (0.0, 0.0, 0.01), (0.0, 0.0, 9.8)))
            self.rover.push("wheels", Joints(t, "", WHEEL_JOINTS, (0.0,) * 6, rates))
            if step % 20 == 1:
                pose = 0.2 * rate * step / 20, 0.0, 0.0
                self.rover.push("pose_fix", pose_fix(t, "aircraft", pose, 0.01 * np.eye(3)))

    def misses(self, start, end=math.inf):
        track = [each for each in self.sent[IN_AIRCRAFT] if during(each, start, end)]
        true = self.lap.truth.rover[[round((each.t - START) * RATE) for each in track], :2]
        miss = np.array([each.position[:2] for each in track]) - true
        spread = np.array([planar_covariance(each)[:2, :2] for each in track])
        nees = (miss[:, None] @ np.linalg.solve(spread, miss[..., None])).mean() / 2
        return np.hypot(*miss.T), nees


@pytest.mark.slow
def test_the_covariance_is_honest_over_many_laps():
    results = [Drive(mission({"seed": seed, "duration": 50})).misses(15) for seed in range(8)]
    assert np.mean([errors.mean() for errors, _ in results]) < 0.08
    assert 0.5 < np.mean([nees for _, nees in results]) < 1.5


@pytest.mark.slow
def test_raw_scans_locate_it_at_once_and_to_centimetres():
    drive = Drive(mission({"lidar.output": "scans"}))
    assert drive.sent[IN_AIRCRAFT][0].t - START < 2
    assert drive.misses(2)[0].max() < 0.05
    assert drive.notices == []


@pytest.mark.slow
def test_radii_and_slips_stay_put_through_ten_straight_minutes():
    drive = Drive()
    drive.roll(0, 600, noise=0.08)
    nav = drive.rover.filter
    sigma, unseen = np.sqrt(nav.covariance.diagonal()), slice(states.RADIUS, states.GYRO_BIAS)
    assert np.abs(nav.state[unseen]).max() < 0.01
    assert sigma[unseen].min() > 1e-3
    assert sigma[unseen].max() < 0.025
    assert nav.state[states.GYRO_BIAS] == pytest.approx(0.01, abs=5e-4)


@pytest.mark.slow
@pytest.mark.parametrize("rate", [0.0, 12.0], ids=["jammed", "spinning"])
def test_a_faulty_wheel_is_set_aside(rate):
    def fault(topic, record):
        if topic == "/rover/joint_states" and during(record, 40, 70):
            return record._replace(velocity=(*record.velocity[:2], rate, *record.velocity[3:]))
        return record

    drive = Drive(mission({"lidar.outages": [40, 70]}, fault))
    assert drive.rover.untrusted == ["rear_left_wheel"]
    assert drive.misses(40)[0].max() < 0.4


@pytest.mark.slow
@pytest.mark.parametrize("lost", ["velocities", "imu"])
def test_it_manages_without(lost):
    def change(topic, record):
        if topic == "/rover/joint_states" and lost == "velocities":
            return record._replace(velocity=())
        return None if topic == "/rover/imu/data_raw" and lost == "imu" else record

    assert Drive(mission(change=change)).misses(30)[0].mean() < 0.15


def test_one_stray_fix_is_rejected_and_lasting_ones_are_followed_without_moving_odom():
    drive = Drive()
    drive.roll(0, 2, rate=0.0)
    for step in range(40, 100):
        t = START + step / 20
        drive.rover.push("wheels", Joints(t, "", WHEEL_JOINTS, (0.0,) * 6, (0.0,) * 6))
        drive.rover.push("pose_fix", pose_fix(t, "aircraft", (5.0, 0.0, 0.0), 0.01 * np.eye(3)))
    x = [each.position[0] for each in drive.sent[IN_AIRCRAFT] if each.t > START + 2]
    assert (x[30], x[-1]) == pytest.approx((0, 5), abs=0.01)
    assert [notice.text for notice in drive.notices] == ["the rover moved 5.0 m to the fixes"]
    assert planar_pose(drive.sent[IN_ODOM][-1])[:2] == pytest.approx((0, 0), abs=0.01)


def test_a_missing_joint_is_named_once():
    drive = Drive()
    for step in range(5):
        drive.rover.push("wheels", Joints(START + step / 20, "", ("left", "right"), (0.0, 0.0)))
    (notice,) = drive.notices
    assert "no joint front_left_wheel" in notice.text


def test_fast_encoders_in_three_messages_give_the_output_rate():
    drive = Drive()
    for step in range(300):
        t = START + step / 100
        drive.rover.push("wheels", Joints(t, "", WHEEL_JOINTS[:4], (), (3.5,) * 4))
        drive.rover.push("wheels", Joints(t, "", WHEEL_JOINTS[4:], (0.0, 0.0)))
        drive.rover.push("wheels", Joints(t, "", ("arm",), (1.0,)))
    assert drive.notices == []
    assert len(drive.sent[IN_ODOM]) == pytest.approx(60, abs=1)
    assert drive.sent[IN_ODOM][-1].position[0] == pytest.approx(2.1, abs=0.06)


@given(st.floats(), st.integers(0, 6))
def test_no_value_in_any_field_spoils_the_estimate(value, place):
    drive, t, three = Drive(), START + 0.15, (value,) * 3
    for step in range(3):
        drive.rover.push("wheels", Joints(START + step / 20, "", WHEEL_JOINTS, (0.0,) * 6))
    name, record = [
        ("wheels", Joints(value, "", WHEEL_JOINTS, (0.0,) * 6)),
        ("wheels", Joints(t, "", WHEEL_JOINTS, (value,) * 6, (value,) * 6)),
        ("imu", Imu(t, "", three, three)),
        ("scan", Scan(t, "", value, 0.01, 0.0, 0.1, 40.0, np.full(9, value))),
        ("scan", Scan(t, "", 0.0, value, value, value, value, np.ones(9))),
        ("pose_fix", pose_fix(t, "aircraft", (value, 0.0, 0.0), np.eye(3))),
        ("pose_fix", pose_fix(t, "aircraft", (0.0, 0.0, 0.0), np.diag(three))),
    ][place]
    drive.rover.push(name, record)
    drive.rover.push("wheels", Joints(START + 0.2, "", WHEEL_JOINTS, (0.0,) * 6))
    assert np.isfinite(drive.rover.filter.covariance).all()
    assert np.isfinite(drive.sent[IN_ODOM][-1].position).all()


def _unsteered_lap(steering, seed):
    """A slalom, with fixes for a minute and then none. The errors and NEES of that last part."""
    random, sent = np.random.default_rng(seed), []
    rover = Navigator(
        make_config(
            {"wheels.steering": steering, "wheels.rear_axle": -0.3, "wheels.front_axle": 0.3}
        ),
        lambda topic, record: topic == IN_AIRCRAFT and sent.append(record),
    )
    widening, pivot = (
        (random.uniform(1.2, 2.2), random.normal(0, 0.08)) if steering == "skid" else (1, -0.3)
    )
    names = WHEEL_JOINTS[:4] if steering == "skid" else WHEEL_JOINTS[2:4]
    radii, pose, misses, nees = random.normal(0.2, 0.004, len(names)), (0.0, 0.0, 0.0), [], []
    for step in range(1600):
        t, turn = START + step / 20, 0.6 * math.sin(step / 60)
        pose = planar.moved(pose, (0.7, -turn * pivot, turn), 0.05)
        rates = (0.7 + turn * widening * np.resize([-0.4, 0.4], len(names))) / radii
        rover.push("imu", Imu(t, "", (0.0, 0.0, random.normal(turn + 0.01, 0.002)), (0, 0, 9.8)))
        rover.push("wheels", Joints(t, "", names, (), tuple(random.normal(rates, 0.05))))
        if step < 1200 and step % 5 == 1:
            seen = tuple(random.normal(pose, (0.05, 0.05, 0.01)))
            rover.push("pose_fix", pose_fix(t, "aircraft", seen, np.diag([25e-4, 25e-4, 1e-4])))
        elif step >= 1200:
            misses.append(np.subtract(planar_pose(sent[-1])[:2], pose[:2]))
            nees.append(
                misses[-1] @ np.linalg.solve(planar_covariance(sent[-1])[:2, :2], misses[-1]) / 2
            )
    return np.hypot(*np.transpose(misses)).max(), np.mean(nees), rover.filter.scrub + 1 - widening


@pytest.mark.slow
@pytest.mark.parametrize("steering", ["skid", "differential"])
def test_a_rover_without_steering_keeps_its_place_and_learns_how_it_skids(steering):
    worst, nees, scrub = np.transpose([_unsteered_lap(steering, seed) for seed in range(5)])
    assert worst.mean() < 0.15
    assert 0.1 < nees.mean() < 2  # this ground never changes, which the filter allows for
    assert np.abs(scrub).max() < 0.15
