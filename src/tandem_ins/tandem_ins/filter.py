"""One error-state Kalman filter, with all that must be rewound along with it."""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tandem_core import kalman
from tandem_core.arrays import Matrix, Quat, Vec3, Vector, quick
from tandem_core.geodesy import TangentFrame
from tandem_core.rotations import as_matrix, compose, from_rotvec, rotate, to_rotvec, unrotate
from tandem_core.status import Verdict
from tandem_core.vectors import ZERO, put, subtract, take
from tandem_ins.correction import correct, tilt_in_body, transform
from tandem_ins.increments import DURATION
from tandem_ins.journal import Correction, Entry, Journal, Prediction
from tandem_ins.kinds import Role
from tandem_ins.layout import Layout
from tandem_ins.model import StateModel
from tandem_ins.states import ATTITUDE, GYRO_BIAS, KINEMATIC, POSITION, VELOCITY, attitude

Linearised = tuple[Vector, Matrix]
"""Measured minus predicted, (m,), and the prediction's Jacobian by the error state, (m, n)."""

OUTSIDE_GATE = "outside the gate"
FREE_TO_TILT = "free to tilt"
"""In `memory`, unless wheels tie the vehicle's attitude to its motion."""
LONGEST_COUNTED_STEP = 1.0
_YAW, _VAGUE_YAW = ATTITUDE + 2, 0.05
_UPWARD = [POSITION + 2, VELOCITY + 2]
_VERTICAL = np.ix_(_UPWARD, _UPWARD)
_HORIZONTAL = np.ix_(*[[index for index in range(KINEMATIC) if index not in _UPWARD]] * 2)
_leading_identity = functools.cache(functools.partial(np.eye, ATTITUDE))
_gate = functools.lru_cache(maxsize=256)(kalman.chi_square_gate)


class Health(NamedTuple):
    """How one channel has fared."""

    fused_at: float = -math.inf
    tested_at: float = -math.inf
    failing_for: float = 0.0
    """Seconds of unbroken rejection; silence does not count."""
    miss: tuple[float, ...] = ()
    """The last innovation, if that was rejected."""


UNTRIED, _health, _verdict = Health(), quick(Health), quick(Verdict)


class Reset(NamedTuple):
    t: float
    reason: str


