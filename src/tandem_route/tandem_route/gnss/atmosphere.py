"""How much the ionosphere and the troposphere lengthen a range, in metres."""

import math

import numpy as np

from tandem_core.arrays import Vector
from tandem_core.geodesy import Geodetic
from tandem_route.gnss.orbits import LIGHT_SPEED, Ionosphere

NIGHT_DELAY, PEAK_TIME, DAY = 5e-9, 50400, 86400
SHELL = 6378 / (6378 + 375)  # the Earth's radius over that of BeiDou's thin ionosphere
HUMIDITY = 0.6


def ionosphere(
    model: Ionosphere | None, t: float, place: Geodetic, azimuth: Vector, elevation: Vector
) -> Vector:
    """At the frequency of L1, by Klobuchar's model; without one, as at night. Angles are in rad."""
    up = elevation / np.pi  # this and the latitudes below are in half turns, as GPS has them
    slant: Vector = 1 + 16 * (0.53 - up) ** 3
    if model is None:
        return LIGHT_SPEED * NIGHT_DELAY * slant
    angle = 0.0137 / (up + 0.11) - 0.022
    lat = np.clip(place[0] / 180 + angle * np.cos(azimuth), -0.416, 0.416)
    lon = place[1] / 180 + angle * np.sin(azimuth) / np.cos(np.pi * lat)
    if model.system == "C":
        lat, slant = np.abs(lat), 1 / np.sqrt(1 - (SHELL * np.cos(elevation)) ** 2)
    else:
        lat = lat + 0.064 * np.cos(np.pi * (lon - 1.617))
    amplitude = np.maximum(np.polyval(model.alpha[::-1], lat), 0)
    period = np.maximum(np.polyval(model.beta[::-1], lat), 72000)
    phase = 2 * np.pi * ((DAY / 2 * lon + t) % DAY - PEAK_TIME) / period
    by_day = np.where(np.abs(phase) < 1.57, 1 - phase**2 / 2 + phase**4 / 24, 0)
    delay: Vector = LIGHT_SPEED * slant * (NIGHT_DELAY + amplitude * by_day)
    return delay


def troposphere(height: float, elevation: Vector) -> Vector:
    """Saastamoinen's delay overhead in a standard atmosphere, with the slant of RTCA DO-229."""
    kelvin = 288.15 - 0.0065 * min(max(height, 0.0), 11_000.0)
    pressure = 1013.25 * (kelvin / 288.15) ** 5.2559
    vapour = HUMIDITY * 6.108 * math.exp((17.15 * kelvin - 4684) / (kelvin - 38.45))
    overhead = 0.002277 * (pressure + (1255 / kelvin + 0.05) * vapour)
    delay: Vector = overhead * 1.001 / np.sqrt(0.002001 + np.sin(elevation) ** 2)
    return delay
