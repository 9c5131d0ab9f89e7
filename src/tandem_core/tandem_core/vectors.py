"""Arithmetic on three-element tuples."""

import math

from tandem_core.arrays import Quat, Vec3, Vector
from tandem_core.jit import jitable

ZERO = (0.0, 0.0, 0.0)
AXES = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
UP = AXES[2]


@jitable
def add(a: Vec3, b: Vec3) -> Vec3:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@jitable
def subtract(a: Vec3, b: Vec3) -> Vec3:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@jitable
def scale(a: Vec3, factor: float) -> Vec3:
    return a[0] * factor, a[1] * factor, a[2] * factor


@jitable
def add_scaled(a: Vec3, b: Vec3, factor: float) -> Vec3:
    """a + factor * b."""
    return a[0] + b[0] * factor, a[1] + b[1] * factor, a[2] + b[2] * factor


@jitable
def multiply(a: Vec3, b: Vec3) -> Vec3:
    """Element by element."""
    return a[0] * b[0], a[1] * b[1], a[2] * b[2]


@jitable
def dot(a: Vec3, b: Vec3) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@jitable
def cross(a: Vec3, b: Vec3) -> Vec3:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@jitable
def norm(a: Vec3) -> float:
    return math.sqrt(dot(a, a))


@jitable
def take(array: Vector, start: int) -> Vec3:
    """Three consecutive elements."""
    return float(array[start]), float(array[start + 1]), float(array[start + 2])


@jitable
def put(array: Vector, start: int, a: Vec3) -> None:
    array[start], array[start + 1], array[start + 2] = a


@jitable
def take_quaternion(array: Vector, start: int) -> Quat:
    x, y, z = take(array, start)
    return x, y, z, float(array[start + 3])


@jitable
def put_quaternion(array: Vector, start: int, q: Quat) -> None:
    array[start], array[start + 1], array[start + 2], array[start + 3] = q
