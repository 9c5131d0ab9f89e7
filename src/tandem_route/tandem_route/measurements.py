"""What ranges and range rates each guess expects, and how far they are to be trusted."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Vector
from tandem_route.bank import DISTANCE, SPEED, Bank
from tandem_route.config import RouteConfig, SignalsConfig
from tandem_route.gnss.sightings import Sightings
from tandem_route.motion import CLOCK, DRIFT, LEFT, SHIFT, SYSTEM_BIASES, UP, line_errors
from tandem_route.route import UNKNOWN, Array, Route, upward

# Each guess is tried at these sigmas along the route, with these weights.
NODES = np.linspace(-2.4, 2.4, 7)
NODE_WEIGHTS = np.exp(-(NODES**2) / 2) / np.exp(-(NODES**2) / 2).sum()
NODES /= np.sqrt(NODE_WEIGHTS @ NODES**2)
USUAL_STRENGTH, DECIBELS_PER_DECADE = 45.0, 16.0
MULTIPATH_TIME, MULTIPATH_REACH = 20.0, 10.0
LEAST_RANGE_NOISE, UNKNOWN_CLIMB = 0.3, 0.06


class Expectation(NamedTuple):
    """The rows are the ranges, then the rates that there are.

    Attributes:
        innovations: (guesses, rows), measured less expected.
        jacobians: (guesses, rows, states).
        misfits: (guesses, rows, rows), the covariance of what the line's shape leaves unexplained.
        variances: (rows,), of the noise on a direct signal.
        repeats: (rows,), for how many epochs that noise stays the same.
        ranges: how many rows are ranges.
    """

    innovations: Matrix
    jacobians: Array
    misfits: Array
    variances: Vector
    repeats: Vector
    ranges: int


def weakness(sightings: Sightings) -> Vector:
    """By how much each signal is noisier than a usual one."""
    factors: Vector = 10 ** ((USUAL_STRENGTH - sightings.strengths) / DECIBELS_PER_DECADE)
    return factors


def slow_sigmas(config: SignalsConfig, sine_of_elevation: Array) -> Array:
    """A slanting signal has come through more air."""
    sigmas: Array = config.range_error * np.sqrt(0.7 + 0.3 / (0.04 + 0.96 * sine_of_elevation**2))
    return sigmas


def expect(
    bank: Bank,
    route: Route,
    config: RouteConfig,
    seen: Sightings,
    columns: NDArray[np.intp],
    since: Vector,
) -> Expectation:
    """For each satellite, `columns` is the state of its slow error, and `since` its silence (s)."""
    states, count, sigma = bank.states, len(seen.names), bank.sigma(DISTANCE)
    tried = states[:, DISTANCE, None] + sigma[:, None] * NODES
    places, tangents = route.at(tried), route.tangent(tried)
    up, along = upward(places[:, len(NODES) // 2]), np.tensordot(NODE_WEIGHTS, tangents, (0, 1))
    lefts = np.cross(up[:, None], tangents)
    east = np.cross((0.0, 0.0, 1.0), up)
    east /= np.linalg.norm(east, axis=1, keepdims=True) + 1e-30
    axes = np.stack([east, np.cross(up, east), up], axis=1)
    places += states[:, LEFT, None, None] * lefts + states[:, None, SHIFT] @ axes
    places += states[:, UP, None, None] * up[:, None]
    lines = seen.positions - places[:, :, None]
    ranges = np.linalg.norm(lines, axis=3)
    lines /= ranges[..., None]
    closing = (lines @ tangents[..., None])[..., 0]
    rates = (lines * seen.velocities).sum(axis=3) - states[:, SPEED, None, None] * closing

    # The slope over the tried places stands in for the derivative, and the rest counts as noise.
    values = np.concatenate([ranges, rates], axis=2)
    means = np.tensordot(NODE_WEIGHTS, values, (0, 1))
    values -= means[:, None]
    slopes = np.tensordot(NODE_WEIGHTS * NODES, values, (0, 1))
    values -= NODES[:, None] * slopes[:, None]
    line = lines[:, len(NODES) // 2]
    forward, left, rise = (
        (line @ axis[:, :, None])[:, :, 0] for axis in (along, np.cross(up, along), up)
    )
    jacobians = np.zeros((len(bank), 2 * count, states.shape[1]))
    of_range, of_rate = jacobians[:, :count], jacobians[:, count:]
    of_range[:, :, CLOCK] = of_rate[:, :, DRIFT] = 1.0
    of_range[:, range(count), columns] = slow_sigmas(config.signals, rise)
    for system, state in SYSTEM_BIASES.items():
        of_range[:, :, state] = np.char.startswith(seen.names, system)
    means += (jacobians @ states[:, :, None])[:, :, 0]
    jacobians[:, :, DISTANCE], of_rate[:, :, SPEED] = slopes / sigma[:, None], -forward
    of_range[:, :, LEFT], of_range[:, :, UP] = -left, -rise
    of_range[:, :, SHIFT] = -line @ axes.transpose(0, 2, 1)

    speed = np.hypot(states[:, SPEED], bank.sigma(SPEED))[:, None]
    sway = config.motion.wobble + line_errors(bank, config)[1][:, None] * speed
    climb = config.motion.wobble + config.motion.sway * speed
    climb += UNKNOWN_CLIMB * speed * (route.heights == UNKNOWN)
    shares = np.sqrt(NODE_WEIGHTS)[:, None]
    bends = shares * (closing - forward[:, None]) * bank.sigma(SPEED)[:, None, None]
    on_rates = np.concatenate([bends, (sway * left)[:, None], (climb * rise)[:, None]], axis=1)
    on_all_rows = np.pad(on_rates, ((0, 0), (0, 0), (count, 0)))
    roots = np.concatenate([shares * values, on_all_rows], axis=1)

    measured = np.concatenate([seen.ranges, seen.rates])
    rows = np.isfinite(measured)
    mean_speed = float(bank.weights @ np.abs(states[:, SPEED]))
    variances, repeats = _noise(config.signals, seen, mean_speed, since)
    roots = roots[:, :, rows]
    misfits = roots.transpose(0, 2, 1) @ roots
    misses = (measured - means)[:, rows]
    return Expectation(misses, jacobians[:, rows], misfits, variances[rows], repeats[rows], count)


def _noise(
    config: SignalsConfig, seen: Sightings, speed: float, since: Vector
) -> tuple[Vector, Vector]:
    """Multipath changes as the vehicle moves, and only slowly at rest."""
    factors = weakness(seen)
    white = np.maximum(seen.range_sigmas, LEAST_RANGE_NOISE) ** 2
    multipath = (config.multipath * factors) ** 2
    lasting = np.maximum(1 / (since * (1 / MULTIPATH_TIME + speed / MULTIPATH_REACH)), 1.0)
    rates = np.maximum(seen.rate_sigmas, config.rate_noise * factors) ** 2
    repeats = (white + lasting * multipath) / (white + multipath)
    variances = np.concatenate([white + multipath, rates])
    return variances, np.concatenate([repeats, np.ones(len(rates))])
