"""Where the drone should be as a route goes on, and how the rover drives."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tandem_core import planar
from tandem_core.arrays import Vec3
from tandem_core.records import Odometry, Twist
from tandem_core.rotations import rotate, to_rpy
from tandem_core.vectors import ZERO, add, take
from tandem_gazebo.pilot.config import PilotConfig
from tandem_sim.tethered.route import ROUTE_SPACING, lap
from tandem_sim.tethered.rover import AXLE, LOOK_AHEAD, WINCH_HEIGHT

MAP, DRONE, ROVER = "drone in map", "drone at the aircraft", "rover"
SWING, SWING_RATE = 1.2, 0.6
"""The drone circles above the rover, by m and rad/s, which keeps its yaw observable."""
Estimates = Mapping[str, Odometry]


class Goal(NamedTuple):
    """The drone's, in the route's frame; a yaw of NaN keeps the present one."""

    position: Vec3
    velocity: Vec3 = ZERO
    yaw: float = math.nan
    rover: Twist = Twist()


class Waypoints:
    """From above the start, through the waypoints, and back."""

    DRONE_POSE, TO_START = MAP, (MAP,)

    def __init__(self, config: PilotConfig) -> None:
        home, self._speed, self._flown = (0.0, 0.0, config.height), config.drone_speed, 0.0
        self._points = np.reshape([*home, *config.waypoints * config.laps, *home], (-1, 3))
        self._along = np.cumsum([0, *np.linalg.norm(np.diff(self._points, axis=0), axis=1)])

    def home(self, estimates: Estimates) -> Vec3:
        return ZERO

    def follow(self, estimates: Estimates, dt: float) -> Goal | None:
        """None at its end."""
        self._flown += self._speed * dt
        if self._flown >= self._along[-1]:
            return None
        times = self._flown, self._flown + self._speed
        here, in_a_second = np.array([np.interp(times, self._along, x) for x in self._points.T]).T
        east, north, _ = velocity = take(in_a_second - here, 0)
        yaw = math.atan2(north, east) if math.hypot(east, north) > self._speed / 2 else math.nan
        return Goal(take(here, 0), velocity, yaw)


class Inspection:
    """The rover laps the aircraft by pure pursuit. The drone keeps above it, facing inwards."""

    DRONE_POSE, TO_START = DRONE, (MAP, ROVER)

    def __init__(self, config: PilotConfig) -> None:
        self._config, self._lap = config, lap(config.aircraft)
        self._progress, self._time = 0, 0.0

    def home(self, estimates: Estimates) -> Vec3:
        return add(estimates[ROVER].position, (0.0, 0.0, WINCH_HEIGHT))

    def follow(self, estimates: Estimates, dt: float) -> Goal | None:
        """None at its end."""
        config, rover, ahead = self._config, estimates[ROVER], int(LOOK_AHEAD / ROUTE_SPACING)
        x, y, _ = rover.position
        coming = self._lap.take(self._progress + np.arange(ahead), axis=0, mode="wrap")
        self._progress += int(np.linalg.norm(coming - (x, y), axis=1).argmin())
        if self._progress >= config.laps * len(self._lap):
            return None
        goal_x, goal_y = self._lap[(self._progress + ahead) % len(self._lap)].tolist()
        rear_axle = planar.then((x, y, to_rpy(rover.rotation)[2]), (-AXLE, 0.0, 0.0))
        forward, left, _ = planar.between(rear_axle, (goal_x, goal_y, 0.0))
        speed, curvature = config.rover_speed, 2 * left / max(forward**2 + left**2, 1.0)
        drive = Twist((speed, 0.0, 0.0), (0.0, 0.0, speed * curvature))

        self._time += dt
        cos, sin = (SWING * f(SWING_RATE * self._time) for f in (math.cos, math.sin))
        position = add(self.home(estimates), (cos, sin, config.height))
        carried = rotate(rover.rotation, (rover.twist[0], rover.twist[1], 0.0))
        velocity = add(carried, (-SWING_RATE * sin, SWING_RATE * cos, 0.0))
        return Goal(position, velocity, math.atan2(-y, -config.aircraft.length / 2 - x), drive)


ROUTES: dict[str, type[Inspection | Waypoints]] = {"inspection": Inspection, "waypoints": Waypoints}
