"""A bank of filters that differ in yaw, of which motion leaves one.

A Kalman filter is linear in its attitude error, so it cannot start from an unknown yaw. Each
hypothesis is close enough to be linear if it is the right one, and GNSS reveals which that is as
soon as the vehicle accelerates or drives.
"""

import math
from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.geodesy import TangentFrame, earth_rate_in
from tandem_core.jit import kernel
from tandem_core.linalg import zero_vector
from tandem_core.rotations import compose, from_rotvec, inverse, to_rotvec, to_rpy
from tandem_core.vectors import ZERO, put, subtract, take
from tandem_ins.filter import Filter
from tandem_ins.states import ATTITUDE, POSITION, PUBLISHED, attitude

HYPOTHESES = 6
HYPOTHESIS_SIGMA = math.pi / HYPOTHESES
YAWS = tuple(2 * HYPOTHESIS_SIGMA * i for i in range(HYPOTHESES))
KNOWN_BELOW = math.radians(10)
UNKNOWN_ABOVE = math.radians(40)
# Innovations are never as independent as the likelihood assumes, so evidence counts for less.
TEMPERING = 0.5
# A hypothesis this far behind in log likelihood can still catch up.
LARGEST_DEFICIT = 30.0
LEAD_TO_SWITCH = 1.0
# Noise alone slowly parts the scores and narrows each yaw, so old evidence fades, per review.
SCORE_KEPT = 0.995
YAW_FADING = 0.01
REVIEWS_TO_AGREE = REVIEWS_TO_SLEEP = 10
YAW = ATTITUDE + 2
_NOBODY, _NO_RIVALRY = frozenset[str](), np.zeros((PUBLISHED, PUBLISHED))


class _Sleeper(NamedTuple):
    """How a rival differs from the leader."""

    yaw: float
    shift: Vec3
    score: float
    prior: float


