"""The quantities that a table may hold: how headers spell them, and their units."""

import functools
import math
import re
import unicodedata
from typing import NamedTuple

from tandem_core.errors import InputError

Units = dict[str, float]
"""What one of each unit is in the first, under its spellings."""
DEGREE, G = math.pi / 180, 9.80665

TIME: Units = {
    "s sec secs seconds": 1,
    "ms msec millis milliseconds": 1e-3,
    "us usec micros microseconds": 1e-6,
    "ns nsec nanos nanoseconds": 1e-9,
}
RATE: Units = {"rad/s rad/sec radps rads-1": 1, "deg/s deg/sec dps": DEGREE, "mrad/s": 1e-3}
FORCE: Units = {"m/s2 m/s/s mps2 m/sec2": 1, "g": G, "mg": G / 1e3, "ft/s2": 0.3048}
FIELD: Units = {
    "T tesla": 1,
    "uT microtesla": 1e-6,
    "nT": 1e-9,
    "gauss G Ga Gs": 1e-4,
    "mG mGauss milligauss": 1e-7,
}
PRESSURE: Units = {"Pa": 1, "hPa mbar mb": 100, "kPa": 1e3, "bar": 1e5, "inHg": 3386.39}
LENGTH: Units = {"m meters metres": 1, "cm": 0.01, "mm": 1e-3, "ft feet": 0.3048}
SPEED: Units = {
    "m/s mps": 1,
    "cm/s": 0.01,
    "mm/s": 1e-3,
    "km/h kph": 1 / 3.6,
    "knots kn kt kts": 1852 / 3600,
    "mph": 0.44704,
}
BEARING: Units = {"deg degrees": DEGREE, "rad radians": 1, "cdeg": DEGREE / 100}
PLACE: Units = {"deg degrees degN degE": 1, "rad radians": 1 / DEGREE, "degE7": 1e-7}
TURN: Units = {"rad radians": 1, "deg degrees": DEGREE, "rev turns": math.tau}
JOINT_KINDS: dict[str, Units] = {
    "position": TURN,
    "velocity": RATE | {"rpm 1/min": math.tau / 60},
    "current": {"A amps": 1, "mA": 1e-3, "Nm": 1},  # the parameter effort says if it is a torque
    "voltage": {"V volts": 1, "mV": 1e-3},
    "load": {"Nm N": 1},
}
COUNT: Units = {"": 1}


class Quantity(NamedTuple):
    units: Units
    spelling: str = ""
    """A pattern for a header's letters and digits in lower case, besides the quantity's name."""


def _axes(name: str, units: Units, stems: str) -> dict[str, Quantity]:
    return {f"{name}_{a}": Quantity(units, f"(imu)?(({stems}){a}|{a}({stems}))") for a in "xyz"}


