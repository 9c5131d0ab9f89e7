"""Units that a table does not state, wherever physics leaves only one."""

import numpy as np

from tandem_core.arrays import Table, Vector
from tandem_core.errors import InputError
from tandem_core.sheets.layout import Reading
from tandem_core.sheets.quantities import QUANTITIES, TIME, scale
from tandem_fusion.incoming.intake import LATEST_STAMP
from tandem_logs.columns import ACCEL, GYRO, MAG

# The usual size of each on Earth, and units that lie far enough apart to be told by it.
USUAL = (
    (ACCEL, 9.8, ("m/s2", "g", "mg")),
    (MAG, 5e-5, ("T", "gauss", "uT", "mG", "nT")),
    (("pressure",), 9e4, ("Pa", "hPa", "kPa", "bar")),
)
FASTEST_TURN = 12.0
"""In rad/s. Beyond it, one sample in a hundred says that the unit is another."""
LONGEST_IMU_STEP, LONGEST_STEP = 0.3, 5.0
SPREADSHEET_1970 = 25569


def settle_units(reading: Reading, imu_time: float | None, fast: bool = False) -> list[str]:
    """Bring all of the table to SI units, and say what was assumed.

    `imu_time` is a time, in seconds, from the middle of the IMU's table if this is another.
    A `fast` table has several rows a second, as an IMU's has.
    """
    table, path, assumed = reading.table, reading.sheet.path, dict[str, str]()
    changed: dict[str, str] = {}
    for names, usual, units in USUAL:
        if reading.unitless >= {*names} and (size := _size(reading, names, 50)):
            misses = {unit: abs(np.log(size * _scale(names, unit) / usual)) for unit in units}
            assumed |= dict.fromkeys(names, min(misses, key=misses.__getitem__))
            if names is ACCEL and min(misses.values()) > 0.7:
                raise InputError(
                    f"{path}: accel is about {size:.3g}, which is not gravity in m/s², g or mg; "
                    "it must include gravity, and raw counts need a factor in a mapping's units"
                )
    if reading.unitless >= {*GYRO} and (
        _size(reading, GYRO, 99) > FASTEST_TURN or assumed.get(ACCEL[0], "m/s2") != "m/s2"
    ):
        raise InputError(
            f"{path}: gyro has no unit and may be in deg/s; name it in the header, "
            "as in gyro_x (deg/s), or in a mapping's units"
        )
    if "t" in reading.unitless and (unit := _calendar_unit(table)):
        reading.unitless.remove("t")
        changed["t"] = unit
    if "t" in reading.unitless:
        inertial = fast or GYRO[0] in table or ACCEL[0] in table
        assumed["t"] = _time_unit(table["t"], inertial, imu_time)
    for name in reading.unitless:
        first = next(iter(QUANTITIES[name].units)).split()[0]
        unit = assumed.get(name, first)
        table[name] = table[name] * _scale((name,), unit)
        if unit != first or name in (*GYRO, "course"):
            changed[name.removesuffix("_x").removesuffix("_y").removesuffix("_z")] = unit
    reading.unitless.clear()
    taken = ", ".join(f"{name} in {unit}" for name, unit in sorted(changed.items()))
    return [f"{path.name} states no unit, and was read with {taken}"] if changed else []


def _scale(names: tuple[str, ...], unit: str) -> float:
    return scale(names[0], unit, "") or 1.0


def _size(reading: Reading, names: tuple[str, ...], percentile: float) -> float:
    sizes = np.hypot.reduce([reading.table[name] for name in names])
    sizes = np.abs(sizes[np.isfinite(sizes) & (sizes != 0)])
    return float(np.percentile(sizes, percentile)) if len(sizes) else 0.0


def _calendar_unit(table: Table) -> str:
    """Converts numbers that are really a spreadsheet's days or NMEA's hhmmss, and says which."""
    t, steps = table["t"], np.diff(known := np.unique(table["t"][table["t"] > 0]))
    if len(steps) and known[0] > SPREADSHEET_1970 and known[-1] < 1e5 and np.median(steps) < 1e-4:
        table["t"] = (t - SPREADSHEET_1970) * 86400
        return "a spreadsheet's days"
    if np.all(known % 100 < 60) and np.any((steps > 40) & (steps < 42)) and known[-1] < 240000:
        table["t"] = 3600 * (t // 10000) + 60 * (t // 100 % 100) + t % 100
        return "hhmmss"
    return ""


def _time_unit(t: Vector, inertial: bool, imu_time: float | None) -> str:
    units, t = {name.split()[0]: factor for name, factor in TIME.items()}, np.unique(t[t > 0])
    if len(t) < 2:
        return "s"
    middle, step = np.median(t), np.median(np.diff(t))
    if imu_time and not inertial:
        for unit, factor in units.items():
            if 0.1 < middle * factor / imu_time < 10:
                return unit
    longest = LONGEST_IMU_STEP if inertial else LONGEST_STEP
    for unit, factor in units.items():
        since_1970 = not inertial and 5e8 < middle * factor < LATEST_STAMP
        if since_1970 or (step * factor <= longest and middle * factor < LATEST_STAMP):
            return unit
    return "s"
