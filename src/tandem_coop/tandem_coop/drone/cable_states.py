"""What is learnt of the winch, the cable and the wind, and how a reading depends on it.

Whatever a winch does not measure is a state too, so that one model serves every winch.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from tandem_coop.drone import hook, states, swing, tether_model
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
from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.rotations import from_rpy, rotate, unrotate
from tandem_core.vectors import ZERO, scale, subtract, take
from tandem_ins.filter import Filter
from tandem_ins.kinds import Block

WIND = slice(WIND_LOAD, WIND_LOAD + 2)
ADDED = {"zenith": (ZENITH,), "azimuth": (AZIMUTH,), "tilt": (ROLL, PITCH), "shear": (SHEAR,)}
"""The values that each block is simply added to."""
LINEAR_WITHIN, MOST_SURPRISE, MOST_ITERATIONS = 0.03, 0.1, 8  # rad, as seen from the winch
# Gusts leave the cable swaying, in proportion to the bend that the wind causes.
SWAY_SHARE, SWAY, ALONG_SHARE, LONGEST_GUST = 0.05, 0.012, 0.3, 25.0
CROSSWIND_SHARE = 0.5
"""The load goes with the wind's square, so a gust along the wind changes it twice as much."""
SHEAR_SIGMA, LEAN_TIME, SAG_TIME, TENSION_TIME = 0.3, 30.0, 30.0, 60.0
LASTING = 10
"""For how many readings an error lasts, where it is counted as noise."""
FELT, FELT_TIME = "wind_felt", 30.0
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
    wind_sigma: Vec3 = ZERO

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
    yield Block("swing", 4, 0.0)
    yield Block("lean", 2, 0.0, on_demand=True)
    yield Block("tension", 1, settings.tension_error, TENSION_TIME, on_demand=True)


def blow(nav: Filter, at: int, dt: float, config: TetherConfig, witnessed: bool) -> None:
    """The wind's load is a mean that wanders, plus the gust at that address, which passes.

    It is `witnessed` while another source holds the drone's place.
    """
    gust, lost = slice(at, at + 2), -math.expm1(-dt / config.gust_time)
    size = len(nav.state)
    nav.transform(WIND_LOAD, np.eye(2, size, WIND_LOAD) - lost * np.eye(2, size, at))
    nav.rescale(at, 2, 1 - lost)
    nav.state[WIND] -= lost * nav.state[gust]
    nav.state[gust] *= 1 - lost
    x, y = (nav.state[WIND] - nav.state[gust] / 2).tolist()
    shape = np.outer((x, y), (x, y)) + CROSSWIND_SHARE**2 * np.outer((-y, x), (-y, x))
    # Gusts go by the wind that has been felt lately, or a wind once taken for none would stay so.
    felt = nav.memory.get(FELT, 0.0)
    power = x * x + y * y + nav.covariance[WIND, WIND].trace() * CROSSWIND_SHARE**2
    if power > felt or witnessed:
        felt -= (power - felt) * math.expm1(-dt / (config.gust_time if power > felt else FELT_TIME))
    nav.memory[FELT] = felt
    shape += max(felt - x * x - y * y, 0.0) * (1 + CROSSWIND_SHARE**2) / 2 * np.eye(2)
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


def let_swing(nav: Filter, cable: Cable, config: Any) -> None:
    still, at, length = nav.state.copy(), cable.at["swing"], cable.reading[LENGTH]
    still[at : at + 4] = 0.0
    innovation, _, _, met = linearise(still, cable, config)
    if math.isnan(cable.reading[ZENITH]):  # the lean would hide the swing at the winch
        miss, noise = complex(*innovation[3:]), config.hook.angle_noise
    else:
        miss = complex(*(met.miss[1:] @ met.axes[1:])[:2]) / length
        noise = config.tether.angle_noise
    rate = swing.frequency(length, values_of(still, cable)[0][TENSION], config.tether.mass)
    swing.advance(nav, at, cable.t, rate, miss, noise)


