"""Whether the winch's angles follow the drone. The filter would learn their misfit as noise.

The drone's flight from the anchor is cut into chords, as complex numbers. A straight cable's end
moves along each, so its move over the chord is about one, turned by the anchor's unknown heading.
That takes the drone's velocity, but nothing that was learnt of the cable or the wind.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from tandem_coop.drone.anchor import Stance
from tandem_coop.drone.states import stand_rotation
from tandem_core.arrays import Vector
from tandem_core.rotations import from_rpy, rotate
from tandem_ins.filter import Filter
from tandem_ins.states import VELOCITY

SHORTEST_CHORD, CHORD_SHARE, LONGEST_GAP = 1.0, 0.1, 1.0  # m; of the cable's length; s
FEWEST, KEPT, LEAST_FOLLOWED, MIRRORED_ODDS, LEAST_SCATTER = 6, 40, 0.6, 9.0, 0.1
_CHECK = "tether_angle_check"

MIRRORED = (
    "the winch's azimuth turns the wrong way, so its angles are not used: "
    "negate the third of the driver's winch.scales"
)
UNFOLLOWED = (
    "the winch's angles do not follow the drone, so they are not used: make the driver's "
    "winch.scales give radians, or set tether.use_angles to false if they are not measured"
)


class _Check(NamedTuple):
    """Attributes:
    ends: the cable's, where the chord began: as measured, and with the azimuth negated.
    doubt: how far the velocity's error may have carried the chord.
    ratios: of both ends' moves to each of the last chords.
    """

    t: float = -math.inf
    ends: tuple[complex, ...] = ()
    chord: complex = 0j
    doubt: float = 0.0
    ratios: tuple[tuple[complex, ...], ...] = ()
    fault: str = ""


def fault(nav: Filter) -> str:
    """Why the angles are not to be used, if they are not."""
    return str(nav.memory.get(_CHECK, _Check()).fault)


def compare(nav: Filter, t: float, reading: Vector, stance: Stance) -> None:
    """Call it while GNSS holds the drone. Angles that are NaN count as standing still."""
    length, _, zenith, azimuth = np.nan_to_num(reading).tolist()
    turn, last = from_rpy(*stance.pose[3:].tolist()), nav.memory.get(_CHECK, _Check())
    out, up = cmath.rect(length * math.sin(zenith), azimuth), length * math.cos(zenith)
    ends = tuple(complex(*rotate(turn, (out.real, y, up))[:2]) for y in (out.imag, -out.imag))
    level, dt = slice(VELOCITY, VELOCITY + 2), t - last.t
    check, enough = last._replace(t=t), max(SHORTEST_CHORD, CHORD_SHARE * length)
    if dt < LONGEST_GAP:
        foot = rotate(stand_rotation(nav.state), stance.velocity)
        chord = last.chord + (complex(*nav.state[level]) - complex(*foot[:2])) * dt
        doubt = last.doubt + math.sqrt(nav.covariance[level, level].trace()) * dt
        if abs(chord) > max(enough, 2 * doubt):
            new = tuple((now - then) / chord for now, then in zip(ends, last.ends, strict=True))
            ratios = (*last.ratios, new)[-KEPT:]
            check = check._replace(ratios=ratios, fault=_judged(ratios, last.fault))
        elif doubt < 2 * enough:
            nav.memory[_CHECK] = check._replace(chord=chord, doubt=doubt)
            return
    nav.memory[_CHECK] = check._replace(ends=ends, chord=0j, doubt=0.0)


def _judged(ratios: tuple[tuple[complex, ...], ...], before: str) -> str:
    """Gusts scatter the ratios, and a straight flight hides a mirror. In doubt, nothing changes."""
    if (count := len(ratios)) < FEWEST:
        return before
    scatter, mirrored = np.var(ratios, axis=0, ddof=1) + LEAST_SCATTER**2
    odds = (count - 1) * math.log(scatter / mirrored)  # their logarithm
    followed, margin = abs(np.mean(ratios, axis=0)[0]), 3 * math.sqrt(scatter / count)
    if odds > MIRRORED_ODDS:
        return MIRRORED
    if followed + margin < LEAST_FOLLOWED:
        return before or UNFOLLOWED
    return "" if followed - margin > LEAST_FOLLOWED and odds <= 0 else before
