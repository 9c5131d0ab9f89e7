"""Decides what a robot has, from what has been heard and what is expected, and begins a run."""

import dataclasses
import math
from collections import deque
from typing import Any

import numpy as np

from tandem_core.frames import FrameTree
from tandem_core.geodesy import STANDARD_GRAVITY
from tandem_core.records import Fix, Placement
from tandem_core.status import Level
from tandem_core.vectors import norm, take
from tandem_fusion.aiding.common import Earth
from tandem_fusion.config import FusionConfig
from tandem_fusion.fusing.timeline import Event, Timeline
from tandem_fusion.incoming import startup
from tandem_fusion.incoming.intake import Intake
from tandem_fusion.incoming.mounting import Mounting
from tandem_fusion.sensors import IMU, Suite
from tandem_ins.increments import ACCEL, ImuBuffer
from tandem_ins.kinds import Role

WAIT_FOR_IMU = 1.2
UNWITNESSED_NOISE = 0.02
"""The least noise (m/s²/√Hz) of an accelerometer whose errors only the wheels could show."""
NO_GRAVITY = (
    "the accelerometer does not sense gravity: publish m/s², with gravity left in; "
    "or set imu.accel_unit"
)
NO_IMU = "it is silent, so a motion model predicts; if there is none, set imu.enabled to false"
GYRO_ALONE = "it gives no acceleration, so its gyro is used alone"


