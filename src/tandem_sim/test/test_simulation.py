import numpy as np
import pytest
from numpy.testing import assert_allclose

from tandem_core.errors import InputError
from tandem_core.geodesy import tangent_frame, to_local
from tandem_core.records import Fix, Imu, Pressure
from tandem_sim.config import make_config
from tandem_sim.noise import sensor_error
from tandem_sim.scenarios import PAPER_FLIGHT
from tandem_sim.simulation import Simulation

LIGHT = {"imu.rate": 20, "baro.rate": 10, "mag.rate": 0}


def records(settings, kind=None):
    simulation = Simulation(make_config(LIGHT | settings))
    return [record for record in simulation.records() if kind in (None, type(record))]


def test_a_seed_fixes_the_run_and_each_sensor_has_its_own_stream():
    short = {"duration": 3}
    assert records(short) == records(short)
    assert records(short) != records(short | {"seed": 1})
    assert records(short, Imu) == records(short | {"gnss.rate": 0}, Imu)


def test_errors_have_their_stated_statistics():
    random = np.random.default_rng(0)
    error = sensor_error(random, (21, 20_000), 10, bias=1, drift=2, drift_time=2, white=3)
    assert_allclose(error[[0, -1]].var(axis=1), 1 + 4 + 9, rtol=0.04)
    assert np.mean(error[0] * error[-1]) == pytest.approx(1 + 4 / np.e, abs=0.3)


def test_the_papers_flight_loses_gnss_for_94_seconds():
    gaps = np.diff([fix.t for fix in records({}, Fix)])
    assert_allclose(gaps[gaps > 1], [33.1, 31.1, 20.1, 10.1])


def test_scripted_faults_happen_when_stated():
    exact = {"gnss.bias": 0, "gnss.error": 0, "baro.noise": 0, "baro.error": 0}
    script = {"gnss.jumps": [1, 2, 30, 0, 0], "baro.steps": [1, 2, 100], "scenario": "rest"}
    settings = exact | script | {"duration": 3}
    frame = tangent_frame(PAPER_FLIGHT.motion.origin)
    east = [to_local(frame, (fix.lat, fix.lon, fix.alt))[0] for fix in records(settings, Fix)]
    assert_allclose(east, [0] * 10 + [30] * 10 + [0] * 11, atol=1e-4)
    pressure = [record.pressure for record in records(settings, Pressure)]
    assert pressure[9] - pressure[10] == pytest.approx(1182, abs=2)


def test_latency_delays_arrival_but_not_the_stamp():
    arrivals = list(
        Simulation(make_config(LIGHT | {"duration": 2, "gnss.latency": 0.2})).arrivals()
    )
    assert np.all(np.diff([t for t, _ in arrivals]) >= 0)
    assert_allclose([t - record.t for t, record in arrivals if type(record) is Fix], 0.2)


def test_a_malformed_script_is_refused():
    with pytest.raises(InputError, match=r"gnss\.outages needs 2 numbers"):
        make_config({"gnss.outages": [5, 2]})


def test_perfect_readings_match_those_of_pyins():
    pyins = pytest.importorskip("pyins", reason="the peer is not installed")
    motion, t = PAPER_FLIGHT.motion, np.arange(0, 20, 0.01)
    places = motion.geodetic(motion.position(t))
    flip = np.diag([1.0, -1.0, -1.0])
    ned_from_enu = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1.0]])
    rot_enu_from_body = (motion.rot_frame_from_enu(places).inv() * motion.attitude(t)).as_matrix()
    angles = pyins.transform.mat_to_rph(ned_from_enu @ rot_enu_from_body @ flip)
    _, theirs = pyins.sim.generate_imu(t, places, angles, sensor_type="rate")
    gyro, accel = motion.inertial(t)
    assert_allclose(gyro @ flip, theirs.values[:, :3], atol=5e-4)
    assert_allclose(np.mean(gyro @ flip - theirs.values[:, :3], axis=0), 0, atol=1e-6)
    assert_allclose(accel @ flip, theirs.values[:, 3:], atol=5e-3)
    assert_allclose(np.mean(accel @ flip - theirs.values[:, 3:], axis=0), 0, atol=5e-5)
