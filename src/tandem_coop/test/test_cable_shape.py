import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad_vec, solve_ivp

from tandem_coop.catenary import far_end
from tandem_coop.drone import tether_model


def pulling(tension, zenith, azimuth=0.0):
    level = tension * math.sin(zenith)
    return level * math.cos(azimuth), level * math.sin(azimuth), tension * math.cos(zenith)


@given(
    st.floats(0.1, 50),
    st.builds(pulling, st.floats(0.2, 30), st.floats(0, 1.5), st.floats(-3, 3)),
    st.sampled_from([(0.0, 0.0, 0.0), (0.0, 0.0, -1e-12), (0.0, 0.0, -0.05), (0.03, -0.02, -0.2)]),
)
def test_the_closed_form_is_the_integral_of_the_tangent(length, force, load):
    def tangent(s):
        pull = np.array(force) - s * np.array(load)
        return pull / np.linalg.norm(pull)

    assert_allclose(far_end(length, force, load), quad_vec(tangent, 0, length)[0], atol=1e-6)


@pytest.mark.parametrize(("mass", "degrees", "miss"), [(0.005, 10, 0.32), (0.02, 60, 4.59)])
def test_a_straight_line_would_miss_by_decimetres_to_metres(mass, degrees, miss):
    force = pulling(1.0, math.radians(degrees))
    end = far_end(10.0, force, (0.0, 0.0, -9.81 * mass))
    assert math.dist(end, 10 * np.array(force)) == pytest.approx(miss, abs=0.01)


@pytest.mark.parametrize(("wind", "within"), [(0.0, 1e-5), (5.0, 0.01), (9.0, 0.05)])
def test_five_pieces_follow_a_cable_in_the_wind(wind, within):
    force, air = np.array(pulling(1.0, 0.4, 2.0)), np.array([wind, 0, 0])

    def slope(s, state):
        along = state[3:] / np.linalg.norm(state[3:])
        across = air - along * (air @ along)
        drag = 0.5 * 1.2 * 1.1 * 0.003 * np.linalg.norm(across) * across
        return [*along, *([0, 0, 0.005 * 9.80665] - drag)]

    exact = solve_ivp(slope, (0, 7), [0, 0, 0, *force], rtol=1e-9, atol=1e-9).y[:3, -1]
    load = math.sqrt((wind**4 + math.sqrt(wind**8 + 4 * wind**4)) / 2)
    values, still = np.array([7, 1, 0.4, 2, 0, 0, 0, 0, load, 0]), (0.0, 0.0, 0.0)
    end = tether_model.point_at(1.0, values, (still, still, 0.005, 0.003), (still,) * 3)
    assert math.dist(end, exact) < within
