"""The claimed covariance against the errors of many seeded runs."""

import numpy as np
import pytest

from support.stories import Story, normalised_squares, simulate, winding
from tandem_core.parameter_files import read_parameters
from tandem_ins.protection import major_sigma, multipliers
from tandem_sim.config import make_config
from tandem_sim.simulation import Simulation

pytestmark = pytest.mark.slow


def paper_runs(repository, mode, count):
    settings = read_parameters(repository / "config/sensors/paper.yaml", "/fusion")
    # At a quarter of the paper's rates, half its noise per sample is the same density.
    sensors = {"imu.rate": 100, "imu.gyro_noise": 5e-4, "imu.accel_noise": 1.13e-2}
    sensors |= {"duration": 35, "baro.rate": 10, "mag.rate": 0}
    for seed in range(count):
        simulation = Simulation(make_config(sensors | {"seed": seed}))
        yield Story(simulation, settings | {"mode": mode, "output.rate": 4})


def test_with_the_right_model_errors_match_the_covariance(repository):
    squares = [normalised_squares(run, 15) for run in paper_runs(repository, "coloured", 24)]
    assert np.all(abs(np.log(np.mean(squares, axis=0))) < np.log(1.6))


def test_the_white_noise_filter_is_overconfident_as_the_method_predicts(repository):
    squares = [normalised_squares(run, 15)[0] for run in paper_runs(repository, "white", 3)]
    assert np.mean(squares) > 5


@pytest.mark.parametrize("vehicle", ["generic", "ground"])
def test_defaults_are_neither_false_nor_padded(vehicle):
    sensors = {"gnss.outages": [30, 40]}
    runs = [
        Story(simulate(winding(45, yaw=seed), sensors | {"seed": seed}), {"vehicle": vehicle})
        for seed in range(10)
    ]
    position, attitude, velocity = np.mean([normalised_squares(run, 15) for run in runs], axis=0)
    assert 0.4 < position < 1.5
    assert 0.05 < min(attitude, velocity) <= max(attitude, velocity) < 1.5
    for run in runs:
        horizontal, vertical = run.columns("horizontal_protection", 2).T
        assert np.all(run.horizontal_error < horizontal)
        assert np.all(abs(run.error[:, 2]) < vertical)


def test_protection_levels_are_exceeded_at_most_as_often_as_stated():
    random, risk = np.random.default_rng(0), 0.01
    horizontal, vertical = multipliers(risk)

    def exceeded(east, north, both):
        errors = random.multivariate_normal([0, 0], [[east, both], [both, north]], 200_000)
        return np.mean(np.hypot(*errors.T) > horizontal * major_sigma(east, north, both))

    assert exceeded(2, 2, 0) == pytest.approx(risk, rel=0.1)
    assert risk / 5 < exceeded(4, 3, 3) < risk
    assert np.mean(abs(random.normal(size=200_000)) > vertical) == pytest.approx(risk, rel=0.1)
