"""What some drivers get wrong, where a message itself shows which driver and version made it."""

import math

from tandem_core.arrays import Vec3
from tandem_core.vectors import scale

SBAS, UBLOX_UNKNOWN = 1, 1000.0
UBLOX_UNIT = math.radians(1e-5)


def fix_variance(variance: Vec3, status: int) -> Vec3:
    """Without GST, nmea_navsat_driver gives a differential fix a tenth of its usual error.

    Its own guesses have a vertical sigma of exactly four times the level one.
    """
    east, north, up = variance
    guessed = status == SBAS and east == north < 0.25 and math.isclose(up, 16 * east)
    return scale(variance, 100.0) if guessed else variance


def heading(yaw: float, variance: float, roll_variance: float) -> tuple[float, float]:
    """ublox_gps 2.3.0 negates the yaw, and its sigma is in tenths of a degree.

    Every version gives 1000 for the roll's variance, and for that of a heading that is not valid.
    A later one's sigma is seldom so large, and always a whole number of the receiver's units.
    """
    if roll_variance != UBLOX_UNKNOWN or not 0.1 < variance < math.inf:
        return yaw, variance
    if variance == UBLOX_UNKNOWN:
        return math.nan, variance
    if abs(math.remainder(math.sqrt(variance) / UBLOX_UNIT, 1)) < 1e-6:
        return yaw, variance
    return -yaw, math.radians(math.sqrt(variance) / 10) ** 2