class Beginning:
    """A generic vehicle is taken to roll on its wheels off the Earth, or if they placed its IMU.

    Attributes:
        waiting: the measurements that have come while no filter ran.
        expected: inputs that exist, though they may not have been heard yet.
        first: whether no filter has run on this clock yet.
        placed_by_wheels: whether their changes of speed showed how the IMU is mounted.
        wheels_alone: whether nothing else measures the motion of the last run begun.
    """

    def __init__(self, intake: Intake, suite: Suite, tree: FrameTree) -> None:
        self._intake, self._suite, self._tree = intake, suite, tree
        self.expected = {*suite.needs, *intake.config.sources}
        self.first, self._no_gravity, self._rolls = True, False, False
        self.placed_by_wheels = self.wheels_alone = False
        self._lacks: dict[str, Any] = {}
        self.clear()

    def clear(self) -> None:
        self.waiting: deque[Event] = deque(maxlen=400)
        self._flat_since, self._heard_since = math.inf, dict[str, float]()

    def add(self, event: Event) -> None:
        self.waiting.append(event)
        self._heard_since.setdefault(event.source, event.t)
        if type(event.record) is Fix:
            self._flat_since = min(self._flat_since, event.t)

    def lacks_imu(self, event: Event) -> bool:
        """Whether that event's source has gone on for a while, with no sign of an IMU."""
        waited = event.t - self._heard_since[event.source]
        return (
            WAIT_FOR_IMU <= waited < 60
            and not self._exists(IMU)
            and self._intake.config.mode != "separate"
        )

    @property
    def on_earth(self) -> bool:
        """Whether a fix or a datum is to place the map."""
        config = self._intake.config
        receivers = (e.name for e in self._suite.sensors if e.record is Fix)
        heard = any(self._exists(name) and getattr(config, name).enabled for name in receivers)
        awaited = config.output.map_before_fix and config.gnss.enabled and not self.localisers
        return heard or awaited or bool(config.datum or config.start.position)

    @property
    def localisers(self) -> list[str]:
        config = self._intake.config
        return [
            e.name
            for e in self._suite.sensors
            if e.record is Placement and getattr(config, e.name).enabled
        ]

    @property
    def trouble(self) -> str:
        """What keeps the filter from starting, or from having a map."""
        inputs, config = self._intake.inputs, self._intake.config
        if (
            config.imu.enabled
            and not inputs[IMU].accepted
            and (self._exists(IMU) or not self.waiting)
        ):
            return "no usable IMU sample has come"
        if self._no_gravity:
            return NO_GRAVITY
        if inputs["gnss"].reason:
            return f"no usable fix has come: {inputs['gnss'].reason}"
        if self.localisers and not self.on_earth:
            return f"no usable pose has come from {' or '.join(self.localisers)}"
        return "it needs half a second of IMU samples, then a fix or another source's reading"

    def effective(self, config: FusionConfig) -> FusionConfig:
        """With `imu` as this run found it. Without fixes, there is no other clock to lag."""
        if changes := {name: value for name, value in self._lacks.items() if not value}:
            config = dataclasses.replace(config, imu=dataclasses.replace(config.imu, **changes))
        if self._rolls and config.vehicle == "generic":
            sideslip = dataclasses.replace(config.sideslip, enabled=True)
            config = dataclasses.replace(config, sideslip=sideslip)
        if self.wheels_alone:  # an accelerometer's own errors would be learnt in their place
            chassis = dataclasses.replace(
                config.sideslip, misalignment=0.0, axle_offset=0.0, squat=0.0
            )
            wheel = dataclasses.replace(config.wheel, scale=0.0)
            noise = max(config.imu.accel_noise, UNWITNESSED_NOISE)
            imu = dataclasses.replace(config.imu, accel_noise=noise)
            config = dataclasses.replace(config, sideslip=chassis, wheel=wheel, imu=imu)
        return config

    def timeline(
        self, imu: ImuBuffer, frame: str, has_imu: bool, smoothing: bool
    ) -> tuple[Timeline, startup.Start] | None:
        """The filters from the newest sample back to their start, if they can start."""
        intake, suite, now = self._intake, self._suite, self._intake.now
        self._lacks = {
            "enabled": has_imu,
            "use_acceleration": not (
                has_imu and intake.gyro_alone and intake.config.mode != "separate"
            ),
        }
        wheeled = "wheel" in intake.inputs and self._exists("wheel")
        self._rolls = self.placed_by_wheels or (wheeled and not self.on_earth)
        config, on_earth = self.effective(intake.config), self.on_earth
        waiting = [event for event in self.waiting if abs(event.t - now) <= config.history]
        start = startup.find_start(
            config, imu, waiting, self.first, suite, on_earth, self._flat_since
        )
        if start is None or not (mounting := self._mounting(config, imu, frame)):
            return None
        others = (suite.named[name].its_kind for name in config.sources)
        witnessed = any(each.holds(Role.PLACE, Role.MOTION, Role.VELOCITY) for each in others)
        self.wheels_alone = wheeled and not (start.place or witnessed)
        self._lacks["latency"] = float(bool(start.place) and config.inertial)
        config = self.effective(intake.config)
        north = any(
            suite.named[each.source].its_kind.holds(Role.NORTH, Role.VELOCITY) for each in waiting
        )
        layout = suite.layout(config)
        bank = startup.make_bank(
            start,
            config,
            layout.model,
            imu,
            mounting,
            waiting,
            self.first,
            layout,
            north and not on_earth,
        )
        for nav in bank.filters:
            nav.journal = () if smoothing else None
        timeline = Timeline(
            start.t, bank, start.frame, mounting, imu, config, suite, Earth(on_earth), self._warn
        )
        for event in waiting:
            timeline.add(event)
        self.first = False
        self.clear()
        return timeline, start

    def _mounting(self, config: FusionConfig, imu: ImuBuffer, frame: str) -> Mounting | None:
        intake, force = self._intake, None
        if config.inertial:
            force = take(np.mean(imu.since(intake.now - 1), axis=0), ACCEL)
            self._no_gravity = not STANDARD_GRAVITY / 4 < norm(force) < STANDARD_GRAVITY * 8
            if self._no_gravity:
                intake.say(Level.ERROR, IMU, NO_GRAVITY, f" (it reads {norm(force):.2f})")
                return None
        elif intake.config.inertial:
            intake.say(
                *((Level.OK, IMU, GYRO_ALONE) if config.imu.enabled else (Level.WARN, IMU, NO_IMU))
            )
        mounting = Mounting(config, self._tree, frame, force)
        if mounting.advice:
            intake.say(Level.WARN, IMU, mounting.advice)
        return mounting

    def _exists(self, name: str) -> bool:
        status = self._intake.inputs[name]
        return name in self.expected or bool(status.accepted or status.rejected)

    def _warn(self, source: str, text: str) -> None:
        self._intake.say(Level.WARN, source, text)
