"""The last seconds of attitude, to be read at an image's stamp."""

import bisect
from collections import deque

from tandem_core.arrays import Quat
from tandem_core.frames import Pose

KEPT, SPACING, FARTHEST_AHEAD = 400, 0.004, 2.0


class Attitudes:
    def __init__(self) -> None:
        self._t, self._poses = deque[float](maxlen=KEPT), deque[Pose](maxlen=KEPT)

    def add(self, t: float, rotation: Quat) -> None:
        if self._t and t < self._t[-1] - 1:  # as when a bag loops
            self._t.clear()
            self._poses.clear()
        if not self._t or t >= self._t[-1] + SPACING:
            self._t.append(t)
            self._poses.append(Pose(rotation=rotation))

    def at(self, t: float, max_age: float) -> Quat | None:
        """None if there is none within `max_age`. Past the newest, it turns on for up to a step."""
        times = self._t
        after = min(max(bisect.bisect(times, t), 1), len(times) - 1)
        if len(times) < 2 or min(abs(t - times[after]), abs(t - times[after - 1])) > max_age:
            return None
        share = (t - times[after - 1]) / (times[after] - times[after - 1])
        share = min(max(share, 0.0), FARTHEST_AHEAD)
        return self._poses[after - 1].towards(self._poses[after], share).rotation
