"""The fusion estimator: records in, in the order they arrive; estimates out.

It reads no clock, so a node and a replay that see the same records give the same result.
"""

import math
from collections import deque

import numpy as np

from tandem_core.errors import InputError
from tandem_core.frames import FrameTree
from tandem_core.geodesy import STANDARD_GRAVITY, Geodetic
from tandem_core.records import Aiding, Fix, Imu, Record, Transforms
from tandem_core.status import Level, Notice, SensorStatus, Verdict
from tandem_core.vectors import norm, take
from tandem_fusion import startup
from tandem_fusion.config import FusionConfig
from tandem_fusion.estimate import Estimate
from tandem_fusion.filter import Reset
from tandem_fusion.increments import ACCEL, ImuBuffer
from tandem_fusion.intake import Intake
from tandem_fusion.listener import Listener
from tandem_fusion.liveness import ImuWatch
from tandem_fusion.mounting import Mounting
from tandem_fusion.odom import new_odom
from tandem_fusion.run import Run
from tandem_fusion.sensors import IMU, STANDARD, Suite
from tandem_fusion.states import VELOCITY
from tandem_fusion.timeline import Event, Timeline

FARTHEST = 1e8  # m; a sound state is shorter than this, and NaN is not
NO_GRAVITY = "the accelerometer does not sense gravity: publish m/s², with gravity left in"


