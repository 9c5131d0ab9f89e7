"""Universal Transverse Mercator, for robots that keep a `utm` frame. Tests hold it to PROJ."""

import cmath
import math

from tandem_core.geodesy import ECCENTRICITY_SQUARED, FLATTENING, SEMI_MAJOR_AXIS

_N = FLATTENING / (2 - FLATTENING)
_RADIUS = 0.9996 * SEMI_MAJOR_AXIS / (1 + _N) * (1 + _N**2 / 4)
_SERIES = _N / 2 - 2 * _N**2 / 3 + 5 * _N**3 / 16, 13 * _N**2 / 48 - 3 * _N**3 / 5, 61 * _N**3 / 240


def zone_of(lat: float, lon: float) -> int:
    """Negative in the south. The zones are wider off Norway and around Svalbard."""
    lon = (lon + 180) % 360 - 180
    zone = int(lon // 6) + 31
    if 56 <= lat < 64 and 3 <= lon < 6:
        zone = 32
    elif lat >= 72 and 0 <= lon < 42:
        zone = 31 + 2 * int((lon + 3) // 12)
    return zone if lat >= 0 else -zone


def to_utm(lat: float, lon: float, zone: int) -> tuple[float, float]:
    """Easting and northing (m), by Krüger's series; good to a millimetre."""
    phi, lam = math.radians(lat), math.radians(lon - (6 * abs(zone) - 183))
    e = math.sqrt(ECCENTRICITY_SQUARED)
    slope = math.sinh(math.asinh(math.tan(phi)) - e * math.atanh(e * math.sin(phi)))
    across = math.asinh(math.sin(lam) / math.hypot(slope, math.cos(lam)))
    point = complex(math.atan2(slope, math.cos(lam)), across)
    point += sum(each * cmath.sin(2 * order * point) for order, each in enumerate(_SERIES, 1))
    return 5e5 + _RADIUS * point.imag, 1e7 * (zone < 0) + _RADIUS * point.real
