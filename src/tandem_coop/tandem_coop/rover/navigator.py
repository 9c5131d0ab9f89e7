"""The rover's estimator: records in, by input, in the order they arrive; records out, by topic.

It reads no clock, and needs nothing from the drone.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from tandem_coop import pose_fixes, topics
from tandem_coop.pose_fixes import FLAT_VARIANCE, planar_covariance, planar_pose, pose_fix
from tandem_coop.rover import beams
from tandem_coop.rover.config import RoverConfig
from tandem_coop.rover.filter import GYRO_BIAS, TWIST, RoverFilter
from tandem_coop.rover.gear_fix import AMBIGUOUS, NO_GEAR, GearFinder
from tandem_coop.rover.inertial import Inertial
from tandem_coop.rover.joint_pose import JointPose
from tandem_coop.rover.wheels import Steering, WheelReading, read_wheels, wheel_names
from tandem_core import planar
from tandem_core.arrays import Matrix, Vec3
from tandem_core.frames import FrameTree, Pose
from tandem_core.records import Imu, Joints, Odometry, PoseFix, Reckoning, Scan, Transforms
from tandem_core.rotations import from_rpy, rotate
from tandem_core.stamps import NOT_AFTER, STRAY, Strays
from tandem_core.status import Level, Notice, SensorStatus, Verdict
from tandem_core.vectors import ZERO, take
from tandem_fusion.incoming import intake
from tandem_ins.filter import OUTSIDE_GATE

INPUTS: dict[str, tuple[str, type]] = {
    "imu": ("imu/data_raw", Imu),
    "wheels": ("joint_states", Joints),
    "scan": ("scan", Scan),
    "pose_fix": ("pose_fix", PoseFix),
    "faults": ("faults/active", Joints),
    "joint_pose": (topics.on_drone(topics.ROVER_POSE), PoseFix),
    "tether_fix": (topics.on_drone(topics.ROVER_FIX), PoseFix),
}
OUTPUTS = {
    topics.IN_AIRCRAFT: Odometry,
    topics.IN_ODOM: Odometry,
    topics.RECKONING: Reckoning,
    topics.GEAR_FIX: PoseFix,
}
OLDEST_FIX, LONGEST_STEP, RECKONING_PERIOD, SEARCH_PERIOD = 0.5, 1.0, 0.09, 0.45
STEPS_TO_CONFIRM_JUMP, STEPS_TO_WAIT_FOR_TF = 3, 100
LOST_YAW_SIGMA = 0.4
UNTIMELY = f"its stamp is over {OLDEST_FIX} s from the wheels': synchronise the clocks"
NOT_STARTED, NOT_LOCATED = "the wheels have not been heard yet", "the rover is not located"
GATED = f"it is {OUTSIDE_GATE}"
ROUTINE = {NO_GEAR, AMBIGUOUS, GATED, NOT_STARTED, NOT_LOCATED}
"""Reasons that are counted, but are no news."""


class Navigator:
    """Call `push` with each record. Outputs go to `publish`, with their topic.

    Attributes:
        t: the stamp of the last step.
        located: whether the filter's pose is in the aircraft's frame yet.
        source: whose estimate the last output was, "own" or "joint".
        fixes: how the fixes of its pose have fared in the filter.
        untrusted: the wheels that were set aside at the last step.
    """

    def __init__(
        self,
        config: RoverConfig,
        publish: Callable[[str, Any], None],
        notify: Callable[[Notice], None] = lambda notice: None,
    ) -> None:
        self.config, self._publish, self._notify = config, publish, notify
        self.inputs = {name: SensorStatus(name) for name in INPUTS}
        self.tree, self.reset_count, self._said = FrameTree(), 0, set[str]()
        self._handlers: dict[str, Callable[[Any], str]] = {
            "imu": self._take_imu,
            "wheels": self._take_wheels,
            "scan": self._take_scan,
            "pose_fix": self._take_fix,
            "faults": self._take_faults,
            "joint_pose": self._take_joint_pose,
            "tether_fix": self._take_tether_fix,
        }
        self.fixes = SensorStatus(topics.GEAR_FIX)
        self.last_reset: Notice | None = None
        self._odom = self._reckoned = ZERO
        self._restart()

    def reconfigure(self, config: RoverConfig) -> None:
        self.config = config
        self.filter.reconfigure(config)

    def add_transforms(self, record: Transforms) -> None:
        for transform in record.transforms:
            self.tree.add(transform)

    def push(self, name: str, record: Any) -> None:
        timely = 0 < record.t < intake.LATEST_STAMP
        if reason := self._handlers[name](record) if timely else intake.ZERO_STAMP:
            self.refuse(name, reason)
        else:
            self.inputs[name].accept(record.t)

    def refuse(self, name: str, reason: str) -> None:
        self.inputs[name].reject(math.nan, reason)
        if reason == UNTIMELY:  # no news if the wheels turn out to have paused, or jumped too
            self._doubts[name] = reason
        elif reason not in ROUTINE:
            self._say(Level.WARN, name, f"a message went unused because {reason}")

    def reset(self, reason: str) -> None:
        """Start again from the next fix. The odom pose is kept."""
        self._announce(reason)
        self._restart()

    def _restart(self) -> None:
        self.filter, self._inertial, self._joint = RoverFilter(self.config), Inertial(), JointPose()
        self.t, self.located, self.source, self.untrusted = math.nan, False, "own", list[str]()
        self._joints: Joints | None = None
        self._strays, self._odom_sigma = Strays(STEPS_TO_CONFIRM_JUMP), np.zeros(2)
        self._next_step = self._next_reckoning = self._next_search = -math.inf
        self._raw_frame, self._steering, self._doubts = "", Steering(), dict[str, str]()
        self._failing_since, self._faults = math.inf, Joints(math.nan, "", ())

    def _say(self, level: Level, name: str, text: str) -> None:
        if name + text not in self._said and len(self._said) < intake.MAX_NOTICES:
            self._said.add(name + text)
            self._notify(Notice(self.t, level, name, text))

    def _mount(self, name: str, frame: str, default: Pose) -> Pose:
        base = self.config.frames.base
        mount = self.tree.lookup(base, frame)
        if mount is None and frame and self.inputs["wheels"].accepted > STEPS_TO_WAIT_FOR_TF:
            text = f"TF has no way from {base} to {frame:.80}, so it is taken to face forward"
            self._say(Level.OK, name, text)
        return mount or default

    def _announce(self, reason: str) -> None:
        self.reset_count += 1
        self.last_reset = Notice(self.t, Level.WARN, "reset", reason)
        self._notify(self.last_reset)

    def _take_imu(self, sample: Imu) -> str:
        rate, force = math.hypot(*sample.gyro), math.hypot(*sample.accel)
        if not (rate < intake.MAX_RATE and force < intake.MAX_FORCE):
            return intake.NOT_PHYSICAL
        if abs(sample.t - self.t) > OLDEST_FIX:
            return UNTIMELY
        rotation = self._mount("imu", sample.frame, Pose()).rotation
        if rotate(rotation, sample.accel)[2] < -5:
            return "the IMU is upside down: publish its transform"
        self._inertial.add(sample, rotation)
        return ""

    def _take_faults(self, faults: Joints) -> str:
        self._faults = faults
        return ""

    def _take_wheels(self, message: Joints) -> str:
        joints = self._steering.joined(message, self.config.wheels)
        if joints is None:
            return ""
        dt, period = joints.t - self.t, 1 / self.config.output.rate
        if abs(dt) > LONGEST_STEP:
            if not self._strays.confirm_jump():
                return STRAY
            self.reset(f"the wheels' stamps jumped by {dt:+.1f} s, so the rover starts again")
        elif dt <= 0 or joints.t < self._next_step:
            return "" if dt > 0 else NOT_AFTER
        nav = self.filter
        faulty = self._faults.names if abs(joints.t - self._faults.t) < LONGEST_STEP else ()
        wheels = read_wheels(
            joints, self._joints, nav.twist[2], self.config.wheels, faulty, nav.scrub
        )
        if isinstance(wheels, str):
            return wheels
        started, self._joints, self.t = self._joints, joints, joints.t
        self._strays.clear()
        self._next_step = max(self._next_step + period, joints.t + 0.6 * period)
        for name, reason in self._doubts.items() if dt < OLDEST_FIX else ():
            self._say(Level.WARN, name, f"a message went unused because {reason}")
        self._doubts.clear()
        if started:
            self._step(wheels, dt)
        return ""

    def _step(self, wheels: WheelReading, dt: float) -> None:
        nav, turn_rate = self.filter, self._inertial.turn_rate(self.t)
        nav.drive(wheels, turn_rate, dt)
        if not self.located or nav.covariance[2, 2] > LOST_YAW_SIGMA**2:
            self.located = False
            nav.place(ZERO, np.zeros((3, 3)))
        self._inertial.level(nav.twist, dt, self.config.imu.tilt_time)
        names = wheel_names(self.config.wheels)
        self.untrusted = [name for name, ok in zip(names, wheels.trusted, strict=True) if not ok]
        self._odom = planar.moved(self._odom, nav.twist, dt)
        self._joint.note_odom(self.t, self._odom)

        self._publish_estimates(dt)
        self._reckon(wheels, turn_rate, dt)

    def _reckon(self, wheels: WheelReading, turn_rate: float, dt: float) -> None:
        """Its frame is named anew at each start, which tells the drone that the track broke."""
        unknown, spread = np.zeros((3, 3)), np.zeros((3, 3))
        if math.isnan(turn_rate):
            turn_rate, spread[2, 2] = self.filter.twist[2], self.filter.twist_covariance[2, 2]
        twist, spread[1, 1] = (*wheels.velocity, turn_rate), self.filter.sliding**2
        self._reckoned = planar.moved(self._reckoned, twist, dt)
        self._raw_frame = self._raw_frame or f"{self.config.frames.odom}_since_{self.t:.0f}"
        if self.t >= self._next_reckoning:
            self._next_reckoning = self.t + RECKONING_PERIOD
            raw = self._odometry(self._raw_frame, self._reckoned, unknown, twist, spread)
            self._publish(topics.RECKONING, Reckoning(*raw))

    def _publish_estimates(self, dt: float) -> None:
        nav, frames = self.filter, self.config.frames
        twist = nav.twist, nav.twist_covariance
        variances = twist[1][0, 0], twist[1][1, 1], nav.covariance[GYRO_BIAS, GYRO_BIAS]
        drift = take(np.sqrt(np.abs(variances)), 0)
        self._odom_sigma += drift[0] * dt, drift[2] * dt
        spread = np.diag(self._odom_sigma[[0, 0, 1]] ** 2)
        self._publish(topics.IN_ODOM, self._odometry(frames.odom, self._odom, spread, *twist))

        own = nav.covariance[:TWIST, :TWIST] if self.located else None
        joint = self._joint.better_than(own, drift)
        self.source = "joint" if joint else "own"
        if best := joint or (None if own is None else (nav.pose, own)):
            placed = self._odometry(frames.aircraft, best[0], best[1], *twist)
            self._publish(topics.IN_AIRCRAFT, placed)

    def _odometry(
        self, frame: str, pose: Vec3, covariance: Matrix, twist: Vec3, twist_covariance: Matrix
    ) -> Odometry:
        return Odometry(
            self.t,
            frame,
            self.config.frames.base,
            (pose[0], pose[1], 0.0),
            from_rpy(*self._inertial.tilt, pose[2]),
            planar.in_space(covariance, FLAT_VARIANCE),
            (twist[0], twist[1], 0.0, 0.0, 0.0, twist[2]),
            planar.in_space(twist_covariance, FLAT_VARIANCE),
        )

    def _take_scan(self, scan: Scan) -> str:
        config, nav, age = self.config, self.filter, self.t - scan.t
        mount = self._mount("scan", scan.frame, Pose(take(np.array(config.lidar.position), 0)))
        finder = GearFinder(config.aircraft, config.lidar, mount.translation[2])
        if reason := beams.problem(scan, mount) or finder.problem or self._untimely(scan.t):
            return reason
        prior = planar.moved(nav.pose, nav.twist, -age), nav.covariance[:TWIST, :TWIST]
        search = scan.t >= self._next_search
        if search:
            self._next_search = scan.t + SEARCH_PERIOD
        rays = beams.beams_of(scan, mount, nav.twist)
        found = finder.locate(rays, prior if self.located else None, search)
        if isinstance(found, str):
            return found
        fix = pose_fix(scan.t, config.frames.aircraft, found.pose, found.covariance)
        return self._take_fix(fix)

    def _take_fix(self, fix: PoseFix) -> str:
        if reason := self._fix_problem(fix):
            return reason
        nav, age = self.filter, self.t - fix.t
        pose, covariance = planar_pose(fix), planar_covariance(fix)
        self._publish(topics.GEAR_FIX, fix)
        if self.located:
            ratio, innovation = nav.correct(pose, covariance, age)
            reason = OUTSIDE_GATE if ratio > 1 else ""
            verdict = Verdict(fix.t, topics.GEAR_FIX, take(innovation, 0), (), ratio, reason)
            self.fixes.record(verdict)
            if ratio > 1:
                self._failing_since = min(self._failing_since, fix.t)
                if fix.t - self._failing_since < self.config.lidar.recovery_time:
                    return GATED
                self._announce(f"the rover moved {math.hypot(*innovation[:2]):.1f} m to the fixes")
        if not self.located or ratio > 1:
            nav.place(planar.moved(pose, nav.twist, age), covariance)
        self.located, self._failing_since = True, math.inf
        return ""

    def _take_joint_pose(self, fix: PoseFix) -> str:
        if reason := pose_fixes.problem(fix):
            return reason
        adopted = self._joint.adopt(fix.t, planar_pose(fix), planar_covariance(fix))
        return "" if adopted else "it is not for the time of a recent step"

    def _take_tether_fix(self, fix: PoseFix) -> str:
        """The paper's mutual correction: the drone's position, less the cable."""
        if reason := self._fix_problem(fix) or ("" if self.located else NOT_LOCATED):
            return reason
        ratio, _ = self.filter.correct(planar_pose(fix), planar_covariance(fix), self.t - fix.t)
        return "" if ratio <= 1 else GATED

    def _fix_problem(self, fix: PoseFix) -> str:
        if fix.frame != self.config.frames.aircraft:
            return f"its frame is not {self.config.frames.aircraft}"
        return pose_fixes.problem(fix) or self._untimely(fix.t)

    def _untimely(self, t: float) -> str:
        if math.isnan(self.t):
            return NOT_STARTED
        return UNTIMELY if abs(self.t - t) > OLDEST_FIX else ""
