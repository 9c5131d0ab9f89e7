"""A laser scan as beams in the base frame, and the objects that their echoes outline."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.frames import Pose
from tandem_core.records import Scan
from tandem_core.rotations import rotate
from tandem_core.vectors import AXES

MAX_BEAMS = 20_000
LEAST_LEVEL = math.cos(math.radians(10))
OBJECT_GAP = 0.75  # m; wider than the gap between twin tyres


class Beams(NamedTuple):
    """In the base frame at the scan's stamp. A range is infinite with no echo, zero if unknown."""

    origins: Matrix
    directions: Matrix
    ranges: Vector

    @property
    def echoes(self) -> Matrix:
        heard = (self.ranges > 0) & (self.ranges < math.inf)
        points: Matrix = self.origins[heard] + self.directions[heard] * self.ranges[heard, None]
        return points


def problem(scan: Scan, mount: Pose) -> str:
    sweep, duration = (abs(step) * len(scan.ranges) for step in (scan.angle_step, scan.time_step))
    if not 0 < len(scan.ranges) <= MAX_BEAMS:
        return f"a scan must have 1 to {MAX_BEAMS} ranges"
    if not (abs(scan.first_angle) < 7 and 0 < sweep < 7 and duration < 1):
        return "its angles are not in radians, or its time_increment not in seconds"
    if abs(rotate(mount.rotation, AXES[2])[2]) < LEAST_LEVEL:
        return "the lidar's plane must be level: check its transform"
    return ""


def beams_of(scan: Scan, mount: Pose, twist: Vec3) -> Beams:
    """Each beam starts where the lidar was when it fired, for a steady body `twist`."""
    index = np.arange(len(scan.ranges))
    x_axis, y_axis = (complex(*rotate(mount.rotation, axis)[:2]) for axis in AXES[:2])
    angles, delay = scan.first_angle + scan.angle_step * index, scan.time_step * index
    turn = np.exp(1j * twist[2] * delay)
    directions = turn * (x_axis * np.cos(angles) + y_axis * np.sin(angles))
    origins = turn * complex(*mount.translation[:2]) + complex(*twist[:2]) * delay
    ranges = np.where(scan.ranges >= scan.minimum, scan.ranges, 0.0)
    ranges[(scan.ranges >= scan.maximum) | (scan.ranges == 0)] = math.inf  # as drivers mark no echo
    return Beams(_pairs(origins), _pairs(directions / np.abs(directions)), ranges)


def objects(echoes: Matrix) -> list[Matrix]:
    """Groups of echoes. One that a thin thing in front has split counts as one."""
    runs = np.split(echoes, 1 + np.flatnonzero(np.hypot(*np.diff(echoes, axis=0).T) > OBJECT_GAP))
    groups: list[Matrix] = []
    for run in filter(len, runs):
        # Earlier groups in reach: the last few, and the first, where a full turn closes.
        for index in (*range(max(len(groups) - 3, 0), len(groups)), 0)[: len(groups)]:
            ends = groups[index][[-1, 0]] - run[[0, -1]]
            if np.hypot(*ends.T).min() < OBJECT_GAP:
                groups[index] = np.vstack([groups[index], run])
                break
        else:
            groups.append(run)
    return groups


def _pairs(numbers: NDArray[np.inexact[Any]]) -> Matrix:
    return np.column_stack([numbers.real, numbers.imag])
