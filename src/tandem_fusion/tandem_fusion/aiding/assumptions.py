"""Wheels that grip are an assumption, which any source that sees the real motion may overrule.

A base that starts to slide, or is lifted, passes the gate step by step and drags the estimate
along. What shows it is innovations that lean one way. The assumption is then only tested, until it
has fitted again for a while.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from tandem_core.status import Verdict
from tandem_fusion.aiding.common import Epoch
from tandem_ins.filter import Filter, Linearised
from tandem_ins.kinds import Role
from tandem_ins.states import ATTITUDE, POSITION, VELOCITY

OVERRULED = "other sources show that the wheels slide, or are off the ground"
LEAN_TIME, LEAN_LIMIT, FITTING, PROBATION, WITNESS_TIME = 0.5, 2.0, 2.0, 1.5, 2.5
"""Seconds, but for the limits, which are in sigmas."""


class Standing(NamedTuple):
    t: float = -math.inf
    lean: tuple[float, ...] = (0.0, 0.0, 0.0)
    doubted_until: float = -math.inf


def fuse_assumed(
    nav: Filter, channel: str, epoch: Epoch, rows: Linearised, sigma: Sequence[float], gate: float
) -> Verdict:
    t, before = epoch.t, nav.memory.get(key := channel + "_standing", Standing())
    witnessed = nav.unheld_for(t, Role.PLACE, Role.VELOCITY, Role.MOTION) < WITNESS_TIME
    doubted = t < before.doubted_until and witnessed
    verdict = nav.fuse(
        channel, t, rows, sigma, gate, scored=True, veto=OVERRULED * doubted, in_body=True
    )
    misses = [miss / spread for miss, spread in zip(verdict.innovation, verdict.sigma, strict=True)]
    share, until = min((t - before.t) / LEAN_TIME, 0.5), before.doubted_until
    lean = tuple(old + share * (new - old) for old, new in zip(before.lean, misses, strict=False))
    if doubted:
        until = t + PROBATION if max(map(abs, misses)) > FITTING else until
    elif witnessed and nav.yaw_known and max(map(abs, lean)) > LEAN_LIMIT:
        until = t + PROBATION
        _undo(nav, math.hypot(*verdict.innovation))
    nav.memory[key] = Standing(t, lean, until)
    return verdict


def _undo(nav: Filter, speed: float) -> None:
    """Allow for what it has dragged along so far, which is about as much as it now misses by."""
    for axis in range(3):
        nav.loosen({POSITION + axis: speed * LEAN_TIME, VELOCITY + axis: speed})
        nav.loosen({ATTITUDE + axis: min(speed / 10, 0.05)})
