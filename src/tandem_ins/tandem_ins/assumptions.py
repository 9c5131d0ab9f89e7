"""Wheels that grip are an assumption, which any source that sees the real motion may overrule.

A base that starts to slide, or is lifted, passes the gate step by step and drags the estimate
along. What shows it is innovations that lean one way. The assumption is then only tested, until it
has fitted again for a while.
"""

import math
import operator
from collections.abc import Sequence

from tandem_core.status import Verdict
from tandem_ins.filter import Filter, Linearised
from tandem_ins.kinds import Role
from tandem_ins.states import ATTITUDE, POSITION, VELOCITY

OVERRULED = "other sources show that the wheels slide, or are off the ground"
LEAN_TIME, LEAN_LIMIT, FITTING, PROBATION, WITNESS_TIME = 0.5, 2.0, 2.0, 1.5, 2.5
"""Seconds, but for the limits, which are in sigmas."""
_WITNESSES = Role.PLACE, Role.VELOCITY, Role.MOTION
_UPRIGHT = -math.inf, (0.0, 0.0, 0.0), -math.inf
"""When an assumption was last tested, how each of its rows leans, and until when it is doubted."""


def fuse_assumed(
    nav: Filter, channel: str, t: float, rows: Linearised, sigma: Sequence[float], gate: float
) -> Verdict:
    then, lean, until = nav.memory.get(key := channel + "_standing", _UPRIGHT)
    witnessed = nav.unheld_for(t, *_WITNESSES) < WITNESS_TIME
    doubted = t < until and witnessed
    veto = OVERRULED if doubted else ""
    verdict = nav.fuse(channel, t, rows, sigma, gate, scored=True, veto=veto, in_body=True)
    misses = list(map(operator.truediv, verdict.innovation, verdict.sigma))
    share = min((t - then) / LEAN_TIME, 0.5)
    lean = [old + share * (misses[row] - old) for row, old in enumerate(lean[: len(misses)])]
    if doubted:
        until = t + PROBATION if max(map(abs, misses)) > FITTING else until
    elif witnessed and nav.yaw_known and max(map(abs, lean)) > LEAN_LIMIT:
        until = t + PROBATION
        _undo(nav, math.hypot(*verdict.innovation))
    nav.memory[key] = t, lean, until
    return verdict


def _undo(nav: Filter, speed: float) -> None:
    """Allow for what it has dragged along so far, which is about as much as it now misses by."""
    for axis in range(3):
        nav.loosen({POSITION + axis: speed * LEAN_TIME, VELOCITY + axis: speed})
        nav.loosen({ATTITUDE + axis: min(speed / 10, 0.05)})
