"""The tethered simulator against physics that it does not itself compute."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal
from scipy.integrate import cumulative_trapezoid

from support.missions import mission
from tandem_core.aircraft import Aircraft
from tandem_sim.tethered import cable, hexacopter, rover
from tandem_sim.tethered.apron import Apron
from tandem_sim.tethered.route import lap
from tandem_sim.tethered.truth import RATE

STILL = (0.0, 0.0, 0.0)


def readings(flown, topic):
    return [record for _, name, record in flown.arrivals() if name == topic]


@pytest.mark.slow
def test_a_hanging_cable_settles_into_the_textbook_catenary():
    ends, a = ((0.0, 0.0, 0.0), (8.0, 0.0, 0.0)), 10.0
    length, masses, forces = 2 * a * math.sinh(4 / a), cable.straight_cable(*ends), []
    for _ in range(12_000):
        forces.append(cable.step(masses, ends, length, (0.005, 0.02), STILL, STILL, 5e-4)[0])
        masses[:, cable.VELOCITY :] *= 0.998
    sag = a * (np.cosh((masses[:, 0] - 4) / a) - math.cosh(4 / a))
    assert_allclose(masses[:, 2], sag, atol=0.03)
    assert_allclose(forces[-1], 0.005 * 9.81 * np.array([a, 0, -length / 2]), rtol=0.03)


@pytest.mark.slow
def test_the_robots_keep_to_the_route_and_the_winch_to_its_tension():
    truth = mission().truth
    off_route = np.linalg.norm(truth.rover[::RATE, None, :2] - lap(Aircraft()), axis=2).min(axis=1)
    assert off_route.max() < 0.4
    assert np.linalg.norm(truth.pull, axis=1) == pytest.approx(1, abs=0.15)
    assert truth.drone[:, 2] == pytest.approx(6.5, abs=1.3)
    assert 1e-3 < np.abs(truth.rover[10 * RATE :, rover.SLIP_ANGLE :][:, :4]).max() < 0.03


@pytest.mark.slow
def test_a_perfect_imu_integrates_to_the_true_velocity():
    perfect = dict.fromkeys(("imu.accel_bias", "imu.accel_noise"), 0)
    flown = mission(perfect)
    force = np.array([each.accel for each in readings(flown, "/drone/imu/data_raw")])
    rows, truth = 2 * np.arange(len(force)), flown.truth
    gained = cumulative_trapezoid(
        truth.drone_attitude(rows).apply(force) - [0, 0, truth.gravity], dx=0.01, axis=0, initial=0
    )
    velocity = truth.drone[rows, hexacopter.VELOCITY :][:, :3]
    assert_allclose(gained, velocity - velocity[0], atol=0.01)


@pytest.mark.slow
def test_a_seed_fixes_every_reading():
    first, again, other = (
        readings(mission({"seed": seed, "duration": 2}), "/rover/tether") for seed in (1, 1, 2)
    )
    assert_equal(first, again)
    assert first != other


def test_a_beam_ends_on_the_nearest_thing():
    apron = Apron(Aircraft(), np.random.default_rng(0), people=0, chocks=False)
    half_chord = math.sqrt(0.25 * (0.61 - 0.25))
    origins = np.array([(5.0, 0.21), (5.0, 0.0), (5.0, 0.21)])
    ranges = apron.ranges(0.0, origins, np.array([math.pi, math.pi, 0.0]))
    assert ranges == pytest.approx([8.4 - half_chord, math.inf, math.inf])
