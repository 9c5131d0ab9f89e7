"""Fits the tyres' outlines to a scan from a rough pose, and weighs the evidence for the result."""

import math
from typing import NamedTuple

import numpy as np

from tandem_coop.rover.beams import Beams
from tandem_core import planar
from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.jit import jitable, kernel
from tandem_core.kalman import invert

# Even with no face in view to fix it, a strut's outline bounds its sideways position this well.
OUTLINE_SIGMA = 0.08
STEPS_AT_FINEST = 3
LONGEST_CHOCK, SURROUNDINGS = 0.3, 0.6


class Fit(NamedTuple):
    """The base's pose in the aircraft's frame.

    Attributes:
        hits: for each strut, the echoes that lie on its tyres.
        misses: for each strut, the beams that would have had to pass through its tyres.
        strays: for each strut, the echoes close to it that are neither its tyres nor their chocks.
    """

    pose: Vec3
    covariance: Matrix
    hits: Vector
    misses: Vector
    strays: Vector


def fit(
    beams: Beams, tyres: Matrix, pose: Vec3, reach: float, noise: float, reliable_range: float
) -> Fit:
    """`reach` is how far from a tyre its echoes may lie at the rough `pose`."""
    echoes, centres = beams.echoes, tyres[:, :2]
    apart = np.abs(planar.transformed(pose, echoes)[:, None] - centres) - tyres[:, 2:]
    near = np.ascontiguousarray(echoes[(apart.max(axis=2) < 2 * reach + 0.1).any(axis=1)])
    sensor = float(beams.origins[0, 0]), float(beams.origins[0, 1]), 0.0
    pose, covariance, hits = _align(near, tyres, pose, sensor, reach, noise)
    misses = _misses(*beams, tyres, pose, noise, reliable_range)
    return Fit(pose, covariance, hits, misses, _strays(echoes, tyres, pose, noise))


@kernel
def _strays(echoes: Matrix, tyres: Matrix, pose: Vec3, noise: float) -> Vector:
    strays = np.zeros(3)
    for echo in echoes:
        x, y, _ = planar.then(pose, (echo[0], echo[1], 0.0))
        for strut in range(3):
            gap = math.inf
            for tyre in tyres[2 * strut : 2 * strut + 2]:
                along, across = abs(x - tyre[0]) - tyre[2], abs(y - tyre[1]) - tyre[3]
                gap = min(gap, max(along - LONGEST_CHOCK, across))
            if 3.5 * noise < gap < SURROUNDINGS:
                strays[strut] += 1
    return strays


@jitable
def _nearest_face(x: float, y: float, tyres: Matrix, eye: Vec3) -> tuple[float, float, int, int]:
    """From the nearest face turned to `eye`: the offset, the tyre, and the axis it is normal to."""
    best, least = (0.0, 0.0, 0, -1), math.inf
    for index in range(len(tyres)):
        tyre = tyres[index]
        dx, dy = x - tyre[0], y - tyre[1]
        for axis in range(2):
            across, along = (dx, dy) if axis == 0 else (dy, dx)
            side = eye[axis] - tyre[axis]
            off = across - math.copysign(tyre[2 + axis], side)
            past = math.copysign(max(abs(along) - tyre[3 - axis], 0.0), along)
            if abs(side) > tyre[2 + axis] and off * off + past * past < least:
                least = off * off + past * past
                best = (off, past, index, axis)
    return best


@jitable
def _add_row(normal: Matrix, axis: int, lever: Vec3, residual: float, weight: float) -> None:
    """`normal` is (3, 4): the information, with the gradient as its last column."""
    row = (1.0, 0.0, -lever[1]) if axis == 0 else (0.0, 1.0, lever[0])
    for i in range(3):
        for j in range(3):
            normal[i, j] += weight * row[i] * row[j]
        normal[i, 3] += weight * row[i] * residual


@kernel
def _align(
    echoes: Matrix, tyres: Matrix, pose: Vec3, sensor: Vec3, reach: float, noise: float
) -> tuple[Vec3, Matrix, Vector]:
    """Gauss-Newton with Tukey's weights, whose reach shrinks until chocks and legs fall outside."""
    finest, steps_left = 3.5 * noise, STEPS_AT_FINEST
    covariance, hits = np.zeros((3, 3)), np.zeros(3)
    while steps_left:
        reach = max(reach, finest)
        normal, hits, eye = np.zeros((3, 4)), np.zeros(3), planar.then(pose, sensor)
        for echo in echoes:
            lever = planar.then((0.0, 0.0, pose[2]), (echo[0], echo[1], 0.0))
            x, y = pose[0] + lever[0], pose[1] + lever[1]
            off, past, tyre, axis = _nearest_face(x, y, tyres, eye)
            closeness = 1 - (off * off + past * past) / reach**2
            if axis >= 0 and closeness > 0:
                hits[tyre // 2] += 1
                _add_row(normal, axis, lever, off, (closeness / noise) ** 2)
                if past != 0.0 and reach > finest:
                    _add_row(normal, 1 - axis, lever, past, (closeness / noise) ** 2)
        for strut in range(3):
            x, y = tyres[2 * strut, 0], (tyres[2 * strut, 1] + tyres[2 * strut + 1, 1]) / 2
            for axis in range(2):
                weight = (1.0 if hits[strut] else 1e-6) / OUTLINE_SIGMA**2
                _add_row(normal, axis, (x - pose[0], y - pose[1], 0.0), 0.0, weight)
        covariance, _ = invert(normal[:, :3].copy())
        step = [0.0, 0.0, 0.0]
        for i in range(3):
            for j in range(3):
                step[i] += covariance[i, j] * normal[j, 3]
        pose = pose[0] - step[0], pose[1] - step[1], pose[2] - step[2]
        steps_left -= reach == finest
        reach *= 0.8
    return pose, covariance, hits


@kernel
def _misses(
    origins: Matrix,
    directions: Matrix,
    ranges: Vector,
    tyres: Matrix,
    pose: Vec3,
    noise: float,
    reliable_range: float,
) -> Vector:
    """A beam that ends short of a tyre says nothing: something may stand in front."""
    misses, cos, sin = np.zeros(3), math.cos(pose[2]), math.sin(pose[2])
    margin = 1.5 * noise  # so that a beam that grazes an edge is not held against it
    for i in range(len(ranges)):
        x = pose[0] + cos * origins[i, 0] - sin * origins[i, 1]
        y = pose[1] + sin * origins[i, 0] + cos * origins[i, 1]
        dx = cos * directions[i, 0] - sin * directions[i, 1] + 1e-12
        dy = sin * directions[i, 0] + cos * directions[i, 1] + 1e-12
        for index in range(len(tyres)):
            tyre = tyres[index]
            to_x, to_y = (tyre[0] - x) / dx, (tyre[1] - y) / dy
            half_x, half_y = (tyre[2] - margin) / abs(dx), (tyre[3] - margin) / abs(dy)
            enters, leaves = max(to_x - half_x, to_y - half_y), min(to_x + half_x, to_y + half_y)
            if 0 < enters < min(leaves, reliable_range, ranges[i] - 2 * noise):
                misses[index // 2] += 1
                break
    return misses
