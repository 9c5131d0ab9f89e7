"""The rover's way around an aircraft."""

import numpy as np
from scipy.interpolate import CubicSpline

from tandem_core.aircraft import Aircraft
from tandem_core.arrays import Matrix

ROUTE_SPACING = 0.05


def lap(aircraft: Aircraft) -> Matrix:
    """(n, 2): anticlockwise from ahead of the nose, ROUTE_SPACING apart."""
    tip, main, tail = aircraft.span / 2 + 4.5, aircraft.struts[1, 0], -aircraft.length - 5
    left = [(1.0, 0.4 * tip), (main + 4, 0.85 * tip), (main - 4, tip), (tail + 3, 0.5 * tip)]
    corners = np.array([(5, 0), *left, (tail, 0), *[(x, -y) for x, y in left[::-1]], (5, 0)])
    chords = np.cumsum([0, *np.linalg.norm(np.diff(corners, axis=0), axis=1)])
    fine = CubicSpline(chords, corners, bc_type="periodic")(np.linspace(0, chords[-1], 5000))
    along = np.cumsum([0, *np.linalg.norm(np.diff(fine, axis=0), axis=1)])
    steps = np.arange(0, along[-1], ROUTE_SPACING)
    return np.column_stack([np.interp(steps, along, axis) for axis in fine.T])
