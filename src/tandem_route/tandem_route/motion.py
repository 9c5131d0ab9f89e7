"""The states of a guess, how they start, and how they move on."""

import numpy as np

from tandem_core.arrays import Vector
from tandem_route.bank import DISTANCE, SPEED, Bank
from tandem_route.config import RouteConfig
from tandem_route.route import ELLIPSOID, SEA_LEVEL, UNKNOWN, Route

CLOCK, DRIFT = 2, 3  # m and m/s
LEFT, UP = 4, 5  # m from the line; both fade with the distance travelled
SHIFT, DATUM = slice(6, 9), 8  # m east, north and up, by which the whole route is misplaced
WHEEL = 9  # the speed along the route per unit of wheel speed
SYSTEM_BIASES = {"E": 10, "C": 11, "R": 12}  # m, against GPS
FIRST_SATELLITE = 13  # then each satellite's slow error, in sigmas

SYSTEM_SIGMAS = {"E": 5.0, "C": 20.0, "R": 20.0}
CLOCK_SIGMA, DRIFT_SIGMA = 1e4, 1e3
LATERAL_REACH, HEIGHT_REACH, SATELLITE_TIME = 100.0, 300.0, 900.0
UNKNOWN_SLOPE = 0.3  # m/√m
CUT_MEAN = 0.8  # of a normal distribution's one half, in sigmas
FINEST_TILE, MOST_TILES = 4.0, 200
REVERSING, REVERSING_COST = 0.3, 0.2
"""Travel against the route, faster than so many m/s, loses this much log weight each second."""
# A route may be exact, or misplaced by these sigmas. The chance of the first goes by its heights.
MISPLACED, MISPLACED_HEIGHT, UNKNOWN_HEIGHT = 4.0, 50.0, 1000.0
EXACT_CHANCES = {ELLIPSOID: 0.95, SEA_LEVEL: 0.05, UNKNOWN: 0.0}
# Or it may be roughly drawn. A guess of that kind is always kept, with at least this chance.
ROUGH, ROUGH_CHANCE, ROUGHEST_ODDS, ROUGH_GUESSES = 2, 0.01, 0.02, 2
ROUGH_LATERAL, ROUGH_SWAY, ROUGH_REACH = 5.0, 0.15, 40.0


def line_errors(bank: Bank, config: RouteConfig) -> tuple[Vector, Vector]:
    """For each guess, the sigmas of its distance from the line (m), and of its angle to it."""
    rough = bank.kinds & ROUGH > 0
    lateral = np.hypot(config.route.lateral_error, ROUGH_LATERAL * rough)
    return lateral, np.hypot(config.motion.sway, ROUGH_SWAY * rough)


def limit_roughness(bank: Bank) -> None:
    """A rough guess explains reflections too, so it widens the bounds but never leads."""
    rough = bank.kinds & ROUGH > 0
    if rough.any() and not rough.all():
        own, others = (np.logaddexp.reduce(bank.log_weights[each]) for each in (rough, ~rough))
        bank.log_weights[rough] -= max(own - others - np.log(ROUGHEST_ODDS), 0.0)


def allow_for_roughness(bank: Bank) -> None:
    """A line that has been good so far may be badly drawn from here on."""
    weights, rough = bank.weights, bank.kinds & ROUGH > 0
    if weights[rough].sum() > ROUGH_CHANCE / 10:
        return
    bank.keep(~rough)
    count, likely = len(bank), np.argsort(-bank.log_weights)[:ROUGH_GUESSES]
    bank.keep(np.append(np.arange(count), likely))
    bank.kinds[count:] |= ROUGH
    bank.log_weights[count:] += np.log(ROUGH_CHANCE)
    bank.covariances[count:, [DISTANCE, LEFT], [DISTANCE, LEFT]] += ROUGH_LATERAL**2


