"""Frames and signs of what is published."""

import math
from dataclasses import astuple

import numpy as np
import pytest
from numpy.testing import assert_allclose
from rosbags.typesys import Stores, get_typestore
from scipy.linalg import block_diag

from support.stories import RTK, Story, changed, simulate, winding
from tandem_core.frames import Pose
from tandem_core.records import GnssVelocity
from tandem_fusion.config import make_config
from tandem_fusion.outgoing.messages import OUTPUT_TYPES, output_messages, tf_edges
from tandem_ins.estimate import VALUE_COUNT, Estimate
from tandem_sim.motion import Motion

STORE = get_typestore(Stores.ROS2_JAZZY)


def last_messages(story):
    published = output_messages(story.estimates[-1], (1, 0), story.estimator.config)
    return {topic: STORE.deserialize_cdr(data, OUTPUT_TYPES[topic]) for topic, data in published}


def test_gnss_velocity_is_enu_whatever_its_frame_and_our_twist_is_the_bodys():
    """Field fault 8."""
    simulation = simulate(Motion(4, forward=((0, 1),), yaw=((0, math.pi / 2),)), RTK)
    northward = {"frame": "gps", "velocity_enu": (0.0, 1.0, 0.0)}
    stream = changed(simulation, GnssVelocity, lambda record: record._replace(**northward))
    story = Story(simulation, {"start.rpy": [0, 0, math.pi / 2]}, stream)
    assert_allclose(story.estimates[-1].velocity_map, (0, 1, 0), atol=0.05)
    for topic in ("odometry/global", "odometry/filtered"):
        twist = last_messages(story)[topic].twist.twist.linear
        assert_allclose((twist.x, twist.y, twist.z), (1, 0, 0), atol=0.05)


@pytest.mark.parametrize(
    "origin", [(30.0, -84.0001, 50.0), (-0.0001, 10.0, 0.0), (-17.0, 179.9999, 5.0)]
)
def test_the_track_is_continuous_over_zone_edges_the_equator_and_the_date_line(origin):
    """Field fault 10. A second run that starts later shares the datum's origin."""
    motion = Motion(6, forward=((0, 10),), yaw=((0, 0.8),), origin=origin)
    for outage in ([], [0, 3]):
        story = Story(simulate(motion, RTK | {"gnss.outages": outage}), {"start.rpy": [0, 0, 0.8]})
        assert abs(story.error).max() < 0.1
        assert abs(story.columns("lon")).max() <= 180


@pytest.mark.parametrize("base", ["b", "base_link", "a_longer_name"])
def test_every_number_has_its_place_in_the_messages(base):
    config = make_config({"frames.base": base, "imu.gyro_noise": 0.1, "imu.gyro_drift": 0.01})
    estimate = Estimate(np.arange(VALUE_COUNT) + 0.5, np.arange(144.0).reshape(12, 12))
    estimate.values[-1] = turn = 0.35  # below half a turn, where it is capped
    local, in_map, fix = (
        STORE.deserialize_cdr(data, OUTPUT_TYPES[topic])
        for topic, data in output_messages(estimate, (7, 9), config)
    )
    spread, distance = estimate.covariance, estimate.values[-3]
    drift = np.diag([distance**2] * 3 + [spread[4, 4]] * 2 + [turn**2])
    twist_spread = block_diag(spread[6:9, 6:9], np.eye(3) * (0.1**2 * 50 + 0.01**2))
    for message, frame, (position, rotation), covariance in (
        (local, "odom", estimate.odom_pose, drift),
        (in_map, "map", estimate.map_pose, spread[:6, :6]),
    ):
        pose, twist, header = message.pose.pose, message.twist.twist, message.header
        assert (header.stamp.sec, header.stamp.nanosec) == (7, 9)
        assert (header.frame_id, message.child_frame_id) == (frame, base)
        assert (astuple(pose.position)[:3], astuple(pose.orientation)[:4]) == (position, rotation)
        assert astuple(twist.linear)[:3] == estimate.velocity_body
        assert astuple(twist.angular)[:3] == estimate.rate_body
        assert_allclose(message.pose.covariance, covariance.ravel())
        assert_allclose(message.twist.covariance, twist_spread.ravel())
    assert (fix.header.frame_id, fix.status.status, fix.position_covariance_type) == (base, 0, 3)
    assert (fix.latitude, fix.longitude, fix.altitude) == estimate.geodetic
    assert_allclose(fix.position_covariance, spread[9:, 9:].ravel())


def test_an_estimate_may_be_a_row_of_a_table_but_must_be_whole():
    table, config = np.asfortranarray(np.ones((2, VALUE_COUNT))), make_config()
    table.flags.writeable = False
    estimate = Estimate(table[0], np.eye(12).T)
    assert tf_edges(estimate, config)[1].translation == (1, 1, 1)
    assert len(list(output_messages(estimate, (1, 0), config))) == 3
    with pytest.raises(ValueError, match="whole"):
        list(output_messages(estimate._replace(covariance=np.eye(6)), (1, 0), config))


@pytest.mark.slow
def test_the_tf_chain_and_the_messages_agree():
    story = Story(simulate(winding(23), {"gnss.jumps": [12, 99, 30, 0, 0]}))
    estimate, messages = story.estimates[-1], last_messages(story)
    outer, inner = tf_edges(estimate, story.estimator.config)
    assert (outer[:2], inner[:2]) == (("map", "odom"), ("odom", "base_link"))
    chained = Pose(*outer[2:]).then(Pose(*inner[2:]))
    pose = messages["odometry/global"].pose
    assert_allclose(chained.translation, [getattr(pose.pose.position, a) for a in "xyz"], atol=1e-9)
    assert_allclose(
        chained.rotation, [getattr(pose.pose.orientation, a) for a in "xyzw"], atol=1e-9
    )

    fix = messages["gnss/filtered"]
    assert (fix.latitude, fix.longitude, fix.altitude) == estimate.geodetic
    assert_allclose(np.sqrt(fix.position_covariance[::4]), estimate.sigma_enu)
    for topic in ("odometry/global", "odometry/filtered"):
        for covariance in (messages[topic].pose.covariance, messages[topic].twist.covariance):
            assert np.linalg.eigvalsh(covariance.reshape(6, 6)).min() > 0
    turn = story.motion.inertial(story.t[-1:])[0][0, 2]
    assert messages["odometry/global"].twist.twist.angular.z == pytest.approx(turn, abs=0.01)
