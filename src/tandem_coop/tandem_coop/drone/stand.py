"""Places the stand on the Earth: where it is given, or else from the robots' first metres.

Its height is always estimated, so that a geoid's tens of metres cannot be got wrong.
"""

import cmath
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from tandem_coop.drone.states import ANCHOR, ANCHOR_ON_APRON, STAND_RPY, blocks
from tandem_core.arrays import Vec3, Vector
from tandem_core.geodesy import rot_frame_from_enu, to_geodetic, to_local
from tandem_core.jit import jitable
from tandem_core.rotations import compose, from_rpy, rotate, to_rpy
from tandem_core.vectors import AXES, UP, ZERO, cross, dot, put, scale, subtract, take
from tandem_fusion.aiding.common import WIDE, Epoch
from tandem_fusion.aiding.standstill import Tick
from tandem_ins.filter import Filter
from tandem_ins.kinds import Kind
from tandem_ins.states import POSITION

PLACED, SIGHTINGS, UNAIMED = "stand_placed", "stand_sightings", "stand_unaimed"
LEAST_SPREAD = 1.5  # m RMS, of the drone's path
SIGHTING_SIGMA, ANCHOR_SIGMA = 0.5, 5.0
MOST_GUST_BEND = 0.07  # of the height
SIGHTINGS_KEPT = 0.998
"""At each new one, so that a long hover does not outweigh a short flight."""


class Sightings(NamedTuple):
    """Running sums over the drone's places in both frames, as complex numbers."""

    number: float = 0
    on_apron: complex = 0j
    in_nav: complex = 0j
    squares: float = 0.0
    products: complex = 0j
    squares_in_nav: float = 0.0


def placed(nav: Filter) -> bool:
    return PLACED in nav.memory


def aimed(nav: Filter) -> bool:
    """Whether its yaw is known too."""
    return placed(nav) and UNAIMED not in nav.memory


def place_if_given(nav: Filter, tick: object, epoch: Epoch) -> None:
    config: Any = epoch.config
    stand = config.stand
    if stand.pose and not placed(nav):
        height = to_geodetic(epoch.frame, take(nav.state, POSITION))[2]
        place, yaw = (stand.pose[0], stand.pose[1], height), stand.pose[2]
        rpy = to_rpy(compose(rot_frame_from_enu(epoch.frame, place), from_rpy(0.0, 0.0, yaw)))
        sigmas = stand.position_sigma, stand.slope, stand.yaw_sigma
        _place(nav, to_local(epoch.frame, place), 0j, rpy, *sigmas)


def place_as_nav(nav: Filter) -> None:
    """For a base that says where on the Earth it is."""
    _place(nav, ZERO, 0j, ZERO, 0.0, 0.0, 0.0)
    nav.forget(ANCHOR + 2, (0.0,))


def place_unaimed(nav: Filter, height: float) -> None:
    """A station, somewhere that far below the drone. Its yaw counts as zero until it is sighted."""
    x, y, z = take(nav.state, POSITION)
    _place(nav, (x, y, z - height), 0j, ZERO, WIDE, 0.0, 0.0)
    nav.memory[UNAIMED] = True


def sight(nav: Filter, on_apron: Vec3, slope: float) -> None:
    """Note that the tether puts the drone at `on_apron`; once its path shows the yaw, place it."""
    x, y, z = take(nav.state, POSITION)
    a, b = complex(*on_apron[:2]), complex(x, y)
    news = 1, a, b, abs(a) ** 2, b * a.conjugate(), abs(b) ** 2
    before: Sequence[Any] = nav.memory.get(SIGHTINGS, Sightings())
    sums = Sightings(*(SIGHTINGS_KEPT * old + new for old, new in zip(before, news, strict=True)))
    nav.memory[SIGHTINGS] = sums
    mean_a, mean_b = sums.on_apron / sums.number, sums.in_nav / sums.number
    variances = (
        max(sums.squares / sums.number - abs(mean_a) ** 2, 0.0),
        max(sums.squares_in_nav / sums.number - abs(mean_b) ** 2, 0.0),
    )
    turn, spread = sums.products / sums.number - mean_b * mean_a.conjugate(), min(variances) ** 0.5
    # Gusts move the cable's end and not the drone, so the two paths may differ by metres.
    apart = math.sqrt(max(sum(variances) - 2 * abs(turn), 0.0))
    sigma = max(SIGHTING_SIGMA, min(apart / 2, on_apron[2] * MOST_GUST_BEND))
    if spread * SIGHTING_SIGMA >= LEAST_SPREAD * sigma:
        sigmas = max(ANCHOR_SIGMA, on_apron[2] / 2), slope, sigma / spread
        _place(nav, (x, y, z - on_apron[2]), a, (0.0, 0.0, cmath.phase(turn)), *sigmas)


def forget(nav: Filter) -> None:
    nav.memory.pop(PLACED, None)
    nav.memory.pop(SIGHTINGS, None)


def _place(
    nav: Filter, anchor: Vec3, on_apron: complex, rpy: Vec3, sigma: float, slope: float, yaw: float
) -> None:
    put(nav.state, ANCHOR, anchor)
    put(nav.state, STAND_RPY, rpy)
    nav.state[ANCHOR_ON_APRON : ANCHOR_ON_APRON + 2] = on_apron.real, on_apron.imag
    nav.forget(ANCHOR, (sigma, sigma, WIDE, slope, slope, yaw))
    nav.memory[PLACED] = True
    nav.memory.pop(UNAIMED, None)


@jitable
def rpy_axes(state: Vector) -> tuple[Vec3, Vec3, Vec3]:
    """The axes, in the navigation frame, about which the aircraft's three angles turn it."""
    _, pitch, yaw = take(state, STAND_RPY)
    rotation = from_rpy(0.0, pitch, yaw)
    return rotate(rotation, AXES[0]), rotate(rotation, AXES[1]), UP


@jitable
def put_stand_terms(row: Vector, state: Vector, axis_nav: Vec3, point_nav: Vec3) -> None:
    """Fill in the aircraft's states, for a point's coordinate along one of the aircraft's axes."""
    lever, axes = subtract(point_nav, take(state, ANCHOR)), rpy_axes(state)
    put(row, ANCHOR, scale(axis_nav, -1.0))
    for i in range(3):
        row[STAND_RPY + i] = dot(cross(axes[i], axis_nav), lever)


KIND = Kind("stand", Tick, place_if_given, states=blocks)
