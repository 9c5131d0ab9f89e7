"""What a reading of gravity at rest says of an accelerometer's bias."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tandem_fusion.incoming.startup import CALIBRATED, bias_share


def test_the_shrunk_prior_is_the_spread_of_the_biases_that_it_is_given_for():
    random = np.random.default_rng(0)
    sigmas = 0.2 * random.choice([CALIBRATED, np.sqrt(2 - CALIBRATED**2)], 20_000)
    level, vertical = random.normal(0, sigmas, (2, len(sigmas)))
    shares = np.array([bias_share(each, 0.004, 0.2) for each in random.normal(vertical, 0.004)])
    shrunk = shares < 0.6
    assert shrunk.mean() > 0.4
    assert np.mean((level / (0.2 * shares))[shrunk] ** 2) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(("excess", "noise"), [(0.1, 0.004), (0.0, 5.0), (0.0, np.inf)])
def test_a_wrong_or_a_shaken_reading_shrinks_nothing(excess, noise):
    assert bias_share(excess, noise, 0.2) == pytest.approx(1, abs=0.01)


@pytest.mark.slow
def test_with_defaults_a_leaning_multirotor_s_tilt_is_within_half_a_degree():
    view = pytest.importorskip("tandem_bench.view", reason="needs OpenCV")
    pairs = (Rotation.from_quat(view.attitudes(seed, told=False)) for seed in (2, 4, 5))
    tilts = [np.linalg.norm(np.diff(each.inv().apply([0, 0, 1]), axis=0)) for each in pairs]
    assert np.degrees(np.sqrt(np.mean(np.square(tilts)))) < 0.5
