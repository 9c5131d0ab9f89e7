"""Frames and signs of what is published."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from rosbags.typesys import Stores, get_typestore

from support.stories import RTK, Story, changed, simulate, winding
from tandem_core.frames import Pose
from tandem_core.records import GnssVelocity
from tandem_fusion.outgoing.messages import OUTPUT_TYPES, output_messages, tf_edges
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
