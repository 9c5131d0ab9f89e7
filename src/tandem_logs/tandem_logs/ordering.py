"""Puts a track's rows in the order of time, without mixing two passes over the same times."""

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Vector

LONELY, JUMP_BACK, SHORTEST_PASS = 600.0, 1.0, 10


def one_pass(t: Vector, remarks: list[str]) -> NDArray[np.intp]:
    """The rows to use, by rising time. What is left out is added to `remarks`."""
    stamps = np.unique(t)
    gaps = np.diff(stamps, prepend=-np.inf, append=np.inf)
    stray = np.isin(t, stamps[np.minimum(gaps[1:], gaps[:-1]) > LONELY])
    stray &= 2 * stray.sum() < len(t)  # if most are, the unit is wrong
    if stray.any():
        remarks.append(f"{stray.sum()} rows with a stamp far from all others were left out")
    rows = np.flatnonzero(~stray)
    passes = np.split(rows, np.flatnonzero(np.diff(t[rows]) < -JUMP_BACK) + 1)
    longest = max(passes, key=len)
    for other in passes:
        if other is longest or len(other) < SHORTEST_PASS:
            continue
        if np.mean((t[other] >= t[longest].min()) & (t[other] <= t[longest].max())) > 0.1:
            remarks.append(
                f"its clock jumps back, so only the longest pass is used: {len(longest)} of "
                f"{len(t)} rows, from the one stamped {t[longest[0]]:.3f} s"
            )
            rows = longest
            break
    return rows[np.argsort(t[rows], kind="stable")]
