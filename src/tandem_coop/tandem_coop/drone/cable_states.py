"""What is learnt of the winch, the cable and the wind, and how a reading depends on it.

Whatever a winch does not measure is a state too, so that one model serves every winch.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from tandem_coop.drone import hook, states, tether_model
from tandem_coop.drone.config import TetherConfig
from tandem_coop.drone.rover_track import Motion
from tandem_coop.drone.states import WIND_LOAD
from tandem_coop.drone.tether_model import (
    AZIMUTH,
    LEAN_X,
    LEAN_Y,
    LENGTH,
    PITCH,
    ROLL,
    SHEAR,
    TENSION,
    ZENITH,
    Meeting,
    Rig,
    Sweep,
)
from tandem_core.arrays import Matrix, Vector
from tandem_core.rotations import from_rpy, rotate, unrotate
from tandem_core.vectors import scale, subtract, take
from tandem_ins.filter import Filter
from tandem_ins.kinds import Block

WIND = slice(WIND_LOAD, WIND_LOAD + 2)
ADDED = {"zenith": (ZENITH,), "azimuth": (AZIMUTH,), "tilt": (ROLL, PITCH), "shear": (SHEAR,)}
ADDED |= {"lean": (LEAN_X, LEAN_Y)}
"""The values that each block is simply added to."""
LINEAR_WITHIN, MOST_SURPRISE, MOST_ITERATIONS = 0.03, 0.1, 8  # rad, as seen from the winch
# Gusts leave the cable swaying, in proportion to the bend that the wind causes.
SWAY_SHARE, SWAY, ALONG_SHARE, LONGEST_GUST = 0.05, 0.012, 0.3, 25.0
CROSSWIND_SHARE = 0.5
"""The load goes with the wind's square, so a gust along the wind changes it twice as much."""
SHEAR_SIGMA, LEAN_TIME, SAG_TIME, TENSION_TIME = 0.3, 30.0, 30.0, 60.0
LEAN, LEAST_LEAN = "cable_lean", 0.03


class Cable(NamedTuple):
    """One reading, with all that is needed to work out the cable's shape.

    Attributes:
        reading: length, tension, zenith and azimuth. What is not to be used is NaN.
        rover: the last message of an anchor that is one.
        stance: of the anchor.
        at: the address of each of `blocks`.
        sight: the angles at the drone, if there are any.
        unaimed: whether the winch's angles are left out for want of its heading.
    """

    t: float
    reading: Vector
    rig: Rig
    rover: Motion | None
    sweep: Sweep
    stance: Any = None
    at: Mapping[str, int] = {}
    sight: hook.Sight | None = None
    usual_tension: float = math.nan
    unaimed: bool = False

    @property
    def has_angles(self) -> bool:
        return bool(self.sight or not math.isnan(self.reading[ZENITH]))


class Rows(NamedTuple):
    """Three along `met.axes`, then any two of the hook. `noise` is their covariance."""

    innovation: Vector
    jacobian: Matrix
    noise: Matrix
    met: Meeting


def blocks(settings: TetherConfig, config: Any) -> Iterator[Block]:
    yield from states.blocks(settings, config)
    yield Block("scale", 1, settings.length_scale)
    yield Block("zenith", 1, settings.misalignment)
    yield Block("azimuth", 1, settings.azimuth_offset)
    yield Block("tilt", 2, settings.misalignment)
    yield Block("gust", 2, 0.0)
    yield Block("shear", 1, SHEAR_SIGMA, 600.0)
    yield Block("sag", 1, 1.0, SAG_TIME)
    yield Block("lean", 2, 0.0, on_demand=True)
    yield Block("tension", 1, settings.tension_error, TENSION_TIME, on_demand=True)