_GNSS = "(gps|gnss)?"
QUANTITIES = {
    "t": Quantity(TIME, "(unix|utc|gps)?(time(stamp)?|stamp|datetime)|utc|gpst|epoch|headerstamp"),
    **_axes("gyro", RATE, "g|w|wrss|gyr|gyro|gyroscope|omega|angularvelocity|angularrate"),
    **_axes("accel", FORCE, "a|arss|acc|accel|accelerometer|(linear)?acceleration"),
    **_axes("mag", FIELD, "m|mag|magnetometer|magneticfield"),
    "pressure": Quantity(PRESSURE, "baro|(baro|air|static|fluid)?press(ure)?"),
    "baro_height": Quantity(LENGTH, "(baro|pressure)alt(itude)?"),
    "lat": Quantity(PLACE, _GNSS + "lat(itude)?"),
    "lon": Quantity(PLACE, _GNSS + "(lng|long?|longitude)"),
    "alt": Quantity(LENGTH, _GNSS + "(alt|altitude|height|elevation|ele)"),
    "geoid": Quantity(LENGTH, "geoid(sep(aration)?|height)"),
    "sigma_e": Quantity(LENGTH, "sde"),
    "sigma_n": Quantity(LENGTH, "sdn"),
    "sigma_u": Quantity(LENGTH, "sdu|epv|vacc|verticalaccuracy"),
    "sigma_h": Quantity(LENGTH, "eph|hacc|horizontalaccuracy"),
    "fix_type": Quantity(COUNT),
    "quality": Quantity(COUNT, "fixquality"),
    "status": Quantity(COUNT, "statusstatus"),
    "v_east": Quantity(SPEED, "v(el)?e(ast)?"),
    "v_north": Quantity(SPEED, "v(el)?n(orth)?"),
    "v_up": Quantity(SPEED, "v(el)?up?"),
    "v_down": Quantity(SPEED, "v(el)?d(own)?"),
    "speed": Quantity(SPEED, "(gps|gnss|ground)speed|sog"),
    "course": Quantity(BEARING, "(gps|gnss|ground)course|cog"),
    "sigma_v": Quantity(SPEED, "sdvn|sacc|speedaccuracy"),
    "antenna_heading": Quantity(BEARING),
    "sigma_heading": Quantity(BEARING),
    "wheel_speed": Quantity(SPEED),
    "airspeed": Quantity(SPEED),
    "range": Quantity(LENGTH),
    **dict.fromkeys(("east", "north", "up", "down"), Quantity(LENGTH)),
    **dict.fromkeys(("onboard_lat", "onboard_lon"), Quantity(PLACE)),
    **{kind: Quantity(units) for kind, units in JOINT_KINDS.items()},
    "onboard_alt": Quantity(LENGTH),
    **dict.fromkeys(("roll", "pitch", "heading"), Quantity(BEARING)),
    **dict.fromkeys("xyz", Quantity(LENGTH)),
    **dict.fromkeys(("qx", "qy", "qz", "qw"), Quantity(COUNT)),
    "yaw": Quantity(TURN),
}
# Such a header leaves its frame or its meaning open, so only a mapping can name the column.
VAGUE = {"east", "north", "up", "down", "roll", "pitch", "heading", "range", "status"}
VAGUE |= {*JOINT_KINDS, "x", "y", "z", "qx", "qy", "qz", "qw", "yaw"}


def letters(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("°", "deg").replace("º", "deg")).lower()
    return re.sub("[^a-z0-9]", "", text.replace("\N{GREEK SMALL LETTER MU}", "u"))


def name_and_unit(header: str) -> tuple[str, str]:
    """Splits off a unit in brackets."""
    found = re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]", header)
    return (found[1], found[2]) if found else (header, "")


@functools.lru_cache(maxsize=4096)
def recognise(header: str) -> tuple[str, str] | None:
    """The quantity and the unit, if any, that a header such as `Gyro X (°/s)` or `TimeUS` names."""
    name, unit = name_and_unit(header[:80])
    key = letters(name.removeprefix("field."))
    for cut in range(len(key), max(len(key) - 13, 0), -1):
        stem, suffix = key[:cut], key[cut:]
        for quantity, pattern in _patterns():
            if pattern.fullmatch(stem) and (not suffix or _factor(quantity, suffix)):
                if suffix and len(stem) < 3 and not re.match(r"\w\w?[\W_]", name):
                    continue  # too little is left to tell axes from ax in metres
                return quantity, unit or suffix
    return None


@functools.cache
def _patterns() -> list[tuple[str, re.Pattern[str]]]:
    spellings = {
        name: "|".join(filter(None, [letters(name) * (name not in VAGUE), quantity.spelling]))
        for name, quantity in QUANTITIES.items()
    }
    return [(name, re.compile(pattern)) for name, pattern in spellings.items() if pattern]


def _factor(quantity: str, unit: str) -> float | None:
    for spellings, factor in QUANTITIES[quantity].units.items():
        if letters(unit) in map(letters, spellings.split()):
            return factor
    return None


def scale(quantity: str, unit: str, where: object) -> float | None:
    """What a value in `unit` is multiplied by; None if `unit` says nothing."""
    units = QUANTITIES[quantity].units
    if units is COUNT:
        return 1.0
    if letters(unit) in ("", "utc", "gpst", "unix", "wgs84"):
        return None
    if (factor := _factor(quantity, unit)) is None:
        known = ", ".join(spellings.split()[0] for spellings in units)
        raise InputError(f"{where}: {quantity} cannot be in {unit!r:.30}; its units are {known}")
    return factor
