"""One unbroken run of the filter, from a start to the next restart, and its outputs."""

import bisect
from collections.abc import Iterator

from tandem_core.arrays import Matrix, Vector
from tandem_core.geodesy import Geodetic, tangent_frame
from tandem_fusion.aiding.gnss_position import HORIZONTAL, VERTICAL, disputed_distance
from tandem_fusion.estimate import Estimate
from tandem_fusion.output import Extrapolator, Snapshot
from tandem_fusion.smoother import smooth
from tandem_fusion.timeline import Timeline


class Run:
    """A timeline and the outputs drawn from it. Without a `datum` it only reckons `odom`."""

    def __init__(self, timeline: Timeline, datum: Geodetic | None, odom: Vector) -> None:
        self.timeline, self.located = timeline, datum is not None
        map_frame = tangent_frame(datum) if datum else None
        self._extrapolator = Extrapolator(timeline.frame, map_frame, timeline.mounting, odom)
        self._output_times: list[float] = []
        self.take_snapshot()

    def set_datum(self, datum: Geodetic) -> None:
        self._extrapolator.map_frame = tangent_frame(datum)

    def take_snapshot(self) -> None:
        """Call whenever the timeline has advanced."""
        t, bank = self.timeline.t, self.timeline.bank
        nav = bank.leader
        disputed = disputed_distance(nav, HORIZONTAL, t), disputed_distance(nav, VERTICAL, t)
        self._snapshot = Snapshot(t, nav.state, bank.covariance(), nav.yaw_known, disputed)

    def estimate(self, samples: Matrix, t: float, risk: float) -> Estimate:
        if self.timeline.bank.leader.journal is not None:
            self._output_times.append(t)
        return self._extrapolator.estimate(self._snapshot, samples, t, risk)

    def smoothed(self, samples: Matrix, odom: Vector, risk: float) -> Iterator[Estimate]:
        """Each output again, from the smoothed state before it. `samples` must span the run."""
        timeline = self.timeline
        extrapolator = Extrapolator(
            timeline.frame, self._extrapolator.map_frame, timeline.mounting, odom
        )
        snapshots = smooth(timeline.bank)
        times = [snapshot.t for snapshot in snapshots]
        for t in self._output_times:
            if index := bisect.bisect_right(times, t):
                snapshot = snapshots[index - 1]
                snapshot = snapshot._replace(yaw_known=snapshot.yaw_known and self.located)
                yield extrapolator.estimate(snapshot, samples, t, risk)
