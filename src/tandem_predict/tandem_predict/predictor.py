"""The predictor: poses in, at any pace; a path with its covariance out. It reads no clock."""

import math
import statistics
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Quat, Vec3, Vector
from tandem_core.rotations import from_rpy, to_rpy
from tandem_core.stamps import STRAY, Strays
from tandem_core.vectors import ZERO, take
from tandem_predict.config import PredictorConfig
from tandem_predict.forecaster import OUTCOME_PERIOD, Forecaster
from tandem_predict.lags import FINEST_STEP
from tandem_predict.screen import Screen
from tandem_predict.windows import Outlook

SHORTEST_STEP, LONGEST_STEP, FARTHEST = 0.002, 10.0, 1e9
BRIDGED_TIME, BRIDGED_STEPS = 0.5, 3.5
STEPS_REMEMBERED, RATE_TOLERANCE, TIME_TO_CONFIRM_RATE = 41, 1.6, 10.0
SOUND_SAMPLES = 6
TOO_SOON = "its stamp is not after the previous one, or it comes at over 500 Hz"


class Prediction(NamedTuple):
    """Made at `t`, for the times `ahead` of that, of which the first is zero.

    Attributes:
        poses: (n, 6): x, y, z, and roll, pitch and yaw, which do not wrap.
        variances: (n, 6), with those of x and y along and across `track`.
    """

    t: float
    ahead: Vector
    poses: Matrix
    variances: Matrix
    track: Matrix

    def at(self, ahead: float) -> tuple[Vec3, Quat, NDArray[np.float64]]:
        """Position, attitude, and their (6, 6) covariance in the outer frame's axes, as ROS has it.

        Beyond the horizon it goes straight on.
        """
        index = min(max(int(self.ahead.searchsorted(ahead)), 1), len(self.ahead) - 1)
        share = (ahead - self.ahead[index - 1]) / (self.ahead[index] - self.ahead[index - 1])
        pose = self.poses[index - 1] + share * (self.poses[index] - self.poses[index - 1])
        near, far = np.sqrt(self.variances[index - 1 : index + 1])
        roll, pitch, yaw = pose[3:].tolist()
        axes, level = np.eye(6), math.cos(pitch)
        axes[:2, :2] = self.track
        axes[3:, 3] = level * math.cos(yaw), level * math.sin(yaw), -math.sin(pitch)
        axes[3:5, 4] = -math.sin(yaw), math.cos(yaw)
        spread = axes * np.maximum(near + share * (far - near), np.minimum(near, far))
        return take(pose, 0), from_rpy(roll, pitch, yaw), spread @ spread.T


