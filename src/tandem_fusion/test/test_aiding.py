"""What each source of aiding adds, shown by running with and without it."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.stories import RTK, Story, changed, simulate, winding
from tandem_core.records import Fix, GnssVelocity, Imu
from tandem_ins import states
from tandem_sim.motion import Motion

pytestmark = pytest.mark.slow
OUTAGE = {"gnss.outages": [50, 90]}
CLIMB = {"height": ((3, 0), (30, 25), (60, 25), (80, 10)), "rotor_drag": 0.3}


def with_and_without(simulation, group, settings=None):
    return [
        Story(simulation, (settings or {}) | {f"{group}.enabled": enabled})
        for enabled in (True, False)
    ]


def test_no_sideslip_holds_a_car_whose_imu_is_askew():
    simulation = simulate(winding(90), OUTAGE | RTK | {"imu.rpy": [0, 0, 0.04]})
    settings = {"vehicle": "ground", "imu.rpy": [0, 0, 0]}
    aided, free = with_and_without(simulation, "sideslip", settings)
    assert aided.horizontal_error.max() < free.horizontal_error.max() / 2
    assert aided.state[states.MISALIGNMENT + 1] == pytest.approx(-0.04, abs=0.01)


def test_wheel_speed_holds_the_distance_and_its_scale_is_learnt():
    motion = Motion(90, forward=((3, 0), (9, 10)))
    simulation = simulate(motion, OUTAGE | RTK | {"wheel.rate": 20, "wheel.scale": 0.04})
    aided, free = with_and_without(simulation, "wheel", {"vehicle": "ground"})
    assert abs(aided.error[-2, 0]) < min(1, abs(free.error[-2, 0]) / 3)
    assert aided.state[states.WHEEL_SCALE] == pytest.approx(0.04, abs=0.005)


def test_rotor_drag_bounds_a_multirotors_drift():
    simulation = simulate(winding(130, **CLIMB), {"gnss.outages": [50, 131]})
    aided, free = with_and_without(simulation, "drag", {"vehicle": "multirotor"})
    assert aided.horizontal_error.max() < free.horizontal_error.max() / 2
    assert_allclose(aided.state[states.DRAG :][:2], 0.3, atol=0.1)


def test_standstill_holds_position_and_yaw():
    simulation = simulate(Motion(60), {"gnss.outages": [10, 61]})
    aided, free = with_and_without(simulation, "standstill")
    assert np.ptp(aided.error[aided.during(10)], axis=0).max() < 0.1
    assert np.ptp(free.error, axis=0).max() > 2
    assert np.ptp(np.unwrap(aided.attitude_error[aided.during(10), 2])) < 0.02


@pytest.mark.parametrize("speed", [0.3, 10])
def test_smooth_cruising_is_not_taken_for_standstill(speed):
    motion = Motion(40, forward=((3, 0), (5, speed)))
    story = Story(simulate(motion, RTK | {"gnss.outages": [35, 41]}), {"vehicle": "ground"})
    assert story.horizontal_error.max() < 0.7


def test_a_barometer_holds_height_and_its_offset_makes_no_step():
    """Field fault 11: the barometer reads height above the sea, 46.8 m off the ellipsoid's."""
    sensors = {
        "baro.rate": 50,
        "baro.offset": -46.8,
        "baro.weather": 0.005,
        "baro.outages": [0, 20],
    }
    simulation = simulate(winding(130, **CLIMB), sensors | {"gnss.outages": [50, 131]})
    aided, free = with_and_without(simulation, "baro")
    assert abs(np.diff(aided.error[aided.during(15, 30), 2])).max() < 0.15
    assert abs(aided.error[:, 2]).max() < min(3, abs(free.error[:, 2]).max() / 2)
    assert aided.state[states.BARO_OFFSET] == pytest.approx(-46.8, abs=3)


def test_a_step_in_pressure_moves_the_offset_and_not_the_height():
    story = Story(simulate(winding(50), RTK | {"baro.rate": 10, "baro.steps": [25, 99, 20]}))
    assert abs(story.error[:, 2]).max() < 0.2
    assert ["barometer's offset" in reset.reason for reset in story.resets] == [True]
    assert max(story.rejected("baro")) < 31


