"""The fusion estimator: records in, in the order they arrive; estimates out.

It reads no clock, so a node and a replay that see the same records give the same result.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

from tandem_core.errors import InputError
from tandem_core.frames import FrameTree, Pose
from tandem_core.geodesy import STANDARD_GRAVITY, Geodetic, TangentFrame, to_geodetic
from tandem_core.records import Aiding, Imu, Placement, Record, Sourced, Transforms
from tandem_core.status import Level, Notice, SensorStatus, Verdict
from tandem_core.vectors import ZERO, add, scale
from tandem_core.world import turned_frame
from tandem_fusion.aiding.common import Earth
from tandem_fusion.aiding.standstill import at_rest
from tandem_fusion.config import FusionConfig
from tandem_fusion.fusing.process import ProcessModel
from tandem_fusion.fusing.run import Run
from tandem_fusion.fusing.timeline import Event, Timeline
from tandem_fusion.incoming import quirks, startup
from tandem_fusion.incoming.beginning import Beginning
from tandem_fusion.incoming.checkup import Mend
from tandem_fusion.incoming.held import HeldPoses
from tandem_fusion.incoming.intake import Intake
from tandem_fusion.incoming.mending import Mending
from tandem_fusion.incoming.mounting import Mounting
from tandem_fusion.listener import Listener
from tandem_fusion.sensors import IMU, STANDARD, Suite
from tandem_ins.anchors import MAP
from tandem_ins.estimate import Estimate
from tandem_ins.facing import travel_advice
from tandem_ins.filter import Reset
from tandem_ins.horizon import Horizon
from tandem_ins.increments import ImuBuffer
from tandem_ins.odom_keeper import THE_MAP, OdomKeeper
from tandem_ins.pacing import Pace
from tandem_ins.screen import WILD, Screen
from tandem_ins.states import VELOCITY

FARTHEST = 1e8  # m; a sound state is shorter than this, and NaN is not
FARTHEST_DATUM = 50e3  # m; the map is tilted by 0.45° there
FAR_DATUM = "the map is tilted here: set datum to a place at this site, or leave it out"
BRIDGED_AFTER, LONGEST_BRIDGE = 0.25, 30.0
BRIDGED = "the IMU fell silent while the vehicle rested, and it is taken to have stayed so"
LEVEL = 0.0, 0.0, STANDARD_GRAVITY
_MEASUREMENTS = Aiding | Sourced


class Estimator:
    """Call `push` with each record and `finish` after the last; results go to the listeners.

    A record of a source that is listed in `sources` comes in a `Sourced`.

    Attributes:
        suite: with those sources.
        datum, datum_yaw: the map frame's origin, once there is one, and its x axis from east.
        odom: places the odom frame.
        channels: the status of each kind of measurement tested so far.
        mounting: of the IMU, as taken at the last start.
        mends: what it has put right in the set-up, by parameter. `config` includes them.
        latest: the newest estimate, or None while the filter is not running.
    """

    latest: Estimate | None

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
        self.suite = suite = suite.of(config)
        self.intake = Intake(config, suite, self._notify)
        self.channels: dict[str, SensorStatus] = {}
        self.reset_count = 0
        self.last_reset: Reset | None = None
        self.tree = FrameTree()
        self.mounting: Mounting | None = None
        self._beginning = Beginning(self.intake, suite, self.tree)
        self._mending = Mending(self.intake)
        self.mends = self._mending.mends
        self._priors: ProcessModel | None = None
        self._converting = quirks.needs_converting(config.imu)
        self._pace = None if config.imu.enabled else Pace()
        self.datum: Geodetic | None = None
        datum, self.datum_yaw = config.datum, config.datum_yaw
        self._chosen_datum = (datum[0], datum[1], datum[2]) if datum else None
        self._sample = Imu(math.nan, "", ZERO, LEVEL)
        self._begin_pass()

    @property
    def config(self) -> FusionConfig:
        return self.intake.config

    @property
    def timeline(self) -> Timeline | None:
        """The running filters, if any."""
        return self._run.timeline if self._run else None

    @property
    def next_output(self) -> float:
        """No record with an earlier stamp brings an output."""
        return -math.inf if self._pace else self._next_output

    @property
    def waiting_for(self) -> str:
        """What keeps the filter from starting."""
        return self._beginning.trouble

    @property
    def on_earth(self) -> bool:
        """Whether a fix or a datum is to place the map."""
        return self._beginning.on_earth

    @property
    def anchored(self) -> bool:
        """Whether anything but the start is to place the map."""
        return self.on_earth or bool(self._beginning.localisers)

    @property
    def map_frame(self) -> TangentFrame | None:
        """Where the map is on the Earth, once that is known."""
        if self._run and self._run.located:
            return self._run.map_frame
        return turned_frame(self.datum, self.datum_yaw) if self.datum else None

    @property
    def prediction(self) -> str:
        """What the last run predicted by: imu, gyro or model."""
        imu = self._beginning.effective(self.config).imu
        return "model" if self._pace else "imu" if imu.use_acceleration else "gyro"

    @property
    def mounting_advice(self) -> str:
        """What to change, if the IMU does not look mounted as it is said to be."""
        if not self.mounting:
            return ""
        rolls = self.config.vehicle == "ground" and self.prediction == "imu"
        turned = travel_advice(self.mounting.travelled * rolls, self.mounting.imu.rotation)
        return turned or self.mounting.advice

    def reconfigure(self, config: FusionConfig) -> None:
        """Take up new values of the parameters that may change while running."""
        self._mending.given = config
        self._mending.wake()
        config = self._mending.mended
        self.intake.config, self._converting = config, quirks.needs_converting(config.imu)
        if self._run:
            self._run.timeline.reconfigure(self._beginning.effective(config))
        self._priors = None

    def expect(self, *names: str) -> None:
        """Say that these inputs exist, so that the filter does not go ahead without them."""
        self._beginning.expected.update(names)

    def set_datum(self, datum: Geodetic, yaw: float | None = None) -> None:
        """Move the map's origin, leaving the filter and the odom frame undisturbed."""
        self.datum = self._chosen_datum = datum
        self.datum_yaw = self.datum_yaw if yaw is None else yaw
        if self._run and self._run.located:
            self._run.set_datum(datum, self.datum_yaw)
            self._tie_to_datum(self._run.timeline)
            self._announce(Reset(self.intake.now, "the datum was set"))

    def reset(self, reason: str) -> None:
        """Start again from the next fix. The datum and the odom pose are kept."""
        if self._run:
            self._end_run()
            self._announce(Reset(self.intake.now, reason))

    def set_pose(self, pose: Pose, sigma: Sequence[float]) -> bool:
        """Put the base there in the map, to sigmas of x, y, z and yaw; false if there is no map."""
        if not (self._run and self.latest and self.latest.mapped):
            return False
        self._run.move(self.latest.map_pose, pose, sigma)
        self.latest = self._estimate(self._run, self.latest.t, self.config.output.integrity_risk)
        self._announce(Reset(self._run.timeline.t, "the pose was set"))
        return True

    def start_afresh(self, reason: str) -> None:
        """Like `reset`, but `odom` and a map that began at the start begin again too."""
        self.reset(reason)
        datum = self.datum
        self._begin_pass()
        self.datum = datum

    def finish(self) -> None:
        """End the run, which lets the smoother do its work."""
        self._end_run()

    def push(self, record: Record | Sourced) -> None:
        if isinstance(record, Imu):
            if self._pace and not self._take_up_imu():
                return
            sample = quirks.imu_in_si(record, self.config.imu) if self._converting else record
            if self.intake.admit_imu(sample):
                self._sample = sample
                if self._screen.add(sample) and sample.t >= self._next_output:
                    self._step(sample)
            elif since_jump := self.intake.take_jump():
                self._follow_jump(since_jump)
        elif isinstance(record, Transforms):
            self._add_transforms(record)
        elif not isinstance(record, _MEASUREMENTS):
            return
        elif self._pace:
            self._push_paced(record, self._pace)
        elif event := self.intake.admit(record):
            self._add(event)
            if self._run:
                self._bridge(event, self._run.timeline)
            elif self._beginning.lacks_imu(event):
                self._pace = Pace()

    def pusher(self, name: str) -> Callable[[Any], None]:
        """Takes the bare records of that input."""
        if name == IMU or self.suite.sensor_of[self.suite.named[name].record].name == name:
            return self.push
        return lambda record: self.push(Sourced(record.t, name, record))

    def _push_paced(self, record: Aiding | Sourced, pace: Pace) -> None:
        intake, config = self.intake, self.config
        t = record.t - getattr(config, intake.source_of(record).name).delay
        step = pace.step(t, intake.now, config.history)
        if config.history < abs(step) < math.inf:
            self._jump(step, "every source")
        if step:
            intake.now = t
            self._imu.append(sample := Imu(t, config.frames.base, ZERO, LEVEL))
        if event := intake.admit(record):
            self._add(event)
        if step and t >= self._next_output:
            self._step(sample)

    def _take_up_imu(self) -> bool:
        if self.config.imu.enabled:
            self.reset("the IMU has come, so the filter starts again with it")
            self._pace = None
            self._clear_buffers()
        return self.config.imu.enabled

    def _begin_pass(self) -> None:
        self.datum = self._chosen_datum
        self.latest = None
        self._last: Estimate | None = None
        self._handover: Event | None = None
        self._in_their_map = False
        self._run: Run | None = None
        self._beginning.first = True
        self.odom = OdomKeeper(self.config.output.odom_start, self.config.output.odom_follows)
        self._smoothed_odom: OdomKeeper | None = None
        self._followed: dict[str, Event] = {}
        self._held = HeldPoses(self.suite)
        self.channels.clear()
        self._clear_buffers()

    def _clear_buffers(self) -> None:
        self.intake.restart_clock()
        span = self.config.history + startup.WAIT_FOR_FIX + self.config.imu.max_gap
        self._imu = ImuBuffer(math.inf if self._smoothing else span)
        self._screen, self._heard_alone = Screen(self._imu), (math.nan, dict[str, float]())
        self.imu_watch, self._horizon = self._screen.watch, Horizon()
        self._beginning.clear()
        self._next_output = self._next_states = self._announced = -math.inf

    def _follow_jump(self, records: list[Imu | Aiding | Sourced]) -> None:
        self._jump(records[-1].t - self.intake.now, "the IMU")
        converting, self._converting = self._converting, False  # they are in SI already
        for record in records:
            self.push(record)
        self._converting = converting

    def _jump(self, jump: float, keeper: str) -> None:
        if jump < 0:
            self.reset(f"time went back by {-jump:.1f} s, so everything starts afresh")
            self._begin_pass()
            for listener in self._listeners:
                listener.on_time_reversal()
        else:
            self.reset(f"{keeper} was silent for {jump:.1f} s, so the filter starts again")
            self._clear_buffers()

    def _add_transforms(self, record: Transforms) -> None:
        for transform in record.transforms:
            if not self.tree.add(transform):
                text = f"the transform to {transform.child:.80} is not a rigid one and was dropped"
                self.intake.say(Level.WARN, "tf", text)
        if self._run and self._run.timeline.mounting.follow_tree():
            self._mending.wake()
            self.reset("the IMU's mounting changed in /tf_static, so the filter starts again")

    def _add(self, event: Event) -> None:
        for listener in self._listeners:
            listener.on_measurement(event.record)
        if self._run and not self._run.located and startup.place_of(event, self.suite, self.config):
            self._come_to_earth(self._run)
        if event.source in self.odom.masks:
            self._followed[event.source] = event
        if event.source in self._held.sources:
            self._held.hear(event, self.timeline)
        self._mending.add(event, self._imu, self.mounting)
        if self._run:
            self._horizon.add(event.source, event.t, self.intake.now)
            self._run.timeline.add(event)
        else:
            self._beginning.add(event)

    def _bridge(self, event: Event, timeline: Timeline) -> None:
        """While the vehicle rests, other sources keep the time of an IMU that has fallen silent."""
        if (since := self._sample.t) != self._heard_alone[0]:
            self._heard_alone = since, {event.source: event.t}
            return
        waited = event.t - self._heard_alone[1].setdefault(event.source, event.t)
        t = min(event.t, since + waited) - 0.01  # that source's stamps may run ahead
        due = BRIDGED_AFTER <= waited < LONGEST_BRIDGE and t - self.intake.now > 0.04
        if due and at_rest(timeline.bank.leader, timeline.t):
            self.intake.say(Level.WARN, IMU, BRIDGED)
            self.intake.now = t
            if (sample := self._screen.carry_on(t)).t >= self._next_output:
                self._step(sample)

    def _inspect(self, sample: Imu) -> None:
        if trouble := self._screen.look(sample.t):
            self.intake.say(Level.WARN, IMU, trouble)
            if trouble == WILD:
                self.intake.inputs[IMU].reject(math.nan, WILD)
        if self.mounting and self._mending.checkup.due(sample.t):
            elapsed = self._run.timeline.bank.leader.elapsed if self._run else 0.0
            if mend := self._mending.look(sample, self._imu.samples, self.mounting, elapsed):
                self._apply(mend)

    def _apply(self, mend: Mend) -> None:
        """All that was learnt under the wrong set-up is dropped."""
        if self.latest and self.latest.yaw_known:
            self.reset(f"the set-up of {mend.source} was mended, so the filter starts again")
        self._end_run()
        self._beginning.placed_by_wheels = "imu.rpy" in self.mends
        self.reconfigure(self._mending.given)
        self.channels.clear()
        self.mounting, now = None, self.intake.now
        self._clear_buffers()
        self.intake.now = now

    def _come_to_earth(self, run: Run) -> None:
        """A localiser's map carries on into the next run. One that began at the start gives way."""
        nav, last, self._handover = run.timeline.bank.leader, self.latest, None
        if last and MAP in nav.memory:
            name = nav.memory[MAP + "_holder"][0]
            self._handover = _handover(last, name, self.config, run.timeline.mounting)
        elif last and last.mapped:
            self._announce(
                Reset(last.t, "the first fix has come, and the map's origin is now there")
            )
        self._end_run()

    def _step(self, sample: Imu) -> None:
        t, output = sample.t, self.intake.config.output
        period = 1.0 / output.rate
        on_time, earliest = self._next_output + period, t + 0.6 * period
        self._next_output = on_time if on_time > earliest else earliest
        if t >= self._screen.due and not self._pace and sample is self._sample:
            self._inspect(sample)
            if not len(self._imu.samples):
                return
        settled, awaited = self._screen.lost.settle(t), self._horizon.at(t)
        run = self._run = self._run or self._start(sample)
        if run is None:
            return
        if run.timeline.advance(settled if settled < awaited else awaited, self._report):
            state = run.timeline.bank.leader.state.tolist()
            if not math.hypot(*state) < FARTHEST:
                self._run = self.latest = None
                self._announce(Reset(t, "the estimate ran away, so the filter starts again"))
                return
            self.intake.speed = math.hypot(*state[VELOCITY : VELOCITY + 3])
            run.take_snapshot()
            if self._held.waiting:
                turn_rate = self.latest.rate_body[2] if self.latest else 0.0
                self._held.release(run.timeline, self.intake.speed, turn_rate)
            self._publish_filter(run.timeline)
        estimate = self.latest = self._estimate(run, t, output.integrity_risk)
        for listener in self._listeners:
            listener.on_estimate(estimate)

    def _estimate(self, run: Run, t: float, risk: float) -> Estimate:
        estimate = run.estimate(self._imu.samples, t, risk)
        while self._followed:
            source, event = self._followed.popitem()
            if pose := run.timeline.mounting.base_by(source, event.record):
                self.odom.hear(source, event.t, pose)
        self.odom.settle(estimate)
        return estimate

    def _start(self, sample: Imu) -> Run | None:
        beginning, config = self._beginning, self.config
        begun = beginning.timeline(self._imu, sample.frame, not self._pace, self._smoothing)
        if begun is None:
            return None
        timeline, start = begun
        if start.place and self._last and self.odom.is_map and not self.datum:  # odom carries on
            back = scale(self._last.odom_pose.translation, -1.0)
            self.datum = to_geodetic(turned_frame(start.place, self.datum_yaw), back)
        self.mounting, self.datum = timeline.mounting, self.datum or start.place
        if start.place:
            self._tie_to_datum(timeline)
        if self._handover:
            self._handover.t = max(self._handover.t, start.t)
            timeline.add(self._handover)
        self._handover, own_map = None, None
        if not (start.place or self.anchored):
            own_map = _carried_on(self._last)
        inertial, datum = beginning.effective(config).inertial, start.place and self.datum
        unlearnt = config.wheel.scale, config.sideslip.misalignment
        extras = self.datum_yaw, unlearnt if beginning.wheels_alone else None
        return Run(timeline, datum, self.odom.state, own_map, inertial, *extras)

    def _tie_to_datum(self, timeline: Timeline) -> None:
        if self.datum:
            the_map = Pose(*turned_frame(self.datum, self.datum_yaw))
            timeline.earth = Earth(True, Pose(*timeline.frame).inverse().then(the_map))
            if (away := math.dist(the_map.translation, timeline.frame[0])) > FARTHEST_DATUM:
                self.intake.say(Level.WARN, "gnss", FAR_DATUM, f" (it is {away / 1e3:.0f} km off)")

    def _end_run(self) -> None:
        self._last = self.latest or self._last
        run, self._run, self.latest = self._run, None, None
        if run and self._smoothing:
            risk = self.config.output.integrity_risk
            odom = self._smoothed_odom or OdomKeeper(self.odom.first, [THE_MAP] * self.odom.is_map)
            self._smoothed_odom = odom
            for estimate in run.smoothed(self._imu.samples, odom.state, risk):
                odom.settle(estimate)
                for listener in self._listeners:
                    listener.on_smoothed(estimate)

    def _publish_filter(self, timeline: Timeline) -> None:
        nav, announced = timeline.bank.leader, self._announced
        if MAP in nav.memory and self.latest and self.latest.mapped and not self._in_their_map:
            self._announce(Reset(timeline.t, "the map is now the localiser's"))
        self._in_their_map = MAP in nav.memory
        for reset in nav.resets:
            if reset.t > announced:
                self._announce(reset)
        if timeline.t >= self._next_states:
            self._next_states = math.floor(timeline.t) + 1
            if self.latest and self.latest.yaw_known:
                timeline.mounting.travelled += complex(*self.latest.velocity_body[:2])
            self._priors, view = self._priors or ProcessModel(self.config), None
            for listener in self._listeners:
                if getattr(listener.on_states, "__func__", None) is not Listener.on_states:
                    view = view or nav.layout.fixed_view(nav.state, nav.covariance, self._priors)
                    listener.on_states(timeline.t, *view)
                listener.on_filter(timeline.t, nav)

    def _announce(self, reset: Reset) -> None:
        self.reset_count += 1
        self.last_reset, self._announced = reset, reset.t
        for listener in self._listeners:
            listener.on_reset(reset)

    def _report(self, verdict: Verdict) -> None:
        if (channel := verdict.channel) not in self.channels:
            self.channels[channel] = SensorStatus(channel)
        self.channels[channel].record(verdict)
        for listener in self._listeners:
            listener.on_verdict(verdict)

    def _notify(self, notice: Notice) -> None:
        for listener in self._listeners:
            listener.on_notice(notice)


def _carried_on(last: Estimate | None) -> Pose:
    """The map as seen from where a run begins, if that is where the last one ended."""
    return last.map_pose.level().inverse() if last and last.mapped else Pose()


def _handover(last: Estimate, source: str, config: FusionConfig, mounting: Mounting) -> Event:
    """The last pose in the map, as that localiser would have given it."""
    settings = getattr(config, source)
    arm, rotation = mounting.place(config.frames.base, settings.position, settings.rpy)
    pose = last.map_pose.then(Pose(add(arm, mounting.imu.translation), rotation))
    variance = tuple(last.covariance.diagonal()[:6].tolist())
    return Event(last.t, Placement(last.t, config.frames.map, "", *pose, variance), source=source)
