"""Robots with other sets of sensors than an IMU and one receiver."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.stories import (
    RTK,
    START,
    Story,
    changed,
    listed,
    normalised_squares,
    simulate,
    winding,
)
from tandem_core.records import Imu, Odometry, Sourced, WheelTwist
from tandem_core.rotations import compose, from_rpy, to_rpy
from tandem_fusion.config import FusionConfig
from tandem_ins import states
from tandem_ins.estimate import ODOM_TURN_DRIFT
from tandem_sim.motion import Motion

GROUND, INDOORS = {"vehicle": "ground"}, {"vehicle": "ground", "datum": ()}
WHEELS = {"wheel.rate": 10, "wheel.twist": True, "wheel.noise": 0.02}
NO_GNSS, NO_VELOCITY = {"gnss.rate": 0}, {"gnss.velocity": False}
ANTENNAS = {"gnss.position": [0.4, 0, 0], "gnss2.position": [-0.4, 0, 0], "gnss2.rate": 5}
ANTENNAS |= RTK | {"gnss2.bias": 0, "gnss2.error": 0.01, "gnss2.noise": 0.01} | NO_VELOCITY
CAMERA = {"lidar.rate": 10, "lidar.position": [0.3, 0.1, 0.5], "lidar.rpy": [-1.57, 0, -1.57]}


def stroll(duration=30, yaw=0.0):
    """Its start is the origin, which is also the map's where the robot has no other."""
    return winding(duration, 1.5, yaw)


def largest_odom_step(story):
    return np.linalg.norm(np.diff(story.columns("odom_x", 3), axis=0), axis=1).max()


ROBOTS = {
    "odometry": (NO_GNSS | CAMERA, INDOORS | listed("lidar")),
    "pose": (NO_GNSS | WHEELS | {"amcl.rate": 2}, INDOORS | listed("amcl")),
    "twist": (NO_GNSS | {"dvl.rate": 5, "dvl.rpy": [3.14, 0, 0.8]}, {"datum": ()} | listed("dvl")),
    "orientation": ({"orientation.rate": 10} | NO_VELOCITY, {"imu.use_orientation": True}),
    "second receiver": (ANTENNAS, listed("gnss2")),
    "wheels": (NO_GNSS | WHEELS, INDOORS),
    "no IMU": (RTK | WHEELS | {"imu.rate": 0}, GROUND),
    "gyro": (RTK | WHEELS | {"imu.accelerometer": False}, GROUND),
    "barometer": ({"baro.rate": 10}, {}),
    "compass": ({"mag.rate": 10}, {}),
    "heading": ({"heading.rate": 5}, {}),
    "range": ({"range.rate": 10}, {}),
}


def varied(name, seed):
    """Wheels alone cannot learn their scale, so their bound allows for one that is wrong."""
    scale = np.random.default_rng(seed).normal(0, FusionConfig().wheel.scale)
    return {"seed": seed} | ({"wheel.scale": scale} if name == "wheels" else {})


@pytest.mark.slow
@pytest.mark.parametrize("name", ROBOTS)
def test_errors_are_as_large_as_the_covariance_says(name):
    sensors, settings = ROBOTS[name]
    runs = [
        Story(simulate(stroll(25), sensors | varied(name, seed)), settings | {"output.rate": 2})
        for seed in range(5)
    ]
    squares = np.mean([normalised_squares(run, 14) for run in runs], axis=0)
    assert 0.1 < squares[0] < 2
    assert squares.max() < 2


@pytest.mark.slow
def test_airspeed_learns_the_wind_and_bounds_an_outage():
    def flights(rate):
        sensors = {"airspeed.rate": rate, "airspeed.wind": [2, -1, 0], "gnss.outages": [40, 80]}
        sensors |= {"imu.accel_drift": 0.03, "imu.gyro_drift": 1e-3, "imu.rate": 25}
        settings = {"vehicle": "fixed_wing", "output.rate": 2}
        return [Story(simulate(winding(80, 20), sensors | {"seed": n}), settings) for n in range(3)]

    aided, unaided = flights(5), flights(0)
    assert 0.1 < np.mean([normalised_squares(run, 20)[0] for run in aided]) < 2
    ends = [sum(run.horizontal_error[-1] for run in runs) for runs in (aided, unaided)]
    assert ends[0] < ends[1] / 2
    assert_allclose(aided[0].state[states.WIND : states.WIND + 2], [2, -1], atol=1.0)


def test_a_filter_has_the_states_of_its_own_sensors_alone():
    def size(sensors):
        story = Story(simulate(Motion(3), sensors))
        return len(story.nav.state)

    bare = size(NO_VELOCITY)
    assert bare == states.CORE + 3
    assert size(NO_VELOCITY | {"baro.rate": 10}) == bare + 5


def test_without_gnss_outputs_begin_at_once_and_name_no_place():
    story = Story(simulate(stroll(20), NO_GNSS | WHEELS), INDOORS | {"gnss.enabled": False})
    assert story.t[0] < 0.8
    assert np.isnan(story.columns("lat", 3)).all()
    assert story.horizontal_error.max() < 0.5
    assert not story.told


