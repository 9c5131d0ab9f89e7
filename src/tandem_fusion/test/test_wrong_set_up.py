"""What people set up wrongly is named with its mend, and mended where the data settle how."""

import math

import numpy as np
import pytest

from support.stories import RTK, START, Story, changed, simulate
from tandem_core.parameters import updated
from tandem_core.records import Fix, GnssVelocity, Heading, Imu, WheelTwist
from tandem_sim.motion import Motion

GROUND = {"vehicle": "ground"}
ROBOT = RTK | {"wheel.rate": 10, "wheel.twist": True, "wheel.noise": 0.02, "imu.rate": 50}
PATROL = Motion(
    45,
    forward=((3, 0), *((5 + 3 * n, 1.0 + 1.2 * (n % 2)) for n in range(14))),
    yaw=tuple((4 + 4 * n, 1.2 * (n % 2)) for n in range(11)),
)


def times(factor, values):
    return tuple(np.multiply(factor, values).tolist())


MISTAKES = {
    "imu.gyro_unit": (Imu, lambda e: e._replace(gyro=times(180 / math.pi, e.gyro))),
    "imu.accel_negated": (Imu, lambda e: e._replace(accel=times(-1, e.accel))),
    "imu.rpy": (Imu, lambda e: Imu(*e[:2], *((y, -x, z) for x, y, z in e[2:4]))),
    "wheel.reversed": (WheelTwist, lambda e: e._replace(twist=times([-1, 1, 1, 1, 1, 1], e.twist))),
    "wheel.axes": (WheelTwist, lambda e: e._replace(twist=times([1, 1, 1, 1, 1, -1], e.twist))),
    "gnss_velocity.ned": (
        GnssVelocity,
        lambda e: e._replace(
            velocity_enu=(e.velocity_enu[1], e.velocity_enu[0], -e.velocity_enu[2])
        ),
    ),
    "heading.compass": (Heading, lambda e: e._replace(yaw=math.pi / 2 - e.yaw)),
    "heading.negated": (Heading, lambda e: e._replace(yaw=-e.yaw)),
    "heading.enabled": (Heading, lambda e: e._replace(yaw=0.3 + 1e-4 * (e.t - START))),
}


@pytest.mark.parametrize("mend", MISTAKES)
@pytest.mark.slow
def test_a_mistake_is_named_and_mended(mend):
    kind, mistake = MISTAKES[mend]
    simulation = simulate(PATROL, ROBOT | {"heading.rate": 5 * (kind is Heading)})
    story = Story(simulation, GROUND, changed(simulation, kind, mistake))
    assert (list(story.estimator.mends), f"set {mend} to" in story.told) == ([mend], True)
    assert story.horizontal_error[story.during(42)].max() < 0.1
    assert np.abs(story.attitude_error[story.during(42)]).max() < 0.06


@pytest.mark.slow
def test_a_source_that_joins_after_all_have_long_agreed_is_checked_too():
    slalom = Motion(60, forward=PATROL.forward, yaw=[(4 + 3 * n, 1.2 * (n % 2)) for n in range(20)])
    simulation = simulate(slalom, ROBOT | {"heading.rate": 5})
    records = changed(simulation, *MISTAKES["heading.compass"])
    early = [each for each in records if each.t < START + 40 and type(each) is not Heading]
    estimator = Story(simulation, GROUND, early).estimator
    assert estimator._mending.checkup.convinced
    for record in (each for each in records if each.t >= START + 40):
        estimator.push(record)
    assert list(estimator.mends) == ["heading.compass"]


@pytest.mark.slow
def test_a_wrong_setting_that_comes_after_all_have_long_agreed_is_checked_too():
    slalom = Motion(65, forward=PATROL.forward, yaw=[(4 + 3 * n, 1.2 * (n % 2)) for n in range(21)])
    simulation = simulate(slalom, ROBOT)
    records = list(simulation.records())
    estimator = Story(simulation, GROUND, [e for e in records if e.t < START + 40]).estimator
    assert estimator._mending.checkup.convinced
    estimator.reconfigure(updated(estimator.config, {"gnss_velocity.ned": True}))
    for record in (each for each in records if each.t >= START + 40):
        estimator.push(record)
    assert list(estimator.mends) == ["gnss_velocity.ned"]