class Estimator:
    """Call `push` with each record and `finish` after the last; results go to the listeners.

    Attributes:
        datum: the origin of the map frame, once there is one.
        channels: the status of each kind of measurement tested so far.
        mounting: of the IMU, as taken at the last start.
        latest: the newest estimate, or None while the filter is not running.
    """

    def __init__(
        self,
        config: FusionConfig,
        *listeners: Listener,
        smoothing: bool = False,
        suite: Suite = STANDARD,
    ) -> None:
        if smoothing and config.mode == "separate":
            raise InputError("mode separate has no Kalman updates to smooth; drop --smooth")
        self._listeners, self._smoothing = listeners, smoothing
        self.suite = suite
        self.intake = Intake(config, suite, self._notify)
        self.channels: dict[str, SensorStatus] = {}
        self.reset_count = 0
        self.last_reset: Reset | None = None
        self.tree = FrameTree()
        self.mounting: Mounting | None = None
        self.datum: Geodetic | None = None
        datum = config.datum
        self._chosen_datum = (datum[0], datum[1], datum[2]) if datum else None
        self._begin_pass()

    @property
    def config(self) -> FusionConfig:
        return self.intake.config

    @property
    def timeline(self) -> Timeline | None:
        """The running filters, if any."""
        return self._run.timeline if self._run else None

    @property
    def waiting_for(self) -> str:
        """What keeps the filter from starting."""
        inputs = self.intake.inputs
        if not inputs[IMU].accepted:
            return "no usable IMU sample has come"
        if self._no_gravity:
            return NO_GRAVITY
        if inputs["gnss"].reason:
            return f"no usable fix has come: {inputs['gnss'].reason}"
        return "it needs half a second of IMU samples, then a fix with an altitude"

    def reconfigure(self, config: FusionConfig) -> None:
        """Take up new values of the parameters that may change while running."""
        self.intake.config = config
        if self._run:
            self._run.timeline.reconfigure(config)

    def set_datum(self, datum: Geodetic) -> None:
        """Move the map's origin, leaving the filter and the odom frame undisturbed."""
        self.datum = self._chosen_datum = datum
        if self._run and self._run.located:
            self._run.set_datum(datum)
            self._announce(Reset(self.intake.now, "the datum was set"))

    def reset(self, reason: str) -> None:
        """Start again from the next fix. The datum and the odom pose are kept."""
        if self._run:
            self._end_run()
            self._announce(Reset(self.intake.now, reason))

    def finish(self) -> None:
        """End the run, which lets the smoother do its work."""
        self._end_run()

    def push(self, record: Record) -> None:
        if isinstance(record, Imu):
            if self.intake.admit_imu(record):
                self._imu.append(record)
                if record.t >= self._next_output:
                    self._step(record)
            elif since_jump := self.intake.take_jump():
                self._follow_jump(since_jump)
        elif isinstance(record, Transforms):
            self._add_transforms(record)
        elif isinstance(record, Aiding) and (event := self.intake.admit(record)):
            self._add(event)

    def _begin_pass(self) -> None:
        self.datum = self._chosen_datum
        self.latest: Estimate | None = None
        self._run: Run | None = None
        self._first_start, self._no_gravity = True, False
        self._odom, self._smoothed_odom = new_odom(), new_odom()
        self.channels.clear()
        self._clear_buffers()

    def _clear_buffers(self) -> None:
        self.intake.restart_clock()
        self.imu_watch = ImuWatch()
        span = self.config.history + startup.WAIT_FOR_FIX + self.config.imu.max_gap
        self._imu = ImuBuffer(math.inf if self._smoothing else span)
        self._waiting: deque[Event] = deque(maxlen=200)
        self._next_output = self._next_states = self._announced = -math.inf

    def _follow_jump(self, records: list[Imu | Aiding]) -> None:
        jump = records[-1].t - self.intake.now
        if jump < 0:
            self.reset(f"time went back by {-jump:.1f} s, so everything starts afresh")
            self._begin_pass()
            for listener in self._listeners:
                listener.on_time_reversal()
        else:
            self.reset(f"the IMU was silent for {jump:.1f} s, so the filter starts again")
            self._clear_buffers()
        for record in records:
            self.push(record)

    def _add_transforms(self, record: Transforms) -> None:
        for transform in record.transforms:
            if not self.tree.add(transform):
                text = f"the transform to {transform.child:.80} is not a rigid one and was dropped"
                self.intake.say(Level.WARN, "tf", text)
        if self._run and self._run.timeline.mounting.follow_tree():
            self.reset("the IMU's mounting changed in /tf_static, so the filter starts again")

    def _add(self, event: Event) -> None:
        fix = event.record
        for listener in self._listeners:
            listener.on_measurement(event.record)
        if self._run and not self._run.located and type(fix) is Fix and math.isfinite(fix.alt):
            self._end_run()  # no map pose was out yet, so there is no jump to announce
        if self._run:
            self._run.timeline.add(event)
        else:
            self._waiting.append(event)

    def _step(self, sample: Imu) -> None:
        t, period = sample.t, 1 / self.config.output.rate
        self._next_output = max(self._next_output + period, t + 0.6 * period)
        run = self._run = self._run or self._start(sample)
        if run is None:
            return
        if run.timeline.advance(t, self._report):
            state = run.timeline.bank.leader.state
            if not state.dot(state) < FARTHEST**2:
                self._run = self.latest = None
                self._announce(Reset(t, "the estimate ran away, so the filter starts again"))
                return
            self.intake.speed = norm(take(state, VELOCITY))
            if self.imu_watch.look(self._imu.samples, t):
                self.intake.say(Level.WARN, IMU, self.imu_watch.trouble)
            run.take_snapshot()
            self._publish_filter(run.timeline)
        self.latest = run.estimate(self._imu.samples, t, self.config.output.integrity_risk)
        for listener in self._listeners:
            listener.on_estimate(self.latest)

    def _start(self, sample: Imu) -> Run | None:
        config, first = self.config, self._first_start
        waiting = [event for event in self._waiting if abs(event.t - sample.t) <= config.history]
        start = startup.find_start(config, self._imu, waiting, first)
        if start is None:
            return None
        force = take(np.mean(self._imu.since(sample.t - 1), axis=0), ACCEL)
        self._no_gravity = not STANDARD_GRAVITY / 4 < norm(force) < STANDARD_GRAVITY * 8
        if self._no_gravity:
            self.intake.say(Level.ERROR, IMU, NO_GRAVITY, f" (it reads {norm(force):.2f})")
            return None
        mounting = self.mounting = Mounting(config, self.tree, sample.frame, force)
        if mounting.advice:
            self.intake.say(Level.WARN, IMU, mounting.advice)
        bank = startup.make_bank(
            start, config, self.suite.process(config), self._imu, mounting, waiting, first
        )
        for nav in bank.filters:
            nav.journal = () if self._smoothing else None
        timeline = Timeline(start.t, bank, start.frame, mounting, self._imu, config, self.suite)
        for event in waiting:
            timeline.add(event)
        self._waiting.clear()
        self._first_start, self.datum = False, self.datum or start.place
        return Run(timeline, self.datum if start.place else None, self._odom)

    def _end_run(self) -> None:
        run, self._run, self.latest = self._run, None, None
        if run and self._smoothing:
            risk = self.config.output.integrity_risk
            for estimate in run.smoothed(self._imu.samples, self._smoothed_odom, risk):
                for listener in self._listeners:
                    listener.on_smoothed(estimate)

    def _publish_filter(self, timeline: Timeline) -> None:
        nav, announced = timeline.bank.leader, self._announced
        for reset in nav.resets:
            if reset.t > announced:
                self._announce(reset)
        if timeline.t >= self._next_states:
            self._next_states = math.floor(timeline.t) + 1
            for listener in self._listeners:
                listener.on_states(timeline.t, nav.state, nav.covariance)

    def _announce(self, reset: Reset) -> None:
        self.reset_count += 1
        self.last_reset, self._announced = reset, reset.t
        for listener in self._listeners:
            listener.on_reset(reset)

    def _report(self, verdict: Verdict) -> None:
        if verdict.channel not in self.channels:
            self.channels[verdict.channel] = SensorStatus(verdict.channel)
        self.channels[verdict.channel].record(verdict)
        for listener in self._listeners:
            listener.on_verdict(verdict)

    def _notify(self, notice: Notice) -> None:
        for listener in self._listeners:
            listener.on_notice(notice)