@pytest.mark.parametrize("fault", [{"lidar.jumps": [14, 99, 2, -1, 0]}, {"lidar.restarts": [14]}])
def test_a_jump_of_the_odometrys_frame_moves_nothing(fault):
    story = Story(simulate(stroll(20), NO_GNSS | CAMERA | fault), INDOORS | listed("lidar"))
    assert story.rejected("lidar") == pytest.approx([14], abs=0.15)
    assert largest_odom_step(story) < 0.2
    assert story.horizontal_error.max() < 0.6


def test_odometry_with_a_covariance_on_its_twist_is_used_by_that():
    def with_twist(record):
        if type(record) is not Sourced:
            return record
        t, _, (_, frame, twist, variance) = record
        unknown = np.zeros((6, 6))
        lost = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0), unknown
        return Sourced(t, "lidar", Odometry(t, "odom", frame, *lost, twist, np.diag(variance)))

    simulation = simulate(stroll(15), NO_GNSS | {"dvl.rate": 10, "dvl.rpy": [0, 0, 2]})
    story = Story(simulation, INDOORS | listed("lidar"), map(with_twist, simulation.records()))
    assert {"lidar_twist"} == {e.channel for e in story.verdicts if "lidar" in e.channel}
    assert story.horizontal_error.max() < 0.5


@pytest.mark.slow
def test_a_robot_drives_from_gnss_into_a_building_and_out_again():
    sensors = RTK | {"gnss.outages": [22, 42], "amcl.rate": 2, "amcl.outages": [0, 12, 44, 99]}
    sensors |= {"amcl.frame": "hall", "amcl.origin": [30, -10, 2.0]}
    simulation = simulate(stroll(50), sensors)
    story, blind = (
        Story(simulation, listed("amcl")),
        Story(simulate(stroll(50), sensors | {"amcl.rate": 0})),
    )
    inside = story.during(22, 42)
    assert story.horizontal_error[inside].max() < min(0.5, blind.horizontal_error.max() / 3)
    assert story.horizontal_error[story.during(44)].max() < 0.1
    assert not story.resets


def test_a_localiser_that_starts_afresh_is_followed_and_odom_is_not_moved():
    sensors = NO_GNSS | WHEELS | {"amcl.rate": 2, "amcl.jumps": [12, 99, 3, 0, 0]}
    story = Story(simulate(stroll(22), sensors), INDOORS | listed("amcl"))
    assert story.horizontal_error[story.during(3, 16)].max() < 0.3
    assert_allclose(story.error[-1, :2], [3, 0], atol=0.3)
    assert "to that of amcl" in story.resets[-1].reason
    assert largest_odom_step(story) < 0.2


def test_a_localiser_is_smoothed_in_its_own_map():
    sensors = NO_GNSS | WHEELS | {"amcl.rate": 2, "amcl.outages": [8, 16]}
    simulation, settings = simulate(stroll(20, 2.0), sensors), INDOORS | listed("amcl")
    causal, smoothed = (Story(simulation, settings, smoothing=each) for each in (False, True))
    sigma = [each.columns("sigma_e")[each.during(15, 16)].mean() for each in (causal, smoothed)]
    assert sigma[1] < 0.7 * sigma[0]
    assert smoothed.horizontal_error[smoothed.during(3)].max() < 0.2


def test_two_antennas_give_the_heading_at_rest():
    story = Story(simulate(Motion(8, yaw=((0, 2.2),)), ANTENNAS), listed("gnss2"))
    assert story.yaw_known[-1]
    assert abs(story.attitude_error[-1, 2]) < math.radians(4)


def test_a_spare_receiver_takes_over():
    story = Story(simulate(stroll(25), ANTENNAS | {"gnss.outages": [10, 99]}), listed("gnss2"))
    assert story.horizontal_error[story.during(10)].max() < 0.12


@pytest.mark.parametrize(("relative", "known_at_rest"), [(False, True), (True, False)])
def test_an_orientation_is_a_compass_or_counts_from_any_start(relative, known_at_rest):
    sensors = RTK | {"orientation.rate": 10, "orientation.relative": relative}
    story = Story(simulate(stroll(20, 2.0), sensors), {"imu.use_orientation": True})
    assert story.yaw_known[story.during(2.5, 3)].all() == known_at_rest
    assert abs(story.attitude_error[story.yaw_known, 2]).max() < math.radians(12)
    assert story.yaw_known[-1]


def test_a_compass_that_is_none_is_found_out():
    def turned(record):
        if not hasattr(record, "rotation"):
            return record
        return record._replace(rotation=compose(from_rpy(0, 0, 2.0), record.rotation))

    simulation = simulate(winding(25), RTK | {"orientation.rate": 10})
    story = Story(simulation, {"imu.use_orientation": True}, map(turned, simulation.records()))
    assert abs(story.attitude_error[-1, 2]) < math.radians(3)
    assert "its yaw is not from east" in story.told


