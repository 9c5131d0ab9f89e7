"""Runs the rover, the cable and the hexacopter together around the aircraft.

The rover follows a lap clear of the wings. The hexacopter keeps above it, sweeping in and out, to
and fro, and up and down. Both steer by the truth, so an estimator cannot change the flight.
A station is that rover held still, and a boat that rover on waves.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from tandem_core import planar
from tandem_core.arrays import Matrix, Vector
from tandem_core.geodesy import normal_gravity
from tandem_core.jit import kernel
from tandem_core.rotations import from_rpy, rotate
from tandem_core.vectors import ZERO, add, add_scaled, norm, put, subtract, take
from tandem_sim.noise import sensor_error
from tandem_sim.tethered import cable, hexacopter, rover, winch
from tandem_sim.tethered.config import MissionConfig
from tandem_sim.tethered.route import ROUTE_SPACING, lap

RATE = 200
SETTLING_TIME = 10.0
# Columns of the plan.
OFFSET = 0
OFFSET_RATE = 3
WIND = 6
OBSTACLE = 9
TILT = 12
YAW = 14
SPEED = 15
TENSION = 16
JAMS = 17
HEAVE = 21
# Columns of the result.
DRONE = rover.SIZE
PULL = DRONE + hexacopter.SIZE
LENGTH = PULL + 3
HOOK_PULL = LENGTH + 1
Rows = NDArray[np.int64]


class Truth:
    """Everything true, RATE times a second from time zero.

    Attributes:
        rover, drone: rows of those modules' states.
        tilt: the rover's roll and pitch.
        jammed: of each wheel.
        pull, hook_pull: the cable's force on the winch, and on the drone.
        heave: the anchor's height.
    """

    def __init__(self, config: MissionConfig) -> None:
        random, route = np.random.default_rng([config.seed, 100]), lap(config.aircraft)
        t = np.arange(-round(SETTLING_TIME * RATE), round(config.duration * RATE) + RATE) / RATE
        self.gravity = normal_gravity(take(np.array(config.stand.position), 0))
        radii = rover.RADIUS * (1 + random.normal(0, config.rover.radius_error, 4))
        flaws = np.column_stack([radii, random.normal(0, config.rover.toe, 4), 0 * radii])
        plan = _plan(config, route, t, random)

        ground, air = np.zeros(rover.SIZE), np.zeros(hexacopter.SIZE)
        ground[:3] = *route[0], math.pi / 2
        drum = route[0, 0], route[0, 1], rover.WINCH_HEIGHT
        air[:3] = np.array([*route[0], 0.0]) + plan[0, OFFSET : OFFSET + 3]
        air[hexacopter.ATTITUDE + 2] = plan[0, YAW]
        air[hexacopter.THRUSTS :][:6] = hexacopter.MASS * self.gravity / 6
        masses = cable.straight_cable(drum, add(take(air, 0), hexacopter.HOOK))
        make = config.tether.mass, config.tether.diameter
        rest = config.tether.stiffness, config.stand.shear, config.anchor != "station"
        rows = _run(ground, air, masses, plan, route, flaws, make, self.gravity, *rest)[t >= 0]

        self.rover, self.drone = rows[:, :DRONE], rows[:, DRONE:PULL]
        self.pull, self.length = rows[:, PULL:LENGTH], rows[:, LENGTH]
        self.tilt = plan[t >= 0, TILT : TILT + 2]
        self.jammed, self.heave = plan[t >= 0, JAMS:HEAVE] > 0, plan[t >= 0, HEAVE]
        self.hook_pull = rows[:, HOOK_PULL:]

    def rover_attitude(self, rows: Rows) -> Rotation:
        return Rotation.from_euler("xyz", np.column_stack([self.tilt[rows], self.rover[rows, 2]]))

    def drone_attitude(self, rows: Rows) -> Rotation:
        return Rotation.from_rotvec(self.drone[rows, hexacopter.ATTITUDE : hexacopter.RATE])


def _plan(config: MissionConfig, route: Matrix, t: Vector, random: np.random.Generator) -> Matrix:
    """What the mission asks for, and what the weather and the faults do, at each time."""

    def wave(amplitude: float, period: float) -> Vector:
        return amplitude * np.sin(2 * np.pi * (t / period + random.uniform()))

    moves, reach = config.anchor != "station", config.flight.reach
    speed = config.rover.speed * np.clip((t - 2) / 3, 0, 1) * moves
    at = route[(np.cumsum(speed) / RATE / ROUTE_SPACING).astype(int) % len(route)]
    to_centre = np.unwrap(np.arctan2(-at[:, 1], -config.aircraft.length / 2 - at[:, 0]))
    yaw = CubicSpline(t[:: 4 * RATE], to_centre[:: 4 * RATE])(t)
    slower = max(reach, 1.0) ** 0.5  # a wider sweep takes no more acceleration
    level = reach * (1.0 + wave(1.0, 13 * slower) + 1j * wave(1.2, 9 * slower)) * np.exp(1j * yaw)
    offset = np.column_stack([level.real, level.imag, config.flight.height + wave(1.0, 31)])

    bearing, stand = random.uniform(0, 2 * np.pi), config.stand
    gusts = sensor_error(random, (len(t), 2), RATE, drift=stand.gusts, drift_time=5.0)
    wind = stand.wind * (gusts + np.array([math.cos(bearing), math.sin(bearing)]))
    tension, snag = winch.scripted(config.tether, t)
    tilt = [wave(config.rover.unevenness * moves, period) for period in (23, 17)]
    heave, boat = 0 * t, config.boat
    if config.anchor == "boat":
        tilt = [
            wave(0.8 * a, s) + wave(0.4 * a, 1.6 * s)
            for a, s in ((boat.roll, 3.3), (boat.roll / 2, 4.1))
        ]
        heave = wave(0.8 * boat.heave, 4.7) + wave(0.4 * boat.heave, 7.3)
    rates, zero = np.gradient(offset, t, axis=0), 0 * t
    jams = np.zeros((len(t), 4))
    for start, end, wheel in np.reshape(config.rover.jams, (-1, 3)):
        jams[(t >= start) & (t < end), int(wheel) - 1] = 1
    return np.column_stack(
        [offset, rates, wind, zero, snag, zero, zero, *tilt, yaw, speed, tension, jams, heave]
    )


@kernel
def _run(
    ground: Vector,
    air: Vector,
    masses: Matrix,
    plan: Matrix,
    route: Matrix,
    flaws: Matrix,
    make: tuple[float, float],
    gravity: float,
    stiffness: float,
    shear: float,
    moves: bool,
) -> Matrix:
    substeps = round(1 / RATE / cable.LONGEST_STEP)
    dt, rows = 1 / RATE / substeps, np.empty((len(plan), HOOK_PULL + 3))
    length = 1.01 * norm(subtract(take(masses[-1], 0), take(masses[0], 0)))
    on_winch = on_hook = ZERO
    upright = 0.0, 0.0, rover.WINCH_HEIGHT
    for index in range(len(plan)):
        row, now = rows[index], plan[index]
        for i in range(DRONE):
            row[i] = ground[i]
        for i in range(hexacopter.SIZE):
            row[DRONE + i] = air[i]
        put(row, PULL, on_winch)
        put(row, HOOK_PULL, on_hook)
        row[LENGTH] = length
        for i in range(4):
            flaws[i, rover.JAMMED] = now[JAMS + i]

        x, y, yaw = take(ground, rover.POSE)
        vx, vy, _ = planar.then((0.0, 0.0, yaw), take(ground, rover.TWIST))
        goal, pace = add((x, y, 0.0), take(now, OFFSET)), add((vx, vy, 0.0), take(now, OFFSET_RATE))
        command = hexacopter.control(air, goal, pace, float(now[YAW]), gravity)
        steering, wind = rover.pursue(ground, route, ROUTE_SPACING), take(now, WIND)
        mast = rotate(from_rpy(now[TILT], now[TILT + 1], yaw), upright)
        aloft = cable.wind_at(wind, float(air[2]), shear)
        then = plan[min(index + 1, len(plan) - 1)]
        swell = ZERO
        if now[HEAVE] != then[HEAVE]:  # a mast that moved in steps would pluck the cable
            ahead = rotate(from_rpy(then[TILT], then[TILT + 1], yaw), upright)
            swell = add(subtract(ahead, mast), (0.0, 0.0, float(then[HEAVE] - now[HEAVE])))
        for _ in range(substeps):
            mast = add_scaled(mast, swell, 1 / substeps)
            if moves:
                rover.step(ground, flaws, float(now[SPEED]), steering, on_winch, wind, dt)
            hexacopter.step(air, command, on_hook, aloft, gravity, dt)
            drum = add((float(ground[0]), float(ground[1]), float(now[HEAVE])), mast)
            hook = add(take(air, 0), rotate(hexacopter.attitude(air), hexacopter.HOOK))
            length = cable.paid_out(length, norm(on_winch), float(now[TENSION]), dt)
            on_winch, on_hook = cable.step(
                masses, (drum, hook), length, make, wind, take(now, OBSTACLE), dt, stiffness, shear
            )
    return rows
