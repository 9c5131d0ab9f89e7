"""WGS-84: geodetic and Earth-fixed (ECEF) coordinates, gravity, and local tangent frames.

These run inside kernels, which cannot call a geodesy library; tests hold them to PROJ.
"""

import math

from tandem_core.arrays import Quat, Vec3
from tandem_core.jit import jitable
from tandem_core.rotations import compose, inverse, rotate, unrotate
from tandem_core.vectors import add, dot, norm, scale, subtract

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
    sine = math.sin(lat)
    radius = SEMI_MAJOR_AXIS / math.sqrt(1 - ECCENTRICITY_SQUARED * sine * sine)
    from_axis = (radius + height) * math.cos(lat)
    z = (radius * (1 - ECCENTRICITY_SQUARED) + height) * sine
    return from_axis * math.cos(lon), from_axis * math.sin(lon), z


@jitable
def vertical_at(ecef: Vec3) -> tuple[Vec3, float]:
    """The ellipsoid's normal through a point, and the point's height.

    Bowring's formula, without its trigonometry; good to 0.1 mm up to 100 km from the surface.
    """
    x, y, z = ecef[0] + 1e-12, ecef[1], ecef[2]  # the very centre has no vertical
    squashed = (x * x + y * y) * (1 - ECCENTRICITY_SQUARED)
    reach = z * z + squashed
    bulge = ECCENTRICITY_SQUARED * SEMI_MAJOR_AXIS / (reach * math.sqrt(reach))
    outward = 1 - bulge * (1 - FLATTENING) * squashed
    normal = outward * x, outward * y, z + bulge / (1 - FLATTENING) * z * z * z
    up = scale(normal, 1 / norm(normal))
    return up, dot(up, ecef) - SEMI_MAJOR_AXIS * math.sqrt(1 - ECCENTRICITY_SQUARED * up[2] * up[2])


@jitable
def geodetic_from_ecef(ecef: Vec3) -> Geodetic:
    (x, y, z), height = vertical_at(ecef)
    lat, lon = math.atan2(z, math.sqrt(x * x + y * y)), math.atan2(ecef[1], ecef[0])
    return math.degrees(lat), math.degrees(lon), height


@jitable
def rot_ecef_from_enu(geodetic: Geodetic) -> Quat:
    half_tilt, half_turn = math.radians(90 - geodetic[0]) / 2, math.radians(90 + geodetic[1]) / 2
    tilted, upright = math.sin(half_tilt), math.cos(half_tilt)
    turned, unturned = math.sin(half_turn), math.cos(half_turn)
    return tilted * unturned, tilted * turned, upright * turned, upright * unturned


@jitable
def _gravity(sine_of_lat: float, height: float) -> float:
    sine_squared, rise = sine_of_lat * sine_of_lat, height / SEMI_MAJOR_AXIS
    surface = 9.7803253359 * (1 + 0.00193185265241 * sine_squared)
    surface /= math.sqrt(1 - ECCENTRICITY_SQUARED * sine_squared)
    gradient = 2 * (1 + FLATTENING + 0.00344978650684 - 2 * FLATTENING * sine_squared)
    return surface * (1 - gradient * rise + 3 * rise * rise)


@jitable
def normal_gravity(geodetic: Geodetic) -> float:
    """Gravitation plus centrifugal acceleration (m/s²), by Somigliana's formula."""
    return _gravity(math.sin(math.radians(geodetic[0])), geodetic[2])


@jitable
def tangent_frame(origin: Geodetic) -> TangentFrame:
    return ecef_from_geodetic(origin), rot_ecef_from_enu(origin)


@jitable
def to_local(frame: TangentFrame, geodetic: Geodetic) -> Vec3:
    return unrotate(frame[1], subtract(ecef_from_geodetic(geodetic), frame[0]))


@jitable
def to_ecef(frame: TangentFrame, position: Vec3) -> Vec3:
    return add(frame[0], rotate(frame[1], position))


@jitable
def to_geodetic(frame: TangentFrame, position: Vec3) -> Geodetic:
    return geodetic_from_ecef(to_ecef(frame, position))


@jitable
def gravity_in(frame: TangentFrame, position: Vec3) -> Vec3:
    """`normal_gravity` at that position, as a vector in the frame's axes."""
    up, height = vertical_at(to_ecef(frame, position))
    return scale(unrotate(frame[1], up), -_gravity(up[2], height))


@jitable
def rot_frame_from_enu(frame: TangentFrame, geodetic: Geodetic) -> Quat:
    """Turns the east, north and up of some place into the axes of `frame`."""
    return compose(inverse(frame[1]), rot_ecef_from_enu(geodetic))


@jitable
def earth_rate_in(frame: TangentFrame) -> Vec3:
    return unrotate(frame[1], (0.0, 0.0, EARTH_RATE))


def on_earth(lat: float, lon: float, height: float) -> bool:
    return abs(lat) <= 90 and abs(lon) <= 360 and math.isfinite(height) and -2e3 < height < 1e5
