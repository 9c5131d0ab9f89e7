"""Estimates in, velocity commands out. It reads no clock."""

import dataclasses
import math
from typing import NamedTuple

from tandem_control.follower.config import FollowerConfig
from tandem_control.follower.legs import Leg, legs_through
from tandem_control.follower.rules import Action, Chooser, Rulebook
from tandem_control.follower.wind import Wind
from tandem_control.pid.controller import FuzzyPid
from tandem_core.arrays import Vec3
from tandem_core.frames import NO_POSE, pose_in
from tandem_core.records import Odometry
from tandem_core.rotations import rotate, to_rpy, wrap
from tandem_core.steering import KNOWN_YAW, heading_circle, within
from tandem_core.vectors import ZERO

HEIGHT_GAIN, APPROACH_GAIN, PUSH_GAIN, YAW_GAIN = 1.0, 1.0, 0.25, 1.0  # 1/s
BLEND_TIME, STEER_WITHIN = 0.3, 0.2
"""An action takes over within about so many seconds, and its steering fades within so many m."""
SLOWEST = 0.5
"""The speed along a leg that is left for holding it, however steep the leg."""
SURVEYING = "finding the heading"


class Order(NamedTuple):
    """A velocity in the estimate's frame, and the rule in force. With `trouble`, it is a stop."""

    velocity: Vec3 = ZERO
    turn_rate: float = 0.0
    rule: str = "stop"
    trouble: str = ""