def blow(nav: Filter, at: int, dt: float, config: TetherConfig) -> None:
    """The wind's load is a mean that wanders, plus the gust at that address, which passes."""
    gust, lost = slice(at, at + 2), -math.expm1(-dt / config.gust_time)
    size = len(nav.state)
    nav.transform(WIND_LOAD, np.eye(2, size, WIND_LOAD) - lost * np.eye(2, size, at))
    nav.rescale(at, 2, 1 - lost)
    nav.state[WIND] -= lost * nav.state[gust]
    nav.state[gust] *= 1 - lost
    x, y = (nav.state[WIND] - nav.state[gust] / 2).tolist()
    shape = np.outer((x, y), (x, y)) + CROSSWIND_SHARE**2 * np.outer((-y, x), (-y, x))
    gusty = config.gusts**2 * config.gust_time / 2 * lost * (2 - lost) * shape
    nav.covariance[WIND, WIND] += gusty + config.veer**2 * min(dt, LONGEST_GUST) * shape
    for block in ((WIND, gust), (gust, WIND), (gust, gust)):
        nav.covariance[block] += gusty


def forget_wind(nav: Filter, at: int, config: TetherConfig) -> None:
    nav.forget(WIND_LOAD, (config.wind**2,) * 2)
    nav.forget(at, (0.0, 0.0))
    nav.state[at : at + 2] = 0.0


def sway(nav: Filter, at: int, t: float, sigma: float) -> None:
    """Lets the lean at that address wander. Its `sigma` may rise at once, but falls slowly."""
    since, before = nav.memory.get(LEAN, (-math.inf, 0.0))
    kept = math.exp((since - t) / LEAN_TIME)
    sigma = max(sigma, LEAST_LEAN, kept * before)
    nav.memory[LEAN] = t, sigma
    nav.state[at : at + 2] *= kept
    added = max(sigma**2 - (kept * before) ** 2, sigma**2 * (1 - kept**2))
    nav.transform(at, kept * np.eye(2, len(nav.state), at), (added, added))


def values_of(state: Vector, cable: Cable) -> tuple[Vector, Matrix]:
    """What `tether_model` takes, and their Jacobian."""
    stance, at = cable.stance, cable.at
    values = tether_model.values_of(state, cable.reading, stance.pose[3:5], stance.pose[5])
    rows = tether_model.value_rows(stance)
    for name in ADDED.keys() & at.keys():
        for index, value in enumerate(ADDED[name], at[name]):
            values[value] += state[index]
            rows[value, index] = 1.0
    values[LENGTH] += cable.reading[LENGTH] * state[at["scale"]]
    rows[LENGTH, at["scale"]] = cable.reading[LENGTH]
    if math.isnan(values[TENSION]):
        values[TENSION] = cable.usual_tension * math.exp(min(max(state[at["tension"]], -5.0), 5.0))
        rows[TENSION, at["tension"]] = values[TENSION]
    return values, rows


def linearise(state: Vector, cable: Cable, config: Any) -> Rows:
    values, rows = values_of(state, cable)
    met = tether_model.meet(state, values, cable.stance, cable.rig, cable.sweep)
    innovation, jacobian, slopes = met.miss, met.rows(cable.stance, rows), -met.slopes
    bend = math.hypot(*jacobian[:, WIND] @ state[WIND])
    swaying = math.hypot(SWAY_SHARE * bend, SWAY)
    own = [ALONG_SHARE * swaying, swaying, swaying]
    if cable.sight:
        parting = rotate(states.stand_rotation(state), subtract(cable.sweep[1], cable.sweep[0]))
        since = scale(parting, (cable.t - cable.sight.t) / cable.reading[LENGTH])
        across, turning, turns = hook.linearise(state, cable.sight, since, met, rows)
        innovation, jacobian = np.append(innovation, across), np.vstack([jacobian, turning])
        slopes = np.vstack([slopes, turns])
        own += [math.hypot(config.hook.angle_noise, 4 * swaying / values[LENGTH])] * 2
    tether = config.tether
    root = slopes[:, :ROLL] * [tether.length_noise, tether.tension_noise, *[tether.angle_noise] * 2]
    return Rows(innovation, jacobian, root @ root.T + np.diag(np.square(own)), met)


