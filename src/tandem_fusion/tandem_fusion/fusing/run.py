"""One unbroken run of the filter, from a start to the next restart, and its outputs."""

import bisect
import math
from collections.abc import Iterator, Sequence

import numpy as np

from tandem_core.arrays import Matrix, Vector, quick
from tandem_core.frames import Pose
from tandem_core.geodesy import Geodetic, TangentFrame
from tandem_core.rotations import to_rpy
from tandem_core.vectors import ZERO, put, subtract, take
from tandem_core.world import turned_frame
from tandem_fusion.aiding.gnss_position import NO_HEIGHT, disputed_distance
from tandem_fusion.fusing.timeline import Timeline
from tandem_ins import shifts
from tandem_ins.anchors import MAP
from tandem_ins.estimate import Estimate
from tandem_ins.filter import Filter
from tandem_ins.kinds import Role
from tandem_ins.output import Extrapolator, Snapshot, seen_from
from tandem_ins.smoother import smooth
from tandem_ins.states import GYRO_BIAS, POSITION, VELOCITY

_snapshot = quick(Snapshot)


class Run:
    """A timeline and the outputs drawn from it. Without a `datum` it is off the Earth.

    Its map is then a localiser's, or else `own_map`. With neither, it only reckons `odom`.
    """

    def __init__(
        self,
        timeline: Timeline,
        datum: Geodetic | None,
        odom: Vector,
        own_map: Pose | None = None,
        inertial: bool = True,
        datum_yaw: float = 0.0,
        unlearnt: tuple[float, float] | None = None,
    ) -> None:
        """`own_map` is the map in the navigation frame.

        `unlearnt` has the sigmas of the wheels' scale and direction, if the filter leaves them out.
        """
        self._unlearnt, self._origin = unlearnt, ZERO
        self.timeline, self.located = timeline, datum is not None
        map_frame = turned_frame(datum, datum_yaw) if datum else None
        if own_map:
            map_frame = Pose(*timeline.frame).then(own_map)[:]
        self._extrapolator = Extrapolator(
            timeline.frame, map_frame, timeline.mounting, odom, inertial
        )
        self._extrapolator.located, self._inertial = self.located, inertial
        self._smoothing = timeline.bank.leader.journal is not None
        self._output_times: list[float] = []
        self.take_snapshot()

    def set_datum(self, datum: Geodetic, yaw: float = 0.0) -> None:
        self._extrapolator.map_frame, self._risk = turned_frame(datum, yaw), math.nan

    @property
    def map_frame(self) -> TangentFrame | None:
        """It says where the map is on the Earth only if the run is `located`."""
        if in_map := self._snapshot.in_map:
            return Pose(*self.timeline.frame).then(in_map.pose)[:]
        return self._extrapolator.map_frame

    def move(self, old: Pose, new: Pose, sigma: Sequence[float]) -> None:
        """Put the base that is at `old` in the map at `new`, to sigmas of x, y, z and yaw."""
        assert self.map_frame
        timeline, nav = self.timeline, self.timeline.bank.leader
        in_nav = Pose(*timeline.frame).inverse().then(Pose(*self.map_frame))
        step = in_nav.then(new.level()).then(old.level().inverse()).then(in_nav.inverse())
        put(nav.state, POSITION, step.then(Pose(take(nav.state, POSITION))).translation)
        nav.forget(POSITION, [max(sigma[:2])] * 2 + [sigma[2]] * bool(sigma[2]))
        timeline.bank.point(to_rpy(step.rotation)[2], sigma[3])
        timeline.begin_anew()
        self._origin = take(nav.state, POSITION)
        self.take_snapshot()

    def take_snapshot(self) -> None:
        """Call whenever the timeline has advanced."""
        t, bank = self.timeline.t, self.timeline.bank
        nav = bank.leader
        disputed = _in_question(nav, Role.PLACE, t), _in_question(nav, Role.HEIGHT, t)
        covariance, in_map = self._widened(nav.state, bank.covariance()), None
        if anchor := nav.memory.get(MAP):
            block = nav.covariance[np.ix_(anchor.indices, anchor.indices)]
            in_map = seen_from(anchor, nav.state, block)
            if not (self.located or nav.yaw_known):  # its rivals differ in the map too
                in_map = in_map._replace(covariance=covariance)
        yaw_known = nav.yaw_known and self.timeline.mounting.forward_axis_known
        self._snapshot = _snapshot((t, nav.state, covariance, yaw_known, disputed, in_map))
        self._extrapolator.has_height = NO_HEIGHT not in nav.memory
        bias_variance = nav.covariance.item(GYRO_BIAS + 2, GYRO_BIAS + 2)
        self._extrapolator.turn_sigma = max(math.sqrt(abs(bias_variance)), self.timeline.gyro_drift)
        self._risk = math.nan  # so that the next output takes it up

    def _widened(self, state: Vector, covariance: Matrix) -> Matrix:
        """Either error moves the position by its share of the way from the start."""
        if self._unlearnt:
            x, y, _ = subtract(take(state, POSITION), self._origin)
            vx, vy, _ = take(state, VELOCITY)
            moves = np.array([[x, -y], [y, x], [0, 0], [vx, -vy], [vy, vx]]) * self._unlearnt
            covariance[:5, :5] += moves @ moves.T
        return covariance

    def estimate(self, samples: Matrix, t: float, risk: float) -> Estimate:
        if risk != self._risk:
            self._extrapolator.take_up(self._snapshot, risk)
            self._risk = risk
        if self._smoothing:
            self._output_times.append(t)
        return self._extrapolator.at(samples, t)

    def smoothed(self, samples: Matrix, odom: Vector, risk: float) -> Iterator[Estimate]:
        """Each output again, from the smoothed state before it. `samples` must span the run."""
        timeline = self.timeline
        causal = self._extrapolator
        extrapolator = Extrapolator(
            timeline.frame, causal.map_frame, timeline.mounting, odom, self._inertial
        )
        extrapolator.located, extrapolator.has_height = self.located, causal.has_height
        extrapolator.turn_sigma = causal.turn_sigma
        snapshots = smooth(timeline.bank)
        for each in snapshots:
            self._widened(each.state, each.covariance)
        times = [snapshot.t for snapshot in snapshots]
        for t in self._output_times:
            if index := bisect.bisect_right(times, t):
                yield extrapolator.estimate(snapshots[index - 1], samples, t, risk)


def _in_question(nav: Filter, role: Role, t: float) -> float:
    """How far off the estimate is, if it has believed the wrong readings."""
    worst = 0.0
    for channel in nav.layout.holding[role]:
        if distance := shifts.distance(nav, channel, t):
            worst = max(worst, distance)
        if channel in nav.memory:
            worst = max(worst, disputed_distance(nav, channel, t))
    return worst
