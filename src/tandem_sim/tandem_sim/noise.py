"""Sensor error processes and scripted faults."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from tandem_core.arrays import Matrix, Vector
from tandem_core.parameters import Numbers


def sensor_error(
    random: np.random.Generator,
    shape: tuple[int, int],
    rate: float,
    bias: float = 0.0,
    drift: float = 0.0,
    drift_time: float = 1.0,
    white: float = 0.0,
) -> Matrix:
    """(samples, axes) of a random constant, a stationary Gauss-Markov process and white noise."""
    constant, noise, drive = (random.standard_normal(size) for size in (shape[1], shape, shape))
    decay = math.exp(-1 / (rate * drift_time))
    drive[1:] *= math.sqrt(1 - decay**2)
    wander: Matrix = lfilter([1], [1, -decay], drive, axis=0)
    return bias * constant + drift * wander + white * noise


def outside(t: Vector, outages: Numbers) -> NDArray[np.bool_]:
    """Which times lie in none of the (start, end) pairs."""
    keep = np.ones(len(t), bool)
    for start, end in zip(outages[::2], outages[1::2], strict=True):
        keep &= (t < start) | (t >= end)
    return keep


def scripted_offset(t: Vector, script: Numbers, axes: int) -> Matrix:
    """(samples, axes), from faults given as start, end and one offset per axis."""
    offset = np.zeros((len(t), axes))
    for start, end, *size in np.reshape(script, (-1, 2 + axes)):
        offset[(t >= start) & (t < end)] += size
    return offset
