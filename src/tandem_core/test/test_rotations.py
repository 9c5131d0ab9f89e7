import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from tandem_core import rotations

angles = st.floats(-math.pi, math.pi)
vectors = st.tuples(*[st.floats(-10, 10)] * 3)
directions = vectors.filter(lambda v: math.hypot(*v) > 1e-3)
quaternions = st.tuples(angles, angles, angles).map(
    lambda v: tuple(Rotation.from_rotvec(v).as_quat())
)


def assert_same_rotation(ours, theirs, atol=1e-9):
    assert (Rotation.from_quat(ours).inv() * Rotation.from_quat(theirs)).magnitude() < atol


@given(quaternions, quaternions, vectors)
def test_products_match_scipy(a, b, v):
    theirs = Rotation.from_quat(a)
    assert_same_rotation(rotations.compose(a, b), (theirs * Rotation.from_quat(b)).as_quat())
    assert_allclose(rotations.rotate(a, v), theirs.apply(v), atol=1e-12)
    assert_allclose(rotations.unrotate(a, v), theirs.inv().apply(v), atol=1e-12)


@given(vectors)
def test_rotation_vectors_match_scipy(v):
    q = rotations.from_rotvec(v)
    assert_same_rotation(q, Rotation.from_rotvec(v).as_quat())
    back = rotations.to_rotvec(q)
    assert math.hypot(*back) <= math.pi + 1e-12
    assert_same_rotation(Rotation.from_rotvec(back).as_quat(), q)


@given(directions, st.floats(0, 0.1))
def test_the_series_for_small_angles_is_exact_to_the_last_digits(direction, angle):
    v = tuple(angle * each / math.hypot(*direction) for each in direction)
    assert math.dist(rotations.from_rotvec(v), Rotation.from_rotvec(v).as_quat()) < 1e-15


@given(angles, angles, angles)
def test_angles_match_transforms3d(roll, pitch, yaw):
    euler = pytest.importorskip("transforms3d.euler")
    w, x, y, z = euler.euler2quat(roll, pitch, yaw, "sxyz")
    assert_same_rotation(rotations.from_rpy(roll, pitch, yaw), (x, y, z, w))


def test_angles_match_tf_transformations():
    tf = pytest.importorskip("tf_transformations", reason="only a ROS install has it")
    q = tf.quaternion_from_euler(0.3, -0.7, 2.5)
    assert_allclose(rotations.from_rpy(0.3, -0.7, 2.5), q)
    assert_allclose(rotations.to_rpy(tuple(q)), tf.euler_from_quaternion(q))


@given(angles, st.one_of(angles, st.sampled_from([math.pi / 2, -math.pi / 2])), angles)
def test_angles_give_back_the_rotation_even_with_the_nose_vertical(roll, pitch, yaw):
    q = rotations.from_rpy(roll, pitch, yaw)
    assert_same_rotation(rotations.from_rpy(*rotations.to_rpy(q)), q, atol=1e-6)


@given(directions, directions, st.booleans())
def test_aligning_points_one_vector_along_another(a, b, opposite):
    b = tuple(-np.array(a)) if opposite else b
    turned = rotations.rotate(rotations.aligning(a, b), a)
    assert_allclose(np.divide(turned, math.hypot(*a)), np.divide(b, math.hypot(*b)), atol=1e-5)


@given(st.floats(-100, 100))
def test_wrap_keeps_the_direction(angle):
    wrapped = rotations.wrap(angle)
    assert abs(wrapped) <= math.pi
    assert np.exp(1j * wrapped) == pytest.approx(np.exp(1j * angle))