@pytest.mark.slow
def test_without_mend_a_mistake_is_only_named():
    simulation = simulate(PATROL, ROBOT)
    story = Story(simulation, {"mend": False}, changed(simulation, *MISTAKES["imu.gyro_unit"]))
    assert ("deg/s" in story.told, story.estimator.config.imu.gyro_unit) == (True, "rad/s")


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_a_sound_robot_gets_no_warning(seed):
    story = Story(simulate(PATROL, ROBOT | {"heading.rate": 5, "seed": seed}), GROUND)
    assert (story.told, story.estimator.mounting_advice) == ("", "")


@pytest.mark.slow
def test_without_wheels_the_direction_of_travel_shows_a_turned_imu():
    simulation = simulate(PATROL, RTK | {"imu.rate": 50})
    story = Story(simulation, GROUND, changed(simulation, *MISTAKES["imu.rpy"]))
    assert "set imu.rpy to [0.00, 0.00, 1.57]" in story.estimator.mounting_advice


@pytest.mark.parametrize(
    ("frame", "said", "placed"),
    [("gps", "gps is not joined to base_link", False), ("r1/gnss_link", "taken to be", True)],
)
def test_a_frame_that_tf_lacks_or_spells_otherwise_is_named(frame, said, placed):
    simulation = simulate(Motion(14, ((1, 0), (4, 2))), ROBOT | {"gnss.position": [0, 0, 1.0]})
    story = Story(simulation, GROUND, changed(simulation, Fix, lambda e: e._replace(frame=frame)))
    assert (said in story.told, abs(story.error[-1, 2]) < 0.1) == (True, placed)


@pytest.mark.slow
def test_a_twist_of_zeros_is_named_and_not_used():
    simulation, zeros = simulate(PATROL, ROBOT), {"twist": (0.0,) * 6, "variance": (0.0,) * 6}
    story = Story(
        simulation, GROUND, changed(simulation, WheelTwist, lambda e: e._replace(**zeros))
    )
    assert "twist is all zeros" in story.told
    assert np.abs(story.attitude_error[story.yaw_known, 2]).max() < 0.3


@pytest.mark.slow
@pytest.mark.parametrize("switch", ["wheel.reversed", "gnss_velocity.ned", "heading.compass"])
def test_a_switch_that_is_on_without_need_is_turned_off(switch):
    sensors = ROBOT | {"heading.rate": 5 * switch.startswith("heading")}
    story = Story(simulate(PATROL, sensors), GROUND | {switch: True})
    assert (list(story.estimator.mends), f"set {switch} to false" in story.told) == ([switch], True)
    assert np.abs(story.attitude_error[-1]).max() < 0.06


@pytest.mark.slow
def test_a_twist_that_is_negated_whole_is_mended_whole():
    simulation = simulate(PATROL, ROBOT)
    records = changed(simulation, WheelTwist, lambda e: e._replace(twist=times(-1, e.twist)))
    assert set(Story(simulation, GROUND, records).estimator.mends) == {
        "wheel.axes",
        "wheel.reversed",
    }


@pytest.mark.slow
@pytest.mark.parametrize(("noise", "yaw"), [(0.12, ((0, 0),)), (0.01, ((3, 0), (33, 150)))])
def test_a_sound_heading_is_kept_through_a_long_rest_or_a_fast_spin(noise, yaw):
    sensors = ROBOT | {"heading.rate": 5, "heading.noise": noise}
    assert Story(simulate(Motion(40, yaw=yaw), sensors), GROUND).estimator.mends == {}


def test_stamps_that_run_ahead_are_no_silence_of_the_imu():
    simulation = simulate(Motion(6), ROBOT)
    story = Story(
        simulation, GROUND, changed(simulation, WheelTwist, lambda e: e._replace(t=e.t + 0.4))
    )
    assert (story.dropped("imu"), story.told) == (0, "")