@pytest.mark.parametrize(
    ("imu", "prediction"),
    [({"imu.rate": 0}, "model"), ({"imu.accelerometer": False}, "gyro"), ({"imu.rate": 8}, "imu")],
)
def test_a_poor_imu_or_none_will_do(imu, prediction):
    story = Story(
        simulate(stroll(22, 1.0), RTK | WHEELS | imu | {"gnss.outages": [16, 20]}), GROUND
    )
    assert story.estimator.prediction == prediction
    assert story.horizontal_error[story.during(10)].max() < 0.4
    assert abs(story.attitude_error[-1, 2]) < math.radians(4)


def test_fixes_without_altitude_give_no_altitude():
    simulation = simulate(stroll(15), RTK)
    flat = (e._replace(alt=math.nan) if hasattr(e, "alt") else e for e in simulation.records())
    story = Story(simulation, GROUND, flat)
    assert np.isnan(story.columns("alt")).all()
    assert story.horizontal_error[story.during(10)].max() < 0.1


SIDEWAYS = Motion(24, forward=((2, 0), (5, 1.5), (11, 1.5), (13, 0)), sideways=((13, 0), (15, 1)))


@pytest.mark.parametrize("wheels", ["swerve", "none", "off the ground"])
def test_a_base_that_moves_sideways_stays_on_its_fixes(wheels):
    def carried(record):
        lifted = type(record) is WheelTwist and wheels == "off the ground"
        return record._replace(twist=(record.twist[0], *[0.0] * 5)) if lifted else record

    simulation = simulate(SIDEWAYS, RTK | (WHEELS if wheels != "none" else {}))
    story = Story(simulation, GROUND, map(carried, simulation.records()))
    assert story.horizontal_error[story.during(8)].max() < 0.15


def test_parked_wheels_show_even_a_large_gyro_bias():
    def biased(record):
        if type(record) is not Imu:
            return record
        return record._replace(gyro=(*record.gyro[:2], record.gyro[2] + 0.05))

    simulation = simulate(Motion(12), NO_GNSS | WHEELS)
    story = Story(simulation, INDOORS, map(biased, simulation.records()))
    assert np.ptp(story.attitude_error[story.during(6), 2]) < 0.01


@pytest.mark.parametrize(("speed", "least", "most"), [(0.0, 0.0, 0.06), (1.0, 0.15, 0.5)])
def test_the_yaw_of_odom_is_as_vague_as_the_gyros_bias_has_been(speed, least, most):
    def biased(record):
        return record._replace(gyro=(*record.gyro[:2], record.gyro[2] + 0.01))

    simulation = simulate(Motion(15, forward=((-1, speed), (15, speed))), NO_GNSS | WHEELS)
    last = Story(simulation, INDOORS, changed(simulation, Imu, biased)).estimates[-1]
    error, sigma = abs(to_rpy(last.odom_pose.rotation)[2]), last.values[ODOM_TURN_DRIFT]
    assert max(error, least) < sigma < most


def test_declared_units_give_the_same_result():
    def in_degrees_and_g(record):
        if type(record) is not Imu:
            return record
        gyro, accel = np.degrees(record.gyro), np.divide(record.accel, 9.80665)
        return record._replace(gyro=tuple(gyro), accel=tuple(accel))

    simulation, units = simulate(stroll(6)), {"imu.gyro_unit": "deg/s", "imu.accel_unit": "g"}
    story = Story(simulation, units, map(in_degrees_and_g, simulation.records()))
    assert_allclose(story.values, Story(simulation).values, atol=1e-6)


def test_a_source_that_comes_late_or_with_a_delay_gives_the_same_result():
    simulation = simulate(stroll(12), RTK | {"dvl.rate": 2})

    def late(lateness, delay):
        for arrival, record in simulation.arrivals():
            if type(record) is Sourced:
                stamp = record.t + delay
                record = Sourced(stamp, "dvl", record.record._replace(t=stamp))
                arrival += lateness
            if record.t - delay * (type(record) is Sourced) < START + 11 or type(record) is Imu:
                yield arrival, record

    def end(lateness, delay):
        records = [record for _, record in sorted(late(lateness, delay), key=lambda e: e[0])]
        return Story(simulation, listed("dvl") | {"dvl.delay": delay}, records).values[-1, 4:14]

    assert_allclose(end(0.6, 0.25), end(0.0, 0.0), atol=1e-6)


def test_axes_that_are_not_chosen_are_not_fused():
    sensors = RTK | WHEELS | {"amcl.rate": 2, "amcl.jumps": [0, 99, 0, 5, 0]}
    story = Story(simulate(stroll(15), sensors), listed("amcl") | {"amcl.axes": ["x", "yaw"]})
    assert story.horizontal_error[story.during(5)].max() < 0.1
    assert not story.rejected("amcl")
