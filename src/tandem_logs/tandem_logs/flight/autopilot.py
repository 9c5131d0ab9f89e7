"""What the readers of PX4's and ArduPilot's logs share."""

import contextlib
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from tandem_core import ned
from tandem_core.arrays import Table, Vector
from tandem_core.errors import InputError
from tandem_core.parameter_files import Values
from tandem_drivers.mavlink.readings import DOWNWARD as DOWNWARD
from tandem_fusion.sensors import IMU
from tandem_logs.columns import TRACK, ColumnLog, from_frd

MAX_BYTES, HIGHEST_GEOID = 2 * 1024**3, 120.0
RECEIVER_DELAYS = "gnss.delay", "gnss_velocity.delay", "heading.delay"
MULTIROTORS = 2, 13, 14, 15, 29, 35
MAV_VEHICLES = {1: "fixed_wing", 10: "ground"} | dict.fromkeys(MULTIROTORS, "multirotor")
"""By MAV_TYPE. A VTOL changes class in flight, so it stays generic."""


def checked_size(path: Path) -> int:
    if (size := path.stat().st_size) > MAX_BYTES:
        raise InputError(f"{path}: is over the limit of 2 GiB for a flight log")
    return size


@contextlib.contextmanager
def parsing(path: Path, damage: list[str]) -> Iterator[None]:
    """Turns what a library prints or raises over a damaged log into one sentence in `damage`."""
    checked_size(path)
    with tempfile.TemporaryFile("w+", errors="replace") as printed:
        sys.stderr.flush()
        terminal = os.dup(2)
        os.dup2(printed.fileno(), 2)  # pymavlink's compiled indexer writes there itself
        try:
            with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
                yield
        except Exception as error:  # neither library has an error type of its own
            print(repr(error), file=printed)
        finally:
            os.dup2(terminal, 2)
            os.close(terminal)
        printed.seek(0)
        if complaint := printed.readline(120).strip():
            damage.append(f"{path} is damaged ({complaint}); what could be read was used")


def picked(source: Table, **columns: tuple[str, float]) -> Table:
    """`t`, and those of the (field, scale) columns that this version of the firmware logs."""
    return {"t": source["t"]} | {
        name: source[field] * scale for name, (field, scale) in columns.items() if field in source
    }


def vector(names: Sequence[str], fields: Sequence[str], scale: float = 1.0) -> Values:
    return {name: (field, scale) for name, field in zip(names, fields, strict=True)}


def geoid(t: Vector, separation: Vector) -> Table:
    """Firmware logs zero or a sentinel for a height that it lacks; a known one stands in there."""
    known = (np.abs(separation) < HIGHEST_GEOID) & (separation != 0)
    if not known.any():
        return {}
    latest = (t[known].searchsorted(t, "right") - 1).clip(0)
    return {"geoid": separation[known][latest]}


def own_track(source: Table, fields: Sequence[str], gnss: Table) -> Table:
    """The autopilot's estimate. Its height is above sea level, and is moved to the fixes' level."""
    table = picked(source, **vector((*TRACK, "onboard_alt"), fields))
    if "onboard_alt" in table and "geoid" in gnss:
        table["onboard_alt"] += gnss["geoid"][-1]
    return table


def lever_arm(name: str, parameters: Mapping[str, float], *prefixes: str) -> Values:
    """From the first prefix whose X, Y and Z parameters, forward-right-down, are not all zero."""
    for prefix in prefixes:
        x, y, z = (float(parameters.get(prefix + axis, 0)) for axis in "XYZ")
        if 0 < np.linalg.norm([x, y, z]) < 100:
            return {name: [round(each, 4) + 0.0 for each in ned.flu((x, y, z))]}
    return {}


def compass(declination: float) -> Values:
    """An autopilot logs a calibrated field, and keeps the declination (rad) of its last flight."""
    known = {"mag.declination": round(declination, 4), "mag.declination_sigma": 0.05}
    return {"mag.bias": 2e-6} | (known if 0 < abs(declination) < 3.2 else {})


def flight_log(
    path: Path, tables: Sequence[Table], settings: Values, damage: list[str], mend: str
) -> ColumnLog:
    """`tables` are forward-right-down; `mend` says how to have the autopilot log its IMU."""
    try:
        log = ColumnLog(path, [from_frd(table) for table in tables])
    except InputError:
        log = None
    if not (log and log.span(IMU)):
        raise InputError("\n".join([f"{path}: holds no IMU readings; {mend}", *damage]))
    log.settings, log.damage = settings, damage + log.damage
    return log