class Filter:
    """A state, its covariance, and what the aiding modules remember.

    Attributes:
        memory: immutable values, each under a key of the module that owns it.
        score: the log likelihood of the measurements that can reveal yaw.
        prior: a head start in that score, which makes yaw known but drops no rival.
        layout: says where each source's states are.
        elapsed: seconds since it started.
        doubt: the factor on the IMU's noise.
        shaken_at: when the IMU's readings were last in doubt.
        verdicts: on the measurements tested since the list was last replaced.
        yaw_lost: set by an aiding module to have the bank search for yaw again.
        searches: how often it has.
    """

    def __init__(
        self,
        state: Vector,
        covariance: Matrix,
        journal: Journal | None = None,
        layout: Layout | None = None,
    ) -> None:
        self.__dict__ = {}  # Python's own kind is slow to read once it has been copied
        self.layout = layout or Layout(StateModel(len(state)))
        self.elapsed = 0.0
        self.state = state
        self.covariance = covariance
        self.journal = journal
        self.health: dict[str, Health] = {}
        self.memory: dict[str, Any] = {}
        self.verdicts: list[Verdict] = []
        self.score = self.prior = 0.0
        self.doubt, self.shaken_at = 1.0, -math.inf
        self.yaw_known = False
        self.yaw_lost = False
        self.searches = 0
        self.resets: tuple[Reset, ...] = ()

    def copy(self) -> "Filter":
        twin = object.__new__(Filter)
        twin.__dict__ = self.__dict__.copy()
        twin.state, twin.covariance = self.state.copy(), self.covariance.copy()
        twin.health, twin.memory = self.health.copy(), self.memory.copy()
        return twin

    def grow(self) -> None:
        """Take on the states that the layout has gained, as if they had been there all along."""
        model, size = self.layout.model, len(self.state)
        if size < len(model.mean):
            wandered = np.where(model.decay_rate > 0, 0.0, model.density * self.elapsed)
            covariance = np.diag(model.sigma**2 + wandered)
            covariance[:size, :size] = self.covariance
            self.state, self.covariance = np.append(self.state, model.mean[size:]), covariance

    def note(self, entry: Entry) -> None:
        if self.journal is not None:
            self.journal = entry, self.journal

    def predict(
        self, increment: Vector, frame: TangentFrame, model: StateModel, resting: bool
    ) -> None:
        step = model.step(self.state, self.covariance, increment, frame, self.doubt, resting)
        self.elapsed += increment.item(DURATION)
        if self.journal is not None:
            self.note(Prediction(*step))

    def fuse(
        self,
        channel: str,
        t: float,
        measurement: Linearised,
        sigma: Sequence[float],
        gate: float,
        *,
        scored: bool = False,
        widening: float = 1.0,
        veto: str = "",
        in_body: bool = False,
    ) -> Verdict:
        """Test a measurement against a gate of so many sigmas, and fuse it if it passes.

        Args:
            sigma: of the white noise on each of its elements.
            scored: whether it counts in the choice among yaw hypotheses.
            widening: how many times larger than modelled the vertical errors (for one row) or
                the horizontal ones (for two) may be. If the measurement passes only then, they
                are taken to be, which spares the biases.
            veto: a reason to reject it whatever the test says.
            in_body: whether it would read the same, were the whole world turned about the vertical.
        """
        innovation, jacobian = measurement
        state, covariance, limit = self.state, self.covariance, _gate(gate, len(sigma))
        vague = in_body and covariance.item(_YAW, _YAW) > _VAGUE_YAW**2
        before, spread = state[:ATTITUDE].copy() if vague else None, np.array(sigma, float)
        noted = self.journal is not None and Correction.of(covariance, measurement, spread)
        distance, log_determinant, turned = correct(
            state, covariance, innovation, jacobian, spread, -1.0 if veto else limit
        )
        passed = distance <= limit and not veto
        if scored and math.isfinite(log_determinant):
            self.score -= ((distance if passed else limit) + log_determinant) / 2
        if not (passed or veto) and distance <= limit * widening**2:
            covariance[_VERTICAL if len(sigma) == 1 else _HORIZONTAL] *= 2 * distance / limit
            noted = noted and Correction.of(covariance, measurement, np.array(sigma, float))
            *_, turned = correct(state, covariance, *measurement, np.array(sigma, float), math.inf)
            passed, limit = True, limit * widening**2

        miss = tuple(innovation.tolist())
        if passed:
            self.health[channel] = _health((t, t, 0.0, ()))
            if noted:
                self.note(noted)
            if before is not None:
                self._keep_yaw_unseen(state[:ATTITUDE] - before)
            if not self.yaw_known and FREE_TO_TILT in self.memory:
                self._keep_tilt_in_body(turned)
        else:
            fused_at, tested_at, failing_for, _ = self.health.get(channel, UNTRIED)
            step = min(t - tested_at, LONGEST_COUNTED_STEP) if failing_for else 1e-9
            self.health[channel] = Health(fused_at, t, failing_for + step, miss)
        reason = "" if passed else veto or OUTSIDE_GATE
        verdict = _verdict((t, channel, miss, tuple(spread.tolist()), distance / limit, reason))
        self.verdicts.append(verdict)
        return verdict

    def _keep_yaw_unseen(self, moved: Vector) -> None:
        """A step in position and velocity, (6,), is as unsure of its direction as the yaw is.

        An invariant filter has this built in. Without it, the next such update seems to show yaw.
        """
        rows = _leading_identity(len(self.state)).copy()
        rows[:, _YAW] = -moved[1], moved[0], 0.0, -moved[4], moved[3], 0.0
        self.transform(POSITION, rows)

    def _keep_tilt_in_body(self, turned: float) -> None:
        """A tilt looks like a bias of the accelerometer, in the body's axes, until the body turns.

        So that part of its error turns with a corrected yaw, which would else pass for such a turn.
        """
        self.transform(ATTITUDE, tilt_in_body(self.state, turned))

    def unaided_for(self, t: float, *channels: str) -> float:
        """Seconds since any of these channels was fused."""
        return t - max([self.health.get(channel, UNTRIED).fused_at for channel in channels])

    def unheld_for(self, t: float, *roles: Role, besides: str = "") -> float:
        """Seconds since any channel that holds one of these was fused, but for that one."""
        latest, health = -math.inf, self.health
        for channel in self.layout.holders(roles):
            fused_at = health.get(channel, UNTRIED).fused_at
            if fused_at > latest and channel != besides:
                latest = fused_at
        return t - latest

    def credit(self, channel: str, t: float) -> None:
        """Count a channel as fused, whose rows went with another's."""
        self.health[channel] = Health(t, t, 0.0)

    def rejects_any(self, roles: tuple[Role, ...]) -> bool:
        """Whether a channel that holds one of these is failing."""
        for channel in self.layout.holders(roles):
            if self.health.get(channel, UNTRIED).failing_for:
                return True
        return False

    def failing_for(self, channel: str) -> float:
        return self.health.get(channel, UNTRIED).failing_for

    def fused_since(self, channel: str, t: float) -> bool:
        return self.health.get(channel, UNTRIED).fused_at > t

    def rescale(self, start: int, count: int, factor: float) -> None:
        """Multiply the errors of consecutive states by `factor`."""
        block = slice(start, start + count)
        self.covariance[block, :] *= factor
        self.covariance[:, block] *= factor
        if self.journal is not None:
            decay = np.ones(len(self.state))
            decay[block] = factor
            self.note(Prediction(np.zeros((0, len(decay))), decay))

    def forget(self, start: int, sigma: Sequence[float]) -> None:
        """Give consecutive states a new uncertainty, unrelated to anything before."""
        self.rescale(start, len(sigma), 0.0)
        for index, value in enumerate(sigma, start):
            self.covariance[index, index] = value * value

    def loosen(self, sigma_by_state: dict[int, float]) -> None:
        """Allow that these states jumped together, by one unknown multiple of these amounts."""
        for row, row_sigma in sigma_by_state.items():
            for column, column_sigma in sigma_by_state.items():
                self.covariance[row, column] += row_sigma * column_sigma

    def shake(self, t: float, rot_body_from_imu: Quat, variance: Vector, dt: float) -> None:
        """Add the variances, (6,), of the IMU's angle and velocity over the last `dt`."""
        axes = as_matrix(compose(attitude(self.state), rot_body_from_imu))
        turn, push = ((axes * part) @ axes.T for part in (variance[:3], variance[3:]))
        self.covariance[ATTITUDE:KINEMATIC, ATTITUDE:KINEMATIC] += turn
        self.covariance[:ATTITUDE, :ATTITUDE] += np.kron([[dt * dt / 3, dt / 2], [dt / 2, 1]], push)
        self.shaken_at = t

    def assign(self, start: int, covariance: Matrix) -> None:
        """Like `forget`, for states whose errors are correlated with each other."""
        self.rescale(start, len(covariance), 0.0)
        block = slice(start, start + len(covariance))
        self.covariance[block, block] = covariance

    def transform(self, start: int, rows: Matrix, added: Sequence[float] = ()) -> None:
        """The errors of consecutive states become `rows`, (k, n), times all the errors.

        `added` is the variance that each gains.
        """
        transform(self.covariance, start, rows)
        for index, variance in enumerate(added, start):
            self.covariance[index, index] += variance
        if self.journal is not None:
            self.note(Prediction(rows, np.ones(len(self.state)), start))

    def turn(self, angle: float) -> None:
        """Turn the attitude and the velocity about the vertical, with their errors."""
        rotation, rows = from_rotvec((0.0, 0.0, angle)), np.zeros((6, len(self.state)))
        put(self.state, VELOCITY, rotate(rotation, take(self.state, VELOCITY)))
        put(self.state, ATTITUDE, to_rotvec(compose(rotation, attitude(self.state))))
        rows[:3, VELOCITY:ATTITUDE] = rows[3:, ATTITUDE:KINEMATIC] = as_matrix(rotation)
        self.transform(VELOCITY, rows)

    def turned(self, angle: float, shift: Vec3, earth_rate: Vec3) -> "Filter":
        """What it would be, had it rested at a yaw larger by `angle`, and `shift` away."""
        twin, sensed = self.copy(), unrotate(attitude(self.state), earth_rate)
        twin.turn(angle)
        twin.state[:VELOCITY] += shift
        twin._keep_yaw_unseen(np.array(shift + ZERO))
        expected = unrotate(attitude(twin.state), earth_rate)
        twin.state[GYRO_BIAS : GYRO_BIAS + 3] += subtract(sensed, expected)
        return twin

    def announce_reset(self, t: float, reason: str) -> None:
        self.resets = (*self.resets[-7:], Reset(t, reason))