class Predictor:
    """Call `push` with each pose, and `predict` whenever a prediction is wanted.

    Attributes:
        forecaster: made at the second pose, and anew if the rate changes for good.
        t: the stamp of the last pose.
    """

    def __init__(self, config: PredictorConfig) -> None:
        self.config, self.restarts = config, 0
        self._restart()

    def _restart(self) -> None:
        self.forecaster: Forecaster | None = None
        self.screen, self.t, self._angles, self._strays = Screen(), math.nan, ZERO, Strays()
        self._steady_at, self._relearnt = -math.inf, False
        self._steps: deque[float] = deque(maxlen=STEPS_REMEMBERED)
        self._recent: deque[tuple[float, Vector]] = deque(maxlen=STEPS_REMEMBERED)

    def push(self, t: float, position: Vec3, rotation: Quat | None = None) -> str:
        """Returns why the pose was not used, or an empty string."""
        if not (math.hypot(*position) < FARTHEST and abs(t) < FARTHEST * 10):
            return "its position or its stamp is no number"
        step = t - self.t
        if step < -1 or step > LONGEST_STEP:
            if not self._strays.confirm_jump() and (step < 0 or step > 600):
                return STRAY
            if step < 0:  # as when a bag loops
                self._restart()
                self.restarts, step = self.restarts + 1, math.nan
        elif step < SHORTEST_STEP:
            return TOO_SOON
        if rotation is not None:
            angles = to_rpy(rotation)
            self._angles = angles if math.isnan(step) else _nearest(angles, self._angles)
        values, self.t = np.array([*position, *self._angles]), t
        self._strays.clear()
        if math.isnan(step):
            self.screen.offset = values.copy()
        else:
            self._follow_rate(step)
        self._take(t, values)
        if self.screen.false_start and not self._relearnt:
            self._relearn()
        self._keep_record()
        return ""

    def _keep_record(self) -> None:
        if not (self.forecaster and self.forecaster.history.count > 1):
            return
        record, history = self.forecaster.past_errors, self.forecaster.history
        due = history.t[-1] >= record.tried_at + OUTCOME_PERIOD - self.forecaster.step / 2
        if due and (made := self.predict()):
            record.settle(history, self.screen.offset, self.noise)
            record.try_out(made.t, Outlook(made.ahead, made.poses, made.variances, tuple(record)))

    def _take(self, t: float, values: Vector) -> None:
        admitted = self.screen.admit(t, values)
        if self.screen.misled:
            self._break_off()
        for sample in admitted:
            self._recent.append(sample)
            if self.forecaster:
                self.forecaster.add(*sample, self.noise)

    def _break_off(self) -> None:
        self._recent.clear()
        if self.forecaster:
            self.forecaster.break_off()

    def _relearn(self) -> None:
        """From the last few samples, since an outlier has spoilt all that was learnt before."""
        old, sound = self.screen, list(self._recent)[-SOUND_SAMPLES:]
        self.screen, self._relearnt = Screen(), True
        self.screen.offset, self.screen.outliers = old.offset, old.outliers + 1
        self._recent.clear()
        if self.forecaster:
            self._make_forecaster(self.forecaster.step)
        for t, values in sound:
            self._take(t, values + old.offset)

    def _make_forecaster(self, step: float) -> None:
        self.forecaster = Forecaster(step, self.config.horizon, self.config.method == "paper")
        for sample in self._recent:
            self.forecaster.add(*sample, self.noise)

    @property
    def noise(self) -> Vector:
        """The variance of each channel's samples."""
        limit = self.forecaster.most_noise if self.forecaster else math.inf
        return np.minimum(self.screen.noise, limit)

    def predict(self) -> Prediction | None:
        """From the last pose that was no outlier; None before the second."""
        if self.forecaster is None:
            return None
        forecaster, noise = self.forecaster, self.noise
        column, values, variances, _ = forecaster.forecast()
        variances = forecaster.calibration.without_noise(variances, noise)
        poses = np.vstack([0 * noise, values]) + column.origin + self.screen.offset
        ahead, at_start = np.append(0.0, forecaster.horizons), np.minimum(noise, variances[0])
        return Prediction(column.t, ahead, poses, np.vstack([at_start, variances]), column.track)

    def _follow_rate(self, step: float) -> None:
        steps, forecaster = self._steps, self.forecaster
        steps.append(min(step, LONGEST_STEP))
        typical = statistics.median_low(steps)
        usual = max(statistics.fmean(each for each in steps if each < 1.5 * typical), FINEST_STEP)
        if step > max(BRIDGED_TIME, BRIDGED_STEPS * usual) or step > LONGEST_STEP:
            self.screen.break_off()
            self._break_off()
        # What has been learnt holds for one rate, so only a lasting change is worth starting anew.
        young = len(steps) < STEPS_REMEMBERED
        tolerance = 1.1 if young else RATE_TOLERANCE
        if forecaster and 1 / tolerance < usual / forecaster.step < tolerance:
            self._steady_at = self.t
        elif forecaster is None or young or self.t - self._steady_at > TIME_TO_CONFIRM_RATE:
            self._make_forecaster(usual)


def _nearest(angles: Vec3, before: Vec3) -> Vec3:
    """Of all that give this attitude, the roll, pitch and yaw closest to the last."""
    roll, pitch, yaw = angles
    options = [
        [old + math.remainder(new - old, math.tau) for new, old in zip(each, before, strict=True)]
        for each in (angles, (roll + math.pi, math.pi - pitch, yaw + math.pi))
    ]
    roll, pitch, yaw = min(options, key=lambda each: math.dist(each, before))
    return roll, pitch, yaw