def values_of(state: Vector, cable: Cable) -> tuple[Vector, Matrix]:
    """What `tether_model` takes, and their Jacobian."""
    stance, at = cable.stance, cable.at
    values = tether_model.values_of(state, cable.reading, stance.pose[3:5], stance.pose[5])
    rows = tether_model.value_rows(stance)
    leaning = "lean" if math.isnan(cable.reading[ZENITH]) else "swing"
    for name, added in (*ADDED.items(), (leaning, (LEAN_X, LEAN_Y))):
        for index, value in enumerate(added, at[name]):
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
    met = tether_model.meet(state, values, cable.stance, cable.rig, cable.sweep, cable.wind_sigma)
    innovation, jacobian, slopes = met.miss, met.rows(cable.stance, rows), -met.slopes
    bend = math.hypot(*jacobian[:, WIND] @ state[WIND])
    swaying = math.hypot(SWAY_SHARE * bend, SWAY)
    own = [ALONG_SHARE * swaying, swaying, swaying]
    if cable.sight:
        parting = rotate(states.stand_rotation(state), subtract(cable.sweep[1], cable.sweep[0]))
        since = scale(parting, (cable.t - cable.sight.t) / cable.reading[LENGTH])
        across, turning, turns = hook.linearise(
            state, cable.sight, since, met, rows, cable.at["swing"]
        )
        innovation, jacobian = np.append(innovation, across), np.vstack([jacobian, turning])
        slopes = np.vstack([slopes, turns])
        own += [math.hypot(config.hook.angle_noise, 4 * swaying / values[LENGTH])] * 2
    tether = config.tether
    root = slopes[:, :ROLL] * [tether.length_noise, tether.tension_noise, *[tether.angle_noise] * 2]
    return Rows(innovation, jacobian, root @ root.T + np.diag(np.square(own)), met)


def about_best_shape(nav: Filter, cable: Cable, config: Any) -> Rows:
    """If the update will bend the cable far, as a gale does, it is linearised at that shape."""
    state, at, length = nav.state.copy(), cable.at, cable.reading[LENGTH]
    east, north = np.sqrt(nav.covariance.diagonal()[WIND]).tolist()
    cable = cable._replace(wind_sigma=(east, north, 0.0))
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
    angles = math.atan2(math.hypot(x, y), z), math.atan2(y, x)
    expected = np.array([length * shorter, tension, *angles])
    rows = linearise(state, cable._replace(reading=expected), config)
    rows.innovation[:3] = rows.met.axes @ (met.miss @ met.axes)
    rows.innovation[3:] = measured.innovation[3:]
    return rows


def _allow_for_curves(nav: Filter, cable: Cable, rows: Rows) -> None:
    """A bend or a lean that is not known shortens the chord, whichever way it goes.

    No Jacobian shows that, so it is taken off as a lasting amount, as unsure as it is large.
    """
    jacobian, covariance, length = rows.jacobian, nav.covariance, cable.reading[LENGTH]
    sag, aside = max(-rows.met.curves[0].sum(), 0.0), rows.met.curves[1:] * cable.has_angles
    rows.noise[1:3, 1:3] += LASTING * aside @ aside.T
    if cable.sight:
        rows.noise[3:, 3:] += LASTING * np.sum(aside**2) / length**2 * np.eye(2)
    unseen = nav.memory.get(FELT, 0.0) - nav.state[WIND] @ nav.state[WIND]
    sway = SWAY_SHARE * math.sqrt(max(unseen, 0.0) / 2) * np.linalg.norm(jacobian[:3, WIND])
    rows.noise[:3, :3] += np.diag(np.square([ALONG_SHARE * sway, sway, sway]))
    if not cable.has_angles:
        lean = slice(cable.at["lean"], cable.at["lean"] + 2)
        by_place = jacobian[1:3].copy()
        by_place[:, lean] = by_place[:, WIND] = jacobian[:, WIND] = 0.0
        of_place = np.sum(by_place @ covariance * by_place)
        of_lean = length**2 * covariance[lean, lean].trace()
        sag += min(of_place, of_lean) / (2 * length)
    if cable.has_angles and (swung := nav.memory.get(swing.SWING)):
        sag += length * (swung.sigma**2 + swung.flutter**2) / 2
        rows.noise[1:3, 1:3] += (length * swung.flutter) ** 2 * np.eye(2)
        rows.noise[3:, 3:] += swung.flutter**2 * np.eye(len(rows.noise) - 3)
    sag = min(sag, length / 4)
    rows.innovation[0] -= sag * (1 + nav.state[cable.at["sag"]])
    jacobian[0, cable.at["sag"]] = sag
    rows.noise[0, 0] += sag**2
