"""Fits `map -> odom` to an `odom -> base` that another node, such as a controller, publishes."""

import itertools
from collections import deque

from tandem_core.frames import Pose
from tandem_ins.estimate import Estimate

POSES_KEPT = 500


class ForeignOdom:
    """Compares the two odom frames at the other node's newest stamp that our outputs span."""

    def __init__(self) -> None:
        self._theirs: deque[tuple[float, Pose]] = deque(maxlen=POSES_KEPT)
        self._ours: deque[tuple[float, Pose]] = deque(maxlen=POSES_KEPT)
        self._ours_from_theirs = Pose()

    def add(self, t: float, pose: Pose) -> None:
        self._theirs.appendleft((t, pose))

    def ours_from_theirs(self, estimate: Estimate) -> Pose:
        """Call with every estimate. Until the other node is heard, the frames count as one."""
        if self._ours and self._ours[0][0] >= estimate.t:
            self._ours.clear()
        self._ours.appendleft((estimate.t, estimate.odom_pose))
        for t, theirs in self._theirs:
            if t <= estimate.t:
                if ours := self._ours_at(t):
                    self._ours_from_theirs = ours.then(theirs.inverse())
                break
        return self._ours_from_theirs

    def _ours_at(self, t: float) -> Pose | None:
        for (end, after), (start, before) in itertools.pairwise(self._ours):
            if start <= t:
                return before.towards(after, (t - start) / (end - start))
        return None
