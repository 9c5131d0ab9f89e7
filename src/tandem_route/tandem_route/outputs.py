"""A solution as standard messages, and as entries for /diagnostics."""

import math
from collections.abc import Iterator

import numpy as np

from tandem_core.geodesy import Geodetic, rot_frame_from_enu, tangent_frame, to_local
from tandem_core.records import Odometry
from tandem_core.rotations import as_matrix, compose, from_rpy
from tandem_core.status import Level, Report
from tandem_route.locator import Locator
from tandem_route.solution import Solution, Status

UNMEASURED, HEADING_SIGMA = 1e6, 0.1
LEVELS = {Status.TRACKING: Level.OK, Status.OFF_ROUTE: Level.ERROR}


def fix_status(solution: Solution) -> int:
    """As in NavSatStatus. A guess among several places is no fix, lest a filter follow it."""
    return -1 if solution.status in (Status.OFF_ROUTE, Status.AMBIGUOUS) else 0


def odometry(solution: Solution, t: float, frames: tuple[str, str], datum: Geodetic) -> Odometry:
    """Its x axis is along the route, whichever way the vehicle faces."""
    frame, (east, north, up) = tangent_frame(datum), solution.tangent
    to_map = rot_frame_from_enu(frame, solution.place)
    facing = from_rpy(0.0, -math.atan2(up, math.hypot(east, north)), math.atan2(north, east))
    axes = as_matrix(to_map)
    covariance = np.diag([0.0, 0.0, 0.0, UNMEASURED, HEADING_SIGMA**2, HEADING_SIGMA**2])
    covariance[:3, :3] = axes @ solution.covariance @ axes.T
    twist_covariance = np.diag([solution.speed_sigma**2, *[UNMEASURED] * 5])
    pose = to_local(frame, solution.place), compose(to_map, facing)
    return Odometry(t, *frames, *pose, covariance, (solution.speed, *[0.0] * 5), twist_covariance)


def reports(locator: Locator, waiting_for: str) -> Iterator[Report]:
    """`waiting_for` is why the last epoch gave no solution, if it gave none."""
    solution, values = locator.latest, {"orbits known": str(len(locator.almanac))}
    if solution is None or waiting_for:
        yield Report("route", Level.WARN, waiting_for or "no epoch has come", values)
        return
    values |= {
        "distance (m)": f"{solution.distance:.1f} of {locator.route.length:.0f}",
        "protection level (m)": f"{solution.protection:.1f}",
        "used": " ".join(solution.used),
        "rejected": " ".join(solution.rejected),
    }
    yield Report("route", LEVELS.get(solution.status, Level.WARN), solution.status.value, values)