def first_guesses(route: Route, config: RouteConfig, at_start: bool) -> Bank:
    """They tile the route, unless its start is given. The clock is left to the first ranges."""
    count = int(np.clip(route.length / FINEST_TILE, 1, MOST_TILES))
    distances, sigma = (np.arange(count) + 0.5) * route.length / count, 0.6 * route.length / count
    if at_start and config.start.distance:
        distances, sigma = route.within(np.array(config.start.distance)), config.start.sigma
    sigmas = [sigma, config.motion.speed, CLOCK_SIGMA, DRIFT_SIGMA, config.route.lateral_error]
    sigmas += [config.route.height_error, 0.0, 0.0, 0.0, 0.0, *SYSTEM_SIGMAS.values()]
    exact = EXACT_CHANCES[route.heights]
    surveyed = config.route.surveyed
    exact = 1.0 if surveyed and route.heights == ELLIPSOID else exact * (not surveyed)
    kinds = np.flatnonzero(chances := np.array([exact, 1 - exact])).repeat(len(distances))
    covariances = np.tile(np.diag(np.square(sigmas)), (len(kinds), 1, 1))
    bank = Bank(np.zeros((len(kinds), len(sigmas))), covariances, np.log(chances[kinds]), kinds)
    bank.states[:, DISTANCE] = np.resize(distances, len(kinds))
    for state in range(SHIFT.start, DATUM):
        bank.forget(state, 0.0, np.where(kinds, MISPLACED * (not surveyed), 0.0))
    height = UNKNOWN_HEIGHT if route.heights == UNKNOWN else MISPLACED_HEIGHT
    bank.forget(DATUM, 0.0, np.where(kinds, height, 0.0))
    return bank


def predict(bank: Bank, route: Route, config: RouteConfig, dt: float) -> None:
    states, size = bank.states, bank.states.shape[1]
    travelled = dt * np.hypot(states[:, SPEED], np.minimum(bank.sigma(SPEED), 1.0))
    fading, variances = np.ones_like(states), np.zeros_like(states)
    lateral, sway = line_errors(bank, config)
    reach = np.where(bank.kinds & ROUGH, ROUGH_REACH, LATERAL_REACH)
    fading[:, LEFT], fading[:, UP] = np.exp(-travelled / reach), np.exp(-travelled / HEIGHT_REACH)
    fading[:, FIRST_SATELLITE:] = np.exp(-dt / SATELLITE_TIME)
    variances[:, LEFT], variances[:, UP] = lateral**2, config.route.height_error**2
    variances[:, FIRST_SATELLITE:] = 1.0
    variances *= 1 - fading**2
    variances[:, DISTANCE] = sway**2 * travelled * 10  # a bend is cut, or a lane changed
    variances[:, DATUM] = UNKNOWN_SLOPE**2 * travelled * (route.heights == UNKNOWN)
    variances[:, CLOCK], variances[:, WHEEL] = config.clock.noise * dt, 1e-8 * dt

    step, noise = np.eye(size), np.zeros((size, size))
    walk = np.array([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]])
    for first, density in ((DISTANCE, config.motion.acceleration**2), (CLOCK, config.clock.wander)):
        step[first, first + 1], noise[first : first + 2, first : first + 2] = dt, density * walk
    steps = step * fading[:, :, None]
    bank.states = (steps @ states[:, :, None])[:, :, 0]
    bank.covariances = steps @ bank.covariances @ steps.transpose(0, 2, 1) + noise
    bank.covariances[:, range(size), range(size)] += variances
    bank.log_weights -= REVERSING_COST * min(dt, 1.0) * (states[:, SPEED] < -REVERSING)


def confine(bank: Bank, route: Route, margin: float) -> None:
    """A guess that is past an end by more than `margin` is drawn back, and loses weight."""
    distances = bank.states[:, DISTANCE]
    if route.closed:
        distances %= route.length
    elif (excess := distances - distances.clip(-margin, route.length + margin)).any():
        column, sigmas = bank.covariances[:, DISTANCE].copy(), bank.sigma(DISTANCE)
        gains = column * ((excess != 0) / sigmas**2)[:, None]
        bank.states -= gains * (excess + np.sign(excess) * CUT_MEAN * sigmas)[:, None]
        bank.covariances -= CUT_MEAN**2 * gains[:, :, None] * column[:, None]
        bank.log_weights -= np.minimum((excess / sigmas) ** 2 / 2, 10.0) + np.log(2) * (excess != 0)
