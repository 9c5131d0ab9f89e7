"""WGS-84: geodetic and Earth-fixed (ECEF) coordinates, gravity, and local tangent frames.

These run inside kernels, which cannot call a geodesy library; tests hold them to PROJ.
"""

import math

from tandem_core.arrays import Quat, Vec3
from tandem_core.jit import jitable
from tandem_core.rotations import compose, from_rpy, inverse, rotate, unrotate
from tandem_core.vectors import add, subtract

SEMI_MAJOR_AXIS = 6378137.0
FLATTENING = 1 / 298.257223563
ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING)
EARTH_RATE = 7.292115e-5
STANDARD_GRAVITY = 9.80665

Geodetic = Vec3
"""Latitude (deg), longitude (deg), and height above the ellipsoid (m)."""

TangentFrame = tuple[Vec3, Quat]
"""An Earth-fixed Cartesian frame, ENU at its origin: `origin_ecef` and `rot_ecef_from_frame`.

Unlike a map projection it has no zones and no distortion. Its z leaves the vertical by 0.009
degrees per kilometre from the origin.
"""


@jitable
def ecef_from_geodetic(geodetic: Geodetic) -> Vec3:
    lat, lon, height = math.radians(geodetic[0]), math.radians(geodetic[1]), geodetic[2]
    radius = SEMI_MAJOR_AXIS / math.sqrt(1 - ECCENTRICITY_SQUARED * math.sin(lat) ** 2)
    from_axis = (radius + height) * math.cos(lat)
    z = (radius * (1 - ECCENTRICITY_SQUARED) + height) * math.sin(lat)
    return from_axis * math.cos(lon), from_axis * math.sin(lon), z


@jitable
def geodetic_from_ecef(ecef: Vec3) -> Geodetic:
    """Bowring's formula; good to 0.1 mm up to 100 km from the surface."""
    x, y, z = ecef
    from_axis = math.hypot(x, y)
    reduced_lat = math.atan2(z, from_axis * (1 - FLATTENING))
    bulge = ECCENTRICITY_SQUARED * SEMI_MAJOR_AXIS
    lat = math.atan2(
        z + bulge / (1 - FLATTENING) * math.sin(reduced_lat) ** 3,
        from_axis - bulge * math.cos(reduced_lat) ** 3,
    )
    sine = math.sin(lat)
    surface = SEMI_MAJOR_AXIS * math.sqrt(1 - ECCENTRICITY_SQUARED * sine**2)
    height = from_axis * math.cos(lat) + z * sine - surface
    return math.degrees(lat), math.degrees(math.atan2(y, x)), height


@jitable
def rot_ecef_from_enu(geodetic: Geodetic) -> Quat:
    return from_rpy(math.radians(90 - geodetic[0]), 0.0, math.radians(90 + geodetic[1]))


@jitable
def normal_gravity(geodetic: Geodetic) -> float:
    """Gravitation plus centrifugal acceleration (m/s²), by Somigliana's formula."""
    sine_squared = math.sin(math.radians(geodetic[0])) ** 2
    surface = 9.7803253359 * (1 + 0.00193185265241 * sine_squared)
    surface /= math.sqrt(1 - ECCENTRICITY_SQUARED * sine_squared)
    height = geodetic[2] / SEMI_MAJOR_AXIS
    gradient = 2 * (1 + FLATTENING + 0.00344978650684 - 2 * FLATTENING * sine_squared)
    return surface * (1 - gradient * height + 3 * height**2)


@jitable
def tangent_frame(origin: Geodetic) -> TangentFrame:
    return ecef_from_geodetic(origin), rot_ecef_from_enu(origin)


@jitable
def to_local(frame: TangentFrame, geodetic: Geodetic) -> Vec3:
    return unrotate(frame[1], subtract(ecef_from_geodetic(geodetic), frame[0]))


@jitable
def to_geodetic(frame: TangentFrame, position: Vec3) -> Geodetic:
    return geodetic_from_ecef(add(frame[0], rotate(frame[1], position)))


@jitable
def rot_frame_from_enu(frame: TangentFrame, geodetic: Geodetic) -> Quat:
    """Turns the east, north and up of some place into the axes of `frame`."""
    return compose(inverse(frame[1]), rot_ecef_from_enu(geodetic))


@jitable
def earth_rate_in(frame: TangentFrame) -> Vec3:
    return unrotate(frame[1], (0.0, 0.0, EARTH_RATE))


def on_earth(lat: float, lon: float, height: float) -> bool:
    return abs(lat) <= 90 and abs(lon) <= 360 and math.isfinite(height) and -2e3 < height < 1e5