class Follower:
    """It climbs to the first waypoint's height, flies the legs, and then holds its place.

    Attributes:
        config: may be replaced, but for the waypoints.
        index: of the leg in `legs`.
        values: what the rules were last chosen by.
    """

    def __init__(self, config: FollowerConfig, book: Rulebook) -> None:
        self.chooser, self.legs, self.index, self.arrived = Chooser(book), list[Leg](), 0, False
        self.values: dict[str, float] = {}
        self._t, self._circling, self._usual = math.nan, 0.0, book.rules[-1].action
        self.config = config
        self._stand_still()

    def reconfigure(self, config: FollowerConfig) -> None:
        self.config = config
        limits = config.steering.limits or (-config.limits.speed, config.limits.speed)
        self._pid.gains = dataclasses.replace(config.steering, limits=limits)

    def step(self, estimate: Odometry) -> Order:
        config, dt, self._t = self.config, estimate.t - self._t, estimate.t
        trouble, oriented = self._problem(estimate), estimate.covariance[5, 5] < KNOWN_YAW**2
        if trouble or not oriented or not 0 <= dt <= config.max_age:
            self._stand_still()
            dt = dt if 0 <= dt <= config.max_age else 0.0
        if trouble:
            return Order(trouble=trouble)
        if not oriented:
            return self._survey(estimate, dt)
        if not self.legs:
            self._plan(estimate.position)
        return self._fly(estimate, dt)

    def _plan(self, start: Vec3) -> None:
        points = list(zip(*[iter(self.config.waypoints)] * 3, strict=True))
        low = points[0][2] - start[2] > self.config.reached  # as on the ground
        approach = [start, *[(start[0], start[1], points[0][2])] * low]
        self.legs = legs_through([*approach, *points, *points[: self.config.loop]])
        self._first_of_loop = len(approach)

    def _stand_still(self) -> None:
        self._pid, self._speed, self._action = FuzzyPid(self.config.steering), 0.0, self._usual
        self._push = self._lift = 0.0  # the integrals along the leg, and upwards
        self.wind = Wind(self.config.wind.drag, self.config.wind.memory)
        self.reconfigure(self.config)

    def _problem(self, estimate: Odometry) -> str:
        if not self.config.waypoints:
            return "there is no route; set waypoints"
        if pose_in(estimate) is None or not math.hypot(*estimate.twist) < 1e3:
            return f"the estimate is unusable: {NO_POSE}"
        if not estimate.covariance.diagonal()[:3].max() <= self.config.max_sigma**2:
            return "the estimate is vaguer than max_sigma"
        return ""

    def _survey(self, estimate: Odometry, dt: float) -> Order:
        if not self.config.find_heading:
            return Order(trouble="the yaw is unknown; move the vehicle, or set find_heading")
        height = self.legs[self.index].end[2] if self.legs else self.config.waypoints[2]
        below = height - estimate.position[2]
        self._circling += dt * (self._circling > 0 or abs(below) < self.config.reached)
        climb = within(HEIGHT_GAIN * below, self.config.limits.climb)
        circle = heading_circle(estimate.rotation, self._circling, climb, self.config.limits.speed)
        return Order(rotate(estimate.rotation, circle), rule=SURVEYING)

    def _leg(self, position: Vec3) -> Leg:
        leg = self.legs[self.index]
        (to_go, offset, _), above = leg.deviation(position), position[2] - leg.end[2]
        if math.hypot(max(to_go, 0), offset, above) < self.config.reached:
            last = self.index == len(self.legs) - 1
            self.arrived = last and not self.config.loop
            if self.arrived:
                self.legs[-1] = leg._replace(start=leg.end, length=0.0)
            else:
                self.index, self._speed = self._first_of_loop if last else self.index + 1, 0.0
                against_wind = leg.composed(self._push, self._pid.integral)
                self._push, self._pid.integral = self.legs[self.index].resolved(*against_wind)
        return self.legs[self.index]

    def _fly(self, estimate: Odometry, dt: float) -> Order:
        limits, leg = self.config.limits, self._leg(estimate.position)
        forward, leftward, upward, *_ = estimate.twist
        velocity = rotate(estimate.rotation, (forward, leftward, upward))
        self.wind.update(estimate.rotation, velocity, dt)
        (to_go, offset, above) = leg.deviation(estimate.position)
        (onward, sideways) = leg.resolved(*velocity[:2])
        tailwind, crosswind = leg.resolved(self.wind.east_north.real, self.wind.east_north.imag)
        self.values = {
            "offset": abs(offset),
            "leaving": max(math.copysign(1, offset) * sideways, 0.0),
            "height": abs(above),
            "crosswind": abs(crosswind),
            "headwind": max(-tailwind, 0.0),
            "to_go": max(to_go, 0.0),
        }
        rule, share = self.chooser.choose(self.values), -math.expm1(-dt / BLEND_TIME)
        pairs = zip(self._action, rule.action, strict=True)
        action = self._action = Action(*(old + share * (new - old) for old, new in pairs))

        lean = action.lean * self.config.wind.drift
        left = action.gain * self._pid.step(0.0, offset, dt, sideways)
        left -= action.steer * within(offset / STEER_WITHIN, 1.0) + lean * crosswind
        left = within(left, limits.speed)
        paced = self._paced(leg, to_go, action.pace, dt)
        self._push = within(self._push + PUSH_GAIN * (paced - onward) * dt, limits.speed / 3)
        along = paced + self._push - lean * (tailwind - onward)
        along = within(along, math.sqrt(limits.speed**2 - left**2))  # the track comes first
        self._lift = within(self._lift - PUSH_GAIN * within(above, 0.5) * dt, limits.climb / 3)
        climb = leg.slope * paced * (leg.gradual and to_go > 0) - HEIGHT_GAIN * above + self._lift
        turn = within(YAW_GAIN * wrap(leg.heading - to_rpy(estimate.rotation)[2]), limits.turn_rate)
        return Order((*leg.composed(along, left), within(climb, limits.climb)), turn, rule.name)

    def _paced(self, leg: Leg, to_go: float, pace: float, dt: float) -> float:
        """The speed along the leg, which brakes for its end and waits for a steep climb."""
        limits, distance = self.config.limits, abs(to_go)
        climbing = max(limits.climb / max(abs(leg.slope), 1e-9), SLOWEST)
        cruise = min(pace * self.config.speed, climbing)
        self._speed = min(cruise, self._speed + limits.acceleration * dt)
        lag = limits.acceleration / APPROACH_GAIN
        braking = math.sqrt(2 * limits.acceleration * distance + lag**2) - lag
        return math.copysign(min(self._speed, braking), to_go)