class YawBank:
    """One or more filters, the most likely first.

    Rest tells nothing of yaw, so the rivals then sleep, and wake as turned copies of the leader.

    Attributes:
        leader: the first of `filters`, which leaves out those asleep.
        heard: the sources that have been fused.
        may_sleep: whether all of those are blind to yaw at rest.
    """

    def __init__(self, filters: list[Filter], agreed_for: int = 0) -> None:
        self.filters, self.leader, self._agreed_for = filters, filters[0], agreed_for
        self.heard, self.may_sleep, self._rested_for = _NOBODY, True, 0
        self._sleepers: tuple[_Sleeper, ...] = ()
        self._rivalry, self._earth_rate = _NO_RIVALRY, ZERO

    def copy(self) -> "YawBank":
        twin = YawBank(list(map(Filter.copy, self.filters)), self._agreed_for)
        twin.heard, twin.may_sleep, twin._rested_for = self.heard, self.may_sleep, self._rested_for
        twin._sleepers, twin._rivalry = self._sleepers, self._rivalry
        twin._earth_rate = self._earth_rate
        return twin

    def hear(self, source: str, blind: bool) -> None:
        """Call before a source's first reading."""
        self.heard, self.may_sleep = self.heard | {source}, self.may_sleep and blind
        self.wake()

    def rest(self, frame: TangentFrame) -> None:
        """Call at each review while the vehicle rests, and else `wake`."""
        self._rested_for += 1
        leader, *rivals = self.filters
        due = self.may_sleep and self._rested_for > REVIEWS_TO_SLEEP and not self._agreed_for
        # A smoother needs each hypothesis's own past.
        if due and rivals and leader.journal is None:
            self._rivalry = self._spread([e.score + e.prior for e in self.filters], within=False)
            self._sleepers, self._earth_rate = (), earth_rate_in(frame)
            for each in rivals:
                turn = compose(attitude(each.state), inverse(attitude(leader.state)))
                shift = subtract(take(each.state, POSITION), take(leader.state, POSITION))
                lead = each.score - leader.score
                self._sleepers += (_Sleeper(to_rpy(turn)[2], shift, lead, each.prior),)
            self.filters = [leader]

    def wake(self) -> None:
        for yaw, shift, score, prior in self._sleepers:
            self.filters.append(rival := self.leader.turned(yaw, shift, self._earth_rate))
            rival.score, rival.prior = self.leader.score + score, prior
        self._sleepers, self._rested_for = (), 0

    def review(self, t: float = math.nan) -> None:
        """Rank the hypotheses; keep one once they agree, and search again if yaw is lost."""
        leader = self.leader
        if leader.yaw_lost:
            self._search()
        elif self._sleepers:
            _fade(leader)
        elif len(self.filters) > 1:
            self._rank()
            agreed = self.covariance()[YAW, YAW] < KNOWN_BELOW**2
            self._agreed_for = self._agreed_for + 1 if agreed else 0
            for each in self.filters:
                each.yaw_known = each is self.leader and self._agreed_for >= REVIEWS_TO_AGREE
            if self.leader.yaw_known and self._proven():
                del self.filters[1:]
        elif leader.yaw_known and leader.covariance[YAW, YAW] > UNKNOWN_ABOVE**2:
            if t - leader.shaken_at < 1:
                leader.announce_reset(t, "yaw was lost while the IMU failed, and is sought again")
            self._search()

    def point(self, angle: float, sigma: float) -> None:
        """Turn by `angle`, on somebody's word. Rivals stay, if yaw was still sought."""
        self.wake()
        leader = self.leader
        leader.turn(angle)
        leader.searches += 1
        if len(self.filters) > 1:
            self._search()
            self.leader.prior = LARGEST_DEFICIT / 2
        self.leader.forget(YAW, (min(sigma, HYPOTHESIS_SIGMA),))

    def covariance(self) -> Matrix:
        """Of the leader's PUBLISHED states, allowing that another hypothesis may be right."""
        if len(self.filters) > 1:
            return self._spread([each.score + each.prior for each in self.filters])
        own = self.leader.covariance[:PUBLISHED, :PUBLISHED]
        return own + self._rivalry if self._sleepers else own.copy()

    def _proven(self) -> bool:
        """Whether the evidence would do without any head start."""
        if not any(each.prior for each in self.filters):
            return True
        return bool(self._spread([e.score for e in self.filters])[YAW, YAW] < KNOWN_BELOW**2)

    def _spread(self, scores: list[float], within: bool = True) -> Matrix:
        """The weighted scatter of the hypotheses about the leader, and that `within` each."""
        best = max(scores)
        weights = [math.exp(TEMPERING * (score - best)) for score in scores]
        total, all_weight = np.zeros((PUBLISHED, PUBLISHED)), sum(weights)
        for other, weight in zip(self.filters, weights, strict=True):
            share = weight / all_weight
            _add_spread(total, self.leader.state, other.state, other.covariance, share, within)
        return total

    def _rank(self) -> None:
        best = max(self.filters, key=lambda hypothesis: hypothesis.score + hypothesis.prior)
        top = max(hypothesis.score for hypothesis in self.filters)
        if best.score + best.prior > self.leader.score + self.leader.prior + LEAD_TO_SWITCH:
            self.filters.remove(best)
            self.filters.insert(0, best)
            self.leader = best
        for hypothesis in self.filters:
            hypothesis.score = SCORE_KEPT * max(hypothesis.score - top, -LARGEST_DEFICIT)
            _fade(hypothesis)

    def _search(self) -> None:
        leader = self.leader
        self._agreed_for, self._sleepers = 0, ()
        leader.yaw_lost = leader.yaw_known = False
        leader.prior, leader.searches = 0.0, leader.searches + 1
        tilt = np.sqrt(leader.covariance.diagonal()[ATTITUDE:YAW]).clip(0.1, HYPOTHESIS_SIGMA)
        leader.forget(ATTITUDE, (*tilt, HYPOTHESIS_SIGMA))
        self.filters = [leader.copy() for _ in YAWS]
        self.leader = self.filters[0]
        for hypothesis, yaw in zip(self.filters, YAWS, strict=True):
            turned = compose(from_rotvec((0.0, 0.0, yaw)), attitude(leader.state))
            put(hypothesis.state, ATTITUDE, to_rotvec(turned))


@kernel
def _add_spread(
    total: Matrix, centre: Vector, state: Vector, covariance: Matrix, weight: float, within: bool
) -> None:
    offset = zero_vector(PUBLISHED)
    for i in range(PUBLISHED):
        offset[i] = state[i] - centre[i]
    put(offset, ATTITUDE, to_rotvec(compose(attitude(state), inverse(attitude(centre)))))
    for i in range(PUBLISHED):
        for j in range(PUBLISHED):
            total[i, j] += weight * (offset[i] * offset[j] + (covariance[i, j] if within else 0.0))


def _fade(hypothesis: Filter) -> None:
    if hypothesis.covariance[YAW, YAW] < HYPOTHESIS_SIGMA**2:
        hypothesis.loosen({YAW: YAW_FADING})