def test_a_rangefinder_holds_height_over_level_ground():
    motion = winding(90, speed=1, **CLIMB)
    simulation = simulate(motion, RTK | {"range.rate": 20, "gnss.outages": [30, 91]})
    aided, free = with_and_without(simulation, "range", {"range.terrain_roughness": 0.01})
    assert abs(aided.error[:, 2]).max() < min(0.3, abs(free.error[:, 2]).max() / 3)


@pytest.mark.parametrize("baseline_yaw", [0, math.pi / 2])
def test_two_antennas_give_yaw_at_rest(baseline_yaw):
    simulation = simulate(Motion(5, yaw=((0, 3.0),)), {"heading.rate": 5})
    story = Story(simulation, {"heading.baseline_yaw": baseline_yaw})
    assert story.yaw_known[-1]
    assert story.attitude_error[-1, 2] == pytest.approx(-baseline_yaw, abs=0.02)


def test_a_calibrated_magnetometer_gives_yaw_at_rest():
    simulation = simulate(Motion(8, yaw=((0, -2.0),)), {"mag.rate": 50, "mag.bias": 3e-7})
    settings = {"mag.bias": 1e-6, "mag.declination": 0.206, "mag.declination_sigma": 0.02}
    story = Story(simulation, settings)
    assert story.yaw_known[-1]
    assert abs(story.attitude_error[-1, 2]) < 0.1


def test_a_magnetometers_bias_is_learnt_and_a_disturbance_rejected():
    motion = winding(70, yaw=0, forward=((3, 0), (9, 8)))
    motion = Motion(70, forward=motion.forward, yaw=((10, 0), (55, 4 * math.pi)))
    faults = [0, 99, 1.5e-5, -1e-5, 0, 60, 63, 8e-5, 0, 0]
    story = Story(simulate(motion, {"mag.rate": 20, "mag.bias": 0, "mag.disturbances": faults}))
    assert_allclose(story.state[states.MAG_BIAS :][:2], [15, -10], atol=1.5)
    assert_allclose(np.array(story.rejected("mag"))[[0, -1]], [60, 63], atol=0.2)
    assert abs(story.attitude_error[story.during(40), 2]).max() < 0.05


def test_noise_follows_the_measured_vibration():
    sensors = {"gnss.outages": [30, 41]}
    calm = Story(simulate(winding(40), sensors))
    shaken = Story(simulate(winding(40), sensors | {"imu.accel_noise": 2, "imu.gyro_noise": 0.15}))
    assert shaken.columns("sigma_e")[-1] > 1.5 * calm.columns("sigma_e")[-1]
    assert shaken.horizontal_error[-1] < shaken.columns("horizontal_protection")[-1]
    assert shaken.resets == []


def test_an_offset_between_the_clocks_is_learnt():
    simulation = simulate(winding(60), RTK)
    story = Story(simulation, records=changed(simulation, Imu, lambda r: r._replace(t=r.t + 0.08)))
    assert story.state[states.LATENCY] == pytest.approx(0.08, abs=0.02)
    assert story.horizontal_error[story.during(30)].max() < 0.1


def test_a_configured_delay_is_taken_off_the_stamps():
    simulation = simulate(winding(30), RTK | {"gnss.latency": 0.3})
    records = [
        record._replace(t=record.t + 0.3) if isinstance(record, Fix | GnssVelocity) else record
        for record in simulation.records()
    ]
    story = Story(simulation, {"gnss.delay": 0.3, "gnss_velocity.delay": 0.3}, records)
    assert story.horizontal_error[story.during(20)].max() < 0.15


def test_the_separate_scheme_follows_its_sensors_and_drifts_between_restarts():
    simulation = simulate(winding(40), RTK | {"baro.rate": 20})
    settings = {"mode": "separate", "start.rpy": [0, 0, 0.5]}
    often, seldom = (
        Story(simulation, settings | {"separate.restart_period": period}) for period in (0.1, 5)
    )
    assert often.verdicts == []
    assert often.horizontal_error.max() < 1 < seldom.horizontal_error.max()
    assert abs(often.error[:, 2]).max() < 2
