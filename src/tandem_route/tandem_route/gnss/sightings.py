"""Ranges and range rates from which all but the receiver's own place and clock is taken out."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Vector
from tandem_core.geodesy import EARTH_RATE, Geodetic, ecef_from_geodetic, rot_ecef_from_enu
from tandem_core.rotations import as_matrix
from tandem_route.gnss import atmosphere
from tandem_route.gnss.orbits import LIGHT_SPEED, Almanac
from tandem_route.gnss.signals import B3I, L1, Epoch

SHORTEST_RANGE, LONGEST_RANGE, FASTEST_RATE = 1e7, 6e7, 2e4
DIFFERENCE_STEP, UNSTATED_STRENGTH = 0.01, 42.0
NO_ORBIT, UNHEALTHY, NO_RANGE = "no orbit", "unhealthy", "no range"


class Sightings(NamedTuple):
    """A row per satellite, in metres and seconds.

    Attributes:
        positions, velocities: (n, 3), at transmission, in the Earth's axes as at reception.
        rates: NaN without Doppler.
        strengths: dB-Hz.
        range_sigmas, rate_sigmas: of the white noise that the receiver states, or zero.
    """

    names: NDArray[np.str_]
    positions: Matrix
    velocities: Matrix
    ranges: Vector
    rates: Vector
    strengths: Vector
    range_sigmas: Vector
    rate_sigmas: Vector

    def only(self, rows: NDArray[np.intp] | NDArray[np.bool_]) -> "Sightings":
        return Sightings._make(each[rows] for each in self)


def of_rows(names: Sequence[str], rows: Sequence[Sequence[float]], place: Geodetic) -> Sightings:
    """Each row has the fields after `names`, in the Earth's axes at transmission."""
    table = np.reshape(np.array(rows, float), (-1, 11))
    distances = np.linalg.norm(table[:, :3] - ecef_from_geodetic(place), axis=1)
    turn = EARTH_RATE / LIGHT_SPEED * distances
    for x in (0, 3):
        turned = (table[:, x] + 1j * table[:, x + 1]) * np.exp(-1j * turn)
        table[:, x], table[:, x + 1] = turned.real, turned.imag
    ranges, rates, strengths, *sigmas = table[:, 6:].T
    rates = np.where(np.abs(rates) < FASTEST_RATE, rates, np.nan)
    strengths = np.where((strengths > 9) & (strengths < 70), strengths, UNSTATED_STRENGTH)
    range_sigmas, rate_sigmas = np.nan_to_num(sigmas).clip(0, 1e3)
    named = np.array(names, str), table[:, :3], table[:, 3:6]
    return Sightings(*named, ranges, rates, strengths, range_sigmas, rate_sigmas)


def corrected(epoch: Epoch, almanac: Almanac, place: Geodetic) -> tuple[Sightings, dict[str, str]]:
    """For a receiver near `place`. Also returns why each other satellite was left out."""
    names, rows, frequencies, left_out = [], [], [], {}
    for name, frequency, measured, doppler, strength, range_sigma, doppler_sigma in epoch.signals:
        orbit = almanac.orbit(name, epoch.t)
        if not (orbit and orbit.healthy and SHORTEST_RANGE < measured < LONGEST_RANGE):
            left_out[name] = NO_ORBIT if not orbit else NO_RANGE if orbit.healthy else UNHEALTHY
            continue
        sent = -measured / LIGHT_SPEED - orbit.af0 - orbit.af1 * (epoch.t - orbit.toc)
        (before, early), (after, late) = (
            orbit.state(epoch.t, sent + side * DIFFERENCE_STEP / 2) for side in (-1, 1)
        )
        position = [(a + b) / 2 for a, b in zip(before, after, strict=True)]
        velocity = [(b - a) / DIFFERENCE_STEP for a, b in zip(before, after, strict=True)]
        clock = (early + late) / 2 - (0.0 if frequency == B3I else orbit.group_delay)
        wavelength, drift = LIGHT_SPEED / frequency, (late - early) / DIFFERENCE_STEP
        # Some receivers write a Doppler of exactly zero for none.
        rate = LIGHT_SPEED * drift - wavelength * (doppler or math.nan)
        sigmas = range_sigma, wavelength * doppler_sigma
        names.append(name)
        frequencies.append(frequency)
        rows.append([*position, *velocity, measured + LIGHT_SPEED * clock, rate, strength, *sigmas])
    sightings = of_rows(names, rows, place)
    azimuth, elevation = look_angles(sightings, place)
    elevation = np.maximum(elevation, 0.0)
    delay = atmosphere.ionosphere(almanac.ionosphere, epoch.t, place, azimuth, elevation)
    delay = delay * (L1 / np.array(frequencies)) ** 2 + atmosphere.troposphere(place[2], elevation)
    return sightings._replace(ranges=sightings.ranges - delay), left_out


def enu_axes(place: Geodetic) -> Matrix:
    """(3, 3): east, north and up, as rows in the Earth's axes."""
    return as_matrix(rot_ecef_from_enu(place)).T


def look_angles(sightings: Sightings, place: Geodetic) -> tuple[Vector, Vector]:
    """Azimuths from north, and elevations, in radians."""
    east, north, up = enu_axes(place) @ (sightings.positions - ecef_from_geodetic(place)).T
    return np.arctan2(east, north), np.arctan2(up, np.hypot(east, north))
