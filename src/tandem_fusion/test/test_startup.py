import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.stories import RTK, Story, changed, simulate, winding
from tandem_core.records import Imu, Transforms
from tandem_sim.motion import Motion

slow = pytest.mark.slow
MOTIONS = {
    "driving": ("ground", {}),
    "reversing": ("ground", {"speed": -4}),
    "sideways": ("multirotor", {"speed": 0, "sideways": ((3, 0), (9, 8)), "rotor_drag": 0.3}),
}


def assert_yaw_found_honestly(story):
    error, known = abs(story.attitude_error[:, 2]), story.yaw_known
    assert not known[0]
    assert known[-1]
    assert error[known].max() < math.radians(15)
    assert error[-1] < math.radians(4)
    assert story.resets == []


@slow
@pytest.mark.parametrize("kind", MOTIONS)
@pytest.mark.parametrize("eighth", range(8))
def test_yaw_is_unknown_until_motion_reveals_it(eighth, kind):
    """Field fault 13."""
    vehicle, shape = MOTIONS[kind]
    motion = winding(25, yaw=eighth * math.pi / 4, **shape)
    story = Story(simulate(motion, {"seed": eighth}), {"vehicle": vehicle})
    assert not story.yaw_known[story.during(0, 3.5)].any()
    assert_yaw_found_honestly(story)


@slow
@pytest.mark.parametrize("with_velocity", [True, False])
def test_it_starts_at_speed(with_velocity):
    motion = winding(40, yaw=4.0, forward=((0, 20),))
    story = Story(simulate(motion, {"gnss.velocity": with_velocity}))
    assert story.t[0] < 1
    assert_yaw_found_honestly(story)
    assert story.horizontal_error[story.during(3)].max() < 4


@slow
def test_yaw_stays_unknown_through_a_long_rest():
    story = Story(simulate(Motion(120, yaw=((0, 2.5),))), {"vehicle": "ground"})
    assert not story.yaw_known.any()
    assert story.columns("sigma_yaw")[-1] > 1


@slow
@pytest.mark.parametrize("source", ["tf", "parameters"])
def test_any_mounting_and_lever_arm_give_the_base_frames_pose(source):
    mounting = {
        "imu.rpy": [2.0, -0.7, 1.1],
        "imu.position": [0.8, -0.4, 0.3],
        "gnss.position": [-1.0, 0.5, 1.5],
    }
    simulation = simulate(winding(40), RTK | mounting)
    records = [r for r in simulation.records() if source == "tf" or type(r) is not Transforms]
    story = Story(simulation, mounting if source == "parameters" else {}, records)
    assert abs(story.error[story.during(25)]).max() < 0.1
    assert abs(story.attitude_error[-1]).max() < 0.02
    assert story.notices == []


@slow
def test_an_undeclared_upside_down_imu_is_righted_and_reported():
    simulation = simulate(winding(25), {"imu.rpy": [math.pi, 0, 0]})
    story = Story(
        simulation, records=[r for r in simulation.records() if type(r) is not Transforms]
    )
    assert "the IMU looks upside down: set imu.rpy to [3.1416, 0.0, 0.0]" in story.told
    assert abs(story.attitude_error[-1]).max() < 0.07


@slow
def test_a_mounting_that_arrives_late_restarts_the_filter():
    simulation = simulate(winding(30), {"imu.rpy": [0, 0, 1.5]})
    transforms, *records = simulation.records()
    story = Story(simulation, records=[*records[:120], transforms, *records[120:]])
    assert ["mounting changed" in reset.reason for reset in story.resets] == [True]
    assert abs(story.attitude_error[-1]).max() < 0.07


def test_a_given_start_needs_no_fix():
    motion = Motion(3, yaw=((0, 1.0),))
    start = {"start.position": motion.origin, "start.rpy": [0, 0, 1.0]}
    story = Story(simulate(motion, {"gnss.rate": 0}), start)
    assert story.t[0] == 0
    assert story.yaw_known.all()
    assert abs(story.error).max() < 0.2


def test_an_accelerometer_in_g_is_explained():
    simulation = simulate(Motion(2))
    records = changed(simulation, Imu, lambda imu: imu._replace(accel=(0.0, 0.0, 1.0)))
    story = Story(simulation, records=records)
    assert story.estimates == []
    assert "publish m/s²" in story.told


@slow
def test_wheels_give_odom_before_the_first_fix_and_it_carries_on():
    motion = Motion(30, forward=((5, 0), (8, 2)))
    story = Story(
        simulate(motion, {"wheel.rate": 20, "gnss.outages": [0, 20]}), {"vehicle": "ground"}
    )
    located = np.array([each.located for each in story.estimates])
    assert story.t[0] < 3.2
    assert story.t[located][0] == pytest.approx(20, abs=0.2)
    odom = story.columns("odom_x", 3)
    assert_allclose(odom[~located][-1], motion.position(story.t[~located])[-1], atol=0.8)
    assert np.linalg.norm(np.diff(odom, axis=0), axis=1).max() < 0.4


@pytest.mark.parametrize(
    ("seed", "sensors"), [(12, {"gnss.velocity_noise": 0.15}), (6, {"gnss.velocity": False})]
)
def test_hypotheses_that_come_to_rest_at_different_times_reveal_no_yaw(seed, sensors):
    story = Story(simulate(Motion(4.0), {"seed": seed} | sensors), {"vehicle": "ground"})
    assert not story.yaw_known.any()
