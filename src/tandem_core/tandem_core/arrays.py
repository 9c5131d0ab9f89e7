"""Names for the shapes that numerical code passes around.

Small vectors are tuples: Numba keeps them in registers, and plain Python handles them several
times faster than three-element arrays.
"""

import functools
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Vec3 = tuple[float, float, float]
Quat = tuple[float, float, float, float]
Vector = Annotated[NDArray[np.float64], 1]
Matrix = Annotated[NDArray[np.float64], 2]
Table = dict[str, Vector]
"""Columns by name."""
Named = TypeVar("Named", bound=tuple[Any, ...])


def quick(kind: type[Named]) -> Callable[[tuple[Any, ...]], Named]:
    """Makes that named tuple from a plain one with all its fields, in half the time."""
    return functools.partial(tuple.__new__, kind)
