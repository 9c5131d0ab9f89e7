"""Takes off, finds the drone's heading, follows a route and lands. It sees no truth."""

import math
from enum import Enum
from typing import NamedTuple

from tandem_core.frames import NO_POSE, pose_in
from tandem_core.records import Odometry, Twist
from tandem_core.rotations import rotate, to_rpy, unrotate, wrap
from tandem_core.steering import KNOWN_YAW, heading_circle, within
from tandem_core.vectors import add, add_scaled, norm, scale, subtract
from tandem_gazebo.pilot.config import PilotConfig
from tandem_gazebo.pilot.routes import MAP, ROUTES, Goal

SETTLING_TIME, LONGEST_STEP = 3.0, 0.2
POSITION_GAIN, YAW_GAIN = 1.0, 1.0  # 1/s
MAX_SPEED, MAX_CLIMB, MAX_TURN_RATE = 3.5, 1.0, 0.6
REACHED, FLARE_HEIGHT, TOUCHDOWN_SPEED, TOUCHDOWN_TIME = 0.3, 1.0, 0.3, 1.5
STAY_DOWN = Twist((0.0, 0.0, -1.0))


class Phase(Enum):
    WAITING = "waiting to take off"
    CLIMBING = "climbing"
    SURVEYING = "circling until the drone's heading and place are known"
    FOLLOWING = "following the route"
    RETURNING = "returning"
    LANDING = "landing"
    LANDED = "landed"


class Commands(NamedTuple):
    drone: Twist = Twist()
    rover: Twist = Twist()


class Pilot:
    """Call `hear` with each estimate, and `step` as time goes on. If it goes back, all starts anew.

    Attributes:
        trouble: why the robots are stopped, or an empty string.
    """

    def __init__(self, config: PilotConfig) -> None:
        self._config, self._t, self._time = config, math.nan, 0.0
        self._restart()

    @property
    def finished(self) -> bool:
        return self.phase is Phase.LANDED and self._time > SETTLING_TIME

    @property
    def halt(self) -> Commands:
        """Gazebo keeps a command for ever. Zero makes a drone hover, or skate if it is down."""
        grounded = self.phase in (Phase.WAITING, Phase.LANDED)
        return Commands(STAY_DOWN if grounded else Twist())

    def hear(self, name: str, estimate: Odometry) -> str:
        """Returns why the estimate cannot be used, or an empty string."""
        if pose_in(estimate) is None or not math.hypot(*estimate.twist) < 1e3:
            return NO_POSE
        self._estimates[name] = estimate
        return ""

    def step(self, t: float) -> Commands:
        if t < self._t:
            self._restart()
        dt, self._t = min(LONGEST_STEP, t - self._t), t
        self.trouble = next(filter(None, map(self._problem, self._needed())), "")
        if self.trouble:
            self._time = 0.0 if self.phase is Phase.WAITING else self._time
            return self.halt
        self._time += dt
        return self._act(dt) or self.halt

    def _restart(self) -> None:
        self._route = ROUTES[self._config.route](self._config)
        self._estimates = dict[str, Odometry]()
        self.trouble = ""
        self._enter(Phase.WAITING)

    def _enter(self, phase: Phase) -> None:
        self.phase, self._time = phase, 0.0

    def _needed(self) -> tuple[str, ...]:
        if self.phase is Phase.LANDED:
            return ()
        blind = self.phase in (Phase.WAITING, Phase.CLIMBING, Phase.SURVEYING)
        return self._route.TO_START if blind else (*self._route.TO_START, self._route.DRONE_POSE)

    def _problem(self, name: str) -> str:
        estimate, config = self._estimates.get(name), self._config
        if estimate is None:
            return f"there is no estimate of the {name} yet"
        if not abs(self._t - estimate.t) <= config.max_age:
            return f"the estimate of the {name} is stale"
        if not estimate.covariance.diagonal()[:3].max() <= config.max_sigma**2:
            return f"the estimate of the {name} is vaguer than max_sigma"
        return ""

    def _oriented(self) -> bool:
        name = self._route.DRONE_POSE
        return not self._problem(name) and self._estimates[name].covariance[5, 5] < KNOWN_YAW**2

    def _act(self, dt: float) -> Commands | None:
        """None where the robots are to stand."""
        height = self._estimates[MAP].position[2]
        ready = self._time > SETTLING_TIME or height > 2 * FLARE_HEIGHT
        if self.phase is Phase.WAITING and ready:
            self._enter(Phase.CLIMBING)
        if self.phase is Phase.CLIMBING and abs(height - self._config.height) < REACHED:
            self._enter(Phase.SURVEYING)
        if self.phase is Phase.SURVEYING and self._oriented():
            self._enter(Phase.FOLLOWING)
        match self.phase:
            case Phase.CLIMBING:
                return self._fly_blind(0.0)
            case Phase.SURVEYING:
                return self._fly_blind(self._time)
            case Phase.FOLLOWING:
                return self._follow(dt)
            case Phase.RETURNING | Phase.LANDING:
                return self._come_home()
        return None

    def _fly_blind(self, circling_for: float) -> Commands:
        drone = self._estimates[MAP]
        climb = within(POSITION_GAIN * (self._config.height - drone.position[2]), MAX_CLIMB)
        return Commands(Twist(heading_circle(drone.rotation, circling_for, climb)))

    def _follow(self, dt: float) -> Commands | None:
        if not self._oriented():  # as after a restart of its filter
            self._enter(Phase.SURVEYING)
        elif goal := self._route.follow(self._estimates, dt):
            return self._fly_to(goal)
        else:
            self._enter(Phase.RETURNING)
        return None

    def _come_home(self) -> Commands:
        drone, home = self._estimates[self._route.DRONE_POSE], self._route.home(self._estimates)
        east, north, height = subtract(drone.position, home)
        if self.phase is Phase.RETURNING:
            if self._time > SETTLING_TIME and math.hypot(east, north) < REACHED:
                self._enter(Phase.LANDING)
            return self._fly_to(Goal(add(home, (0.0, 0.0, self._config.height))))
        forward, leftward, upward, *_ = drone.twist
        climb = rotate(drone.rotation, (forward, leftward, upward))[2]
        if climb < -TOUCHDOWN_SPEED / 2 or height > FLARE_HEIGHT:
            self._time = 0.0
        elif self._time > TOUCHDOWN_TIME:
            self._enter(Phase.LANDED)
        sink = max(TOUCHDOWN_SPEED, min(height - FLARE_HEIGHT, MAX_CLIMB))
        return self._fly_to(Goal(add(home, (0.0, 0.0, height)), (0.0, 0.0, -sink)))

    def _fly_to(self, goal: Goal) -> Commands:
        drone = self._estimates[self._route.DRONE_POSE]
        velocity = add_scaled(goal.velocity, subtract(goal.position, drone.position), POSITION_GAIN)
        velocity = scale(velocity, MAX_SPEED / max(norm(velocity), MAX_SPEED))
        turn = 0.0 if math.isnan(goal.yaw) else wrap(goal.yaw - to_rpy(drone.rotation)[2])
        angular = 0.0, 0.0, within(YAW_GAIN * turn, MAX_TURN_RATE)
        return Commands(Twist(unrotate(drone.rotation, velocity), angular), goal.rover)