def about_best_shape(nav: Filter, cable: Cable, config: Any) -> Rows:
    """If the update will bend the cable far, as a gale does, it is linearised at that shape."""
    state, at, length = nav.state.copy(), cable.at, cable.reading[LENGTH]
    bending = [WIND_LOAD, WIND_LOAD + 1] * cable.has_angles
    bending += [at["lean"], at["lean"] + 1] if math.isnan(cable.reading[ZENITH]) else []
    bending += [at["tension"]] if math.isnan(cable.reading[TENSION]) else []
    for _ in range(MOST_ITERATIONS):
        innovation, jacobian, noise, _met = rows = _as_foreseen(state, cable, config)
        _allow_for_curves(nav, cable, rows)
        innovation += jacobian[:, bending] @ (state - nav.state)[bending]
        if math.hypot(*innovation[:3], *length * innovation[3:]) < LINEAR_WITHIN * length:
            break
        projected = jacobian @ nav.covariance
        weighed = np.linalg.solve(projected @ jacobian.T + noise, innovation)
        step = (nav.state - state)[bending] + weighed @ projected[:, bending]
        if math.hypot(*jacobian[:3, bending] @ step) < LINEAR_WITHIN * length:
            break
        state[bending] += step
    return rows


def _as_foreseen(state: Vector, cable: Cable, config: Any) -> Rows:
    """The reading's innovation, with the Jacobian of the reading that was expected.

    A Jacobian that jittered with the innovation would teach the filter that the cable is shorter.
    """
    measured, (length, tension, zenith, azimuth) = linearise(state, cable, config), cable.reading
    met, outward = measured.met, math.sin(zenith)
    shorter = 1 - min(max(met.miss[0] / length, -MOST_SURPRISE), MOST_SURPRISE)
    if math.isnan(zenith):
        measured.jacobian[:, cable.at["scale"]] *= shorter
        return measured
    turn = met.miss[1:] @ met.axes[1:] / np.linalg.norm(met.slopes[:, ZENITH])
    turn *= MOST_SURPRISE / max(math.hypot(*turn), MOST_SURPRISE)
    pointing = outward * math.cos(azimuth), outward * math.sin(azimuth), math.cos(zenith)
    x, y, z = subtract(pointing, unrotate(from_rpy(*cable.stance.pose[3:]), take(turn, 0)))
    expected = np.array(
        [length * shorter, tension, math.atan2(math.hypot(x, y), z), math.atan2(y, x)]
    )
    rows = linearise(state, cable._replace(reading=expected), config)
    rows.innovation[:3] = rows.met.axes @ (met.miss @ met.axes)
    rows.innovation[3:] = measured.innovation[3:]
    return rows


def _allow_for_curves(nav: Filter, cable: Cable, rows: Rows) -> None:
    """A bend or a lean that is not known shortens the chord, whichever way it goes.

    No Jacobian shows that, so it is taken off as a lasting amount, as unsure as it is large.
    """
    jacobian, covariance, length = rows.jacobian, nav.covariance, cable.reading[LENGTH]
    by_wind = jacobian[1:3, WIND]
    sag = np.sum(by_wind @ covariance[WIND, WIND] * by_wind) / (6 * length)
    if not cable.has_angles:
        lean = slice(cable.at["lean"], cable.at["lean"] + 2)
        by_place = jacobian[1:3].copy()
        by_place[:, lean] = by_place[:, WIND] = jacobian[:, WIND] = 0.0
        aside = np.sum(by_place @ covariance * by_place), length**2 * covariance[lean, lean].trace()
        sag += min(aside) / (2 * length)
    sag = min(sag, length / 4)
    rows.innovation[0] -= sag * (1 + nav.state[cable.at["sag"]])
    jacobian[0, cable.at["sag"]] = sag
    rows.noise[0, 0] += (ALONG_SHARE * sag) ** 2
